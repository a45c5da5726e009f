import math
import shutil
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from shapely.geometry import LineString

from support.tools import (
    Feedback,
    lines,
    records,
    refusal,
    run,
    site_layer,
    write_raster,
)

pytestmark = pytest.mark.usefixtures("provider")

TOOL = "priceroutes"


@pytest.fixture(params=["raster", "grid"])
def costs_of(request, tmp_path):
    def make(cells):
        raster = write_raster(tmp_path / "r.tif", cells)
        return raster if request.param == "raster" else run("buildcostgrid", INPUT=raster)["OUTPUT"]

    return make


@pytest.mark.parametrize(
    "path",
    [
        [(1, 1), (9.3, 27.2)],
        [(2.2, 2.1), (2.3, 2.4)],
        [(-0.5, -0.5), (19.5, 29.5), (3, 29.5)],
        [(1, 1), (1, 1), (8, 4), (1, 1)],
    ],
)
def test_even_ground_costs_the_true_length(costs_of, path):
    (row,) = records(run(TOOL, INPUT=lines(path), COSTS=costs_of(np.full((20, 30), 3)))["OUTPUT"])
    km = sum(map(math.dist, path, path[1:]))
    assert (row["name"], row["length_km"], row["cost"]) == (
        "L0",
        pytest.approx(km),
        pytest.approx(3 * km, 1e-5),
    )


def test_rough_ground_against_dense_sampling(costs_of, request):
    cells, ends = (
        np.random.default_rng(0).uniform(1, 3, (60, 60)),
        np.array([(1.2, 3.4), (41.7, 58.1)]),
    )
    samples = np.linspace(*ends, 200_001).round().astype(int)
    expected = cells[tuple(samples.T)].mean() * math.dist(*ends)
    tolerance = 1e-4 if "raster" in request.node.name else 0.03
    assert run(TOOL, INPUT=lines(ends), COSTS=costs_of(cells))["TOTAL_COST"] == pytest.approx(
        expected, tolerance
    )


@pytest.mark.parametrize("crs", ["EPSG:32616", "EPSG:4326"])
@pytest.mark.parametrize("neighbours", [None, 0, 1])
def test_a_spanners_routes_get_their_own_costs(tmp_path, crs, neighbours):
    import processing

    cells = np.random.default_rng(1).uniform(1, 9, (30, 30))
    cells[2:28:3, 2:28:2] = np.nan
    costs = write_raster(tmp_path / "r.tif", cells)
    if neighbours is not None:
        river = {"CROSSINGS": lines([(0, 14.3), (29, 15.6)]), "CROSSING_COST": 7}
        costs = run("buildcostgrid", INPUT=costs, NEIGHBOURS=neighbours, **river)["OUTPUT"]
    routes = run(
        "delaunayspanner", INPUT=costs, SITES=site_layer([(0, 0), (29, 5), (15, 29), (1, 25)])
    )
    parameters = {"INPUT": routes["OUTPUT"], "TARGET_CRS": crs, "OUTPUT": "memory:"}
    result = run(
        TOOL, INPUT=processing.run("native:reprojectlayer", parameters)["OUTPUT"], COSTS=costs
    )
    assert result["TOTAL_COST"] == pytest.approx(routes["TOTAL_COST"])
    for row in records(result["OUTPUT"]):
        assert (row["cost"], row["length_km"]) == pytest.approx((row["cost_1"], row["length_k_1"]))


def test_a_crossing_is_paid_once_and_in_full(tmp_path):
    river = {"CROSSINGS": lines([(-1, 14.3), (21, 14.6)]), "CROSSING_COST": 50}
    grid = run("buildcostgrid", INPUT=write_raster(tmp_path / "r.tif", np.ones((20, 30))), **river)
    path = [(2.2, 1.3), (13.9, 27.6)]
    assert run(TOOL, INPUT=lines(path), COSTS=grid["OUTPUT"])["TOTAL_COST"] == pytest.approx(
        50 + math.dist(*path)
    )


