"""The design problem as a mixed-integer program, in a tighter form than SimCCS's.

The optimum is the same. Every variable is bounded by what could ever reach it, and rows tie the
pipes to the sites that they serve. In the plain form SciPy 1.10 gives wrong answers.
"""

from __future__ import annotations

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...progress import Progress
from ..costing import Flows
from ..terms import Terms
from .cuts import NO_CHOICE, Arcs
from .draft import Draft, Sum, handy_unit
from .reach import most_on_edges
from .relaxing import TINY_FLOW

# Of the total flow: less is the solver's noise.
_NOISE = 1e-8


class _Arc(NamedTuple):
    """One direction of an edge. The edges are the routes, and then the ways."""

    edge: int
    tail: int
    head: int
    most: float


class _Pipe(NamedTuple):
    """One line on an arc. `flow` and `built` are its variables; each one built carries `most`."""

    arc: _Arc
    most: float
    flow: int
    built: int
    is_single: bool = True


class _Site(NamedTuple):
    flow: int
    most: float
    opened: int = NO_CHOICE


class _Line(NamedTuple):
    fixed: float
    slope: float
    limit: float


class DesignProgram:
    """`program` counts its costs in units of `money`."""

    def __init__(self, terms: Terms, money: float, progress: Progress) -> None:
        self._terms, self._draft = terms, Draft()
        self._mt = handy_unit(terms.total)
        self._tails = np.append(terms.problem.tails, terms.ways.tails)
        self._heads = np.append(terms.problem.heads, terms.ways.heads)
        self._sites = [self._add_site(index) for index in range(len(terms.sites.nodes))]
        self._pipes = self._add_edges(progress)
        self._add_nodes(progress)
        self._meet_target()
        if terms.sunk:
            self._draft.variable(terms.sunk, 1, least=1)
        self.program = self._draft.program(money)

    def flows(self, values: Floats) -> Flows:
        problem, is_source = self._terms.problem, self._terms.sites.is_source
        values = values.clip(self.program.least, self.program.most) * self._mt
        carried = np.zeros(len(self._tails))
        for pipe in self._pipes:
            is_forwards = pipe.arc.tail == self._tails[pipe.arc.edge]
            carried[pipe.arc.edge] += values[pipe.flow] if is_forwards else -values[pipe.flow]
        routes, links, built = np.split(
            carried, np.cumsum([len(problem.tails), len(problem.links)])
        )
        for held, flow in zip(problem.built, built):
            routes[held.route] += flow
        amounts = values[[site.flow for site in self._sites]]
        parts = amounts[is_source], amounts[~is_source], routes, links
        noise = _NOISE * self._terms.total
        return Flows(*(np.where(np.abs(part) > noise, part, 0.0) for part in parts))

    def arcs(self) -> Arcs:
        sites, outside = self._terms.sites, self._terms.problem.node_count
        arcs = [(one.arc.tail, one.arc.head, one.flow, one.built, one.most) for one in self._pipes]
        for site, node, is_source in zip(self._sites, sites.nodes.tolist(), sites.is_source):
            ends = (outside, node) if is_source else (node, outside)
            arcs.append((*ends, site.flow, site.opened, site.most))
        tails, heads, flow, choice, most = map(np.array, zip(*arcs))
        # As in `_serve_sites`, more room keeps the factors in range.
        most = most.clip(TINY_FLOW * self._terms.total) / self._mt
        return Arcs(tails, heads, flow, choice, most, outside)

    def _flow(self, cost_per_tonne: float, most: float, least: float = 0) -> int:
        mt = self._mt
        return self._draft.variable(cost_per_tonne * mt, most / mt, least=least / mt)

    def _choice(self, cost: float, most: int = 1) -> int:
        return self._draft.variable(cost, most, whole=True)

    def _at_most(self, flow: int, choices: Sum) -> None:
        """A flow is within a sum of whole variables, each standing for some Mt/yr."""
        room = [(choice, -amount / self._mt) for choice, amount in choices]
        self._draft.row([(flow, 1), *room])

    def _at_least(self, flow: int, choice: int, amount: float) -> None:
        self._draft.row([(choice, amount / self._mt), (flow, -1)])

    # Sites

    def _add_site(self, index: int) -> _Site:
        sites = self._terms.sites
        most = float(sites.most[index])
        least = min(float(sites.least[index]), most)
        if not most:
            return _Site(self._flow(0, 0), 0)
        flow = self._flow(sites.slope[index], most, least if sites.is_bound[index] else 0)
        if not (sites.fixed[index] or sites.well[index] or least):
            return _Site(flow, most)
        opened = self._choice(sites.fixed[index])
        self._at_most(flow, [(opened, most)])
        if least:
            self._at_least(flow, opened, least)
        if sites.well[index]:
            self._add_wells(index, flow, opened)
        return _Site(flow, most, opened)

    def _add_wells(self, index: int, flow: int, opened: int) -> None:
        sites = self._terms.sites
        most = float(sites.most[index])
        rate = min(float(sites.well_rate[index]), most)
        if rate < TINY_FLOW * self._terms.total:
            # Too many to count: they are paid for by their use.
            used = self._flow(sites.well[index] / rate, most)
            self._at_most(flow, [(used, self._mt)])
            return
        count = math.ceil(most / rate - 1e-9)
        wells = self._choice(sites.well[index], count)
        self._at_most(flow, [(wells, rate)])
        # The last well has less room than the others.
        last = most - (count - 1) * rate
        self._at_most(flow, [(wells, last), (opened, (rate - last) * (count - 1))])
        # An open sink has a well, and a closed one has none.
        self._draft.row([(opened, 1), (wells, -1)])
        self._draft.row([(wells, 1), (opened, -count)])

    def _meet_target(self) -> None:
        terms = self._terms
        if terms.problem.target is not None:
            sources = self._sites[: len(terms.problem.sources)]
            target = terms.total / self._mt
            self._draft.row(((site.flow, 1) for site in sources), low=target, high=target)

    # Routes and ways

    def _add_edges(self, progress: Progress) -> list[_Pipe]:
        pipes = []
        ends = zip(self._tails.tolist(), self._heads.tolist(), self._most_on_edges().tolist())
        for edge, (tail, head, (forwards, backwards)) in enumerate(ends):
            progress.advance(0)
            own = self._add_arc(_Arc(edge, tail, head, forwards))
            own += self._add_arc(_Arc(edge, head, tail, backwards))
            self._build_one_at_most(own)
            pipes += own
        return pipes

    def _most_on_edges(self) -> Floats:
        terms, sites, ways = self._terms, self._terms.sites, self._terms.ways
        supply, storage = (
            np.bincount(sites.nodes, sites.most * side, terms.problem.node_count)
            for side in (sites.is_source, ~sites.is_source)
        )
        most = most_on_edges(self._tails, self._heads, supply, storage).clip(0, terms.total)
        of_ways = most[len(terms.problem.tails) :]
        of_ways[:] = np.minimum(of_ways, ways.most[:, None])
        of_ways[ways.is_one_way, 1] = 0
        return np.where(most > 0, most.clip(TINY_FLOW * terms.total), 0.0)

    def _add_arc(self, arc: _Arc) -> list[_Pipe]:
        lines, pipes = self._lines_of(arc.edge), []
        for index, line in enumerate(lines):
            least = _worth_building_from(line, lines[:index])
            if min(line.limit, arc.most) > least and line.fixed < math.inf:
                pipes.append(self._add_single_pipe(arc, line, least))
        if arc.most > lines[-1].limit and lines[-1].fixed < math.inf:
            pipes.append(self._add_full_pipes(arc, lines[-1]))
        return pipes

    def _lines_of(self, edge: int) -> list[_Line]:
        lines, ways = self._terms.lines, self._terms.ways
        way = edge - len(lines.fixed)
        if way >= 0:
            return [_Line(float(ways.fixed[way]), float(ways.slope[way]), math.inf)]
        figures = lines.fixed[edge].tolist(), lines.slopes[edge].tolist(), lines.limits.tolist()
        return list(map(_Line, *figures))

    def _add_single_pipe(self, arc: _Arc, line: _Line, least: float) -> _Pipe:
        most = min(line.limit, arc.most)
        flow, built = self._flow(line.slope, most), self._choice(line.fixed)
        self._at_most(flow, [(built, most)])
        if least:
            self._at_least(flow, built, least)
        return _Pipe(arc, most, flow, built)

    def _add_full_pipes(self, arc: _Arc, largest: _Line) -> _Pipe:
        """For a flow beyond the largest size."""
        flow = self._flow(largest.slope, arc.most)
        built = self._choice(largest.fixed, math.floor(arc.most / largest.limit))
        self._at_most(flow, [(built, largest.limit)])
        return _Pipe(arc, largest.limit, flow, built, is_single=False)

    def _build_one_at_most(self, pipes: list[_Pipe]) -> None:
        singles = [pipe for pipe in pipes if pipe.is_single]
        if len(singles) > 1:
            self._draft.row(((pipe.built, 1) for pipe in singles), high=1)

    # Nodes

    def _add_nodes(self, progress: Progress) -> None:
        leaving, entering = defaultdict(list), defaultdict(list)
        for pipe in self._pipes:
            leaving[pipe.arc.tail].append(pipe)
            entering[pipe.arc.head].append(pipe)
        sources: dict[int, list[_Site]] = defaultdict(list)
        sinks: dict[int, list[_Site]] = defaultdict(list)
        terms = self._terms.sites
        for site, node, is_source in zip(self._sites, terms.nodes.tolist(), terms.is_source):
            (sources if is_source else sinks)[node].append(site)

        for node in range(self._terms.problem.node_count):
            progress.advance(0)
            self._balance(entering[node] + sources[node], leaving[node] + sinks[node])
            for sites, partners, onward, back in (
                (sources[node], sinks[node], leaving[node], entering[node]),
                (sinks[node], sources[node], entering[node], leaving[node]),
            ):
                self._serve_sites(sites, partners, onward)
                if not partners:
                    self._avoid_dead_ends(back, onward)

    def _balance(self, arriving: list[_Pipe | _Site], departing: list[_Pipe | _Site]) -> None:
        terms = [(one.flow, 1) for one in arriving] + [(one.flow, -1) for one in departing]
        if terms:
            self._draft.row(terms, low=0)

    def _serve_sites(self, sites: list[_Site], partners: list[_Site], onward: list[_Pipe]) -> None:
        """A site's flow needs a partner in its node, or a pipe that is built."""
        at_home = [(partner.flow, self._mt) for partner in partners]
        for site in sites:
            # More room than the site needs is still a true limit, and keeps the factors in range.
            most = max(site.most, TINY_FLOW * self._terms.total)
            by_pipe = [(pipe.built, min(most, pipe.most)) for pipe in onward]
            self._at_most(site.flow, by_pipe + at_home)

    def _avoid_dead_ends(self, back: list[_Pipe], onward: list[_Pipe]) -> None:
        """A pipe that ends where no site takes its flow needs a pipe on another edge."""
        for edge in sorted({pipe.arc.edge for pipe in back}):
            own = [(pipe.built, 1) for pipe in back if pipe.arc.edge == edge and pipe.is_single]
            others = [(pipe.built, -1) for pipe in onward if pipe.arc.edge != edge]
            self._draft.row(own + others)


def _worth_building_from(line: _Line, smaller: list[_Line]) -> float:
    """Below this flow, a smaller line is no dearer."""
    least = 0.0
    for other in smaller:
        if other.fixed <= line.fixed < math.inf:
            is_steeper = other.slope > line.slope
            extra = line.fixed - other.fixed
            crossing = extra / (other.slope - line.slope) if is_steeper else math.inf
            least = max(least, min(other.limit, crossing))
    return least
