"""The Greedy Subset Spanner: Algorithm 1 of Yaw, Middleton and Hoover (COCOA 2019)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ..graphs.network import Network, collapse
from ..progress import Progress
from ..quality.stretch import max_stretch
from ..search.effort import Speed
from ..search.pair_queue import Pair, PairQueue, every_pair
from ..search.site_costs import SiteCosts
from .arguments import Method, check_k, check_method, site_cost_table
from .discounted_paths import DiscountedPaths
from .greedy import greedy_steps
from .growing_network import GrowingNetwork
from .shrinking.fewest_routes import default_rounds, fewest_routes
from .shrinking.merge_junctions import merge_junctions
from .shrinking.trial_network import Referee
from .subset_stages import Stages


def greedy_subset_spanner(
    graph: Any,
    sites: Any,
    k: float = 1.5,
    *,
    method: Method = Method.SKIP_WITHIN_K,
    pre_prune: bool = False,
    effort: int | None = None,
    seed: int = 0,
    allow_islands: bool = False,
    progress: Progress | None = None,
) -> Network:
    """A small network in which every pair of sites is within `k` of its cheapest path.

    Any subset of the sites is then within 2k of its cheapest tree. Pairs are taken by
    increasing cheapest cost, and routed on costs where steps already chosen count 1/k
    (Yaw, Middleton and Hoover, "Graph Simplification for Infrastructure Network Design", 2019).

    Args:
        graph: A 2-D array of cell costs, a `Grid`, or a SciPy sparse matrix.
        sites: Vertex numbers, (row, column) pairs on a grid, or a `SiteCosts` to reuse.
        k: The stretch allowed, 1 or more.
        method: Skip pairs already within k, route every pair, search for fewer routes, or skip
            and then merge junctions.
        pre_prune: Route inside the graph's Greedy Spanner. Stretch is still measured
            against the whole graph.
        effort: Rounds of `Method.FEWEST_ROUTES`; by default some for each site.
        seed: Makes the last two methods repeatable.
        allow_islands: Span each island of sites apart, instead of raising `IslandsError`.
    """
    check_k(k)
    check_method(method, effort, seed)
    progress = progress or Progress()
    table = site_cost_table(graph, sites, allow_islands=allow_islands, progress=progress.quiet())
    stages = Stages(progress, table, method, pre_prune)

    graph = table.graph
    if pre_prune:
        graph = graph.only(greedy_steps(graph, k, stages.pre_pruning()))
    if method in (Method.EVERY_PAIR, Method.FEWEST_ROUTES):
        table.complete(stages.measuring())

    growing = GrowingNetwork(graph, table.sites)
    paths = DiscountedPaths(
        graph,
        k,
        keep_searches=routes_most_pairs(method, k),
        skeleton=None if pre_prune else table.skeleton,
    )
    counting, searching = stages.routing()
    if method == Method.EVERY_PAIR:
        pairs = every_pair(table, counting)
    else:
        pairs = _pairs_over_k(table, growing, k, counting)
    for earlier, (a, b) in enumerate(pairs):
        ends = int(table.sites[a]), int(table.sites[b])
        growing.add(
            paths.route(ends, table.lower[a, b], growing.steps, growing.step_set, searching)
        )
        searching.advance(Speed.of(graph).path_work(earlier, len(table.sites)))
    network = collapse(graph, growing.steps, table.sites)

    rng = np.random.default_rng(seed)
    if method == Method.MERGE_JUNCTIONS:
        referee = Referee(table, k, rng, progress.quiet())
        network = merge_junctions(graph, network, referee, stages.merging())
    if method == Method.FEWEST_ROUTES:
        referee = Referee(table, k, rng, progress.quiet())
        rounds = default_rounds(table.graph, len(table.sites)) if effort is None else effort
        network = fewest_routes(graph, network, referee, rounds, rng, stages.shrinking(rounds))
    return replace(
        network, max_stretch=max_stretch(table, network.costs_between_sites(), searching)
    )


def _pairs_over_k(
    table: SiteCosts, network: GrowingNetwork, k: float, progress: Progress
) -> Iterator[Pair]:
    """By increasing cheapest cost, each pair that the network does not serve within k in its turn.

    The network only gets better, so a pair that is within k of a lower bound on its cost now
    would be skipped in its true turn too, and its cost is never needed.
    """
    queue = PairQueue(table, progress)
    for a in queue.turns():
        in_network = network.costs_from(a)
        queue.drop(a, in_network <= k * table.lower[a])
        b = queue.pop(a, enough=in_network / k)
        if b is not None:
            yield a, b


def routes_most_pairs(method: Method, k: float) -> bool:
    """Whether each site is routed from so often that its search is worth keeping."""
    return method == Method.EVERY_PAIR or k < 1.1
