"""The cheapest cost between each two sites, worked out only as far as it is asked for.

Most pairs only need a lower bound, to show that a network already serves them. Bounds come
from the triangle inequality and from balls grown around the sites. A cost is exact once
the two balls meet, so neither has to cover more than about half of it.
"""

from __future__ import annotations

import math
from contextlib import closing

import numpy as np

from ..arrays import Floats, Ints, ints
from ..graphs.graph import Graph
from ..progress import Progress
from .engines import open_search
from .interface import ROUNDING, Front, Search

# How far a bound is pushed at once: less pauses searches more often, more overshoots.
_GROWTH = 1.3
_LEAST_GROWTH = 1.1
# Fronts are thin, but on noisy ground they may fray. Beyond this they are not kept.
_FRONT_BYTES_PER_VERTEX = 4
_LEAST_FRONT_BYTES = 64 << 20


class SiteCosts:
    """Bounds on the costs between distinct vertices, which are numbered in increasing order.

    `lower[a, b]` never exceeds the cheapest cost, and equals it where `exact[a, b]`.
    `islands` groups the site numbers that paths join; finding them takes one sweep.
    """

    def __init__(self, graph: Graph, sites: Ints, progress: Progress | None = None) -> None:
        self.graph = graph
        self.sites = np.unique(ints(sites))
        count = len(self.sites)
        self.lower = np.zeros((count, count))
        self.exact = np.eye(count, dtype=bool)
        self.islands: list[Ints] = []
        self._fronts: dict[int, Front] = {}
        self._radii = np.zeros(count)
        self._front_bytes_left = max(_FRONT_BYTES_PER_VERTEX * graph.size, _LEAST_FRONT_BYTES)
        self._find_islands(progress or Progress())

    def _find_islands(self, progress: Progress) -> None:
        left = np.arange(len(self.sites))
        while len(left):
            with closing(open_search(self.graph, int(self.sites[left[0]]))) as search:
                search.reach(self.sites[left], progress)
                costs = search.costs_at(self.sites[left])
            self._record(left[0], left, costs, True)
            island, left = left[costs < math.inf], left[costs == math.inf]
            self.islands.append(island)
            for apart in (np.ix_(island, left), np.ix_(left, island)):
                self.lower[apart], self.exact[apart] = math.inf, True

    def _record(self, site: int, others: Ints, costs: Floats, exact: bool) -> None:
        if not exact:
            costs = np.maximum(costs, self.lower[site, others])
        self.lower[site, others] = self.lower[others, site] = costs
        self.exact[site, others] = self.exact[others, site] = exact

    def infer(self, site: int, others: Ints | None = None) -> None:
        """Raise a site's bounds, to some or all others, by the triangle inequality alone."""
        unknown = np.flatnonzero(~self.exact[site]) if others is None else others
        known = np.flatnonzero(self.exact[site] & (self.lower[site] < math.inf))
        if len(unknown):
            block = known[:, None], unknown
            own, between = self.lower[site, known][:, None], self.lower[block]
            beyond = (between / ROUNDING - own).max(axis=0)
            before = np.where(self.exact[block], own / ROUNDING - between, 0).max(axis=0)
            self._record(site, unknown, np.maximum(beyond, before), False)

    @property
    def landmark_count(self) -> int:
        return min(len(self.sites) // 20, math.isqrt(len(self.sites)))

    def add_landmarks(self, progress: Progress) -> None:
        """Sweep in full from a few outlying sites, whose costs then bound most far pairs."""
        swept = self.exact.all(axis=1)
        for _ in range(self.landmark_count + 1 - int(swept.sum())):
            site = int(self.lower[swept].min(axis=0).argmax())
            others = np.flatnonzero(~self.exact[site])
            if len(others):
                with closing(open_search(self.graph, int(self.sites[site]))) as search:
                    search.reach(self.sites[others], progress)
                    self._record(site, others, search.costs_at(self.sites[others]), True)
            swept[site] = True

    def tighten(self, a: int, b: int, enough: float, progress: Progress) -> None:
        """Search a little further for one pair, and never far beyond a bound of `enough`."""
        if self._radii[b] < self._radii[a]:
            a, b = b, a
        goal = min(self.lower[a, b] * _GROWTH, enough * ROUNDING)
        radius = max(
            min(goal / 2, goal - self._radii[b]) * ROUNDING, self._radii[a] * _LEAST_GROWTH
        )
        front = self._fronts.pop(a, None)
        self._front_bytes_left += _size(front)
        with closing(open_search(self.graph, int(self.sites[a]), front)) as search:
            front = search.grow(radius, progress)
            self._meet(a, search)
            if front is not None and _size(front) > self._front_bytes_left:
                # A ball that cannot be kept is finished now, so that it is never needed again.
                front = search.grow(math.inf, progress)
                self._meet(a, search)
        self._radii[a] = search.radius
        if front is not None:
            self._fronts[a] = front
            self._front_bytes_left -= _size(front)

    def _meet(self, site: int, search: Search) -> None:
        """Hold a ball that has just grown against the others.

        Two balls that had not met before now overlap, if at all, on the other's front.
        """
        others = np.flatnonzero(~self.exact[site])
        spans = search.radius + self._radii[others]
        near = self.lower[site, others] <= spans
        others, spans = others[near], spans[near]
        meetings = search.costs_at(self.sites[others])
        if search.radius < math.inf:
            for index, other in enumerate(others.tolist()):
                front = self._fronts.get(other)
                if front is not None:
                    through = (search.costs_at(front.vertices) + front.costs).min()
                    meetings[index] = min(meetings[index], through)
        met = meetings <= spans
        self._record(site, others[met], meetings[met], True)
        self._record(site, others[~met], spans[~met], False)

    def complete(self, progress: Progress | None = None) -> Floats:
        """The whole table of cheapest costs."""
        progress = progress or Progress()
        for site in range(len(self.sites)):
            self.infer(site)
            while not self.exact[site].all():
                farthest = int(np.argmax(np.where(self.exact[site], -1, self.lower[site])))
                self.tighten(site, farthest, math.inf, progress)
        self._fronts.clear()
        return self.lower

    def sweeps_to_complete(self) -> float:
        """About how many full sweeps `complete` takes, for progress bars."""
        return 0.4 * int(np.count_nonzero(~self.exact.all(axis=1)))


def _size(front: Front | None) -> int:
    return 0 if front is None else 16 * (len(front.vertices) + len(front.rim))
