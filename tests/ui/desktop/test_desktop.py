"""The plugin in the real QGIS desktop, from a fresh profile."""

import json
from pathlib import Path

import pytest

from gss.algorithms.catalogue import catalogue
from support.installed import Profile, check_output
from support.tools import records


@pytest.fixture(scope="module")
def profile(tmp_path_factory):
    profile = Profile(tmp_path_factory.mktemp("desktop"))
    settings = profile.folder / "profiles" / "default" / "QGIS" / "QGIS3.ini"
    settings.parent.mkdir(parents=True)
    settings.write_text(OFFLINE)
    script = Path(__file__).with_name("desktop_script.py")
    check_output(
        "qgis", "--nologo", "--noversioncheck", "--profiles-path", profile.folder, "--code", script,
        env={**profile.environment, "GSS_ZIP": profile.zip},
    )  # fmt: skip
    return profile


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
def seen(profile):
    seen = json.loads((profile.folder / "seen.json").read_text())
    assert not seen["errors"], "\n".join(seen["errors"])
    return seen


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
    assert seen["menu"] == ["Try the Sample", *stages, "SimCCS", "Manual"]
    assert list(seen["dialogs"]) == list(catalogue())
    assert seen["dialogs"]["greedysubsetspanner"] == "site"


def test_batch_mode(seen, profile, provider):
    assert len(records(profile.folder / "k2.gpkg")) > len(records(profile.folder / "k3.gpkg")) >= 39


def test_unloading_leaves_nothing_behind(seen):
    assert all(seen["during"][thing] != seen["before"][thing] for thing in seen["before"])
    assert seen["after"] == seen["before"]


def test_the_sample_fills_the_map(seen):
    assert seen["share of the map"] > 0.5


def test_unloading_closes_the_tools_dialogs_which_would_crash_on_run(seen):
    assert seen["dialogs left"] == 0
