import math

import numpy as np
import pytest

from support.tools import (
    Feedback,
    line_wkt,
    memory_layer,
    records,
    refusal,
    run,
    site_layer,
    write_raster,
)

pytestmark = pytest.mark.usefixtures("provider")

TOOL = "priceroutes"


def lines(*paths):
    rows = [(line_wkt(*path), f"L{i}") for i, path in enumerate(paths)]
    return memory_layer("LineString", rows, fields="name:string", name="drawn")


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
