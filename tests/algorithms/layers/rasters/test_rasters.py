"""Rasters as people bring them."""

import math

import numpy as np
import pyproj
import pytest
from osgeo import gdal
from qgis.core import QgsRasterLayer, QgsRasterRange

from support.tools import (
    CELL,
    LEFT,
    TOP,
    Feedback,
    memory_layer,
    records,
    refusal,
    run,
    site_layer,
    write_raster,
)

pytestmark = pytest.mark.usefixtures("provider")

# From the top left to the top right, the only way leads down and up two diagonals each.
WALL = np.array([[1, 1, 0, 1, 1], [1, 1, 0, 1, 1], [1, 1, 1, 1, 1]]) == 0
AROUND = 4 * math.sqrt(2)
SPANNERS = ["greedysubsetspanner", "delaunayspanner"]


def walled(blocked, cost=1):
    return np.where(WALL, blocked, cost)


def total(raster, tool="greedysubsetspanner", sites=None, **options):
    return run(tool, INPUT=raster, SITES=sites or site_layer([(0, 0), (0, 4)]), **options)[
        "TOTAL_COST"
    ]


def points(crs, *places):
    return memory_layer("Point", [(f"POINT({x} {y})",) for x, y in places], crs=crs)


@pytest.mark.parametrize(
    ("driver", "ending"),
    [("GTiff", "tif"), ("AAIGrid", "asc"), ("VRT", "vrt"), ("GPKG", "gpkg"), ("netCDF", "nc")],
)
def test_any_format_at_any_path(tmp_path, driver, ending):
    source = write_raster(tmp_path / "source.tif", walled(-9999), no_data=-9999)
    path = tmp_path / f"стоимость 成本 1.{ending}"
    gdal.Translate(str(path), source, format=driver).FlushCache()
    assert total(path) == pytest.approx(AROUND)


@pytest.mark.parametrize("tool", SPANNERS)
@pytest.mark.parametrize(
    ("dtype", "cost", "blocked", "declared"),
    [
        (np.uint8, 200, 0, 0),
        (np.uint8, 200, 255, 255),
        (np.int16, 30_000, -9999, -9999),
        (np.uint32, 4e9, 0, 0),
        (np.float32, 2, -3.4e38, -3.4e38),
        (np.float32, 2, np.finfo(np.float32).min, -3.40282e38),
        (np.float32, 2, -9999.9, -9999.9),
        (np.float32, 2, np.nan, np.nan),
        (np.float32, 2, np.nan, None),
        (np.float64, 2, np.inf, None),
    ],
)
def test_cell_types_and_no_data(tmp_path, tool, dtype, cost, blocked, declared):
    raster = write_raster(tmp_path / "r.tif", walled(blocked, cost), no_data=declared, dtype=dtype)
    assert total(raster, tool) == pytest.approx(cost * AROUND)


def test_a_mask_band_blocks(tmp_path):
    dataset = gdal.Open(write_raster(tmp_path / "r.tif", walled(1)), gdal.GA_Update)
    dataset.CreateMaskBand(gdal.GMF_PER_DATASET)
    dataset.GetRasterBand(1).GetMaskBand().WriteArray(walled(0, 255))
    del dataset
    assert total(tmp_path / "r.tif") == pytest.approx(AROUND)


@pytest.mark.parametrize("dtype", [np.uint8, np.float32])
def test_an_alpha_band_blocks(tmp_path, dtype):
    source = write_raster(tmp_path / "source.tif", walled(0), no_data=0, dtype=dtype)
    gdal.Warp(str(tmp_path / "r.tif"), source, dstAlpha=True, dstNodata="None").FlushCache()
    assert gdal.Info(str(tmp_path / "r.tif")).count("NoData") == 0
    assert total(tmp_path / "r.tif") == pytest.approx(AROUND)


@pytest.mark.parametrize(
    ("blocked", "limits"), [(0.1, (0.1, 0.1)), (-5, (-10, -2)), (1.5, (1.2, math.nan))]
)
def test_no_data_set_in_the_layers_properties_blocks(tmp_path, blocked, limits):
    layer = QgsRasterLayer(write_raster(tmp_path / "r.tif", walled(blocked)))
    layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(*limits)])
    assert total(layer) == pytest.approx(AROUND)


def test_no_data_switched_off_in_the_layers_properties_is_a_cost(tmp_path):
    layer = QgsRasterLayer(write_raster(tmp_path / "r.tif", walled(0), no_data=0))
    layer.dataProvider().setUseSourceNoDataValue(1, False)
    assert total(layer) == pytest.approx(3)


