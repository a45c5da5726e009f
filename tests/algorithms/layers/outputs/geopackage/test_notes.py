"""A GeoPackage that is mailed to a colleague explains itself, without the plugin."""

import shutil
import sqlite3
from contextlib import closing

import pytest
from qgis.core import QgsVectorLayer

from gss.algorithms.layers.outputs.provenance import version
from support.installed import Profile
from support.tools import SAMPLE, SAMPLE_INPUTS, run

pytestmark = pytest.mark.usefixtures("provider")


def mailed(path, table=""):
    folder = path.parent / f"inbox {len(list(path.parent.iterdir()))}"
    folder.mkdir()
    copy = shutil.copy(path, folder / "renamed.gpkg")
    return QgsVectorLayer(f"{copy}|layername={table}" if table else str(copy))


def sql(path, query):
    with closing(sqlite3.connect(path)) as database:
        return database.execute(query).fetchall()


def is_ours(routes):
    cased = routes.renderer().symbol().symbolLayerCount() > 1
    return cased and routes.fields().field("length_km").alias() == "Length (km)"


def test_what_qgis_process_writes_opens_styled_and_described(tmp_path):
    routes, nodes = tmp_path / "routes.gpkg", tmp_path / "nodes.gpkg"
    profile = Profile(tmp_path / "profile").install()
    profile.run("greedysubsetspanner", **SAMPLE_INPUTS, K=1.75, OUTPUT=routes, NODES=nodes)
    layer = mailed(routes)
    assert is_ours(layer)
    assert mailed(nodes).labelsEnabled()
    metadata = layer.metadata()
    for text in (metadata.abstract(), *metadata.history()):
        for word in ("Greedy Subset Spanner", version(), "(K): 1.75", "cost.tif", "sites.geojson"):
            assert word in text
    assert "length_km: km on the ground" in metadata.abstract()
    assert len(metadata.history()) == 1
    for folder in (tmp_path, SAMPLE):
        assert str(folder).encode() not in routes.read_bytes() + nodes.read_bytes()


def test_tables_that_are_added_or_replaced_each_keep_one_style_and_description(tmp_path):
    path = tmp_path / "all.gpkg"
    routes = f"{path}|layername=O'Neill; routes {{0}}"
    for k in (1.5, 2):
        run("greedysubsetspanner", **SAMPLE_INPUTS, K=k, OUTPUT=routes, NODES=f"{path}|layername=n")
    run("designccsnetwork", INPUT=routes, SITES=SAMPLE_INPUTS["SITES"], GOAL=1, TARGET=2,
        TIME_LIMIT=0, OUTPUT=f"{path}|layername=pipes")  # fmt: skip
    for table in ("layer_styles", "gpkg_metadata", "gpkg_metadata_reference"):
        assert sql(path, f"SELECT count(*) FROM {table}") == [(3,)]
    assert is_ours(mailed(path, routes.partition("=")[2]))
    pipes = mailed(path, "pipes")
    assert pipes.fields().field("flow").alias() == "Flow (Mt/yr)"
    assert '"yearly_cost"' in pipes.mapTipTemplate()
    assert "2 Mt of CO2 a year" in pipes.metadata().abstract()
    spanner, design = pipes.metadata().history()
    assert "(K): 2" in spanner
    assert "(TARGET): 2" in design


def test_a_style_that_a_user_saved_stays_the_default(tmp_path):
    path = tmp_path / "all.gpkg"
    source = run("delaunayspanner", **SAMPLE_INPUTS, OUTPUT=f"{path}|layername=r")["OUTPUT"]
    layer = QgsVectorLayer(source)
    layer.setFieldAlias(layer.fields().lookupField("cost"), "Mine")
    layer.saveStyleToDatabase("mine", "", True, "")
    del layer
    run("delaunayspanner", **SAMPLE_INPUTS, OUTPUT=source)
    assert QgsVectorLayer(source).fields().field("cost").alias() == "Mine"


def test_other_history_is_not_passed_on(tmp_path):
    sites = QgsVectorLayer(SAMPLE_INPUTS["SITES"])
    metadata = sites.metadata()
    metadata.setHistory(["Copied from C:/Users/someone/secret"])
    sites.setMetadata(metadata)
    run("delaunayspanner", **{**SAMPLE_INPUTS, "SITES": sites}, OUTPUT=tmp_path / "r.gpkg")
    assert b"secret" not in (tmp_path / "r.gpkg").read_bytes()
