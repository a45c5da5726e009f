"""A thin graph with its chains collapsed, for searches from site to site.

A chain's cost is rounded otherwise than a path that walks it, and rounding decides ties. So the
skeleton only finds the corridor of paths that are cheapest to within rounding. The corridor is
then searched step by step, which gives the costs and arcs of a search of the whole graph.
"""

from __future__ import annotations

import math
import weakref

import numpy as np

from ...arrays import (
    Floats,
    Ints,
    both_ways,
    distinct,
    ints,
    no_ints,
    ranges,
    run_starts,
    stable_order,
)
from ...graphs.graph import Graph
from ...progress import Progress
from ..interface import ROUNDING, Arcs
from .arc_matrix import ArcMatrix
from .series_parallel import DROPPED, Edges, shrunk
from .step_matrix import StepMatrix

# Discounted by more than this, a step's cost might vanish in a sum.
MOST_DISCOUNT = 1000
# Of the graph's entries: a corridor that holds more saves less than finding it takes.
_WIDE_CORRIDOR = 0.6
_EPSILON = 2.0**-52


class Skeleton:
    """Its links are chains of steps. Make it while no cost is altered.

    What it has dropped is on no cheapest path between sites. That stays true if steps are
    discounted, as long as those are the steps of such paths.
    """

    def __init__(self, graph: Graph, matrix: StepMatrix, sites: Ints, progress: Progress) -> None:
        self._graph, self._matrix = weakref.proxy(graph), matrix
        arcs = matrix.current()
        upward = np.flatnonzero(arcs.tails < arcs.heads)
        steps = Edges(arcs.tails[upward], arcs.heads[upward], arcs.weights[upward])
        total = float(steps.costs.sum())
        self.sums_are_exact = _sums_are_exact(steps.costs, total)
        self._slack = 4 * len(upward) * _EPSILON * total

        # A step that costs next to nothing ties with staying put, even into a dead end.
        is_free = steps.costs <= 4 * MOST_DISCOUNT * _EPSILON * total
        is_kept = np.zeros(arcs.spare + 1, bool)
        is_kept[steps.tails[is_free]] = is_kept[steps.heads[is_free]] = True
        is_kept[matrix.row_of[sites]] = True
        links, holders = shrunk(steps, is_kept, self._slack, progress)

        is_kept[links.tails] = is_kept[links.heads] = True
        self._node_of_row = np.cumsum(is_kept, dtype=np.int32) - 1
        self.size = int(self._node_of_row[-1]) + 1
        ends = self._node_of_row[links.tails], self._node_of_row[links.heads]
        tails, heads, self._link_of_arc = both_ways(*ends)
        self._links = ArcMatrix(tails, heads, links.costs[self._link_of_arc], self.size)
        self._revision = graph.revision
        progress.advance(0)

        # Every entry of the matrix that a link holds, link after link.
        link_of_step = np.full(len(graph.step_costs), DROPPED, np.int32)
        link_of_step[matrix.steps[upward]] = holders
        link_of_entry = link_of_step[matrix.steps]
        held = np.flatnonzero(link_of_entry != DROPPED)
        self._entries = held[stable_order(link_of_entry[held])]
        self._counts = np.bincount(link_of_entry[held], minlength=len(links.costs))
        self._firsts = np.cumsum(self._counts) - self._counts
        self._link_of_step, self._full_costs = link_of_step, links.costs
        # Where most paths tie, the corridor to many sites is most of the graph.
        self._most_paths_tie = False

    def costs_from(self, source: int, targets: Ints) -> Floats:
        """The cheapest cost from one site to each of some others."""
        if self._most_paths_tie:
            row_of = self._matrix.row_of
            costs = self._matrix.current().costs_from(row_of[source])[row_of[targets]]
            return np.where(targets == source, 0.0, costs)
        coarse = self._coarse_costs(source, math.inf)
        costs = coarse[self._nodes(targets)]
        costs[self._matrix.row_of[targets] == len(self._matrix.vertices)] = math.inf
        costs[targets == source] = 0
        apart = np.flatnonzero((costs < math.inf) & (targets != source))
        if len(apart) and not self.sums_are_exact:
            corridor = self._corridor(coarse, source, targets[apart])
            costs[apart] = corridor.costs[corridor.rows(targets[apart])]
            self._most_paths_tie = corridor.size > _WIDE_CORRIDOR * len(self._matrix.steps)
        return costs

    def cheapest_arcs(self, source: int, target: int, guess: float) -> Arcs:
        """As a `Search`'s, for two sites that a path joins. Its cost is likely within `guess`."""
        for limit in (guess * ROUNDING + 2 * self._slack, math.inf):
            coarse = self._coarse_costs(source, limit)
            if coarse[self._nodes(ints([target]))[0]] + self._slack <= limit:
                break
        return self._corridor(coarse, source, ints([target])).tight_arcs()

    def _nodes(self, sites: Ints) -> Ints:
        return self._node_of_row[self._matrix.row_of[sites]]

    def _coarse_costs(self, source: int, limit: float) -> Floats:
        graph = self._graph
        if self._revision != graph.revision:
            steps = np.concatenate((no_ints(), *graph.altered))
            # A path takes all of a link or none of it.
            links, count = self._link_of_step[steps], len(self._full_costs)
            altered_costs = np.bincount(links, graph.step_costs[steps], count)
            self._links.weights[:] = self._full_costs[self._link_of_arc]
            is_altered = np.zeros(count, bool)
            is_altered[links] = True
            arcs = np.flatnonzero(is_altered[self._link_of_arc])
            self._links.weights[arcs] = altered_costs[self._link_of_arc[arcs]]
            self._revision = graph.revision
        return self._links.costs_from(self._node_of_row[self._matrix.row_of[source]], limit)

    def _corridor(self, coarse: Floats, source: int, targets: Ints) -> _Corridor:
        arcs = self._links.behind(coarse, self._nodes(targets), self._slack)
        links = distinct(self._link_of_arc[arcs])
        places = ranges(self._firsts[links], self._counts[links])[1]
        # Marking sorts them sooner than a sort would.
        is_inside = np.zeros(len(self._matrix.steps), bool)
        is_inside[self._entries[places]] = True
        return _Corridor(self._graph, self._matrix, np.flatnonzero(is_inside), source)


class _Corridor:
    """Some entries of a matrix, with those of the opposite direction, searched from `source`."""

    def __init__(self, graph: Graph, matrix: StepMatrix, entries: Ints, source: int) -> None:
        self.size = len(entries)
        self._arcs = arcs = matrix.arcs(entries)
        is_first = run_starts(arcs.tails)
        vertices = arcs.tails[is_first]
        self._row_of = np.empty(graph.size, np.int32)
        self._row_of[vertices] = np.arange(len(vertices))
        weights = graph.step_costs.take(arcs.steps).astype(np.float64)
        self._part = ArcMatrix(self.rows(arcs.tails), self.rows(arcs.heads), weights, len(vertices))
        self.costs = self._part.costs_from(self._row_of[source])

    def rows(self, vertices: Ints) -> Ints:
        return self._row_of.take(vertices)

    def tight_arcs(self) -> Arcs:
        part, costs = self._part, self.costs
        tight = np.flatnonzero(costs.take(part.heads) + part.weights == costs.take(part.tails))
        return Arcs(*(column[tight] for column in self._arcs))


def _sums_are_exact(costs: Floats, total: float) -> bool:
    """Whether all are multiples of one unit, as whole numbers and a grid's float32 steps are."""
    in_units = np.ldexp(costs, 52 - math.frexp(total)[1])
    return total < math.inf and bool((in_units == np.floor(in_units)).all())
