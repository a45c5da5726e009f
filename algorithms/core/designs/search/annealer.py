"""One flow, cooled slowly. The target is soft while it is hot, and is met exactly at the end."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ..bounds import marginal_price
from .curves import Curves
from .flow_graph import FlowGraph
from .moves.engines import Engine
from .moves.workspace import RETURN, WORK, Climate

# Temperatures are in typical fixed costs, and firmness is in the gross price of a tonne.
_COLD = 0.03
_LOOSE, _FIRM, _VERY_FIRM, _RIGID = 0.01, 0.2, 2.0, 1e4
# Vertices that a typical search settles on each side.
_REACH = 32
_SMOOTHING = 0.9


class State(NamedTuple):
    """A flow and a cost for each edge. The `cost` of the whole leaves out the target's."""

    flows: Floats
    costs: Floats
    is_valid: bool

    @property
    def cost(self) -> float:
        return float(self.costs[RETURN + 1 :].sum())

    @property
    def rank(self) -> tuple[bool, float]:
        """The least is the best."""
        return not self.is_valid, self.cost


class Cooling(NamedTuple):
    """`stiffness` is how far the price moves, in gross prices, if nothing is captured."""

    heat: float
    reach: float
    stiffness: float
    steps: int


class Annealer:
    """`report` is told of each slice of work, and may end the search by raising."""

    def __init__(
        self, graph: FlowGraph, engine: Engine, *, seed: int, report: Callable[[int], None]
    ) -> None:
        self._graph, self._engine = graph, engine
        self._space = graph.workspace(engine, seed)
        self._report = report
        self._degree = graph.typical_fixed_cost
        # What the last tonne of the target costs, and the same without any credit or revenue.
        self.price, gross = (mt / graph.unit.in_a_mt for mt in marginal_price(graph.terms))
        self._least_gross, self._hidden = gross, gross - self.price
        if not graph.has_target:
            self.price = 0.0

    @property
    def work(self) -> int:
        return int(self._space.counters[WORK])

    @property
    def gross_price(self) -> float:
        """The scale of all that it costs to miss the target; 0 if there is none."""
        gross = max(self.price + self._hidden, self._least_gross)
        return gross if self._graph.has_target else 0.0

    def load(self, flows: Floats) -> None:
        self._space.flow[:] = self._engine.store(np.column_stack((flows, -flows)).ravel())

    def state(self) -> State:
        self._set_climate(Climate())
        flows = np.array(self._space.flow[::2])
        return State(flows, np.array(self._space.cost), self._graph.is_valid(flows))

    def keep_commitments(self) -> None:
        self._set_climate(self._climate(0, _LOOSE))
        for edge in np.flatnonzero(np.array(self._space.flow[::2]) < self._graph.lowest).tolist():
            if self._graph.lowest[edge] > 0:
                self._repair(edge)

    @contextmanager
    def misled(self, *, share_of_fixed: float, tilts: Floats | float = 0.0) -> Iterator[None]:
        """Meanwhile, routes pay only a share of their fixed costs, and sites have other prices.

        The `tilts` are by site, in a typical route's fixed cost for a typical flow.
        """
        graph = self._graph
        shares, per_unit = np.ones(graph.edge_count), np.zeros(graph.edge_count)
        shares[graph.routes] = share_of_fixed
        per_unit[graph.sites] = tilts * self._degree / self._space.scales.typical_flow
        self._set_curves(graph.curves.distorted(shares, per_unit))
        try:
            yield
        finally:
            self._set_curves(graph.curves)

    def sway(self, work: float, cooling: Cooling, shift: float) -> None:
        """Anneal at another price, which opens or closes whole groups of sites."""
        climate = self._climate(cooling.heat, _LOOSE, cooling.stiffness)
        price = climate.price + shift * self.gross_price
        self._anneal(work, climate._replace(price=price, smoothing=_SMOOTHING))

    def cool(self, work: float, cooling: Cooling) -> None:
        """Wells are smooth at first, so that rounding them does not hide the better reservoir."""
        for done in np.linspace(0, 1, cooling.steps).tolist():
            heat = _between(cooling.heat, _COLD, done)
            firmness = _between(_LOOSE, _FIRM, done**2)
            climate = self._climate(heat, firmness, cooling.stiffness)._replace(
                reach=_REACH * _between(cooling.reach, 1, done),
                smoothing=_SMOOTHING * min(max((0.7 - done) / 0.3, 0.0), 1.0),
            )
            self._anneal(work / cooling.steps, climate)
            self._adapt_price()

    def finish(self, work: float) -> None:
        """Meet the target exactly, and take the savings that are left."""
        if self._excess:
            for done in (0, 1 / 3, 2 / 3, 1):
                self._anneal(work / 8, self._climate(_COLD, _between(_FIRM, _VERY_FIRM, done)))
            self._set_climate(self._climate(0, _RIGID))
            self._repair(RETURN)
        for heat in (_COLD / 3, _COLD / 300):
            self._anneal(work / 4, self._climate(heat, _RIGID))
        # Only a site that is dearer than even a rigid target can have left it.
        if self._excess:
            self._repair(RETURN)

    @property
    def _excess(self) -> float:
        return self._space.flow[2 * RETURN] - self._graph.total if self._graph.has_target else 0.0

    def _adapt_price(self) -> None:
        """As the method of multipliers does: too much captured lowers the price."""
        climate, excess = self._space.climate, self._excess
        nudge = 0.3 * min(climate.firmness, 0.02 * self.gross_price) * float(np.sign(excess))
        self.price -= 0.5 * (climate.stiffness * excess + nudge)

    def _climate(self, heat: float, firmness: float, stiffness: float = 0.0) -> Climate:
        return Climate(
            temperature=heat * self._degree,
            reach=_REACH,
            price=self.price,
            firmness=firmness * self.gross_price,
            stiffness=stiffness * self.gross_price / self._graph.total,
        )

    def _set_curves(self, curves: Curves) -> None:
        self._space.fixed[:] = self._engine.store(curves.fixed)
        self._space.slopes[:] = self._engine.store(curves.slopes)
        self._space.period_cost[:] = self._engine.store(curves.period_cost)

    def _set_climate(self, climate: Climate) -> None:
        """Every run of moves begins here, so the edges' costs are brought up to date."""
        # Numba compiles anew for any other type.
        self._space = self._space._replace(climate=Climate(*map(float, climate)))
        self._engine.reprice(self._space)

    def _anneal(self, work: float, climate: Climate) -> None:
        self._set_climate(climate)
        last = self.work + int(work)
        while (before := self.work) < last:
            self._engine.anneal(self._space, min(last - before, self._engine.slice_work))
            self._report(self.work - before)

    def _repair(self, edge: int) -> None:
        has_more = True
        while has_more:
            before = self.work
            has_more = self._engine.repair(self._space, edge, self._engine.slice_work)
            self._report(self.work - before)


def _between(first: float, last: float, done: float) -> float:
    return first * (last / first) ** done
