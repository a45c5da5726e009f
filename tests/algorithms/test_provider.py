"""The toolbox: its help and its models."""

import sys

import numpy as np
import pytest
from qgis.core import Qgis, QgsProcessingModelAlgorithm, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from gss.algorithms.catalogue import catalogue
from gss.algorithms.provider import GssProvider
from support.tools import (
    SAMPLE,
    SAMPLE_INPUTS,
    Feedback,
    native,
    records,
    refusal,
    run,
    site_layer,
    write_raster,
)


@pytest.mark.parametrize("name", catalogue())
def test_each_tool_has_its_help_tags_and_icon(provider, name):
    tool = provider.algorithm(name)
    assert all(parameter.help() for parameter in tool.parameterDefinitions())
    assert len(tool.shortHelpString()) > 100
    assert len(tool.tags()) >= 3
    assert not QIcon(tool.svgIconPath()).pixmap(16).isNull()


def test_without_scipy_the_tools_are_listed_and_say_what_to_install(provider, monkeypatch):
    monkeypatch.setitem(sys.modules, "scipy", None)
    bare = GssProvider()
    bare.refreshAlgorithms()
    assert {tool.name() for tool in bare.algorithms()} == set(catalogue())
    can_run, advice = bare.algorithm("greedysubsetspanner").canExecute()
    assert not can_run
    assert "apt install python3-scipy" in advice == bare.warningMessage()


@pytest.mark.parametrize(
    ("platform", "words"), [("win32", "OSGeo4W"), ("darwin", "Contents/MacOS"), ("linux", "apt")]
)
def test_a_broken_part_of_scipy_disables_only_what_needs_it(
    provider, monkeypatch, tmp_path, platform, words
):
    inputs = {
        "INPUT": write_raster(tmp_path / "r.tif", np.ones((9, 9))),
        "SITES": site_layer([(0, 0), (1, 8), (7, 1), (8, 8), (4, 3)]),
    }
    for part in ("optimize", "spatial", "ndimage"):
        monkeypatch.setitem(sys.modules, f"scipy.{part}", None)
    monkeypatch.setattr(sys, "platform", platform)
    assert run("greedysubsetspanner", **inputs)["ROUTE_COUNT"]
    message = refusal("delaunayspanner", **inputs)
    assert "scipy.spatial" in message
    assert words in message


@pytest.mark.skipif(Qgis.QGIS_VERSION_INT < 33600, reason="the flag came with QGIS 3.36")
def test_virtual_rasters_are_offered(provider):
    flags = QgsProcessingProvider.flags(provider), provider.flags()
    assert [bool(f & Qgis.ProcessingProviderFlag.CompatibleWithVirtualRaster) for f in flags] == [
        False,
        True,
    ]


def test_the_models_are_in_the_toolbox(provider):
    models = [
        tool for tool in provider.algorithms() if isinstance(tool, QgsProcessingModelAlgorithm)
    ]
    assert sorted(model.name() for model in models) == [
        "Connect chosen sites",
        "Land cover to design",
        "Land cover to network",
        "Raster to design",
    ]
    assert [model.validate() for model in models] == [(True, [])] * len(models)
    assert all(model.canExecute()[0] and model.shortHelpString() for model in models)


def test_the_land_cover_model_equals_its_two_tools(provider):
    costs = {
        "INPUT": SAMPLE / "landcover.tif",
        "CLASS_COSTS": [1, "blocked", 2, 1.5, 3, 7, 4, 1, 5, 1.3, 6, 2.2, 7, 3.5],
        "BARRIERS": SAMPLE / "reserve.geojson",
        "CROSSINGS": SAMPLE / "rivers.geojson",
        "CROSSING_COST": 4,
    }
    outputs = dict.fromkeys(
        ("grid:Cost grid", "spanner:Routes", "spanner:Nodes"), "TEMPORARY_OUTPUT"
    )
    model = run("Land cover to network", **{**SAMPLE_INPUTS, **costs, **outputs}, K=1.75)
    by_hand = run(
        "greedysubsetspanner",
        **{**SAMPLE_INPUTS, "INPUT": run("buildcostgrid", **costs)["OUTPUT"]},
        K=1.75,
    )
    assert records(model["spanner:Routes"]) == records(by_hand["OUTPUT"])


