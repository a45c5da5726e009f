"""The Delaunay Spanner: a cheapest path for each side of the sites' triangulation."""

from __future__ import annotations

from collections import defaultdict
from contextlib import closing
from typing import Any

import numpy as np

from ..arrays import Floats, Ints
from ..errors import InputError, require
from ..graphs.graph import Graph
from ..graphs.network import Network, collapse
from ..progress import Progress
from ..search.cheapest_path import cheapest_path
from ..search.effort import Speed
from ..search.engines import open_search
from ..search.site_costs import SiteCosts
from .arguments import given_vertices, site_cost_table

_FLAT = 1e-9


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
    points = _points_of(table, sites, points)
    table.expect_searches(progress)
    work = Speed.of(table.graph).delaunay_work(table.graph.sweep_size, len(table.sites))
    searching = progress.stage("Routing between neighbours", 0, 1, work)
    steps = [
        _route_sides(table.graph, table.sites[island], points[island], searching)
        for island in table.islands
    ]
    return collapse(table.graph, np.concatenate(steps), table.sites)


def _points_of(table: SiteCosts, sites: Any, points: Any) -> Floats:
    """Where each site of the table lies."""
    given = table.sites if isinstance(sites, SiteCosts) else given_vertices(table.graph, sites)
    if points is None:
        cells = table.graph.positions(given)
        points = () if cells is None else np.column_stack(cells)
    points = np.asarray(points, np.float64)
    if points.shape != (len(given), 2) or not np.isfinite(points).all():
        raise InputError(
            "Give `points`: one finite (x, y) for each of {count} sites.", count=len(given)
        )
    return points[np.unique(given, return_index=True)[1]]


def delaunay_pairs(points: Floats) -> Ints:
    """The sides of the Delaunay triangulation, as sorted pairs of indices into `points`.

    Points on one line give a chain.
    """
    centred = points - points.mean(axis=0)
    if on_one_line(points):
        along = np.argsort(centred[:, np.argmax(np.ptp(centred, axis=0))])
        pairs = np.column_stack((along[:-1], along[1:]))
    else:
        mesh = require("scipy.spatial").Delaunay(centred)
        # Qhull leaves out a point that it cannot tell from another, and names that other.
        sides = mesh.simplices[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
        pairs = np.concatenate((sides, mesh.coplanar[:, [0, 2]]))
    return np.unique(np.sort(pairs, axis=1), axis=0)


def on_one_line(points: Floats) -> bool:
    if len(points) < 3:
        return True
    spread = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    return bool(spread[1] <= _FLAT * spread[0])


def _route_sides(graph: Graph, sites: Ints, points: Floats, progress: Progress) -> Ints:
    """The steps of the spanner of sites that lie on one island, at `points` on the ground."""
    cells = graph.positions(sites)
    # A raster row in degrees is curved on the ground, but its sites still form a chain.
    if cells is not None and on_one_line(np.column_stack(cells)):
        points = np.column_stack(cells)
    pairs = delaunay_pairs(points) if len(sites) > 1 else np.empty((0, 2), int)
    partners = defaultdict(set)
    for a, b in pairs.tolist():
        partners[a].add(b)
        partners[b].add(a)

    # One search serves all of a site's remaining sides. The longest side sets its size, so
    # the sites at the longest sides go first and spare their partners the distance.
    lengths = np.hypot(*(points[pairs[:, 0]] - points[pairs[:, 1]]).T)
    network: set[int] = set()
    for a, b in pairs[np.argsort(-lengths, kind="stable")].tolist():
        if b not in partners[a]:
            continue
        source = max(a, b, key=lambda site: _area_served(points, site, partners[site]))
        others = sorted(partners.pop(source))
        with closing(open_search(graph, int(sites[source]))) as search:
            search.reach(sites[others], progress)
            for other in np.array(others)[
                np.argsort(search.costs_at(sites[others]), kind="stable")
            ]:
                partners[other].discard(source)
                path = cheapest_path(graph, search, int(sites[other]), network)
                network.update(path.steps.tolist())
                # A site has about three sides of its own.
                progress.advance(Speed.of(graph).path / 6)
    return np.fromiter(network, np.int64, len(network))


def _area_served(points: Floats, site: int, partners: set[int]) -> float:
    return float(((points[sorted(partners)] - points[site]) ** 2).sum())
