"""The cheapest cost between each two sites, worked out only as far as it is asked for.

Most pairs only need a lower bound, to show that a network already serves them. Bounds come
from the triangle inequality and from balls grown around the sites. A cost is exact once
the two balls meet, so neither has to cover more than about half of it.
"""

from __future__ import annotations

import math
from contextlib import ExitStack, closing
from functools import partial

import numpy as np

from ..arrays import Bools, Floats, Ints, ints
from ..graphs.graph import Graph
from ..graphs.grid import Grid
from ..progress import Progress
from .engines import can_pause, expect_work, open_search, side_by_side, skeleton_for, uses_two_cores
from .interface import ROUNDING, Front, Search

# How far a bound is pushed at once: less pauses searches more often, more overshoots.
_GROWTH = 1.3
_LEAST_GROWTH = 1.1
_OUTLYING = 3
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
        progress = progress or Progress()
        expect_work(graph, 1 if isinstance(graph, Grid) else _sweeps(graph, count), progress)
        self.skeleton = skeleton_for(graph, self.sites, progress)
        self._find_islands(progress)

    def _find_islands(self, progress: Progress) -> None:
        left = np.arange(len(self.sites))
        while len(left):
            # An idle core sweeps from the far side, which makes a good landmark.
            is_first = len(left) == len(self.sites) > 2 and uses_two_cores(self.graph)
            self._sweep([left[0], left[-1]][: 1 + is_first], left, progress)
            costs = self.lower[left[0], left]
            island, left = left[costs < math.inf], left[costs == math.inf]
            self.islands.append(island)
            for apart in (np.ix_(island, left), np.ix_(left, island)):
                self.lower[apart], self.exact[apart] = math.inf, True

    def _sweep(self, sites: list[int], others: Ints, progress: Progress) -> None:
        def costs_from(site: int, progress: Progress) -> Floats:
            if self.skeleton:
                progress.advance(self.sweep_size)
                return self.skeleton.costs_from(int(self.sites[site]), self.sites[others])
            with closing(open_search(self.graph, int(self.sites[site]))) as search:
                search.reach(self.sites[others], progress)
                return search.costs_at(self.sites[others])

        jobs = [partial(costs_from, site) for site in sites]
        for site, costs in zip(sites, side_by_side(self.graph, jobs, progress)):
            self._record(site, others, costs, True)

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

    def expect_searches(self, progress: Progress) -> None:
        """Get the engine ready for as much as a spanner searches."""
        if not self.skeleton:
            expect_work(self.graph, _sweeps(self.graph, len(self.sites)), progress)

    @property
    def sweep_size(self) -> int:
        """For progress bars: the vertices that a full sweep visits."""
        return self.skeleton.size if self.skeleton else self.graph.sweep_size

    @property
    def grows_balls(self) -> bool:
        """If not, a site's costs are all found at once, by a full sweep."""
        return not self.skeleton and can_pause(self.graph)

    @property
    def landmark_count(self) -> int:
        if not self.grows_balls:
            return 0
        # The least work on random terrains. With two cores a landmark costs half.
        root = math.sqrt(len(self.sites))
        best = 1.4 * root if uses_two_cores(self.graph) else 3 + 0.6 * root
        return min(len(self.sites) // 5, int(best))

    def add_landmarks(self, progress: Progress) -> None:
        """Sweep in full from a few outlying sites, whose costs then bound most far pairs."""
        self.expect_searches(progress)
        swept = self.exact.all(axis=1)
        while swept.sum() <= self.landmark_count and not swept.all():
            rows = self.lower[swept]
            sites = [_next_landmark(rows, swept)]
            if uses_two_cores(self.graph):
                self.infer(sites[0])
                sites.append(_next_landmark(np.vstack((rows, self.lower[sites])), swept))
            others = np.flatnonzero(~self.exact[sites].all(axis=0))
            if len(others):
                self._sweep(sites, others, progress)
            swept[sites] = True

    def tighten(self, a: int, b: int, enough: float, progress: Progress) -> None:
        """Search a little further for one pair, and never far beyond a bound of `enough`."""
        if self._radii[b] < self._radii[a]:
            a, b = b, a
        if not self.grows_balls:
            self._sweep([a], np.flatnonzero(~self.exact[a]), progress)
            return
        goal = min(self.lower[a, b] * _GROWTH, enough * ROUNDING)
        radii = {a: min(goal / 2, goal - self._radii[b])}
        if self._radii[b] < goal / 2 and uses_two_cores(self.graph):
            radii[b] = goal / 2
        with ExitStack() as stack:
            searches, jobs = [], []
            for site, radius in radii.items():
                search = open_search(self.graph, int(self.sites[site]), self._fronts.get(site))
                searches.append(stack.enter_context(closing(search)))
                least = self._radii[site] * _LEAST_GROWTH
                jobs.append(partial(search.grow, max(radius * ROUNDING, least)))
            for site, search, front in zip(
                radii, searches, side_by_side(self.graph, jobs, progress)
            ):
                self._keep(site, search, front, progress)

    def _keep(self, site: int, search: Search, front: Front | None, progress: Progress) -> None:
        self._front_bytes_left += _size(self._fronts.pop(site, None))
        self._meet(site, search)
        if front is not None and _size(front) > self._front_bytes_left:
            # A ball that cannot be kept is finished now, so that it is never needed again.
            front = search.grow(math.inf, progress)
            self._meet(site, search)
        self._radii[site] = search.radius
        if front is not None:
            self._fronts[site] = front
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
        self.expect_searches(progress)
        for site in range(len(self.sites)):
            self.infer(site)
            while not self.exact[site].all():
                farthest = int(np.argmax(np.where(self.exact[site], -1, self.lower[site])))
                self.tighten(site, farthest, math.inf, progress)
        self._fronts.clear()
        return self.lower

    def sweeps_to_complete(self) -> float:
        """About how many full sweeps `complete` takes, for progress bars."""
        unknown = int(np.count_nonzero(~self.exact.all(axis=1)))
        return 0.4 * unknown if self.grows_balls else unknown


def spanner_sweeps(sites: int) -> float:
    """About how many full sweeps a spanner of this many sites costs."""
    return min(sites / 2, 30)


def _sweeps(graph: Graph, sites: int) -> float:
    return spanner_sweeps(sites) if isinstance(graph, Grid) else sites


def _next_landmark(rows: Floats, swept: Bools) -> int:
    """Far from every landmark so far, and on the outside: one bounds the pairs in line with it."""
    spread = rows.mean(axis=0, where=rows < math.inf)
    scores = rows.min(axis=0) * (spread / (spread.max() or 1)) ** _OUTLYING
    return int(np.where(swept, -1, scores).argmax())


def _size(front: Front | None) -> int:
    return 0 if front is None else 16 * (len(front.vertices) + len(front.rim))