def test_the_what_if_model_connects_the_sites_chosen(provider):
    outputs = dict.fromkeys(("spanner:Routes", "tree:Routes to build"), "TEMPORARY_OUTPUT")
    model = run(
        "Connect chosen sites",
        **SAMPLE_INPUTS,
        **outputs,
        EXPRESSION="site IN ('C04', 'C18', 'S03')",
    )
    tree = records(model["tree:Routes to build"])
    assert {route[end] for route in tree for end in ("from_site", "to_site")} - {None} == {
        "C04",
        "C18",
        "S03",
    }
    assert all(route in records(model["spanner:Routes"]) for route in tree)


def test_the_design_model_goes_from_raster_to_report(provider, tmp_path):
    names = ("spanner:Routes", "design:Pipes", "design:Site results")
    outputs = {**dict.fromkeys(names, "TEMPORARY_OUTPUT"), "design:Report": tmp_path / "r.html"}
    prices = provider.algorithm("Raster to design").parameterDefinition("PIPE_MODEL")
    options = {"GOAL": 1, "TARGET": 5, "SEARCH": 1, "TIME_LIMIT": 0}
    options["PIPE_MODEL"] = prices.defaultValueForGui()
    model = run("Raster to design", **SAMPLE_INPUTS, **outputs, **options)
    assert all(pipe["size_in"] for pipe in records(model["design:Pipes"]))
    assert sum(site["flow"] for site in records(model["design:Site results"])) == pytest.approx(10)
    assert "Refining its routes" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_a_model_goes_from_a_spreadsheet_and_land_cover_to_a_report(provider, tmp_path):
    names = ("grid:Cost grid", "spanner:Routes", "design:Pipes", "design:Site results")
    outputs = {**dict.fromkeys(names, "TEMPORARY_OUTPUT"), "design:Report": tmp_path / "r.html"}
    files = {
        "SITES": "sites.xlsx", "INPUT": "landcover.tif", "CLASS_TABLE": "class_costs.csv",
        "ELEVATION": "elevation.tif", "BARRIERS": "reserve.geojson",
    }  # fmt: skip
    inputs, feedback = {name: SAMPLE / file for name, file in files.items()}, Feedback()
    model = run("Land cover to design", feedback, **inputs, **outputs, GOAL=1, TARGET=5, SEARCH=1)
    assert {site["site"] for site in records(model["design:Site results"]) if site["built"]} > {
        "C17"
    }
    assert "5 Mt of CO2 a year" in (tmp_path / "r.html").read_text(encoding="utf-8")
    assert not feedback.warnings


@pytest.mark.parametrize(
    ("name", "options", "result"),
    [
        ("Raster to design", {"GOAL": 1, "TARGET": 2, "SEARCH": 1}, "design:Pipes"),
        ("Land cover to design", {"GOAL": 1, "TARGET": 2, "SEARCH": 1}, "design:Pipes"),
        ("Land cover to network", {}, "spanner:Routes"),
        ("Connect chosen sites", {"EXPRESSION": "site = 'C04'", "GOAL": 1}, "tree:Routes to build"),
    ],
)
def test_a_model_takes_a_second_file_of_storage_sites(provider, name, options, result):
    sites = SAMPLE_INPUTS["SITES"]
    plants = native("extractbyexpression", sites, EXPRESSION="site IN ('C04', 'C17', 'C18')")
    stores = native("extractbyexpression", sites, EXPRESSION="site = 'S03'")
    definitions = provider.algorithm(name).destinationParameterDefinitions()
    outputs = {definition.name(): "TEMPORARY_OUTPUT" for definition in definitions}
    inputs = {**SAMPLE_INPUTS, "SITES": plants, "STORAGE": stores}
    routes = records(run(name, **inputs, **options, **outputs)[result])
    assert "S03" in {route[end] for route in routes for end in ("from_site", "to_site")}
