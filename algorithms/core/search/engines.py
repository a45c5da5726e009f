"""A grid search that changes from the wavefront to Dijkstra when the grid proves narrow."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TypeVar

from ..arrays import Floats, Ints
from ..progress import Progress
from .interface import Arcs, Front, Search
from .wavefront import TooNarrow

T = TypeVar("T")


class _FallbackSearch(Search):
    """Both searches give the same costs and arcs, so a switch changes no result."""

    def __init__(self, search: Search, restart: Callable[[], Search]) -> None:
        self._search = search
        self._restart = restart
        self.source = search.source
        self.radius = search.radius

    def _run(self, action: Callable[[Search], T]) -> T:
        try:
            result = action(self._search)
        except TooNarrow:
            self._search = self._restart()
            result = action(self._search)
        self.radius = self._search.radius
        return result

    def reach(self, targets: Ints, progress: Progress, at_most: float = math.inf) -> None:
        self._run(lambda search: search.reach(targets, progress, at_most))

    def grow(self, radius: float, progress: Progress) -> Front | None:
        return self._run(lambda search: search.grow(radius, progress))

    def costs_at(self, vertices: Ints) -> Floats:
        return self._search.costs_at(vertices)

    def cheapest_arcs(self, target: int) -> Arcs:
        return self._search.cheapest_arcs(target)

    def notice_cheaper(self, steps: Ints) -> None:
        self._search.notice_cheaper(steps)

    def close(self) -> None:
        self._search.close()
