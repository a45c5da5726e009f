"""Polygons and lines as sites."""

import sys

import numpy as np
import pytest

from support.tools import (
    Feedback,
    centre,
    line_wkt,
    memory_layer,
    records,
    refusal,
    run,
    site_layer,
    write_raster,
)

pytestmark = pytest.mark.usefixtures("provider")

TOOL = "greedysubsetspanner"
BOX = line_wkt((1.6, 9.6), (1.6, 14.4), (8.4, 14.4), (8.4, 9.6), kind="POLYGON")
ISLET = line_wkt((4.7, 3.7), (4.7, 4.3), (5.3, 4), kind="POLYGON")


def areas(*wkts, kind="Polygon"):
    return memory_layer(kind, [(wkt, f"R{i}") for i, wkt in enumerate(wkts)], fields="name:string")


def place(tmp_path, storage, cells=None, sites=((5, 0),)):
    raster = write_raster(tmp_path / "r.tif", np.ones((11, 20)) if cells is None else cells)
    inputs, feedback = {"SITES": site_layer(sites), "STORAGE": storage}, Feedback()
    made = run(TOOL, feedback, INPUT=raster, **inputs, PLACED_SITES="memory:")
    tree = run("connectsites", feedback, INPUT=made["OUTPUT"], **inputs)
    assert (tree["TOTAL_COST"], feedback.warnings) == (pytest.approx(made["TOTAL_COST"]), [])
    return records(made["PLACED_SITES"])[-1]["points"][0]


def test_the_cheapest_cell_is_not_the_nearest(tmp_path):
    cells = np.ones((11, 20))
    assert place(tmp_path, areas(BOX)) == centre(5, 10)
    cells[:8, 3:10] = 9
    assert place(tmp_path, areas(BOX), cells) == centre(8, 10)
    cells[:, 10] = np.where(np.arange(11) < 9, np.nan, 1)
    assert place(tmp_path, areas(BOX), cells) == centre(8, 11)


@pytest.mark.parametrize(
    ("wkt", "kind", "cell"),
    [
        (line_wkt((5.1, 7.3), (5.1, 7.9), (5.3, 7.9), kind="POLYGON"), "Polygon", (5, 7)),
        (line_wkt((-50, 12.2), (70, 12.2)), "LineString", (5, 12)),
        (
            f"MULTIPOLYGON({BOX[7:]}, {ISLET[7:]})",
            "MultiPolygon",
            (5, 4),
        ),
    ],
)
def test_small_polygons_lines_and_parts(tmp_path, wkt, kind, cell):
    assert place(tmp_path, areas(wkt, kind=kind)) == centre(*cell)


def test_a_hole_is_no_part_of_it_and_another_crs_changes_nothing(tmp_path):
    import processing

    hole = line_wkt((2.6, 10.6), (2.6, 12.4), (7.4, 12.4), (7.4, 10.6), kind="POLYGON")
    ring = areas(f"{BOX[:-1]}, {hole[8:]}")
    parameters = {"INPUT": ring, "TARGET_CRS": "EPSG:4326", "OUTPUT": "memory:"}
    moved = processing.run("native:reprojectlayer", parameters)["OUTPUT"]
    assert place(tmp_path, moved, sites=[(5, 12)]) == centre(5, 13)


def test_areas_alone_meet_where_they_are_nearest(tmp_path):
    other = line_wkt((4.6, 0), (4.6, 2.4), (5.4, 2.4), (5.4, 0), kind="POLYGON")
    raster = write_raster(tmp_path / "r.tif", np.ones((11, 20)))
    for order in ((BOX, other), (other, BOX)):
        assert run(TOOL, INPUT=raster, SITES=areas(*order))["TOTAL_COST"] == 8


def test_an_area_with_no_open_cell_is_named(tmp_path):
    cells = np.ones((11, 20))
    cells[:, 9:16] = np.nan
    raster = write_raster(tmp_path / "r.tif", cells)
    assert "R0 (on a blocked cell" in refusal(
        TOOL, INPUT=raster, SITES=site_layer([(5, 0)]), STORAGE=areas(BOX)
    )


def test_without_shapely_only_areas_are_refused(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "shapely.geometry", None)
    inputs = {
        "INPUT": write_raster(tmp_path / "r.tif", np.ones((11, 20))),
        "SITES": site_layer([(5, 0), (5, 3)]),
    }
    assert run(TOOL, **inputs)["TOTAL_COST"] == 3
    assert "python3-shapely" in refusal(TOOL, **inputs, STORAGE=areas(BOX))
