"""The search: a first look, fresh starts, and reheats of the best, each crossed with the rest."""

from __future__ import annotations

import zlib
from collections import deque
from collections.abc import Callable

import numpy as np

from ...arrays import Floats
from .annealer import Annealer, Cooling, State
from .crossing import crossed
from .flow_graph import FlowGraph
from .greedy import greedy_flows
from .moves.engines import Engine

_START = Cooling(heat=2.0, reach=3.0, stiffness=2.0, steps=30)
_REHEAT = Cooling(heat=1.0, reach=1.0, stiffness=0.5, steps=8)
_SKETCH, _AFTER_SKETCH = _START._replace(heat=0.2), _START._replace(heat=1.5)
_POLISH = Cooling(heat=0.3, reach=1.0, stiffness=2.0, steps=15)

# Work for each edge of the graph, and for each edge in use.
_FIRST_LOOK_WORK, _START_WORK = 4, 800
_REHEAT_WORK = 700
# Of all work: for fresh starts, which alone can change the choice of large reservoirs.
_SHARE_OF_STARTS = 0.4
_POOL_SIZE = 20
_LAST_CROSSINGS = 3
# In gross prices of a tonne: how far a reheat's price strays, and what a crossing takes it to cost
# to be off the target.
_PRICE_SHIFT, _FIRMNESS = 0.08, 0.1
# Of a route's fixed cost: what a sketch pays, and the least that a reheat begins with.
_LEAST_SHARE_OF_FIXED = 0.1
# Of the sites: those whose prices stray as a reheat begins, to draw or shed large flows.
_SHARE_TILTED = 0.15


