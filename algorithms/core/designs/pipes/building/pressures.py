"""The pressure along pipes that join and branch, and the pumps that it calls for.

Pressure is counted above the outlet's. A node that no pipe feeds is at the inlet's. Any other
takes the lowest that arrives, so what a source adds there changes nothing.
"""

from __future__ import annotations

import heapq
from collections.abc import Sequence
from typing import NamedTuple

from ..hydraulics import pump_count, pump_power
from ..models import Pumping

# In MPa: a change that is only rounding goes no further.
_UNCHANGED = 1e-12


class Stretch(NamedTuple):
    """Equal `pipes` side by side, from one node to another. Each carries `flow`."""

    tail: int
    head: int
    flow: float
    pipes: int


class _State(NamedTuple):
    """A stretch loses `loss` from a pressure of `start`, and keeps `end` after its `pumps`.

    It would get by with `need` at its start. Its last pump lifts `last_lift`, and the others
    restore the inlet's pressure. `cost` is that of its pumps for a year.
    """

    loss: float
    start: float = 0.0
    pumps: int = 0
    end: float = 0.0
    need: float = 0.0
    last_lift: float = 0.0
    cost: float = 0.0


class Pressures:
    """Each of the `stretches` comes after those that feed it. `losses` are in MPa."""

    def __init__(
        self, stretches: Sequence[Stretch], losses: Sequence[float], pumping: Pumping, crf: float
    ) -> None:
        self._stretches, self._pumping, self._crf = stretches, pumping, crf
        self._conditions, self._lift = pumping.conditions, pumping.conditions.lift_mpa
        arriving: dict[int, list[int]] = {}
        leaving: dict[int, list[int]] = {}
        for index, stretch in enumerate(stretches):
            arriving.setdefault(stretch.head, []).append(index)
            leaving.setdefault(stretch.tail, []).append(index)
        self._above = [arriving.get(stretch.tail, []) for stretch in stretches]
        self._below = [leaving.get(stretch.head, []) for stretch in stretches]
        self._full_costs = [self._pump_cost(index, self._lift) for index in range(len(stretches))]
        self._states = [_State(loss) for loss in losses]
        self._before: dict[int, _State] = {}
        self._walk_down(list(range(len(stretches))))
        self._walk_up()

    def change(self, index: int, loss: float) -> float:
        """Give a stretch another loss, and return what that adds to the pumps' yearly cost."""
        self._before = {index: self._states[index]}
        self._states[index] = _State(loss, *self._states[index][1:])
        self._walk_down([index])
        self._walk_up()
        return sum(self._states[one].cost - old.cost for one, old in self._before.items())

    def undo(self) -> None:
        """Take back the last change."""
        for index, old in self._before.items():
            self._states[index] = old

    def pumps(self, index: int) -> list[tuple[float, float]]:
        """Each pump of a stretch: how far along it stands, from 0 to 1, and its lift."""
        state = self._states[index]
        return [
            (
                max(state.start + number * self._lift, 0) / state.loss,
                self._lift if number < state.pumps - 1 else state.last_lift,
            )
            for number in range(state.pumps)
        ]

    def _walk_down(self, waiting: list[int]) -> None:
        """Place pumps as if each restored the inlet's pressure. `waiting` is a heap."""
        states, lift, last = self._states, self._lift, -1
        while waiting:
            index = heapq.heappop(waiting)
            if index == last:
                continue
            last, old = index, states[index]
            start = min([states[above].end for above in self._above[index]], default=lift)
            pumps = pump_count(lift - start + old.loss, self._conditions)
            end = start + pumps * lift - old.loss
            self._before.setdefault(index, old)
            states[index] = _State(old.loss, start, pumps, end, *old[4:])
            if abs(end - old.end) > _UNCHANGED:
                for below in self._below[index]:
                    heapq.heappush(waiting, below)

    def _walk_up(self) -> None:
        """Price the pumps of the stretches that changed, and of those above that they affect."""
        states, lift, last = self._states, self._lift, -1
        if not self._pumping.lifts_only_what_is_needed:
            for index in self._before:
                cost = states[index].pumps * self._full_costs[index]
                states[index] = _State(*states[index][:4], lift, lift, cost)
            return
        waiting = sorted(-index for index in self._before)
        while waiting:
            index = -heapq.heappop(waiting)
            if index == last:
                continue
            last, old = index, states[index]
            need_below = max([states[below].need for below in self._below[index]], default=0.0)
            if old.pumps:
                need, last_lift = old.start, max(lift - old.end + need_below, 0.0)
                cost = (old.pumps - 1) * self._full_costs[index] + self._pump_cost(index, last_lift)
            else:
                need, last_lift, cost = old.loss + need_below, 0.0, 0.0
            self._before.setdefault(index, old)
            states[index] = _State(*old[:4], need, last_lift, cost)
            if abs(need - old.need) > _UNCHANGED:
                for above in self._above[index]:
                    heapq.heappush(waiting, -above)

    def _pump_cost(self, index: int, lift_mpa: float) -> float:
        stretch = self._stretches[index]
        kw = pump_power(stretch.flow, lift_mpa, self._conditions)
        return stretch.pipes * self._pumping.pump_price(kw).yearly(self._crf)
