"""A corridor's cells as a polygon, with its area on the ground."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from osgeo import gdal, ogr
from qgis.core import QgsFeature, QgsFields, QgsGeometry, QgsWkbTypes

from ....compat import gdal_errors
from ....core.arrays import Ints
from ...ground.grid_frame import Frame
from ...outputs.feature_writer import FeatureTable, carried_fields
from ...rasters.cost_surface import CostSurface

_EAST, _SOUTH_EAST, _SOUTH = range(3)


class Area(NamedTuple):
    """`best_cost` is that of the cheapest path between the route's ends."""

    outline: QgsGeometry | None
    best_cost: float
    km2: float


def area_of(cells: Ints, best_cost: float, surface: CostSurface, *, outlined: bool) -> Area:
    outline = _outline(cells, surface.frame) if outlined else None
    return Area(outline, best_cost, ground_km2(cells, surface))


def ground_km2(cells: Ints, surface: CostSurface) -> float:
    rows, columns = np.divmod(cells, surface.frame.shape[1])
    east, diagonal, south = (
        surface.lengths.at(rows, columns, way) for way in (_EAST, _SOUTH_EAST, _SOUTH)
    )
    # On the ground a cell is a parallelogram with these sides and this diagonal.
    shear = (diagonal**2 - east**2 - south**2) / 2
    km2 = np.sqrt(np.maximum((east * south) ** 2 - shear**2, 0))
    return float(np.nansum(np.broadcast_to(km2, cells.shape)))


def _outline(cells: Ints, frame: Frame) -> QgsGeometry:
    rows, columns = np.divmod(cells, frame.shape[1])
    down, across = (slice(int(axis.min()), int(axis.max()) + 1) for axis in (rows, columns))
    window = frame.clipped(down, across)
    mask = np.zeros(window.shape, np.uint8)
    mask[rows - down.start, columns - across.start] = 1
    with gdal_errors():
        raster = gdal.GetDriverByName("MEM").Create("", *window.shape[::-1], 1, gdal.GDT_Byte)
        raster.SetGeoTransform(window.geotransform)
        band = raster.GetRasterBand(1)
        band.WriteArray(mask)
        # GDAL 3.11 merges its two drivers for memory.
        driver = ogr.GetDriverByName("MEM") or ogr.GetDriverByName("Memory")
        store = driver.CreateDataSource("")
        pieces = store.CreateLayer("pieces")
        gdal.Polygonize(band, band, pieces, -1)
        whole = ogr.Geometry(ogr.wkbMultiPolygon)
        for piece in pieces:
            whole.AddGeometry(piece.GetGeometryRef())
    outline = QgsGeometry()
    outline.fromWkb(bytes(whole.ExportToWkb()))
    # A ring touches itself where two cells meet at a corner.
    outline = outline.makeValid()
    outline.convertToMultiType()
    return outline


def areas_table(
    fields: QgsFields, features: list[QgsFeature], areas: list[Area | None], frame: Frame
) -> FeatureTable:
    """A row for each route that has a corridor, with those of its `fields`."""
    rows = [
        (area.outline, [*(feature[name] for name in fields.names()), area.best_cost, area.km2])
        for feature, area in zip(features, areas)
        if area is not None
    ]
    schema = carried_fields(fields, best_cost=float, area_km2=float)
    return FeatureTable(schema, QgsWkbTypes.Type.MultiPolygon, frame.crs, len(rows), rows)
