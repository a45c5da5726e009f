"""Pairs of sites by increasing cheapest cost, with no more searching than that order needs."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator

import numpy as np

from ..arrays import Bools, Floats
from ..progress import Progress
from .effort import Speed
from .site_costs import SiteCosts

Pair = tuple[int, int]


def every_pair(table: SiteCosts, progress: Progress) -> Iterator[Pair]:
    """All pairs that a path joins, by increasing cheapest cost. The table must be complete."""
    firsts, seconds = np.nonzero(np.triu(table.lower < math.inf, 1))
    for index in np.argsort(table.lower[firsts, seconds], kind="stable"):
        progress.advance()
        yield int(firsts[index]), int(seconds[index])


class PairQueue:
    """Pairs wait by a lower bound on their cost, which is raised only while they lead.

    In each of its `turns`, a site may `drop` pairs, and must then `pop`.
    """

    def __init__(self, table: SiteCosts, progress: Progress) -> None:
        self._table, self._progress = table, progress
        self._count = len(table.sites)
        self._waiting = np.triu(table.lower < math.inf, 1)
        table.add_landmarks(progress)
        self._row_work = Speed.of(table.graph).bookkeeping * self._count
        for site in range(self._count):
            progress.advance(self._row_work)
            table.infer(site)
        # One entry a site, for its cheapest waiting pair. Keys only rise, so stale ones are low.
        self._heap = [(0.0, site) for site in range(self._count)]
        self._leads = False

    def turns(self) -> Iterator[int]:
        """The site whose pair may be the cheapest left, again and again until none is."""
        while self._heap:
            self._progress.advance(self._row_work)
            site = heapq.heappop(self._heap)[1]
            self._leads = self._cheapest_partner(site) is not None
            while self._leads:
                yield site

    def drop(self, site: int, others: Bools) -> None:
        self._waiting[site] &= ~others
        self._waiting[:, site] &= ~others

    def _cheapest_partner(self, site: int) -> int | None:
        """None if the site has no pair left, or goes back to wait for others."""
        keys = np.where(self._waiting[site], self._table.lower[site], math.inf)
        other = int(keys.argmin())
        if keys[other] == math.inf:
            return None
        if self._heap and (keys[other], site) > self._heap[0]:
            heapq.heappush(self._heap, (keys[other], site))
            return None
        return other

    def pop(self, a: int, enough: Floats) -> int | None:
        """The partner of `a` in the cheapest pair left, if that is certain by now.

        If not, a bound is raised, but never far beyond `enough`, where its pair will be dropped.
        """
        table, waiting, b = self._table, self._waiting[a], self._cheapest_partner(a)
        self._leads = b is not None
        if b is None:
            return None
        key = table.lower[a, b]
        if table.exact[a, b]:
            waiting[b] = False
            return b
        table.infer(a, np.flatnonzero(waiting & ~table.exact[a]))
        table.infer(b, np.array([a]))
        if table.lower[a, b] == key:
            table.tighten(a, b, enough[b], self._progress)
        return None
