"""The cheapest possible path between two nodes, on a cost raster."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProject,
    QgsRasterLayer,
)

from ....algorithms.core import InputError, Progress
from ....algorithms.core.arrays import Floats
from ....algorithms.core.search.cheapest_path import cheapest_path
from ....algorithms.core.search.engines import open_search
from ....algorithms.layers.ground.reprojection import Reprojection
from ....algorithms.layers.rasters.cost_surface import CostSource, CostSurface
from ....algorithms.layers.rasters.raster_reader import open_raster


@dataclass(frozen=True)
class Cheapest:
    """The surface comes along so that the next pair need not load it again."""

    surface: CostSurface
    points: Floats
    cost: float
    length_km: float


def cheapest_job(
    layer: QgsRasterLayer,
    loaded: CostSurface | None,
    ends: Floats,
    crs: QgsCoordinateReferenceSystem,
) -> Callable[[Progress], Cheapest]:
    """Take what is needed from the layer now, and return the work for another thread."""
    context, name = QgsProject.instance().transformContext(), layer.name()
    if loaded is None:
        bands = layer.renderer().usesBands() if layer.renderer() else []
        source = CostSource(
            open_raster(layer), min(bands, default=1), layer.crs() if layer.crs().isValid() else crs
        )
        source.check_memory()

    def work(progress: Progress) -> Cheapest:
        surface = loaded or source.load(progress.part(0, 0.3))
        grid, frame = surface.grid, surface.frame
        places = frame.wrap(Reprojection(crs, frame.crs, context).points(ends))
        vertices, within = frame.locate(places)
        with closing(open_search(grid, int(vertices.min()))) as search:
            if within.all():
                search.reach(vertices, progress.part(0.3, 1, grid.sweep_size))
            cost = float(search.costs_at(vertices).max()) if within.all() else math.inf
            if cost == math.inf:
                raise InputError(
                    "'{layer}' has no path between these sites. Choose the raster that the network "
                    "was made on.",
                    layer=name,
                )
            path = cheapest_path(grid, search, int(vertices.max()))
        km = surface.lengths.of_steps(path.steps, grid.costs.shape).sum()
        return Cheapest(surface, frame.centres(path.vertices), cost, float(km))

    return work
