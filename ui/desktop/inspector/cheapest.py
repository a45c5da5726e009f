"""A network held against a cost raster, and the cheapest possible path between two nodes."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass

from qgis.core import QgsRasterLayer

from ....algorithms.core import InputError, Progress
from ....algorithms.core.arrays import Floats
from ....algorithms.core.search.cheapest_path import cheapest_path
from ....algorithms.core.search.engines import open_search
from ....algorithms.layers.ground.reprojection import Reprojection
from ....algorithms.layers.rasters.cost_surface import CostSource, CostSurface
from ....algorithms.layers.rasters.raster_reader import open_raster
from ....algorithms.layers.vectors.network_checks import Mismatch, compare_costs
from ....algorithms.layers.vectors.network_layer import NetworkLayer
from .box_watch import shown_band


@dataclass(frozen=True)
class Costs:
    """A raster as loaded for one network."""

    surface: CostSurface
    mismatch: Mismatch


@dataclass(frozen=True)
class Cheapest:
    """The costs come along so that the next pair need not load them again."""

    costs: Costs
    points: Floats
    cost: float
    length_km: float


def costs_job(layer: QgsRasterLayer, network: NetworkLayer) -> Callable[[Progress], Costs]:
    """Take what is needed from the layer now, and return the work for another thread."""
    crs = layer.crs() if layer.crs().isValid() else network.crs
    source = CostSource(open_raster(layer), shown_band(layer), crs)
    source.check_memory()

    def work(progress: Progress) -> Costs:
        surface = source.load(progress)
        return Costs(surface, compare_costs(network, surface.grid, surface.frame, surface.name))

    return work


def cheapest_job(
    layer: QgsRasterLayer, loaded: Costs | None, network: NetworkLayer, nodes: list[int]
) -> Callable[[Progress], Cheapest]:
    load = costs_job(layer, network) if loaded is None else lambda progress: loaded

    def work(progress: Progress) -> Cheapest:
        costs = load(progress.part(0, 0.3))
        surface = costs.surface
        grid, frame = surface.grid, surface.frame
        places = Reprojection(network.crs, frame.crs, network.context).points(network.nodes[nodes])
        vertices, within = frame.locate(frame.wrap(places))
        with closing(open_search(grid, int(vertices.min()))) as search:
            if within.all():
                search.reach(vertices, progress.part(0.3, 1, grid.sweep_size))
            cost = float(search.costs_at(vertices).max()) if within.all() else math.inf
            if cost == math.inf:
                raise InputError(
                    "'{layer}' has no path between these sites. Choose the raster that the network "
                    "was made on.",
                    layer=surface.name,
                )
            path = cheapest_path(grid, search, int(vertices.max()))
        km = surface.lengths.of_steps(path.steps, grid.costs.shape).sum()
        return Cheapest(costs, frame.centres(path.vertices), cost, float(km))

    return work
