"""Judges networks against their grid, as section 5 of the paper does."""

from __future__ import annotations

from contextlib import closing
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints, distinct
from ..graphs.graph import Graph
from ..graphs.spanning import random_subsets, spanning_pairs
from ..progress import Progress
from ..search.cheapest_path import cheapest_path
from ..search.engines import open_search
from ..search.site_costs import SiteCosts
from .stretch import stretch


@dataclass(frozen=True)
class Quality:
    """Ratios to the grid: 1 is as cheap as the grid, and infinity means sites are cut off.

    `closure` compares the spanning trees of the subsets' pairwise costs. `tree` compares the
    paths of those trees, with shared steps counted once.
    """

    max_stretch: float
    mean_stretch: float
    closure: float
    tree: float


def subset_sizes(sites: int, smallest: int, largest: int) -> tuple[int, int]:
    """The sizes asked for, shrunk in proportion where there are too few sites."""
    if largest <= sites:
        return smallest, largest
    return max(2, smallest * sites // largest), sites


class Judge:
    """Holds the grid's costs and the seeded subsets that every network is measured on."""

    def __init__(
        self, table: SiteCosts, subsets: int, sizes: tuple[int, int], seed: int, progress: Progress
    ) -> None:
        graph, sites = table.graph, table.sites
        self.sizes = subset_sizes(len(sites), *sizes)
        self._subsets = random_subsets(np.random.default_rng(seed), len(sites), subsets, self.sizes)
        sweeps = table.sweeps_to_complete()
        self._cheapest = table.complete(progress.part(0, 0.6, sweeps * table.sweep_size))
        self._pairs = np.triu(self._cheapest < np.inf, 1)
        searching = progress.part(0.6, 1, len(sites) / 4 * graph.sweep_size)
        self._closure, self._tree = _steiner_costs(
            graph, sites, self._cheapest, self._subsets, searching
        )

    def quality(self, network: Graph, site_nodes: Ints, progress: Progress) -> Quality:
        """`site_nodes` is the network's vertex for each site of the table."""
        costs = np.empty_like(self._cheapest)
        for site, node in enumerate(site_nodes.tolist()):
            with closing(open_search(network, node)) as search:
                search.reach(site_nodes, progress)
                costs[site] = search.costs_at(site_nodes)
        ratios = stretch(costs[self._pairs], self._cheapest[self._pairs])
        if not len(ratios):
            return Quality(1.0, 1.0, 1.0, 1.0)
        if np.isinf(costs[self._pairs]).any():
            return Quality(np.inf, np.inf, np.inf, np.inf)
        totals = _steiner_costs(network, site_nodes, costs, self._subsets, progress)
        closure, tree = stretch(np.array(totals), np.array([self._closure, self._tree])).tolist()
        return Quality(float(ratios.max()), float(ratios.mean()), closure, tree)


def _steiner_costs(
    graph: Graph, sites: Ints, costs: Floats, subsets: Bools, progress: Progress
) -> tuple[float, float]:
    """The subsets' total cost by closure, and by tree."""
    subset, first, second = spanning_pairs(costs, subsets)
    low, high = np.minimum(first, second), np.maximum(first, second)
    paths: dict[tuple[int, int], Ints] = {}
    for source in np.unique(low).tolist():
        targets = np.unique(high[low == source])
        with closing(open_search(graph, int(sites[source]))) as search:
            search.reach(sites[targets], progress, costs[source, targets].max())
            for target in targets.tolist():
                paths[source, target] = cheapest_path(graph, search, int(sites[target])).steps
    tree = 0.0
    for index in np.unique(subset):
        progress.advance(0)
        pairs = zip(low[subset == index].tolist(), high[subset == index].tolist())
        steps = distinct(np.concatenate([paths[pair] for pair in pairs]))
        tree += graph.step_costs[steps].sum(dtype=np.float64)
    return float(costs[low, high].sum()), float(tree)
