"""The paper's figures, on the paper's own grid."""

import pytest

from support.tools import records, run

pytestmark = pytest.mark.usefixtures("provider")


@pytest.fixture
def indiana(shared_data):
    folder = shared_data / "indiana"
    return {"INPUT": folder / "grid.tif", "SITES": folder / "sites.geojson", "ID_FIELD": "site"}


def test_the_grid_has_the_papers_size(shared_data):
    result = run("buildcostgrid", INPUT=shared_data / "indiana" / "cost.tif")
    assert (result["VERTEX_COUNT"], result["EDGE_COUNT"]) == (29_879, 118_563)


def test_subset_spanner_is_no_larger_than_the_papers(indiana, tmp_path):
    result = run("greedysubsetspanner", **indiana, OUTPUT=tmp_path / "routes.gpkg")
    assert 42 <= result["ROUTE_COUNT"] <= 112
    assert 1 < result["MAX_STRETCH"] <= 1.5
    assert len(records(result["OUTPUT"])) == result["ROUTE_COUNT"]


def test_greedy_spanner_is_within_half_a_percent_of_the_papers(indiana):
    assert run("greedyspanner", **indiana)["ROUTE_COUNT"] == pytest.approx(58_895, rel=0.005)


def test_delaunay_is_no_larger_than_the_papers(indiana):
    assert 112 < run("delaunayspanner", **indiana)["ROUTE_COUNT"] <= 203


def test_merging_junctions_takes_a_fifth_of_the_routes_at_little_cost(indiana):
    table = run("comparespanners", **indiana, METHODS=[0, 5], K_VALUES="1.5", SUBSETS=300)
    _, plain, merged = records(table["OUTPUT"])
    assert merged["routes"] <= 82
    assert merged["tree_ratio"] <= min(1.045, plain["tree_ratio"] + 0.01)
    assert merged["max_stretch"] <= 1.5
