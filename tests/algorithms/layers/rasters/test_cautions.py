"""Rasters that would mislead get a warning or an error whose remedy works. Clean ones get none."""

import re
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsRasterLayer, QgsRasterRange
from scipy import ndimage

from support.tools import (
    LEFT,
    SAMPLE,
    SAMPLE_INPUTS,
    TOP,
    Feedback,
    line_wkt,
    memory_layer,
    refusal,
    run,
    site_layer,
    write_raster,
)

pytestmark = pytest.mark.usefixtures("provider")


def warnings_of(tool, **parameters):
    feedback = Feedback()
    run(tool, feedback, **parameters)
    return feedback.warnings


def with_no_data(path, value):
    layer = QgsRasterLayer(str(path))
    layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(value, value)])
    return layer


def test_the_padding_that_warp_leaves_and_both_remedies(tmp_path):
    turned = write_raster(
        tmp_path / "r.tif", np.ones((40, 40)), transform=(LEFT, 80, 60, TOP, 60, -80)
    )
    assert "NoData value for the output, such as -9999" in refusal("buildcostgrid", INPUT=turned)
    gdal.Warp(str(tmp_path / "plain.tif"), turned)
    gdal.Warp(str(tmp_path / "advised.tif"), turned, dstNodata=-9999)
    (warning,) = warnings_of("buildcostgrid", INPUT=tmp_path / "plain.tif")
    assert "cost 0 that reach its edge" in warning
    assert not warnings_of("buildcostgrid", INPUT=tmp_path / "advised.tif")
    assert not warnings_of("buildcostgrid", INPUT=with_no_data(tmp_path / "plain.tif", 0))


def test_a_free_road_that_leaves_the_map_is_no_padding(tmp_path):
    cells = np.ones((40, 40))
    cells[20] = 0
    assert not warnings_of("buildcostgrid", INPUT=write_raster(tmp_path / "r.tif", cells))


@pytest.mark.parametrize(
    "tool",
    [
        "buildcostgrid",
        "greedysubsetspanner",
        "greedyspanner",
        "delaunayspanner",
        "comparespanners",
        "exportsimccsgrid",
    ],
)
def test_land_cover_taken_for_costs(tmp_path, tool):
    path = write_raster(
        tmp_path / "cover.tif",
        [[11, 21], [41, 82]],
        dtype=np.uint8,
        crs="EPSG:4326",
        transform=(10, 1, 0, 46, 0, -1),
    )
    dataset, colours = gdal.Open(path, gdal.GA_Update), gdal.ColorTable()
    colours.SetColorEntry(11, (0, 0, 255))
    dataset.GetRasterBand(1).SetColorTable(colours)
    del dataset
    sites = memory_layer("Point", [("POINT(10.5 45.5)",), ("POINT(11.5 44.5)",)], crs="EPSG:4326")
    (warning,) = warnings_of(tool, INPUT=path, SITES=sites)
    assert "give each class a cost" in warning
    feedback = Feedback()
    grid = run("buildcostgrid", feedback, INPUT=path, CLASS_COSTS=[11, 5, 21, 3, 41, 2, 82, 1])
    assert not feedback.warnings + warnings_of("delaunayspanner", INPUT=grid["OUTPUT"], SITES=sites)


@pytest.mark.parametrize(
    "wall", [np.s_[:, 13], np.s_[14, :], np.s_[:25, 12], np.eye(30, dtype=bool)]
)
def test_a_wall_that_coarsening_erases(tmp_path, wall):
    cells = np.ones((30, 30))
    cells[wall] = np.nan
    raster = write_raster(tmp_path / "r.tif", cells)
    (warning,) = warnings_of("buildcostgrid", INPUT=raster, COARSEN=3)
    assert "give the wall as a barrier" in warning


def test_the_wall_given_as_a_barrier_holds(tmp_path):
    wall = memory_layer("LineString", [(line_wkt((-1, 13.2), (30, 13.2)),)])
    raster = write_raster(tmp_path / "r.tif", np.ones((30, 30)))
    grid = run("buildcostgrid", INPUT=raster, COARSEN=3, BARRIERS=wall)["OUTPUT"]
    assert "2 islands" in refusal(
        "delaunayspanner", INPUT=grid, SITES=site_layer([(4, 4), (4, 25)])
    )


