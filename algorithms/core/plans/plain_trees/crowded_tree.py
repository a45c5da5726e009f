"""Exchanging in a plain tree whose sites crowd its graph, as houses do streets.

Every search is then tiny, and arrays over the whole tree would take most of the time. So this
tree is changed in place, in plain Python. It makes the choices that `exchanging` makes.
"""

from __future__ import annotations

import math
from heapq import heappop, heappush

import numpy as np

from ...arrays import Ints, ints
from ...progress import Progress
from ...search.engines import matrix_of
from ..forest import Forest
from ..linking import Places, link


class CrowdedTree:
    def __init__(self, forest: Forest) -> None:
        self._graph, self._demand = forest.graph, forest.demand
        self._root = int(forest.demand.anchors[0])
        self._sites = {self._root, *forest.demand.sites.tolist()}
        self._matrix = matrix_of(forest.graph)
        self._take(forest)

    def _take(self, forest: Forest) -> None:
        self._forest: Forest | None = forest
        # The two ends of each step, and for each vertex the step to each of its neighbours.
        self._ends: dict[int, tuple[int, int]] = {}
        self._around: dict[int, dict[int, int]] = {}
        self._add(forest.network.steps)

    def _add(self, steps: Ints) -> None:
        tails, heads = self._graph.ends(steps)
        for step, tail, head in zip(steps.tolist(), tails.tolist(), heads.tolist()):
            self._ends[step] = tail, head
            self._around.setdefault(tail, {})[head] = step
            self._around.setdefault(head, {})[tail] = step

    def forest(self) -> Forest:
        return self._forest or Forest(self._graph, ints(list(self._ends)), self._demand)

    def exchange(self, step: int, share: float, progress: Progress) -> None:
        """Replace the route of this step, if a way round it costs less than this share of it."""
        if step not in self._ends:
            return
        route = self._route_through(*self._ends[step])
        steps = [self._around[tail][head] for tail, head in zip(route, route[1:])]
        limit = share * math.fsum(self._graph.step_costs[steps].tolist())
        small, inside = self._smaller_half(route), set(route[1:-1])
        progress.advance(len(small))
        cost, end = self._way_round(small, inside, limit)
        if cost == math.inf:
            return
        starts = Places(ints(sorted(small)), np.zeros(len(small)))
        path = link(self._graph, end, starts, cost, progress)

        for gone in steps:
            tail, head = self._ends.pop(gone)
            del self._around[tail][head], self._around[head][tail]
        for vertex in inside:
            del self._around[vertex]
        # Over free steps, the path may touch a half more than once.
        makes_a_ring = any(vertex in self._around for vertex in path.vertices[1:-1].tolist())
        self._add(path.steps)
        self._forest = None
        if makes_a_ring:
            self._take(self.forest())

    def _route_through(self, tail: int, head: int) -> list[int]:
        route = [tail, head]
        for _ in range(2):
            while route[-1] not in self._sites and len(self._around[route[-1]]) == 2:
                route.append(sum(self._around[route[-1]]) - route[-2])
            route.reverse()
        return route

    def _smaller_half(self, route: list[int]) -> list[int]:
        """Both are walked in step until one ends. Of two equal ones, that without the root."""
        around, seen = self._around, set(route)
        one, other = [route[0]], [route[-1]]
        # The lists grow while they are read.
        for in_one, in_other in zip(one, other):
            for vertex in around[in_one]:
                if vertex not in seen:
                    seen.add(vertex)
                    one.append(vertex)
            for vertex in around[in_other]:
                if vertex not in seen:
                    seen.add(vertex)
                    other.append(vertex)
        return min(one, other, key=lambda half: (len(half), self._root in half))

    def _way_round(self, small: list[int], inside: set[int], limit: float) -> tuple[float, int]:
        """The nearest vertex of the other half, and the lowest of equals, with its cost first."""
        moves, around = self._matrix.moves(), self._around
        costs = dict.fromkeys(small, 0.0)
        queue: list[tuple[float, int]] = []
        for vertex in small:
            for head, weight, _ in moves[vertex]:
                if weight < limit and (head not in costs or weight < costs[head]):
                    costs[head] = weight
                    heappush(queue, (weight, head))
        best = math.inf, -1
        while queue:
            cost, vertex = nearest = heappop(queue)
            if cost > costs[vertex]:
                continue
            if vertex in around and vertex not in inside:
                best = min(best, nearest)
                limit = math.nextafter(best[0], math.inf)
            for head, weight, _ in moves[vertex]:
                offer = cost + weight
                if offer < limit and (head not in costs or offer < costs[head]):
                    costs[head] = offer
                    heappush(queue, (offer, head))
        return best
