"""The Greedy Subset Spanner: Algorithm 1 of Yaw, Middleton and Hoover (COCOA 2019)."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator

import numpy as np

from ..progress import Progress
from ..search.site_costs import SiteCosts
from .discounted_paths import DiscountedPaths
from .growing_network import GrowingNetwork

Pair = tuple[int, int]

# For progress bars: a look at one site's row costs about this many relaxed cells for each site.
_BOOKKEEPING = 3


def span_pairs(
    table: SiteCosts,
    router: DiscountedPaths,
    network: GrowingNetwork,
    pairs: Iterator[Pair],
    progress: Progress,
) -> None:
    """Route each pair on costs where the network so far counts 1/k, and add its path."""
    for a, b in pairs:
        ends = int(table.sites[a]), int(table.sites[b])
        network.add(
            router.route(ends, table.lower[a, b], network.steps, network.step_set, progress)
        )


def every_pair(table: SiteCosts, progress: Progress) -> Iterator[Pair]:
    """All pairs that a path joins, by increasing cheapest cost. The table must be complete."""
    firsts, seconds = np.nonzero(np.triu(table.lower < math.inf, 1))
    for index in np.argsort(table.lower[firsts, seconds], kind="stable"):
        progress.advance()
        yield int(firsts[index]), int(seconds[index])


def pairs_over_k(
    table: SiteCosts, network: GrowingNetwork, k: float, progress: Progress
) -> Iterator[Pair]:
    """By increasing cheapest cost, each pair that the network does not serve within k in its turn.

    Pairs queue by their lower bound. The network only gets better, so a pair that is within
    k of its bound now would be skipped in its true turn too, and its cost is never needed.
    """
    count = len(table.sites)
    pending = np.triu(table.lower < math.inf, 1)
    table.add_landmarks(progress)
    for site in range(count):
        progress.advance(_BOOKKEEPING * count)
        table.infer(site)
    # One entry a site, for its cheapest pending pair. Keys only rise, so stale ones are low.
    queue = [(0.0, site) for site in range(count)]
    while queue:
        progress.advance(_BOOKKEEPING * count)
        key, a = heapq.heappop(queue)
        network_costs = network.costs_from(a)
        while True:
            pending[a] &= network_costs > k * table.lower[a]
            if not pending[a].any():
                break
            b = int(np.argmin(np.where(pending[a], table.lower[a], math.inf)))
            key = table.lower[a, b]
            if queue and (key, a) > queue[0]:
                heapq.heappush(queue, (key, a))
                break
            if table.exact[a, b]:
                pending[a, b] = False
                yield a, b
                network_costs = network.costs_from(a)
                continue
            table.infer(a, np.flatnonzero(pending[a] & ~table.exact[a]))
            table.infer(b, np.array([a]))
            if table.lower[a, b] == key:
                table.tighten(a, b, network_costs[b] / k, progress)


def expected_work(table: SiteCosts) -> float:
    """About how many cells the skip rule relaxes, from runs on random terrains."""
    count = len(table.sites)
    sweeps = min(0.45 * count + 1, 28) + table.landmark_count
    return sweeps * table.graph.sweep_size + 9 * count * _BOOKKEEPING * count