def test_a_lake_and_single_gaps_are_no_walls(tmp_path):
    cells = np.ones((60, 60))
    cells[np.hypot(*np.ogrid[-30:30, -30:30]) < 14] = cells[4::9, 2::7] = np.nan
    assert not warnings_of(
        "buildcostgrid", INPUT=write_raster(tmp_path / "r.tif", cells), COARSEN=3
    )


@pytest.mark.parametrize(
    ("value", "dtype"),
    [
        (np.finfo(np.float32).min, np.float32),
        (np.finfo(np.float64).min, np.float64),
        (-3.4e38, np.float32),
        (-2147483648, np.int32),
    ],
)
def test_undeclared_no_data_entered_as_the_message_gives_it(tmp_path, value, dtype):
    path = write_raster(tmp_path / "r.tif", [[1, 1, value], [1, 1, 1]], dtype=dtype)
    shown = re.search(r"The lowest is (\S+),", refusal("buildcostgrid", INPUT=path))[1]
    assert run("buildcostgrid", INPUT=with_no_data(path, float(shown)))["VERTEX_COUNT"] == 5


@pytest.mark.parametrize("ends", [0, 2])
def test_a_diagonal_river_and_its_remedy(tmp_path, ends):
    river, sites = np.eye(9, dtype=bool), site_layer([(0, 0), (8, 8)])
    river[:ends, :ends] = river[9 - ends :, 9 - ends :] = True
    thin = write_raster(tmp_path / "thin.tif", np.where(river, 1, np.nan))
    assert "touch only at a corner" in refusal("delaunayspanner", INPUT=thin, SITES=sites)
    wide = write_raster(tmp_path / "wide.tif", np.where(ndimage.binary_dilation(river), 1, np.nan))
    assert run("delaunayspanner", INPUT=wide, SITES=sites)["ROUTE_COUNT"] == 1


@pytest.mark.parametrize("damage", [b"", b"not a tiff at all", b"II*\0\xff\xff\0\0"])
def test_a_damaged_overview_beside_a_sound_raster(tmp_path, damage):
    path = write_raster(tmp_path / "r.tif", np.ones((4, 4)))
    Path(f"{path}.ovr").write_bytes(damage)
    assert run("buildcostgrid", INPUT=path)["VERTEX_COUNT"] == 16


def test_a_narrow_corridor_of_parcels_counts_as_one(tmp_path):
    raster = write_raster(
        tmp_path / "r.tif", np.ones((5, 20)), transform=(LEFT, 100, 0, TOP, 0, -100)
    )
    places = [(f"POINT({LEFT + x} {TOP - 250})",) for x in (150, 1850)]

    def total(length):
        low, high = TOP - 240, TOP - 210
        ring = "POLYGON(({0} {2}, {1} {2}, {1} {3}, {0} {3}, {0} {2}))"
        parcels = [
            (ring.format(x, x + length, low, high),) for x in np.arange(LEFT, LEFT + 2000, length)
        ]
        grid = run(
            "buildcostgrid",
            INPUT=raster,
            CORRIDORS=memory_layer("Polygon", parcels),
            CORRIDOR_FACTOR=0.5,
        )
        return run("delaunayspanner", INPUT=grid["OUTPUT"], SITES=memory_layer("Point", places))[
            "TOTAL_COST"
        ]

    assert total(80) == total(2000) == pytest.approx(0.85)


def chain_is_silent(inputs):
    feedback = Feedback()
    routes = run("greedysubsetspanner", feedback, **inputs)["OUTPUT"]
    run("connectsites", feedback, INPUT=routes, SITES=inputs["SITES"])
    run("comparespanners", feedback, **inputs, METHODS=[1], NETWORKS=[routes])
    assert not feedback.warnings


def test_the_sample_is_silent():
    chain_is_silent(SAMPLE_INPUTS)
    assert not warnings_of("buildcostgrid", INPUT=SAMPLE / "cost.tif", COARSEN=2)


@pytest.mark.parametrize("name", ["cost.tif", "grid.tif"])
def test_indiana_is_silent(shared_data, name):
    folder = shared_data / "indiana"
    chain_is_silent({"INPUT": folder / name, "SITES": folder / "sites.geojson"})
