"""The cheapest way from one vertex to any of several, each with a cost of its own."""

from __future__ import annotations

from contextlib import closing
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..graphs.graph import Graph
from ..progress import Progress
from ..search.cheapest_path import cheapest_path
from ..search.engines import open_search
from ..search.interface import ROUNDING, Path


class Places(NamedTuple):
    """Distinct vertices in increasing order, and what it costs to choose each."""

    vertices: Ints
    costs: Floats

    def at(self, vertex: int) -> float:
        return float(self.costs[self.vertices.searchsorted(vertex)])


def link(graph: Graph, start: int, places: Places, guess: float, progress: Progress) -> Path:
    """The path from the best of `places`, which one must reach, to `start`.

    The search goes as far as `guess` first, and further only if that may pay.
    """
    extra = places.costs - places.costs[places.costs.argmin()]
    with closing(open_search(graph, start)) as search:
        radius = guess
        while True:
            search.settle(radius * ROUNDING, progress)
            totals = extra + search.costs_at(places.vertices)
            best = int(totals.argmin())
            if totals[best] <= max(radius * ROUNDING, search.radius):
                return cheapest_path(graph, search, int(places.vertices[best]))
            radius = totals[best] if totals[best] < np.inf else 1.5 * search.radius or np.inf
