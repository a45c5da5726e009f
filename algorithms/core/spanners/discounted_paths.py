"""Routes pairs of sites on costs where the network's steps are discounted."""

from __future__ import annotations

from collections.abc import Set as AbstractSet
from contextlib import closing

import numpy as np

from ..arrays import Ints
from ..graphs.graph import Graph
from ..progress import Progress
from ..search.cheapest_path import Path, cheapest_path
from ..search.engines import open_search
from ..search.interface import Search

# Searches are kept for reuse only up to this much memory, whatever the number of sites.
KEPT_SEARCH_BYTES = 256 << 20


class DiscountedPaths:
    """Finds paths in `graph`, whose costs are measured against a k guarantee.

    With `keep_searches` a source's search is repaired rather than redone when it is needed
    again. The network must then only grow, and the discount stay the same.
    """

    def __init__(self, graph: Graph, k: float, *, keep_searches: bool = False) -> None:
        self._graph = graph
        self._k = k
        self._room = KEPT_SEARCH_BYTES // (8 * graph.size) if keep_searches else 0
        self._kept: dict[int, tuple[Search, int]] = {}

    def route(
        self,
        ends: tuple[int, int],
        cheapest: float,
        network: Ints,
        network_set: AbstractSet[int],
        progress: Progress,
        discount: float | None = None,
    ) -> Path:
        """A path that costs at most k times `cheapest`, and prefers the steps in `network`."""
        source, target = ends
        limit = self._k * cheapest
        with self._graph.discounted(network, discount or self._k):
            search, known = self._kept.get(source) or (
                open_search(self._graph, source),
                len(network),
            )
            search.notice_cheaper(network[known:])
            path = self._path(search, target, limit, network_set, progress)
        if source in self._kept or len(self._kept) < self._room:
            self._kept[source] = search, len(network)
        else:
            search.close()
        # In a pre-pruned graph, or with a discount beyond k, two stretches multiply.
        if self._graph.step_costs[path.steps].sum(dtype=np.float64) > limit:
            with closing(open_search(self._graph, source)) as search:
                path = self._path(search, target, limit, network_set, progress)
        return path

    def _path(
        self,
        search: Search,
        target: int,
        limit: float,
        network: AbstractSet[int],
        progress: Progress,
    ) -> Path:
        search.reach(np.array([target]), progress, limit)
        return cheapest_path(self._graph, search, target, network)
