"""The rows of a comparison of networks, and their table."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsWkbTypes

from ...compat import fields
from ...core.arrays import Floats, Ints
from ...core.graphs.graph import SparseGraph
from ...core.graphs.grid import strips
from ...core.graphs.network import Network
from ...core.progress import Progress
from ...core.quality.judge import Judge, Quality
from ...translation import tr
from ..rasters.cost_surface import CostSurface
from ..vectors.network_layer import NO_NODE, NetworkLayer
from .feature_writer import FeatureTable

# More routes than this are a grey smear on a small map.
MOST_DRAWN = 6000


@dataclass(frozen=True)
class Row:
    """`family` is the same for one method at different k. `lines` are in cells, if few enough."""

    family: str
    k: float | None
    routes: int
    junctions: int
    length_km: float
    cost: float
    quality: Quality
    seconds: float | None = None
    lines: list[Floats] | None = None

    @property
    def name(self) -> str:
        return self.family if self.k is None else f"{self.family}, k = {self.k:g}"


def grid_row(surface: CostSurface, site_count: int, progress: Progress) -> Row:
    """The full grid, with a route for each step."""
    grid, km, cost = surface.grid, 0.0, 0.0
    for rows in strips(grid.shape):
        progress.advance(0)
        exists = grid.costs[rows] < np.inf
        cells = np.ogrid[rows, : grid.shape[1], : len(grid.directions)]
        km += float((surface.lengths.at(*cells) * exists).sum())
        cost += float(grid.costs[rows].sum(where=exists, dtype=np.float64))
    junctions = grid.sweep_size - site_count
    return Row(tr("Full grid"), None, grid.step_count, junctions, km, cost, Quality(1, 1, 1, 1))


def spanner_row(
    family: str,
    k: float | None,
    network: Network,
    seconds: float,
    surface: CostSurface,
    judge: Judge,
    progress: Progress,
) -> Row:
    routes = np.arange(network.route_count)
    lines = None
    if len(routes) <= MOST_DRAWN:
        lines = [np.column_stack(surface.grid.positions(network.route(r))[::-1]) for r in routes]
    return Row(
        family,
        k,
        network.route_count,
        int(np.count_nonzero(~network.is_site)),
        float(surface.route_km(network, routes).sum()),
        network.total_cost,
        judge.quality(network.as_graph(), np.flatnonzero(network.is_site), progress),
        seconds,
        lines,
    )


def layer_row(
    routes: NetworkLayer,
    site_nodes: Ints,
    lines: list[Floats] | None,
    judge: Judge,
    progress: Progress,
) -> Row:
    """A site with `NO_NODE` is given a vertex of its own, which no route touches."""
    absent, size = site_nodes == NO_NODE, len(routes.nodes)
    vertices = np.where(absent, size + np.arange(len(site_nodes)), site_nodes)
    graph = SparseGraph(size + len(site_nodes), routes.from_node, routes.to_node, routes.cost)
    return Row(
        routes.name,
        None,
        len(routes.cost),
        size - len(set(site_nodes[~absent].tolist())),
        float(routes.length_km.sum()),
        float(routes.cost.sum()),
        judge.quality(graph, vertices, progress),
        lines=lines,
    )


def comparison_table(rows: list[Row]) -> FeatureTable:
    schema = fields(
        network=str, k=float, routes=int, junctions=int, length_km=float, cost=float,
        max_stretch=float, mean_stretch=float, seconds=float, closure_ratio=float, tree_ratio=float,
    )  # fmt: skip

    def values(row: Row) -> list[object]:
        quality = row.quality
        worst, mean, closure, tree = (
            float(ratio) if math.isfinite(ratio) else None
            for ratio in (quality.max_stretch, quality.mean_stretch, quality.closure, quality.tree)
        )
        size = [row.routes, row.junctions, row.length_km, row.cost]
        return [row.name, row.k, *size, worst, mean, row.seconds, closure, tree]

    records = [(None, values(row)) for row in rows]
    no_crs = QgsCoordinateReferenceSystem()
    return FeatureTable(schema, QgsWkbTypes.Type.NoGeometry, no_crs, len(rows), records)