class Search:
    """`best` is the best flow so far. It is valid, unless no valid one has been found.

    `report` is told of each slice of work, and may end the search by raising.
    """

    def __init__(
        self, graph: FlowGraph, engine: Engine, *, seed: int, report: Callable[[int], None]
    ) -> None:
        self._graph, self._report = graph, report
        self._random = np.random.default_rng(seed)
        self.engine = engine
        self._annealer = self._new_annealer()
        self._pool: deque[State] = deque(maxlen=_POOL_SIZE)
        self._children_tried: set[int] = set()
        self._starts_made = 0
        # The best of the present round, which is the one that is reheated.
        self.best = self._leader = self._empty = self._annealer.state()

    def switch_to(self, engine: Engine) -> None:
        if engine is not self.engine:
            price, self.engine = self._annealer.price, engine
            self._annealer = self._new_annealer()
            self._annealer.price = price

    def take_a_first_look(self) -> None:
        """Find some valid flow, with little work."""
        self._annealer.load(self._empty.flows)
        self._annealer.keep_commitments()
        self._annealer.load(greedy_flows(self._graph, self._annealer.state().flows))
        self._finish_and_cross(_FIRST_LOOK_WORK * self._graph.edge_count)

    def polish(self, work: float) -> None:
        """Take the best flow's easy savings. On a large graph, a fresh start is long in coming."""
        self._annealer.load(self.best.flows)
        self._annealer.keep_commitments()
        for part in (0.25 * work, 0.75 * work):
            self._annealer.cool(0.8 * part, _POLISH)
            self._finish_and_cross(0.2 * part)

    def adopt(self, flows: Floats) -> None:
        """Take in a flow from elsewhere, as it is and then mended."""
        self._leader = self.best
        self._annealer.load(flows)
        self._keep(self._annealer.state())
        self._annealer.keep_commitments()
        self._finish_and_cross(0.1 * self._reheat_work(flows))

    def start_anew(self, work: float) -> None:
        """A round that knows nothing of the best until its end, so that it can settle elsewhere."""
        earlier, self._leader = self.best, self._empty
        self._pool.clear()
        self.improve(work, _SHARE_OF_STARTS)
        self._keep(earlier)
        for _ in range(_LAST_CROSSINGS):
            self._cross(0.1 * self._reheat_work(self.best.flows))

    def improve(self, work: float, share_of_starts: float) -> None:
        last = self._annealer.work + work
        for_starts = share_of_starts * work
        starts = max(round(for_starts / (_START_WORK * self._graph.edge_count)), 1)
        for _ in range(starts):
            # Each way of starting has its own blind spots, so they take turns.
            if self._starts_made % 2:
                self._start_afresh(for_starts / starts)
            else:
                self._start_from_a_sketch(for_starts / starts)
            self._starts_made += 1
        while self._annealer.work < last:
            self._reheat(min(self._reheat_work(self._leader.flows), max(work / 4, 100)))

    def finalists(self, count: int) -> list[State]:
        """The best valid flows that differ in cost."""
        by_cost = {state.cost: state for state in (*self._pool, self.best) if state.is_valid}
        return [by_cost[cost] for cost in sorted(by_cost)[:count]]

    def _new_annealer(self) -> Annealer:
        seed = int(self._random.integers(2**31))
        return Annealer(self._graph, self.engine, seed=seed, report=self._report)

    def _start_afresh(self, work: float) -> None:
        self._annealer.load(self._empty.flows)
        self._annealer.keep_commitments()
        self._annealer.cool(0.9 * work, _START)
        self._finish_and_cross(0.1 * work)

    def _start_from_a_sketch(self, work: float) -> None:
        """With pipes nearly free to open, flows find the far reservoirs that pay only at scale."""
        self._annealer.load(self._empty.flows)
        self._annealer.keep_commitments()
        with self._annealer.misled(share_of_fixed=_LEAST_SHARE_OF_FIXED):
            self._annealer.sway(0.3 * work, _SKETCH, shift=0.0)
        self._annealer.cool(0.6 * work, _AFTER_SKETCH)
        self._finish_and_cross(0.1 * work)

    def _reheat(self, work: float) -> None:
        heat = _REHEAT.heat * 2 ** self._random.uniform(-1, 1)
        shift = self._random.normal(0, _PRICE_SHIFT)
        self._annealer.load(self._leader.flows)
        self._annealer.keep_commitments()
        share_of_fixed = min(_LEAST_SHARE_OF_FIXED ** self._random.uniform(-1, 1), 1.0)
        with self._annealer.misled(share_of_fixed=share_of_fixed, tilts=self._random_tilts()):
            self._annealer.sway(0.3 * work, _REHEAT._replace(heat=0.7 * heat), shift)
        self._annealer.cool(0.6 * work, _REHEAT._replace(heat=0.5 * heat))
        self._finish_and_cross(0.1 * work)

    def _random_tilts(self) -> Floats:
        count = len(self._graph.terms.sites.nodes)
        return self._random.normal(size=count) * (self._random.random(count) < _SHARE_TILTED)

    def _reheat_work(self, flows: Floats) -> float:
        return _REHEAT_WORK * max(np.count_nonzero(flows), 1)

    def _finish_and_cross(self, work: float) -> None:
        # A flow that is off the target has parts to offer too.
        if self._graph.has_target:
            self._keep(self._annealer.state())
        self._annealer.finish(work)
        self._keep(self._annealer.state())
        self._cross(work)

    def _cross(self, work: float) -> None:
        flows = self._untried_child()
        if flows is None:
            return
        self._annealer.load(flows)
        if not self._graph.is_valid(flows):
            self._annealer.keep_commitments()
            self._annealer.finish(work)
        child = self._annealer.state()
        if child.rank < self._leader.rank:
            self._keep(child)

    def _untried_child(self) -> Floats | None:
        if not self._leader.is_valid:
            return None
        # What it costs to close a gap to the target is not known, so each crossing guesses anew.
        guess = _FIRMNESS * 2 ** self._random.uniform(-1.5, 1.5)
        price, firmness = self._annealer.price, guess * self._annealer.gross_price
        for flows in crossed(self._graph, self._leader, self._pool, price=price, firmness=firmness):
            mark = zlib.crc32(flows.tobytes())
            if mark not in self._children_tried:
                self._children_tried.add(mark)
                return flows
        return None

    def _keep(self, state: State) -> None:
        # Costs say little of flows that miss the target, so the later of those is taken.
        leads = state.rank < self._leader.rank or not (self._leader.is_valid or state.is_valid)
        self._pool.append(self._leader if leads else state)
        if leads:
            self._leader = state
        if state.rank < self.best.rank:
            self.best = state
