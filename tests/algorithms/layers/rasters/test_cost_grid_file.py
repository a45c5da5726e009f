"""The cost grid format, version 1."""

import math

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsRasterLayer

from support.tools import bands, records, refusal, run, site_layer, write_raster

pytestmark = pytest.mark.usefixtures("provider")

NAMES = ["step E", "step SE", "step S", "step SW", "step ESE", "step SSE", "step SSW", "step WSW"]


@pytest.fixture
def raster(tmp_path):
    rng = np.random.default_rng(3)
    cells = np.where(rng.random((12, 14)) < 0.1, np.nan, rng.uniform(1, 9, (12, 14)))
    cells[3:6, 3:9] = 1
    return write_raster(tmp_path / "r.tif", cells)


@pytest.fixture
def grid(raster, tmp_path):
    return run("buildcostgrid", INPUT=raster, OUTPUT=tmp_path / "grid.tif")["OUTPUT"]


@pytest.mark.parametrize(("option", "count"), [(0, 4), (1, 8)])
def test_the_file_is_as_documented(tmp_path, option, count):
    raster = write_raster(tmp_path / "r.tif", [[2, 4], [6, np.nan]])
    path = run("buildcostgrid", INPUT=raster, NEIGHBOURS=option)["OUTPUT"]
    info = gdal.Info(path, format="json")
    assert [(band["description"], band["type"]) for band in info["bands"]] == [
        (n, "Float32") for n in NAMES[:count]
    ]
    metadata = info["metadata"][""]
    assert (metadata["GSS_COST_GRID"], metadata["GSS_CELL_SIZE"]) == ("1", "1000.0,1000.0")
    expected = np.full((count, 2, 2), np.nan)
    expected[0, 0, 0], expected[2, 0, 0], expected[3, 0, 1] = 3, 4, 5 * math.sqrt(2)
    assert np.allclose(bands(path), expected, equal_nan=True)


def test_a_grid_with_only_what_version_1_requires_opens(tmp_path):
    first = write_raster(tmp_path / "one.tif", [[5, 7, 99]])
    dataset = gdal.Translate(str(tmp_path / "g.tif"), first, bandList=[1] * 4)
    dataset.SetMetadata({"GSS_COST_GRID": "1", "GSS_CELL_SIZE": "1000,1000"})
    for number, name in enumerate(NAMES[:4], 1):
        dataset.GetRasterBand(number).SetDescription(name)
    del dataset
    result = run(
        "greedysubsetspanner", INPUT=tmp_path / "g.tif", SITES=site_layer([(0, 0), (0, 2)])
    )
    assert result["TOTAL_COST"] == 12


@pytest.mark.parametrize("tool", ["greedysubsetspanner", "greedyspanner", "delaunayspanner"])
def test_a_spanner_on_a_raster_equals_that_on_its_grid(raster, grid, tool):
    sites = site_layer([(0, 0), (4, 4), (11, 2), (5, 13), (10, 10)])
    on_raster, on_grid = (
        run(tool, INPUT=i, SITES=sites, SNAP_DISTANCE=2000)["OUTPUT"] for i in (raster, grid)
    )
    assert records(on_raster) == records(on_grid)


def test_a_clipped_grid_ignores_the_steps_that_leave_it(grid, tmp_path):
    gdal.Translate(str(tmp_path / "clip.tif"), grid, srcWin=[3, 3, 6, 3]).FlushCache()
    routes = records(run("greedyspanner", INPUT=tmp_path / "clip.tif", K=1)["OUTPUT"])
    assert len(routes) == 3 * 5 + 2 * 6 + 2 * 2 * 5


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda to, grid: gdal.Translate(to, grid, width=7, height=6), "resampled"),
        (lambda to, grid: gdal.Warp(to, grid, dstSRS="EPSG:4326"), "reprojected"),
        (
            lambda to, grid: gdal.Warp(to, grid, dstSRS="EPSG:32615", xRes=1000, yRes=1000),
            "reprojected",
        ),
        (lambda to, grid: gdal.Translate(to, grid, bandList=[1]), "bands"),
        (
            lambda to, grid: gdal.Translate(to, grid, metadataOptions=["GSS_COST_GRID=2"]),
            "version 2",
        ),
    ],
)
def test_a_grid_that_was_changed_is_refused(grid, tmp_path, change, words):
    change(str(tmp_path / "changed.tif"), grid).FlushCache()
    assert words in refusal("greedyspanner", INPUT=tmp_path / "changed.tif")


def test_a_grid_is_not_built_from_a_grid(grid):
    assert "already a cost grid" in refusal("buildcostgrid", INPUT=grid)


def test_a_grid_opens_shaded_by_cost(grid):
    layer = QgsRasterLayer(grid)
    shader = layer.renderer().shader()
    cheap, dear = (sum(shader.shade(cost)[1:4]) for cost in (1, 8))
    assert layer.renderer().type() == "singlebandpseudocolor"
    assert cheap > dear + 200
    assert layer.renderer().nodataColor().alpha() == 255


def test_a_style_that_the_user_saved_is_kept(raster, grid, tmp_path):
    (tmp_path / "grid.qml").write_text("<qgis/>")
    run("buildcostgrid", INPUT=raster, OUTPUT=grid)
    assert (tmp_path / "grid.qml").read_text() == "<qgis/>"
