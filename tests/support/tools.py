"""Runs tools in QGIS by their ids, and makes their inputs."""

from pathlib import Path

import numpy as np
import pyproj
import pytest
from osgeo import gdal, gdal_array, osr
from qgis.core import (
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsVectorLayer,
)
from qgis.PyQt.QtTest import QTest

import gss
from gss.algorithms.compat import plain
from gss.algorithms.core import Progress
from gss.algorithms.layers.vectors.network_reader import read_network
from gss.algorithms.layers.vectors.sources import Snapshot

# From a virtual environment, Debian 13's pyproj does not find the system's data.
pyproj.datadir.set_data_dir(
    next(p for p in osr.GetPROJSearchPaths() if Path(p, "proj.db").exists())
)

# UTM 16N near its central meridian, where map lengths are within 0.1% of the ground's.
CRS = "EPSG:32616"
LEFT, TOP, CELL = 500_000.0, 4_200_000.0, 1000.0


class Feedback(QgsProcessingFeedback):
    """Keeps what a tool says."""

    def __init__(self):
        super().__init__(False)
        self.warnings, self.errors, self.infos, self.stages, self.percents = [], [], [], [], []
        self.progressChanged.connect(self.percents.append)

    def pushWarning(self, text):
        self.warnings.append(text)

    def pushInfo(self, text):
        self.infos.append(text)

    def reportError(self, text, fatal=False):
        self.errors.append(text)

    def setProgressText(self, text):
        self.stages.append(text)


def run(tool, feedback=None, context=None, **parameters):
    """Run `gss:<tool>`. OUTPUT is temporary unless given."""
    import processing

    parameters = {
        name: str(value) if hasattr(value, "parts") else value
        for name, value in {"OUTPUT": "TEMPORARY_OUTPUT", **parameters}.items()
    }
    return processing.run(
        f"gss:{tool}", parameters, feedback=feedback or Feedback(), context=context
    )


def native(name, layer, **parameters):
    """The temporary result of one of QGIS's own tools."""
    import processing

    parameters = {"INPUT": layer, "OUTPUT": "memory:", **parameters}
    return processing.run(f"native:{name}", parameters)["OUTPUT"]


def load(project, tool, outputs, **parameters):
    """Run a tool and load its results the way the toolbox does. Return the project's layers."""
    import processing

    for name in outputs:
        destination = str(parameters.get(name, "TEMPORARY_OUTPUT"))
        parameters[name] = QgsProcessingOutputLayerDefinition(destination, project)
    processing.runAndLoadResults(f"gss:{tool}", parameters, feedback=Feedback())
    QTest.qWait(1)
    return {layer.name(): layer for layer in project.mapLayers().values()}


def refusal(tool, **parameters):
    """The message with which a tool refuses to run."""
    with pytest.raises(QgsProcessingException) as caught:
        run(tool, **parameters)
    assert "Traceback" not in str(caught.value)
    assert "unexpected fault" not in str(caught.value)
    return str(caught.value)


def write_raster(path, cells, *, crs=CRS, transform=None, no_data=None, dtype=np.float32):
    """A GeoTIFF of 1 km cells, so that a step east between cells of cost 1 costs 1."""
    cells = np.asarray(cells, dtype)
    kind = gdal_array.NumericTypeCodeToGDALTypeCode(cells.dtype.type)
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), *cells.shape[::-1], 1, kind)
    dataset.SetGeoTransform(transform or (LEFT, CELL, 0, TOP, 0, -CELL))
    if crs:
        reference = osr.SpatialReference()
        reference.SetFromUserInput(crs)
        dataset.SetProjection(reference.ExportToWkt())
    if no_data is not None:
        dataset.GetRasterBand(1).SetNoDataValue(no_data)
    dataset.GetRasterBand(1).WriteArray(cells)
    dataset.FlushCache()
    return str(path)


def centre(row, column):
    """Map (x, y) of a cell of `write_raster`'s default grid. Fractions are allowed."""
    return LEFT + (column + 0.5) * CELL, TOP - (row + 0.5) * CELL


def memory_layer(kind, rows, *, fields="", crs=CRS, name="layer"):
    """`rows` are (WKT or None, attribute, …); `fields` is like "site:string,n:integer"."""
    schema = "".join(f"&field={field}" for field in fields.split(",") if field)
    layer = QgsVectorLayer(f"{kind}?crs={crs}{schema}", name, "memory")
    features = []
    for wkt, *attributes in rows:
        feature = QgsFeature(layer.fields())
        if wkt:
            feature.setGeometry(QgsGeometry.fromWkt(wkt))
        feature.setAttributes(attributes)
        features.append(feature)
    assert layer.dataProvider().addFeatures(features)[0]
    layer.updateExtents()
    return layer


def site_layer(cells):
    """Sites at these (row, column), labelled S0, S1… in the field `site`."""
    rows = [("POINT({} {})".format(*centre(*cell)), f"S{i}") for i, cell in enumerate(cells)]
    return memory_layer("Point", rows, fields="site:string", name="sites")


def lines(*paths):
    """Lines through these (row, column), named L0, L1… in the field `name`."""
    rows = [(line_wkt(*path), f"L{number}") for number, path in enumerate(paths)]
    return memory_layer("LineString", rows, fields="name:string", name="lines")


def records(output):
    """An output's features as dicts, with their vertices under "points"."""
    layer = output if isinstance(output, QgsVectorLayer) else QgsVectorLayer(str(output), "out")
    assert layer.isValid()
    return [
        {
            **dict(zip(layer.fields().names(), map(plain, feature.attributes()))),
            "points": [(point.x(), point.y()) for point in feature.geometry().vertices()],
        }
        for feature in layer.getFeatures()
    ]


def network_of(output):
    """Routes as the plan tools and the inspector read them."""
    layer = output if isinstance(output, QgsVectorLayer) else QgsVectorLayer(str(output), "out")
    return read_network(Snapshot(layer), QgsCoordinateTransformContext(), Feedback(), Progress())


def bands(path):
    """A raster's cells, as (band, row, column)."""
    return gdal.Open(str(path)).ReadAsArray()


def line_wkt(*cells, kind="LINESTRING"):
    """A line, or with kind="POLYGON" a ring, through these (row, column)."""
    if kind == "POLYGON":
        return f"POLYGON({line_wkt(*cells, cells[0], kind='')})"
    return f"{kind}({', '.join('{} {}'.format(*centre(*cell)) for cell in cells)})"


SAMPLE = Path(gss.__file__).parent / "resources" / "sample"
SAMPLE_INPUTS = {
    "INPUT": str(SAMPLE / "cost.tif"),
    "SITES": str(SAMPLE / "sites.geojson"),
    "ID_FIELD": "site",
    "ROLE_FIELD": "role",
}
