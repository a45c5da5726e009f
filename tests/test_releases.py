"""Nothing that a release offered is lost or changed. More may be added."""

import copy
import json
import shutil
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

import record_release
from gss.algorithms.core import Progress, SparseGraph, cost_grid
from support.tools import Feedback, bands, records, run

RELEASES = sorted(Path(__file__).with_name("releases").iterdir())
# An option may be reworded, if it keeps its place and its meaning.
REWORDED = {
    "Skip pairs already within k": "Standard: the quickest",
    "Route every pair": "Every pair: more routes, slightly cheaper plans",
    "Fewest routes": "Fewest routes: the slowest",
    "Warn, leave them out, and span each island apart": (
        "Warn, leave them out, and give each island its own network"
    ),
}

with_designs = pytest.mark.parametrize(
    "release",
    [folder for folder in RELEASES if (folder / "pipes.gpkg").exists()],
    indirect=True,
    ids=lambda folder: folder.name,
)


@pytest.fixture(scope="module", params=RELEASES, ids=lambda folder: folder.name)
def release(request, tmp_path_factory, provider):
    """A copy, since opening a GeoPackage touches it."""
    return shutil.copytree(request.param, tmp_path_factory.mktemp("release") / "files")


@pytest.fixture(scope="module")
def today(release, tmp_path_factory):
    folder = tmp_path_factory.mktemp("today")
    record_release.write_results(release, folder)
    return folder


@pytest.fixture(scope="module")
def offers(release, today, provider):
    now = json.loads(json.dumps(record_release.offer(provider, today)))
    return json.loads((release / "offer.json").read_text(encoding="utf-8")), now


def losses(old, new, path=""):
    """Where `new` fails to offer what `old` did."""
    key = path.rpartition("/")[2]
    if isinstance(old, dict):
        for name, value in old.items():
            if name in new:
                yield from losses(value, new[name], f"{path}/{name}")
            else:
                yield f"{path}/{name}"
        if key == "parameters":
            added = (name for name in new if name not in old)
            yield from (f"{path}/{name}" for name in added if is_required(new[name]))
    elif not keeps(key, old, new):
        yield path


def is_required(parameter):
    """A default is not enough: a saved model that lacks the parameter counts as invalid."""
    return not parameter["optional"]


def keeps(key, old, new):
    if key == "options":
        return len(new) >= len(old) and all(
            now in (then, REWORDED.get(then)) for then, now in zip(old, new)
        )
    if key == "range":
        return new[0] <= old[0] and new[1] >= old[1]
    if key == "optional":
        return new >= old
    if key in ("members", "bases"):
        return set(old) <= set(new)
    if key == "arguments":
        ordered = [argument for argument in old if argument[1] != "KEYWORD_ONLY"]
        added = [argument for argument in new if argument not in old]
        return (
            new[: len(ordered)] == ordered
            and all(argument in new for argument in old)
            and all(default != "required" for *_, default in added)
        )
    return old == (new[: len(old)] if "." in key else new)


def test_everything_is_still_offered(offers):
    assert list(losses(*offers)) == []


@pytest.mark.parametrize(
    "damage",
    [
        lambda offer: offer["tools"].pop("greedyspanner"),
        lambda offer: offer["tools"]["connectsites"]["outputs"].pop("OPTIMAL"),
        lambda offer: offer["tools"]["greedyspanner"]["parameters"]["K"].update(default=2),
        lambda offer: offer["tools"]["buildcostgrid"]["parameters"]["NEIGHBOURS"][
            "options"
        ].reverse(),
        lambda offer: offer["tools"]["greedyspanner"]["parameters"].update(
            NEW={"optional": False, "default": None}
        ),
        lambda offer: offer["fields"]["routes.gpkg"].pop(2),
        lambda offer: offer["python"]["greedy_spanner"]["arguments"].reverse(),
        lambda offer: offer["python"]["Network"]["members"].remove("route"),
        lambda offer: offer["python"]["Grid"]["methods"].pop("only"),
        lambda offer: offer["python"]["SparseGraph"]["methods"]["from_matrix"]["arguments"].pop(),
        lambda offer: offer["python"]["SiteCosts"]["methods"]["complete"]["arguments"].append(
            ["new", "KEYWORD_ONLY", "required"]
        ),
    ],
)
def test_the_check_notices_a_loss(offers, damage):
    damaged = copy.deepcopy(offers[1])
    damage(damaged)
    assert len(list(losses(offers[0], damaged))) == 1