def test_scale_and_offset_apply_once_and_after_no_data(tmp_path):
    path = write_raster(tmp_path / "r.tif", walled(7, 10), no_data=7, dtype=np.int16)
    dataset = gdal.Open(path, gdal.GA_Update)
    dataset.GetRasterBand(1).SetScale(0.5)
    dataset.GetRasterBand(1).SetOffset(2)
    del dataset
    assert total(path) == pytest.approx(7 * AROUND)


def test_the_band_chosen_is_read(tmp_path):
    bands = [write_raster(tmp_path / f"{cost}.tif", walled(np.nan, cost)) for cost in (1, 3)]
    gdal.BuildVRT(str(tmp_path / "r.vrt"), bands, separate=True).FlushCache()
    assert total(tmp_path / "r.vrt", BAND=2) == pytest.approx(3 * AROUND)
    assert "no band 3" in refusal("buildcostgrid", INPUT=tmp_path / "r.vrt", BAND=3)


def test_a_raster_calculator_layer_that_has_no_file(tmp_path):
    from qgis.core import QgsRasterDataProvider

    source = QgsRasterLayer(write_raster(tmp_path / "r.tif", walled(-1), no_data=-1), "r")
    uri, entry = (
        QgsRasterDataProvider.VirtualRasterParameters(),
        QgsRasterDataProvider.VirtualRasterInputLayers(),
    )
    entry.name, entry.uri, entry.provider = "r", source.source(), "gdal"
    uri.crs, uri.extent, uri.width, uri.height = source.crs(), source.extent(), 5, 3
    uri.formula, uri.rInputLayers = '"r@1" * 2', [entry]
    layer = QgsRasterLayer(
        QgsRasterDataProvider.encodeVirtualRasterProviderUri(uri), "v", "virtualraster"
    )
    assert total(layer) == pytest.approx(2 * AROUND)


def test_a_south_up_raster_with_oblong_cells_is_read_as_it_is(tmp_path):
    transform = LEFT, 3000, 0, TOP - 12_000, 0, 4000
    raster = write_raster(tmp_path / "r.tif", walled(np.nan)[::-1], transform=transform)
    sites = points("EPSG:32616", (LEFT + 1, TOP - 1), (LEFT + 14_999, TOP - 1))
    (route,) = records(run("greedysubsetspanner", INPUT=raster, SITES=sites)["OUTPUT"])
    assert route["cost"] == route["length_km"] == pytest.approx(4 * 5)
    assert route["points"][2] == (LEFT + 7500, TOP - 10_000)


def test_a_crs_in_feet(tmp_path):
    transform = 984_000, 1000, 0, 200_000, 0, -1000
    raster = write_raster(tmp_path / "r.tif", np.ones((3, 5)), crs="EPSG:2263", transform=transform)
    sites = points("EPSG:2263", (984_500, 199_500), (988_500, 199_500))
    assert total(raster, sites=sites) == pytest.approx(4 * 1200 / 3937, rel=1e-7)


@pytest.mark.parametrize(
    ("crs", "left", "top", "cell"),
    [
        ("EPSG:4326", 10, 60, 0.01),
        ("EPSG:4326", 250, -30, 0.01),
        ("EPSG:3857", 1e6, 8.4e6, 2000),
        ("EPSG:3413", 2e6, 3e6, 5000),
    ],
)
@pytest.mark.parametrize("corner", [(0, 299), (299, 0), (299, 299)])
def test_costs_are_per_km_on_the_ground(tmp_path, crs, left, top, cell, corner):
    transform = left, cell, 0, top, 0, -cell
    raster = write_raster(tmp_path / "r.tif", np.full((300, 300), 2), crs=crs, transform=transform)
    to_degrees = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform
    ends = [
        to_degrees(left + (c + 0.5) * cell, top - (r + 0.5) * cell) for r, c in ((0, 0), corner)
    ]
    sites = points("EPSG:4326", *(((x + 180) % 360 - 180, y) for x, y in ends))
    (route,) = records(run("greedysubsetspanner", INPUT=raster, SITES=sites)["OUTPUT"])
    km = pyproj.Geod(ellps="WGS84").line_length(*to_degrees(*zip(*route["points"]))) / 1000
    assert len(route["points"]) >= 300
    assert (route["length_km"], route["cost"]) == pytest.approx((km, 2 * km), rel=2e-5)


@pytest.mark.parametrize(
    ("crs", "transform"),
    [("EPSG:4326", (-180, 10, 0, 90, 0, -10)), ("ESRI:54009", (-18e6, 1e6, 0, 9e6, 0, -1e6))],
)
def test_a_whole_world_raster_warns_that_routes_do_not_wrap(tmp_path, crs, transform):
    raster = write_raster(tmp_path / "r.tif", np.ones((18, 36)), crs=crs, transform=transform)
    feedback, sites = Feedback(), points("EPSG:4326", (-171, 1), (171, 1))
    (route,) = records(run("greedysubsetspanner", feedback, INPUT=raster, SITES=sites)["OUTPUT"])
    assert len(route["points"]) >= 35
    assert "do not wrap" in feedback.warnings[0]


