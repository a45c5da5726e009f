"""The plugin in the real QGIS desktop, from a fresh profile."""

import json
import os
from pathlib import Path

import pytest

import headless
from gss.algorithms.catalogue import catalogue
from support.installed import DESKTOP_SECONDS, Profile, check_output
from support.tools import records


def start_desktop(folder, script):
    """Run a script of this folder in a fresh profile, and return what it saw."""
    profile = Profile(folder)
    profile.write_settings(OFFLINE)
    script = Path(__file__).with_name(script)
    helpers = os.pathsep.join(map(str, (headless.ROOT / "tests", headless.ROOT / "scripts")))
    check_output(
        "qgis", "--nologo", "--noversioncheck", "--profiles-path", profile.folder, "--code", script,
        env={**profile.environment, "GSS_ZIP": profile.zip, "PYTHONPATH": helpers},
        timeout=DESKTOP_SECONDS,
    )  # fmt: skip
    seen = json.loads((folder / "seen.json").read_text())
    assert not seen["errors"], "\n".join(seen["errors"])
    return seen


# Keeps QGIS from fetching its news and its list of plugins.
OFFLINE = r"""[core]
NewsFeed\httpsfeedqgisorg\disabled=true
[app]
news-feed\items\httpsfeedqgisorg\disabled=true
plugin_installer\checkOnStart=false
[plugin-manager]
automatically-check-for-updates=false
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("desktop")


@pytest.fixture(scope="module")
def seen(folder):
    return start_desktop(folder, "desktop_script.py")


def test_the_menu_and_run_give_a_network_above_the_sample(seen):
    name = "Standard, k = 1.5"
    assert seen["layers"] == [
        f"{name}: nodes",
        f"{name}: routes",
        "Sample sites (synthetic)",
        "Sample costs (synthetic)",
    ]


def test_the_inspector_finds_the_network_and_its_costs(seen):
    assert seen["inspector"][0].startswith("Path: C04 – S01")
    assert 1 <= float(seen["inspector"][1].split()[-1]) <= 1.5


def test_the_menu_has_the_four_stages_and_opens_each_tool_with_its_labels_found(seen):
    stages = ["1 Costs", "2 Candidate network", "3 Plan", "4 Report"]
    assert seen["menu"] == ["Try the Sample", *stages, "SimCCS", "Save Results", "Manual"]
    assert list(seen["dialogs"]) == list(catalogue())
    assert seen["dialogs"]["greedysubsetspanner"] == "site"


def test_batch_mode(seen, folder, provider):
    assert len(records(folder / "k2.gpkg")) > len(records(folder / "k3.gpkg")) >= 39


@pytest.mark.parametrize(
    ("way", "in_front"),
    [("batch", "QProgressDialog"), ("model", "QgsProcessingAlgorithmProgressDialog")],
)
def test_a_design_on_the_main_thread_can_be_cancelled_in_its_solve(seen, way, in_front):
    assert seen[way]["cancelled in"] in (in_front, "a task")
    assert seen[way]["stayed open"]
    assert seen[way]["files"] == []
    assert seen[way]["in front afterwards"] is None
    assert seen[way]["can run again"]


def test_an_upgrade_leaves_other_plugins_alone_and_keeps_no_old_code(seen):
    assert seen["upgrade"] == {"neighbours left": 3, "old modules": [], "runs": True}


def test_unloading_in_the_middle_of_a_batch_cancels_it(seen):
    assert seen["unloaded in a batch"] == {"files": [], "provider": False}


def test_unloading_leaves_nothing_behind(seen):
    assert all(seen["during"][thing] != seen["before"][thing] for thing in seen["before"])
    assert seen["after"] == seen["before"]


def test_the_sample_fills_the_map(seen):
    assert seen["share of the map"] > 0.5


def test_unloading_closes_the_tools_dialogs_which_would_crash_on_run(seen):
    assert seen["dialogs left"] == 0


def test_the_tutorial_with_a_pause_after_each_step(tmp_path):
    seen = start_desktop(tmp_path, "tutorial_script.py")
    tutorial = " ".join((headless.ROOT / "docs" / "tutorial.md").read_text("utf-8").split())
    for step, phrase in (
        ("costs", "3.3% of the area is blocked"),
        ("network", "99 candidate routes, 1,173 km in all"),
        ("plan", "takes 131.1 km of pipe, and costs $558.8M a year, or $46.56 a tonne"),
        ("report", "2.5%"),
        ("path", "152.2"),
        ("path", "117.7"),
        ("detour", "8.4%"),
        ("stress", "built in nine futures of ten"),
        ("stress", "C17"),
    ):
        assert phrase in tutorial
        assert phrase in seen[step]
    assert "Mt" in seen["pipe"]
    assert seen["tree"]
    assert seen["plan to test"] == "12 Mt/yr: pipes"
    assert seen["shown after it"] == ["Stress test of 12 Mt/yr"]
    assert seen["share of the side"] > 0.9
    assert seen["layers without a CRS"] == []


@pytest.fixture(scope="module")
def again(tmp_path_factory):
    return start_desktop(tmp_path_factory.mktemp("again"), "again_script.py")


LAYERS = ["Standard, k = 1.5: routes", "Sample sites (synthetic)", "Sample costs (synthetic)"]
NAMES = ["8 Mt/yr, credit 50, project length 20", "3 Mt/yr, credit 50", "3 Mt/yr"]


def test_the_design_opens_on_the_network_and_then_as_it_was_run(again):
    assert again["first"] == [*LAYERS, 0]
    assert again["second"] == [*LAYERS, 1, 3]
    assert again["newer"] == [LAYERS[0], "Delaunay: routes", 8]
    assert again["corridors"] == [f"{NAMES[0]}: pipes", LAYERS[2]]


def test_a_typed_target_chooses_its_goal_and_another_goal_clears_it(again):
    assert again["typed"] == [1, 3]
    assert again["another goal"] == [None]


def test_runs_and_their_reports_share_names_and_the_newest_shows(again):
    assert again["groups"][:3] == [[name, name == NAMES[0]] for name in NAMES]
    assert [name for name, file in again["reports"]] == NAMES
    assert again["newest"] == "8 Mt/yr, credit 85, project length 20"


def test_a_project_without_a_file_is_asked_for_one_and_may_refuse(again):
    assert sum("save that as a file first" in note for note in again["cancelled saving"]) == 1
    assert sum("temporary" in note for note in again["cancelled saving"]) == 1


def test_saved_results_and_dialogs_come_back_with_the_project(again):
    assert sum("temporary" in note for note in again["hint"]) == 1
    assert [name for name, file in again["reopened reports"]] == NAMES
    others = {"study.qgz", "study_results.gpkg"}
    others |= {f"study_Cost_grid_Sample_land_cover_synthetic.{end}" for end in ("tif", "qml")}
    assert set(again["files"]) == others | {file for name, file in again["reopened reports"]}
    assert not again["left unsaved"]
    assert again["empty layers"] == []
    assert not any("temporary" in note for note in again["reopened notes"])
    assert again["after reopening"] == again["before saving"]
    grid = again["after reopening"]["buildcostgrid"]
    assert (grid["CLASS_COSTS"], grid["OTHER_COST"], grid["COARSEN"]) == ("['1', '2']", "3.0", "4")
    assert "reserve" in grid["MORE_BARRIERS"] and "EPSG" in grid["EXTENT"]
