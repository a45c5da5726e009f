"""Whole tools where the Earth's shape matters: odd CRSs, the seam, longitudes from 0 to 360."""

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem

from support.tools import Feedback, bands, memory_layer, records, refusal, run, write_raster

pytestmark = pytest.mark.usefixtures("provider")

DEGREES = "EPSG:4326"


def layer(kind, crs, *wkts):
    made = memory_layer(kind, [(wkt,) for wkt in wkts])
    made.setCrs(QgsCoordinateReferenceSystem(f"PROJ:{crs}" if "+" in crs else crs))
    return made


def points(crs, *places):
    return layer("Point", crs, *(f"POINT({x} {y})" for x, y in places))


def ones(path, crs, left, top, cell, shape):
    return write_raster(
        path / "r.tif", np.ones(shape), crs=crs, transform=(left, cell, 0, top, 0, -cell)
    )


LAEA = "+proj=laea +lat_0=45 +lon_0=10 +datum=WGS84"
SPHERE = "+proj=longlat +R=6371229"


@pytest.mark.parametrize(
    ("crs", "corner", "sites", "km"),
    [
        (LAEA, (-2550, 2550, 100), [(-2000, 0), (2000, 0)], 4),
        ("EPSG:4047", (9.95, 45.455, 0.01), [(10.005, 45), (10.005, 45.4)], 44.48),
        (SPHERE, (250, 5.1, 0.2), [(-109.1, 0), (-107.1, 0)], 222.4),
        (SPHERE, (-110, 5.1, 0.2), [(250.9, 0), (252.9, 0)], 222.4),
    ],
)
def test_a_route_costs_its_km(tmp_path, crs, corner, sites, km):
    feedback, raster = Feedback(), ones(tmp_path, crs, *corner, (51, 51))
    result = run("greedysubsetspanner", feedback, INPUT=raster, SITES=points(crs, *sites))
    assert result["TOTAL_COST"] == pytest.approx(km, 1e-3)
    assert records(result["OUTPUT"])[0]["length_km"] == pytest.approx(km, 1e-3)
    tree = run("connectsites", feedback, INPUT=result["OUTPUT"], SITES=points(crs, *sites))
    assert tree["TOTAL_COST"] == result["TOTAL_COST"]
    assert not feedback.warnings


def blocked_columns(raster, barrier):
    south = bands(run("buildcostgrid", INPUT=raster, BARRIERS=barrier)["OUTPUT"])[2, :-1]
    return np.flatnonzero(np.isnan(south).any(axis=0)).tolist()


@pytest.mark.parametrize("left", [179, -181])
@pytest.mark.parametrize(
    "wkt",
    [
        "LINESTRING(2112000 4000000, 2154000 4000000)",
        "POLYGON((2112000 4e6, 2154000 4e6, 2154000 3990000, 2112000 3990000, 2112000 4e6))",
    ],
)
def test_a_barrier_across_the_seam_blocks_only_where_it_is(tmp_path, left, wkt):
    raster = ones(tmp_path, DEGREES, left, -16, 0.05, (40, 40))
    barrier = layer(wkt.partition("(")[0], "EPSG:3460", wkt)
    assert blocked_columns(raster, barrier) == list(range(16, 24))


def test_a_barrier_in_western_longitudes_on_a_raster_from_0_to_360(tmp_path):
    raster = ones(tmp_path, DEGREES, 0, 50, 10, (10, 36))
    barrier = layer("LineString", DEGREES, "LINESTRING(-20 1, 10 1)")
    assert blocked_columns(raster, barrier) == [0, 34, 35]


def test_a_cap_round_the_pole(tmp_path):
    raster = ones(tmp_path, DEGREES, -180, 90, 2, (10, 180))
    cap = "POLYGON((-5e5 -5e5, 5e5 -5e5, 5e5 5e5, -5e5 5e5, -5e5 -5e5))"
    grid = run("buildcostgrid", INPUT=raster, BARRIERS=layer("Polygon", "EPSG:3995", cap))
    is_open = np.isfinite(bands(grid["OUTPUT"])[0, :, :-1])
    assert not is_open[:2].any()
    assert is_open[4:].all()


def test_an_extent_across_the_edge_of_the_world_and_its_remedy(tmp_path):
    raster, extent = ones(tmp_path, DEGREES, 0, 50, 1, (20, 360)), "-10,30,35,45 [EPSG:4326]"
    assert "Warp, with that extent" in refusal("buildcostgrid", INPUT=raster, EXTENT=extent)
    cut = str(tmp_path / "cut.tif")
    gdal.Warp(cut, raster, outputBounds=(-10, 35, 30, 45), dstSRS=DEGREES, xRes=1, yRes=1)
    feedback = Feedback()
    assert run("buildcostgrid", feedback, INPUT=cut, EXTENT=extent)["VERTEX_COUNT"] == 400
    assert not feedback.warnings


def test_an_extent_in_western_longitudes(tmp_path):
    raster = ones(tmp_path, DEGREES, 0, 50, 1, (20, 360))
    grid = run("buildcostgrid", INPUT=raster, EXTENT="-30,-10,35,45 [EPSG:4326]")
    assert gdal.Open(grid["OUTPUT"]).GetGeoTransform()[0] == 330
    assert grid["VERTEX_COUNT"] == 200


@pytest.mark.parametrize("crs", ["+proj=longlat +R=3396190", 'LOCAL_CS["mine",UNIT["metre",1]]'])
def test_sites_on_earth_are_refused_for_a_raster_that_is_not(tmp_path, crs):
    raster, sites = ones(tmp_path, crs, 0, 5, 1, (5, 5)), points(DEGREES, (1, 1), (3, 3))
    assert "no way from the CRS" in refusal("delaunayspanner", INPUT=raster, SITES=sites)


def test_a_grid_built_without_a_crs_is_not_taken_for_degrees(tmp_path):
    sites = points(DEGREES, (10.05, 45.05), (10.05, 45.45))
    grid = run("buildcostgrid", INPUT=ones(tmp_path, "", 10, 45.5, 0.1, (5, 5)))["OUTPUT"]
    assert "Set the true CRS on the cost raster" in refusal(
        "delaunayspanner", INPUT=grid, SITES=sites
    )
    grid = run("buildcostgrid", INPUT=ones(tmp_path, DEGREES, 10, 45.5, 0.1, (5, 5)))["OUTPUT"]
    assert run("delaunayspanner", INPUT=grid, SITES=sites)["TOTAL_COST"] == pytest.approx(
        44.45, 1e-3
    )
