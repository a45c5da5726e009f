"""An output is written where it was asked for, and in that format."""

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsRasterLayer

from support.tools import (
    Feedback,
    bands,
    centre,
    load,
    memory_layer,
    records,
    refusal,
    run,
    write_raster,
)

pytestmark = pytest.mark.usefixtures("provider")

SPANNER = "greedysubsetspanner"
LABELS = {"Bełchatów": (1, 1), "Сургут": (1, 6), "C": (5, 6)}


@pytest.fixture
def raster(tmp_path):
    return write_raster(tmp_path / "r.tif", np.ones((8, 8)))


@pytest.fixture
def study(raster):
    rows = [("POINT({} {})".format(*centre(*cell)), label) for label, cell in LABELS.items()]
    sites = memory_layer("Point", rows, fields="site:string")
    return {"INPUT": raster, "SITES": sites, "ID_FIELD": "site"}


@pytest.fixture
def in_memory():
    yield "/vsimem/gss test/grid.tif"
    gdal.RmdirRecursive("/vsimem/gss test")


@pytest.mark.parametrize(
    ("typed", "written"),
    [("mif", "mif"), ("MIF", "mif"), ("mid", "mif"), ("TAB", "tab"), ("SHP", "shp")],
)
def test_formats_of_several_files_hold_a_network(study, tmp_path, typed, written):
    for _ in range(2):
        routes = run(SPANNER, **study, OUTPUT=tmp_path / f"a.{typed}")["OUTPUT"]
    assert routes == str(tmp_path / f"a.{written}")
    labels = {row[end] for row in records(routes) for end in ("from_site", "to_site")}
    assert labels >= set(LABELS)
    feedback = Feedback()
    tree = run("connectsites", feedback, INPUT=routes, SITES=study["SITES"])
    assert tree["TOTAL_COST"] == pytest.approx(9)
    assert not feedback.warnings


def test_a_dbf_is_a_table_and_never_replaces_a_shapefiles(study, tmp_path):
    routes = run(SPANNER, **study, OUTPUT=tmp_path / "b.shp")["OUTPUT"]
    before = records(routes)
    table = run("comparespanners", **study, METHODS=[1], OUTPUT=tmp_path / "a.dbf")["OUTPUT"]
    assert records(table)[0]["routes"] == 2 * 8 * 7 + 2 * 7 * 7
    assert "part of a Shapefile" in refusal(SPANNER, **study, OUTPUT=tmp_path / "b.dbf")
    assert records(routes) == before


def test_a_grid_in_memory_is_written_replaced_and_used(study, raster, in_memory):
    for cost in (2, 3):
        result = run("buildcostgrid", INPUT=raster, CLASS_COSTS=[1, cost], OUTPUT=in_memory)
        assert result["OUTPUT"] == in_memory
        assert bands(in_memory)[0, 0, 0] == cost
    routes = run(SPANNER, **{**study, "INPUT": QgsRasterLayer(in_memory)})["OUTPUT"]
    assert all(row["cost"] == pytest.approx(3 * row["length_km"]) for row in records(routes))


def test_a_grid_in_memory_is_styled_and_shown_anew(raster, in_memory, project):
    for cost in (2, 3):
        layers = load(
            project,
            "buildcostgrid",
            ["OUTPUT"],
            INPUT=raster,
            CLASS_COSTS=[1, cost],
            OUTPUT=in_memory,
        )
    for layer in layers.values():
        assert layer.renderer().type() == "singlebandpseudocolor"
        assert layer.dataProvider().block(1, layer.extent(), 8, 8).value(0, 0) == 3


def test_what_is_in_memory_outlasts_a_cancelled_or_refused_run(raster, in_memory, tmp_path):
    write_raster(in_memory, np.full((4, 4), 7))
    assert "is also an input" in refusal(
        "buildcostgrid", INPUT=QgsRasterLayer(in_memory), OUTPUT=in_memory
    )
    feedback = Feedback()
    feedback.setProgressText = lambda stage: stage == "Writing edges" and feedback.cancel()
    edges = tmp_path / "e.gpkg"
    assert run("buildcostgrid", feedback, INPUT=raster, OUTPUT=in_memory, EDGES=edges) == {}
    assert (bands(in_memory) == 7).all()


def test_another_virtual_folder_is_refused(raster, tmp_path):
    zipped = f"/vsizip/{tmp_path}/a.zip/grid.tif"
    assert "only /vsimem" in refusal("buildcostgrid", INPUT=raster, OUTPUT=zipped)
