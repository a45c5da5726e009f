"""A GeoPackage that was filled in bulk is the one that GDAL would have written."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest
from qgis.core import QgsFeatureRequest, QgsRectangle, QgsVectorLayer, edit

from gss.algorithms.layers.outputs import feature_writer
from support.tools import centre, records, run, site_layer, write_raster

pytestmark = pytest.mark.usefixtures("provider")


def sql(path, query):
    with closing(sqlite3.connect(path)) as database:
        return database.execute(query).fetchall()


def within(layer, box):
    return sorted(feature.id() for feature in layer.getFeatures(QgsFeatureRequest(box)))


@pytest.mark.parametrize("side", [3, 8, 45])
@pytest.mark.parametrize("output", ["OUTPUT", "NODES"])
def test_features_extent_and_index_match_gdals(tmp_path, monkeypatch, side, output):
    cells = np.random.default_rng(side).uniform(1, 3, (side, side))
    inputs = {
        "INPUT": write_raster(tmp_path / "r.tif", cells),
        "SITES": site_layer([(0, 0), (2, 2)]),
    }
    paths = tmp_path / "plain.gpkg", tmp_path / "it's bulk.gpkg"
    run("greedyspanner", **inputs, **{output: paths[0]})
    monkeypatch.setattr(feature_writer, "_BULK", 0)
    filled, fill = [], feature_writer.fill
    monkeypatch.setattr(feature_writer, "fill", lambda *given: filled.append(fill(*given)))
    run("greedyspanner", **inputs, **{output: paths[1]})
    assert filled

    plain, bulk = (QgsVectorLayer(str(path)) for path in paths)
    assert records(bulk) == records(plain)
    assert (bulk.featureCount(), bulk.extent()) == (plain.featureCount(), plain.extent())
    box = QgsRectangle(*centre(side / 2, -1), *centre(-1, side / 3))
    assert 0 < len(within(bulk, box)) < bulk.featureCount()
    assert within(bulk, box) == within(plain, box)

    for layer in (plain, bulk):
        with edit(layer):
            layer.deleteFeatures(within(layer, box)[::2])
    assert (bulk.featureCount(), within(bulk, box)) == (plain.featureCount(), within(plain, box))
    assert sql(paths[1], "SELECT rtreecheck('rtree_it''s bulk_geom')") == [("ok",)]
    assert sql(paths[1], """SELECT count(*) FROM "rtree_it's bulk_geom" """) == [
        (bulk.featureCount(),)
    ]