@pytest.mark.parametrize("name", ["grid.tif", "grid16.tif"])
def test_the_same_raster_gives_the_same_grid(release, today, name):
    assert np.allclose(bands(today / name), bands(release / name), 2e-7, 0, equal_nan=True)


def assert_same_features(old, new):
    for before, after in zip(records(old), records(new), strict=True):
        assert np.allclose(after.pop("points"), before.pop("points"), 0, 1e-9)
        assert {name: after[name] for name in before} == pytest.approx(before, rel=1e-6)


@pytest.mark.parametrize(
    "name", ["routes.gpkg", "nodes.geojson", "every_pair.shp", "delaunay.geojson", "tree.geojson"]
)
def test_the_same_inputs_give_the_same_routes(release, today, name):
    assert_same_features(release / name, today / name)


@pytest.mark.parametrize("name", ["grid.tif", "grid16.tif"])
def test_its_cost_grids_open_whole(release, today, name):
    feedback = Feedback()
    old, new = (
        run("greedyspanner", feedback, INPUT=folder / name, K=1) for folder in (release, today)
    )
    assert_same_features(old["OUTPUT"], new["OUTPUT"])
    assert not feedback.warnings


@pytest.mark.parametrize("name", ["routes.gpkg", "every_pair.shp", "delaunay.geojson"])
def test_its_networks_open_whole(release, today, name):
    feedback, sites = Feedback(), release / "sites.geojson"
    old, new = (
        run("connectsites", feedback, INPUT=folder / name, SITES=sites, EXACT=True)
        for folder in (release, today)
    )
    assert_same_features(old["OUTPUT"], new["OUTPUT"])
    compared = run(
        "comparespanners",
        feedback,
        INPUT=release / "grid.tif",
        SITES=sites,
        NETWORKS=[str(release / name)],
    )
    assert records(compared["OUTPUT"])[-1]["routes"] == len(records(release / name))
    assert not feedback.warnings


@with_designs
@pytest.mark.parametrize("name", ["pipes.gpkg", "refined_pipes.geojson", "site_results.geojson"])
def test_the_same_figures_give_the_same_design(release, today, name):
    assert_same_features(release / name, today / name)


@with_designs
def test_its_network_is_designed_on_and_refined_on_its_grid(release):
    feedback = Feedback()
    result = run(
        "designccsnetwork",
        feedback,
        INPUT=release / "routes.gpkg",
        SITES=release / "figures.csv",
        COSTS=release / "grid.tif",
        GOAL=1,
        TARGET=3.5,
    )
    assert_same_features(release / "refined_pipes.geojson", result["OUTPUT"])
    assert not feedback.warnings


@with_designs
def test_its_made_on_still_tells_other_costs(release):
    feedback = Feedback()
    run(
        "connectsites",
        feedback,
        INPUT=release / "routes.gpkg",
        SITES=release / "sites.geojson",
        COSTS=run("buildcostgrid", INPUT=release / "cost.tif", OTHER_COST=9)["OUTPUT"],
    )
    assert "costs" in feedback.warnings[0]


@with_designs
@pytest.mark.parametrize("name", ["pipes.gpkg", "refined_pipes.geojson"])
def test_its_pipes_keep_their_price(release, name):
    result = run("priceroutes", INPUT=release / name, COSTS=release / "grid.tif")
    assert result["TOTAL_COST"] == pytest.approx(sum(r["cost"] for r in records(release / name)))


@pytest.mark.parametrize(
    "graph",
    [cost_grid(np.full((1, 4), 2.0)), SparseGraph(4, [0, 1, 2], [1, 2, 3], [2, 2, 2])],
    ids=["Grid", "SparseGraph"],
)
def test_a_graph_searches_and_resumes(graph, engine):
    vertices = np.arange(4)
    with closing(graph.search(1)) as search:
        front = search.grow(1, Progress())
        search.reach(vertices, Progress())
        assert search.costs_at(vertices).tolist() == [2, 0, 2, 4]
    with closing(graph.search(source=1, front=front)) as search:
        search.reach(vertices[3:], Progress())
        assert search.costs_at(vertices[3:]).tolist() == [4]