def test_a_raster_without_a_crs_takes_the_sites(tmp_path):
    raster = write_raster(
        tmp_path / "bare.tif", np.ones((3, 5)), crs=None, transform=(0, 1, 0, 1.5, 0, -1)
    )
    feedback = Feedback()
    result = run(
        "greedysubsetspanner", feedback, INPUT=raster, SITES=points("EPSG:4326", (0.5, 0), (4.5, 0))
    )
    assert result["TOTAL_COST"] == pytest.approx(4 * 6378.137 * math.pi / 180)
    assert result["OUTPUT"].crs().authid() == "EPSG:4326"
    assert "bare" in feedback.warnings[0]
    assert "EPSG:4326, is assumed" in feedback.warnings[0]


@pytest.mark.parametrize(
    ("crs", "words"), [(None, "taken as metres"), ("EPSG:32616", "'sites' has no CRS")]
)
def test_sites_without_a_crs(tmp_path, crs, words):
    from qgis.core import QgsCoordinateReferenceSystem

    sites, feedback = site_layer([(0, 0), (0, 4)]), Feedback()
    sites.setCrs(QgsCoordinateReferenceSystem())
    raster = write_raster(tmp_path / "r.tif", walled(np.nan), crs=crs)
    assert total(raster, sites=sites, feedback=feedback) == pytest.approx(AROUND)
    assert words in feedback.warnings[0]


def test_metres_are_not_taken_for_degrees(tmp_path):
    raster = write_raster(tmp_path / "r.tif", walled(1), crs=None)
    message = refusal(
        "greedysubsetspanner", INPUT=raster, SITES=points("EPSG:4326", (0, 0), (1, 1))
    )
    assert "cannot be longitude and latitude" in message


@pytest.mark.parametrize("tool", [*SPANNERS, "greedyspanner", "buildcostgrid", "comparespanners"])
@pytest.mark.parametrize(("value", "is_no_data"), [(-9999, True), (-2.5, False), (-np.inf, True)])
def test_negative_costs_are_counted_and_located(tmp_path, tool, value, is_no_data):
    cells = walled(-1.0)
    cells[1, 2] = value
    message = refusal(
        tool, INPUT=write_raster(tmp_path / "r.tif", cells), SITES=site_layer([(0, 0), (0, 4)])
    )
    assert f"2 cells with a negative cost. The lowest is {value:g}, at row 1, column 2" in message
    assert "x 502500, y 4198500" in message
    assert ("looks like NoData" in message) == is_no_data


def test_an_undeclared_huge_no_data_is_not_a_cost(tmp_path):
    message = refusal("buildcostgrid", INPUT=write_raster(tmp_path / "r.tif", walled(3.4e38)))
    assert "too large" in message
    assert "looks like NoData" in message


def test_no_open_cell(tmp_path):
    raster = write_raster(tmp_path / "r.tif", np.full((3, 5), np.nan))
    assert "no open cell" in refusal("buildcostgrid", INPUT=raster)
    assert "no open cell" in refusal("greedyspanner", INPUT=raster)


def test_a_rotated_raster(tmp_path):
    raster = write_raster(tmp_path / "r.tif", walled(1), transform=(LEFT, CELL, 90, TOP, 90, -CELL))
    assert "Warp" in refusal("buildcostgrid", INPUT=raster)


@pytest.mark.parametrize(("driver", "ending"), [("GTiff", "tif"), ("AAIGrid", "asc")])
def test_a_truncated_file_is_not_taken_for_no_data(tmp_path, driver, ending):
    path = tmp_path / f"cut.{ending}"
    source = write_raster(tmp_path / "whole.tif", np.ones((200, 200)), no_data=-1)
    gdal.Translate(str(path), source, format=driver).FlushCache()
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    assert f"cut.{ending}" in refusal("buildcostgrid", INPUT=path)


def test_a_vrt_whose_source_is_gone(tmp_path):
    source = write_raster(tmp_path / "gone.tif", walled(1))
    gdal.Translate(str(tmp_path / "r.vrt"), source, format="VRT").FlushCache()
    (tmp_path / "gone.tif").unlink()
    assert "r.vrt" in refusal("buildcostgrid", INPUT=tmp_path / "r.vrt")


def test_a_file_that_is_no_raster(tmp_path):
    (tmp_path / "notes.tif").write_text("not a raster")
    assert "notes.tif" in refusal("buildcostgrid", INPUT=tmp_path / "notes.tif")
