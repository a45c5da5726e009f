"""The design problem as a mixed-integer program, in a tighter form than SimCCS's.

The optimum is the same. Every variable is bounded by what could ever reach it, and rows link the
pipes to the sites that they serve. In the plain form SciPy 1.10 gives wrong answers.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_matrix

from ...arrays import Floats
from ...plans.solver import Program
from ...progress import Progress
from ..problem import Facility, Problem

Terms = Iterable[tuple[int, float]]

# Of the total flow: less is the solver's noise.
_NOISE = 1e-8


class _Pipe(NamedTuple):
    """One trend on one direction of a route. `flow` and `built` are its variables."""

    route: int
    tail: int
    head: int
    most: float
    flow: int
    built: int


class DesignProgram:
    """The solver's tolerances are absolute, so flows and money are counted in handy units."""

    def __init__(self, problem: Problem, progress: Progress) -> None:
        self._problem = problem
        self._total = problem.most_captured() if problem.target is None else problem.target
        self._mt = _unit(self._total)
        self._variables: list[tuple[float, float, bool]] = []
        self._entries: list[tuple[int, int, float]] = []
        self._rows: list[tuple[float, float]] = []

        self._supply = [min(site.capacity, self._total) for site in problem.sources]
        self._storage = [min(site.capacity / problem.years, self._total) for site in problem.sinks]
        self._captured = list(map(self._add_source, problem.sources, self._supply))
        self._stored = list(map(self._add_sink, problem.sinks, self._storage))
        self._pipes = self._add_pipes(progress)
        self._add_balance_and_links()
        if problem.target is not None:
            target = problem.target / self._mt
            self._row(((a, 1) for a in self._captured), target, target)

        costs, most, whole = map(np.array, zip(*self._variables))
        self.money = _unit(float(np.abs(costs).max()))
        rows, columns, values = zip(*self._entries)
        matrix = coo_matrix((values, (rows, columns)), (len(self._rows), len(costs)), float).tocsr()
        low, high = np.array(self._rows).T
        self.program = Program(
            costs / self.money, matrix, low, high, np.zeros(len(costs)), most, whole
        )

    def flows(self, values: Floats) -> tuple[Floats, Floats, Floats]:
        """What is captured, what is stored, and each route's flow."""
        values = values.clip(0, self.program.most) * self._mt
        flows = np.zeros(len(self._problem.tails))
        for pipe in self._pipes:
            forward = pipe.tail == self._problem.tails[pipe.route]
            flows[pipe.route] += values[pipe.flow] if forward else -values[pipe.flow]
        captured, stored, flows = (
            np.where(np.abs(part) > _NOISE * self._total, part, 0.0)
            for part in (values[self._captured], values[self._stored], flows)
        )
        return captured, stored, flows

    def _variable(self, cost: float, most: float, *, whole: bool) -> int:
        self._variables.append((cost, float(most), whole))
        return len(self._variables) - 1

    def _flow(self, cost_per_tonne: float, most: float) -> int:
        return self._variable(cost_per_tonne * self._mt, most / self._mt, whole=False)

    def _row(self, terms: Terms, low: float = -math.inf, high: float = 0.0) -> None:
        self._entries += ((len(self._rows), variable, factor) for variable, factor in terms)
        self._rows.append((low, high))

    def _at_most(self, flow: int, terms: Terms) -> None:
        """A flow is within a sum of whole variables, each standing for some Mt/yr."""
        self._row([(flow, 1), *((variable, -amount / self._mt) for variable, amount in terms)])

    def _add_opening(self, site: Facility, flow: int, most: float) -> int:
        opened = self._variable(self._problem.crf * site.capital + site.fixed_om, 1, whole=True)
        self._at_most(flow, [(opened, most)])
        return opened

    def _add_source(self, site: Facility, most: float) -> int:
        captured = self._flow(site.per_tonne - self._problem.credit, most)
        if most and (site.capital or site.fixed_om):
            self._add_opening(site, captured, most)
        return captured

    def _add_sink(self, site: Facility, most: float) -> int:
        stored = self._flow(site.per_tonne, most)
        well_cost = self._problem.crf * site.well_capital + site.well_om
        if most and (site.capital or site.fixed_om or well_cost):
            opened = self._add_opening(site, stored, most)
            if well_cost:
                rate = min(site.well_rate, most)
                count = math.ceil(most / rate - 1e-9)
                last = most - (count - 1) * rate
                wells = self._variable(well_cost, count, whole=True)
                self._at_most(stored, [(wells, rate)])
                self._at_most(stored, [(wells, last), (opened, (rate - last) * (count - 1))])
                self._row([(opened, 1), (wells, -1)])
                self._row([(wells, 1), (opened, -count)])
        return stored

    def _add_pipes(self, progress: Progress) -> list[_Pipe]:
        problem, pipes = self._problem, []
        supply = problem.by_node(problem.sources, self._supply)
        storage = problem.by_node(problem.sinks, self._storage)
        for route, ends in enumerate(zip(problem.tails.tolist(), problem.heads.tolist())):
            progress.advance(0)
            parts, own = problem.parts(without=route), []
            for tail, head in (ends, ends[::-1]) if ends[0] != ends[1] else ():
                # No CO2 needs to come back to where it has been.
                behind, ahead = parts == parts[tail], parts == parts[head]
                behind[head] = ahead[tail] = False
                most = min(self._total, supply[behind].sum(), storage[ahead].sum())
                own += self._add_trends(route, tail, head, most)
            if len(own) > 1:
                self._row(((pipe.built, 1) for pipe in own), high=1)
            pipes += own
        return pipes

    def _add_trends(self, route: int, tail: int, head: int, most: float) -> list[_Pipe]:
        problem, pipes = self._problem, []
        building, rights = problem.construction[route], problem.right_of_way[route]
        earlier: list[tuple[float, float, float]] = []
        for trend, limit in zip(problem.trends, problem.trend_limits):
            fixed = problem.crf * (trend.intercept * building + trend.row_intercept * rights)
            slope = problem.crf * (trend.slope * building + trend.row_slope * rights)
            slope /= problem.utilisation
            # Below this flow an earlier trend is no dearer.
            least = max(
                [0.0]
                + [
                    min(top, (fixed - base) / (rise - slope) if rise > slope else math.inf)
                    for base, rise, top in earlier
                    if base <= fixed
                ]
            )
            earlier.append((fixed, slope, limit))
            top = min(limit, most)
            if top > least:
                flow, built = self._flow(slope, top), self._variable(fixed, 1, whole=True)
                self._at_most(flow, [(built, top)])
                if least:
                    self._row([(built, least / self._mt), (flow, -1)])
                pipes.append(_Pipe(route, tail, head, top, flow, built))
        return pipes

    def _add_balance_and_links(self) -> None:
        problem = self._problem
        leaving, entering = defaultdict(list), defaultdict(list)
        for pipe in self._pipes:
            leaving[pipe.tail].append(pipe)
            entering[pipe.head].append(pipe)
        sources, sinks = defaultdict(list), defaultdict(list)
        for site, flow, most in zip(problem.sources, self._captured, self._supply):
            sources[site.node].append((flow, most))
        for site, flow, most in zip(problem.sinks, self._stored, self._storage):
            sinks[site.node].append((flow, most))

        for node in range(problem.node_count):
            arriving = [p.flow for p in entering[node]] + [flow for flow, _ in sources[node]]
            departing = [p.flow for p in leaving[node]] + [flow for flow, _ in sinks[node]]
            if arriving or departing:
                self._row([*((v, 1) for v in arriving), *((v, -1) for v in departing)], low=0)
            self._add_links(sources[node], sinks[node], leaving[node], entering[node])
            self._add_links(sinks[node], sources[node], entering[node], leaving[node])

    def _add_links(
        self, sites: list, partners: list, onward: list[_Pipe], back: list[_Pipe]
    ) -> None:
        """What starts at a node, or comes by a `back` pipe, needs a partner there or a way on."""
        for flow, most in sites:
            ways = [(pipe.built, min(most, pipe.most)) for pipe in onward]
            self._at_most(flow, ways + [(partner, self._mt) for partner, _ in partners])
        for route in sorted({pipe.route for pipe in back if not partners}):
            own = [(pipe.built, 1) for pipe in back if pipe.route == route]
            self._row(own + [(pipe.built, -1) for pipe in onward if pipe.route != route])


def _unit(size: float) -> float:
    """A power of ten in which `size` is from 1 to 10,000."""
    return 1.0 if not size or 1 <= size <= 1e4 else 10.0 ** (math.floor(math.log10(size)) - 1)
