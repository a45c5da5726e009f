"""Routes pairs of sites on costs where the network's steps are discounted."""

from __future__ import annotations

from collections.abc import Set as AbstractSet
from contextlib import AbstractContextManager, nullcontext

import numpy as np

from ..arrays import Ints, ints
from ..graphs.graph import Graph
from ..progress import Progress
from ..search.cheapest_path import best_path, cheapest_path
from ..search.engines import open_search
from ..search.interface import Path, Search
from ..search.sparse.skeleton import MOST_DISCOUNT, Skeleton
from ..search.two_ended import path_between

# Searches are kept for reuse only up to this much memory, whatever the number of sites.
KEPT_SEARCH_BYTES = 256 << 20


class DiscountedPaths:
    """Finds paths in `graph`, whose costs are measured against a k guarantee.

    With `keep_searches` a source's search is repaired rather than redone when it is needed
    again. The network must then only grow, and the discount stay the same. So must they with the
    graph's `skeleton`, which takes no tolls.
    """

    def __init__(
        self,
        graph: Graph,
        k: float,
        *,
        keep_searches: bool = False,
        skeleton: Skeleton | None = None,
    ) -> None:
        self._graph = graph
        self._skeleton = skeleton if k <= MOST_DISCOUNT else None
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
        tolls: AbstractContextManager[None] | None = None,
    ) -> Path:
        """A path that costs at most k times `cheapest`, and prefers the steps in `network`."""
        limit, discount = self._k * cheapest, discount or self._k
        with self._graph.discounted(network, discount), tolls or nullcontext():
            if self._skeleton:
                arcs = self._skeleton.cheapest_arcs(*ends, cheapest)
                path = best_path(self._graph, arcs, *ends, network_set)
                progress.advance(len(arcs.steps))
            elif ends[0] in self._kept or len(self._kept) < self._room:
                path = self._from_kept_search(ends, cheapest, network, network_set, progress)
            else:
                bounds = cheapest / discount, limit
                path = path_between(self._graph, ends, bounds, network_set, progress, cheapest)
        # In a pre-pruned graph, or with tolls or a discount beyond k, the path may be too dear.
        if self._graph.step_costs[path.steps].sum(dtype=np.float64) > limit:
            path = path_between(self._graph, ends, (cheapest, limit), network_set, progress)
        return path

    def _from_kept_search(
        self,
        ends: tuple[int, int],
        cheapest: float,
        network: Ints,
        network_set: AbstractSet[int],
        progress: Progress,
    ) -> Path:
        source, target = ends
        search, known = self._kept.get(source) or (open_search(self._graph, source), len(network))
        self._kept[source] = search, len(network)
        search.notice_cheaper(network[known:])
        # A discount only lowers the cost, but a pre-pruned graph may raise it.
        for limit in (cheapest, self._k * cheapest):
            search.reach(ints([target]), progress, limit)
        return cheapest_path(self._graph, search, target, network_set)
