"""What a vector format can hold, found out before the work and not after it."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsProcessing,
    QgsWkbTypes,
)

from ...compat import GdalError, fields, gdal_errors, quiet_gdal
from ...core.errors import InputError
from ...core.progress import Progress
from ...translation import tr
from .destinations import Location, vector_driver
from .feature_writer import FeatureTable, line, point

_Source = QgsProcessing.SourceType


def check_format(scratch: Path, kind: object, location: Location) -> None:
    """Write one typical feature at `scratch`, and open it again. `kind` is the output's."""
    wkb_type, geometry = {
        _Source.TypeVectorPoint: (QgsWkbTypes.Type.Point, point(1, 1)),
        _Source.TypeVectorLine: (QgsWkbTypes.Type.LineString, line(np.eye(2))),
    }.get(kind, (QgsWkbTypes.Type.NoGeometry, None))
    schema, crs = (
        fields(node_id=int, sites=str, cost=float),
        QgsCoordinateReferenceSystem("EPSG:4326"),
    )
    table = FeatureTable(schema, wkb_type, crs, 1, [(geometry, [1, "A", 1.5])])
    shown = location.path
    try:
        with quiet_gdal():
            table.save(scratch, location.table, QgsCoordinateTransformContext(), Progress())
        with gdal_errors():
            dataset = gdal.OpenEx(str(scratch), gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR)
            is_kept = dataset.GetLayerCount() and dataset.GetLayer(0).GetNextFeature() is not None
            del dataset
        if not is_kept:
            raise OSError(tr("it drops the features"))
    except (OSError, GdalError) as error:
        raise InputError(
            "'{path}' cannot be written, because the format {format} cannot hold this result or "
            "be opened again ({reason}). Use .gpkg, and export from that if you must.",
            path=shown,
            format=vector_driver(shown),
            reason=" ".join(str(error).replace(str(scratch), shown.name).split()),
        ) from error


def loses_crs(path: Path, crs: QgsCoordinateReferenceSystem) -> bool:
    is_custom = crs.isValid() and not crs.authid().startswith(("EPSG", "OGC"))
    return is_custom and vector_driver(path) == "GeoJSON"
