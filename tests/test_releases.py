"""Nothing that a release offered is lost or changed. More may be added."""

import copy
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import record_release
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