def test_lines_that_are_blocked_or_leave_are_named(costs_of):
    cells, feedback = np.ones((20, 20)), Feedback()
    cells[np.arange(10), np.arange(10)] = np.nan
    drawn = lines([(15, 1), (15, 9)], [(7, 0), (0, 7)], [(6.2, 0), (6.2, 12)], [(15, 15), (25, 15)])
    result = run(TOOL, feedback, INPUT=drawn, COSTS=costs_of(cells))
    assert [row["cost"] for row in records(result["OUTPUT"])] == [8, None, None, None]
    assert result["TOTAL_COST"] is None
    assert "feature 2 (L1), feature 3 (L2)." in feedback.warnings[0]
    assert "leave the raster" in feedback.warnings[1]
    assert "must hold lines" in refusal(TOOL, INPUT=lines(), COSTS=costs_of(cells))


def meander(shift=0.0):
    """It runs east, now north and now south of the border between two rows."""
    columns = np.arange(0.3, 39, 0.7)
    return list(zip(9.5 + shift + 1.4 * np.sin(columns / 2), columns))


def river_grid(tmp_path, *rivers, cost=5, **options):
    raster = write_raster(tmp_path / "r.tif", np.ones((20, 40)))
    crossings = {"CROSSINGS": lines(*rivers), "CROSSING_COST": cost, **options}
    return run("buildcostgrid", INPUT=raster, OUTPUT=tmp_path / "grid.tif", **crossings)["OUTPUT"]


def charged(grid, *paths):
    """What each line pays beyond its length, and the warnings."""
    feedback = Feedback()
    rows = records(run(TOOL, feedback, INPUT=lines(*paths), COSTS=grid)["OUTPUT"])
    return [round(row["cost"] - row["length_km"], 2) for row in rows], feedback.warnings


@pytest.mark.parametrize("cost", [5, 1e9])
@pytest.mark.parametrize("options", [{}, {"NEIGHBOURS": 1}, {"COARSEN": 2}])
def test_running_beside_a_river_or_on_it_is_free(tmp_path, cost, options):
    grid = river_grid(tmp_path, meander(), cost=cost, **options)
    paths = [meander(shift) for shift in (-0.12, 0.12, 0.01, 0)] + [meander()[5:23]]
    assert charged(grid, *paths) == ([0] * 5, [])


def test_a_line_pays_for_the_crossings_that_it_makes(tmp_path):
    grid = river_grid(tmp_path, [(9.3, -500), (9.3, 900)])
    paths = {
        ((9.2, 1), (9.2, 20), (9.4, 21), (9.4, 38)): 5,
        ((9.2, 3.1), (9.4, 3.2)): 5,
        ((2, 2), (9.4, 10), (9.4, 13), (2, 18)): 10,
        ((2, 2), (9.3, 10), (2, 18)): 0,
        ((2, 2), (9.3, 10), (9.3, 20), (18, 22)): 5,
    }
    assert charged(grid, *paths) == (list(paths.values()), [])
    halves, _ = charged(grid, [(2, 2), (9.3, 10)], [(9.3, 10), (18, 13)])
    assert sum(halves) == 5


def test_crossings_against_shapely(tmp_path):
    rng = np.random.default_rng(3)
    rivers, paths = rng.uniform(0, (19, 39), (2, 12, 2, 2))
    expected = [5 * sum(LineString(p).intersects(LineString(r)) for r in rivers) for p in paths]
    assert charged(river_grid(tmp_path, *rivers), *paths) == (expected, [])


@pytest.mark.parametrize("fate", ["lost", "damaged"])
def test_without_its_file_of_crossings_a_grid_warns(tmp_path, fate):
    grid = river_grid(tmp_path, meander())
    file = Path(f"{grid}.crossings")
    file.unlink() if fate == "lost" else file.write_bytes(file.read_bytes()[:99])
    costs, (warning,) = charged(grid, meander(0.12), [(1, 3.2), (18, 4.1)], [(1.2, 1), (2, 30)])
    assert costs[1:] == [5, 0]
    assert "within a cell of what seems a crossing" in warning
    assert ": feature 1 (L0). " in warning


def test_the_file_of_crossings_fits_a_part_of_the_grid_and_goes_with_it(tmp_path):
    grid, part = river_grid(tmp_path, meander()), str(tmp_path / "part.tif")
    gdal.Translate(part, grid, srcWin=(7, 3, 25, 14)).FlushCache()
    shutil.copy(f"{grid}.crossings", f"{part}.crossings")
    assert charged(part, meander(0.12)[12:40]) == ([0], [])
    run("buildcostgrid", INPUT=tmp_path / "r.tif", OUTPUT=grid)
    assert not Path(f"{grid}.crossings").exists()
