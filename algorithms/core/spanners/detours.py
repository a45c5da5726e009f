"""Decides whether edges have a detour within k over the cheaper edges that were kept.

Most are settled many at a time by trying all short detours. The few that need a long one, or
hang on an edge of their own batch, get a search each.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator

import numpy as np
from scipy.sparse.csgraph import connected_components

from ..arrays import Ints, both_ways, cheapest_of_parallel, ranges, undirected_matrix
from ..graphs.graph import Graph
from ..graphs.spanning import spanning_forest
from ..progress import Progress

_DROPPED, _UNDECIDED, _KEPT = 0, 1, 2
_BATCH = 8192
_MOST_HOPS = 6
_HUB = 64
_MOST_WALKS = 40 * _BATCH


class RankedEdges:
    """A graph's steps, numbered by increasing cost, and what has been decided of each."""

    def __init__(self, graph: Graph) -> None:
        steps = graph.steps()
        self.steps = steps[np.argsort(graph.step_costs[steps], kind="stable")]
        (tails, heads), costs, size = (
            graph.ends(self.steps),
            graph.step_costs[self.steps],
            graph.size,
        )
        self.costs = costs.astype(np.float64)
        self.state = np.full(len(costs), _UNDECIDED, np.int8)
        self.free_count = free = int(np.count_nonzero(costs == 0))
        if free:
            # Free edges give a forest. Merging each tree spares every later search its area.
            forest = spanning_forest(tails[:free], heads[:free], costs[:free], size)
            self.state[:free] = _DROPPED
            self.state[forest] = _KEPT
            matrix = undirected_matrix(tails[forest], heads[forest], costs[forest], size)
            merged = connected_components(matrix, directed=False)[1]
            tails, heads = merged[tails], merged[heads]
            # Between two trees only the first edge can be needed.
            self.state[free:] = _DROPPED
            firsts = cheapest_of_parallel(tails[free:], heads[free:], costs[free:])
            self.state[free + firsts] = _UNDECIDED
        self.tails, self.heads = tails.astype(np.int32), heads.astype(np.int32)

        live = np.flatnonzero(self.state == _UNDECIDED).astype(np.int32)
        starts, self.neighbours, places = both_ways(self.tails[live], self.heads[live])
        self.edges = live[places]
        self.edge_costs = costs[self.edges]
        self.degree = np.bincount(starts, minlength=size)
        self.first = np.cumsum(self.degree) - self.degree
        self.lightest = np.full(size, math.inf)
        self.lightest[self.degree > 0] = self.costs[self.edges[self.first[self.degree > 0]]]

    def cheapest_first(self, progress: Progress) -> Iterator[Ints]:
        """The edges that cost something, in batches."""
        progress = progress.part(0, 1, len(self.steps))
        for start in range(self.free_count, len(self.steps), _BATCH):
            yield np.arange(start, min(start + _BATCH, len(self.steps)))
            progress.advance(_BATCH)

    def kept_steps(self) -> Ints:
        return self.steps[self.state == _KEPT]

    def keep_those_without_a_detour(self, batch: Ints, k: float, progress: Progress) -> None:
        left = batch[self.state[batch] == _UNDECIDED]
        while len(left):
            self._try_short_detours(left, k)
            before, left = len(left), left[self.state[left] == _UNDECIDED]
            if len(left) > 0.7 * before:
                break
        for edge in left.tolist():
            progress.advance(0)
            self.state[edge] = _DROPPED if self._has_detour(edge, k) else _KEPT

    def _try_short_detours(self, batch: Ints, k: float) -> None:
        """Drop edges with a detour over kept edges; keep those with none over any earlier edge."""
        # In order of place, reads stay close together in memory.
        batch = batch[np.argsort(self.tails[batch])]
        tails, heads = self.tails[batch], self.heads[batch]
        # From the end whose edges are dearer, walks run out of budget sooner.
        turn = self.lightest[tails] < self.lightest[heads]
        at, goals = np.where(turn, heads, tails), np.where(turn, tails, heads)
        limits = k * self.costs[batch]
        budgets = limits * (1 + 1e-12) - self.lightest[goals]
        verdicts = np.full(len(batch), _KEPT, np.int8)

        # A detour has at least one edge at each end.
        owner = np.flatnonzero(self.lightest[at] <= budgets)
        came_from = at = at[owner]
        spent, certain = np.zeros(len(owner)), np.ones(len(owner), bool)
        for _ in range(_MOST_HOPS):
            degree = self.degree.take(at)
            # Walks through a hub, or beyond what a batch may hold, are left to a search.
            given_up = degree > _HUB
            given_up |= np.cumsum(degree * ~given_up) > _MOST_WALKS
            verdicts[owner[given_up]] = np.minimum(verdicts[owner[given_up]], _UNDECIDED)
            walk, places = ranges(self.first.take(at), degree * ~given_up)
            if not len(walk):
                owner = walk
                break
            reached = self.neighbours.take(places)
            spent = spent.take(walk) + self.edge_costs.take(places)
            arrived = reached == goals.take(owner).take(walk)
            viable = (spent <= budgets.take(owner).take(walk)) | arrived
            viable &= self.edges.take(places) < batch.take(owner).take(walk)
            viable = np.flatnonzero(viable & (reached != came_from.take(walk)))
            walk, reached, spent, arrived = (
                a.take(viable) for a in (walk, reached, spent, arrived)
            )
            states = self.state.take(self.edges.take(places.take(viable)))
            owner, certain = owner.take(walk), certain.take(walk) & (states == _KEPT)

            found = arrived & (states != _DROPPED) & (spent <= limits.take(owner))
            doubtful = owner[found]
            verdicts[doubtful] = np.minimum(verdicts[doubtful], _UNDECIDED)
            verdicts[owner[found & certain]] = _DROPPED
            going = ~arrived & (states != _DROPPED) & (verdicts.take(owner) != _DROPPED)
            came_from, at = at[walk[going]], reached[going]
            owner, spent, certain = owner[going], spent[going], certain[going]
        verdicts[owner] = np.minimum(verdicts[owner], _UNDECIDED)
        self.state[batch] = verdicts

    def _has_detour(self, edge: int, k: float) -> bool:
        """Search from both ends with equal work, so that the side with less to explore decides."""
        first, degree, edges = self.first.data, self.degree.data, self.edges.data
        neighbours, costs, state = self.neighbours.data, self.costs.data, self.state.data
        limit = k * costs[edge]
        tail, head = int(self.tails[edge]), int(self.heads[edge])
        queue, other_queue = [(0.0, tail)], [(0.0, head)]
        best, other_best = {tail: 0.0}, {head: 0.0}
        lead = 0
        while queue and other_queue and queue[0][0] + other_queue[0][0] <= limit:
            if lead + degree[queue[0][1]] > degree[other_queue[0][1]]:
                queue, other_queue, best, other_best = other_queue, queue, other_best, best
                lead = -lead
            spent, vertex = heapq.heappop(queue)
            lead += degree[vertex]
            if spent == best[vertex]:
                for place in range(first[vertex], first[vertex] + degree[vertex]):
                    step = edges[place]
                    if step >= edge:
                        break
                    if state[step] != _KEPT:
                        continue
                    neighbour, cost = neighbours[place], spent + costs[step]
                    if cost + other_best.get(neighbour, math.inf) <= limit:
                        return True
                    if cost <= limit and cost < best.get(neighbour, math.inf):
                        best[neighbour] = cost
                        heapq.heappush(queue, (cost, neighbour))
        return False
