"""The three spanners. Input is validated here and trusted further in."""

from __future__ import annotations

import math
from dataclasses import replace
from enum import IntEnum
from typing import Any

import numpy as np
from scipy.sparse import issparse

from ..arrays import Ints, no_ints
from ..costs.cost_model import cost_grid
from ..errors import InputError, IslandsError, abridge
from ..graphs.graph import Graph, SparseGraph
from ..graphs.grid import Grid
from ..graphs.network import Network, collapse
from ..progress import Progress
from ..quality.stretch import max_stretch
from ..search.site_costs import SiteCosts
from .delaunay import delaunay_steps
from .detours import greedy_steps
from .discounted_paths import DiscountedPaths
from .fewest_routes import ROUNDS_PER_SITE, fewest_routes
from .greedy_subset import every_pair, expected_work, pairs_over_k, span_pairs
from .growing_network import GrowingNetwork


class Method(IntEnum):
    """How the Greedy Subset Spanner chooses the pairs to route."""

    SKIP_WITHIN_K = 0
    EVERY_PAIR = 1
    FEWEST_ROUTES = 2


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
        method: Skip pairs already within k, route every pair, or search for fewer routes.
        pre_prune: Route inside the graph's Greedy Spanner. Stretch is still measured
            against the whole graph.
        effort: Rounds of `Method.FEWEST_ROUTES`; by default a fixed number for each site.
        seed: Makes `Method.FEWEST_ROUTES` repeatable.
        allow_islands: Span each island of sites apart, instead of raising `IslandsError`.
    """
    check_k(k)
    if method not in list(Method):
        raise InputError("The method must be 0, 1 or 2, not {method}.", method=method)
    if seed < 0 or (effort or 0) < 0:
        raise InputError("The effort and the seed must be zero or more.")
    progress = progress or Progress()
    table = site_cost_table(graph, sites, allow_islands=allow_islands, progress=progress.quiet())
    routed, count = table.graph, len(table.sites)
    if pre_prune:
        routed = routed.only(greedy_steps(routed, k, progress.stage("Pre-pruning", 0, 0.3)))
        progress = progress.part(0.3, 1)
    if method != Method.SKIP_WITHIN_K:
        cells = table.sweeps_to_complete() * routed.sweep_size
        table.complete(progress.stage("Measuring the cost of every pair", 0, 0.25, cells))
        progress = progress.part(0.25, 1)

    network = GrowingNetwork(routed, table.sites)
    router = DiscountedPaths(routed, k, keep_searches=routes_most_pairs(method, k))
    if method == Method.EVERY_PAIR:
        pairs = every_pair(table, progress.stage("Routing pairs", 0, 1, count * (count - 1) / 2))
        searching = progress.quiet()
    else:
        share = 1.0 if method == Method.SKIP_WITHIN_K else 0.1
        searching = progress.stage("Routing pairs", 0, share, expected_work(table))
        pairs = pairs_over_k(table, network, k, searching)
    span_pairs(table, router, network, pairs, searching)

    result = collapse(routed, network.steps, table.sites)
    if method == Method.FEWEST_ROUTES:
        rounds = ROUNDS_PER_SITE * count if effort is None else effort
        stage = progress.stage("Looking for fewer routes", 0.1, 1, rounds)
        result = fewest_routes(table, routed, result, k, rounds, seed, stage)
    return replace(result, max_stretch=max_stretch(table, result.costs_between_sites(), searching))


def routes_most_pairs(method: Method, k: float) -> bool:
    """Whether each site is routed from so often that its search is worth keeping."""
    return method == Method.EVERY_PAIR or k < 1.1


def greedy_spanner(
    graph: Any, k: float = 1.5, *, sites: Any = None, progress: Progress | None = None
) -> Network:
    """A network in which every pair of vertices is within `k` of its cheapest path.

    Edges are taken by increasing cost, and kept when those kept so far offer no path
    within k times their cost (Althöfer and others, 1993). `sites` only stay nodes.
    """
    check_k(k)
    progress = progress or Progress()
    graph = as_graph(graph)
    vertices = no_ints() if sites is None else _site_vertices(graph, sites)
    steps = greedy_steps(graph, k, progress.stage("Choosing edges", 0, 0.85))
    return progress.stage("Collapsing routes", 0.85, 1).wait_for(
        lambda: collapse(graph, steps, vertices)
    )


def delaunay_spanner(
    graph: Any,
    sites: Any,
    *,
    points: Any = None,
    allow_islands: bool = False,
    progress: Progress | None = None,
) -> Network:
    """A cheapest path for each side of the sites' Delaunay triangulation. No stretch guarantee.

    Args:
        graph, sites, allow_islands: As for `greedy_subset_spanner`.
        points: Where each site lies on the ground, as (x, y). A grid defaults to square cells.
    """
    progress = progress or Progress()
    table = site_cost_table(graph, sites, allow_islands=allow_islands, progress=progress.quiet())
    given = table.sites if isinstance(sites, SiteCosts) else _vertices(table.graph, sites)
    if points is None:
        cells = table.graph.positions(given)
        points = () if cells is None else np.column_stack(cells)
    points = np.asarray(points, np.float64)
    if points.shape != (len(given), 2) or not np.isfinite(points).all():
        raise InputError(
            "Give `points`: one finite (x, y) for each of {count} sites.", count=len(given)
        )
    points = points[np.unique(given, return_index=True)[1]]

    cells_searched = min(len(table.sites) / 2, 9) * table.graph.sweep_size
    stage = progress.stage("Routing the triangulation's sides", 0, 1, cells_searched)
    steps = [
        delaunay_steps(table.graph, table.sites[island], points[island], stage)
        for island in table.islands
    ]
    return collapse(table.graph, np.concatenate(steps), table.sites)


def site_cost_table(
    graph: Any, sites: Any, *, allow_islands: bool = False, progress: Progress | None = None
) -> SiteCosts:
    """The table of costs between sites. Pass it as `sites` to share it among spanners."""
    if isinstance(sites, SiteCosts):
        return sites
    graph = as_graph(graph)
    vertices = _site_vertices(graph, sites)
    if len(vertices) < 2:
        raise InputError(
            "At least two distinct sites are needed, not {count}.", count=len(vertices)
        )
    table = SiteCosts(graph, vertices, progress)
    if len(table.islands) > 1 and not allow_islands:
        raise IslandsError([table.sites[island].tolist() for island in table.islands])
    return table


def as_graph(graph: Any) -> Graph:
    if isinstance(graph, Graph):
        return graph
    return SparseGraph.from_matrix(graph) if issparse(graph) else cost_grid(graph)


def check_k(k: float) -> None:
    if not 1 <= k < math.inf:
        raise InputError("k is {k}, but must be a finite number of 1 or more, such as 1.5.", k=k)


def _site_vertices(graph: Graph, sites: Any) -> Ints:
    vertices = np.unique(_vertices(graph, sites))
    if isinstance(graph, Grid):
        blocked = vertices[~graph.linked.ravel()[vertices]]
        if len(blocked):
            raise InputError(
                "Sites lie on blocked cells, at (row, column) {cells}. Move them to open cells.",
                cells=abridge([divmod(vertex, graph.shape[1]) for vertex in blocked.tolist()]),
            )
    return vertices


def _vertices(graph: Graph, sites: Any) -> Ints:
    given = np.asarray(sites)
    if not given.size:
        return no_ints()
    shape = graph.shape if isinstance(graph, Grid) and given.ndim == 2 else (graph.size,)
    places = given[:, None] if given.ndim == 1 else given
    if given.dtype.kind not in "iu" or places.shape[1:] != (len(shape),):
        raise InputError("Sites must be whole vertex numbers, or (row, column) pairs on a grid.")
    outside = ((places < 0) | (places >= shape)).any(axis=1)
    if outside.any():
        raise InputError(
            "The sites {sites} lie outside the graph, whose shape is {shape}.",
            sites=abridge(given[outside].tolist()),
            shape=shape,
        )
    return np.ravel_multi_index(tuple(places.astype(np.int64).T), shape)
