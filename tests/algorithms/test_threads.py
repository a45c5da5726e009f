"""Results outlast the threads that made them, and a run on the main thread lets events in."""

import sys

import numpy as np
import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsMapLayer,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QThread, QTimer

from gss.algorithms.catalogue import catalogue
from gss.algorithms.provider import GssProvider
from support.desk import Desk
from support.simccs import SOURCES_CSV, save
from support.threads import TaskRun, end_threads, wait_until
from support.tools import (
    CRS,
    SAMPLE_INPUTS,
    Feedback,
    memory_layer,
    records,
    run,
    site_layer,
    write_raster,
)

CUSTOM = "+proj=tmerc +lon_0=-86.25 +k=0.9996 +x_0=500000 +ellps=GRS80 +units=m"
ENDLESS = {**SAMPLE_INPUTS, "METHOD": 2, "EFFORT": 10**6}


def is_whole(crs):
    return bool(crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED, True))


def forget_crss():
    """So that the next thread to need one makes it."""
    end_threads()
    QgsCoordinateReferenceSystem.invalidateCache()


@pytest.fixture(scope="module")
def inputs(provider, tmp_path_factory):
    """For each tool."""
    folder = tmp_path_factory.mktemp("threads")
    degrees = {"crs": "EPSG:4326", "transform": (-90.1, 0.01, 0, 30.3, 0, -0.01)}
    raster = write_raster(folder / "cost.tif", np.ones((20, 30)), **degrees)
    table = "site,role,capacity,lon,lat\nA,capture,1,-90.055,30.255\n"
    table += "B,capture,2,-89.855,30.255\nC,storage,500,-89.955,30.155\n"
    sites = str(save(folder / "sites.csv", table))
    study = {"INPUT": raster, "SITES": sites}
    routes = run("greedysubsetspanner", **study, OUTPUT=folder / "routes.gpkg")["OUTPUT"]
    costs = run("exportsimccsgrid", INPUT=raster, OUTPUT=folder / "costs.txt")["OUTPUT"]
    export = {"INPUT": routes, "CONSTRUCTION": costs}
    network = run("exportsimccsnetwork", **export, OUTPUT=folder / "network.txt")["OUTPUT"]
    plan = {"INPUT": routes, "SITES": sites, "COSTS": raster}
    pipes = run("designccsnetwork", **plan, SEARCH=1, OUTPUT=folder / "pipes.gpkg")["OUTPUT"]
    return {
        "buildcostgrid": {"INPUT": raster},
        "priceroutes": {"INPUT": routes, "COSTS": raster},
        "routecorridors": {"INPUT": routes, "COSTS": raster},
        "greedysubsetspanner": study,
        "greedyspanner": study,
        "delaunayspanner": study,
        "networkfromlines": {"INPUT": routes, "SITES": sites},
        "comparespanners": study,
        "connectsites": plan,
        "designccsnetwork": {**plan, "GOAL": 1, "TARGET": 2},
        "costcurve": {"INPUT": routes, "SITES": sites, "STEPS": 1},
        "stresstest": {"INPUT": routes, "SITES": sites, "DRAWS": 1, "PLAN": pipes},
        "importsimccsgrid": {"INPUT": costs},
        "importsimccssites": {"SOURCES": str(save(folder / "Sources.csv", SOURCES_CSV))},
        "importsimccsnetwork": {"INPUT": network, "CONSTRUCTION": costs},
        "exportsimccsgrid": {"INPUT": raster},
        "exportsimccsnetwork": export,
    }


def with_every_output(tool, inputs):
    outputs = (definition.name() for definition in tool.destinationParameterDefinitions())
    return {**dict.fromkeys(outputs, "TEMPORARY_OUTPUT"), **inputs[tool.name()]}


@pytest.mark.parametrize("name", catalogue())
def test_nothing_that_a_tool_leaves_belongs_to_its_thread(provider, project, inputs, name):
    tool = provider.algorithm(name)
    forget_crss()
    results = TaskRun(project, tool.id(), with_every_output(tool, inputs)).results()
    opened_meanwhile = QgsCoordinateReferenceSystem("EPSG:4326")
    end_threads()

    assert is_whole(opened_meanwhile)
    for layer in (value for value in results.values() if isinstance(value, QgsMapLayer)):
        for part in (layer, layer.dataProvider()):
            assert part.thread() == QThread.currentThread()
            assert is_whole(part.crs()) or not layer.isSpatial()


def test_writing_a_file_does_not_spoil_the_crs_of_layers_opened_next(project, tmp_path):
    forget_crss()
    output = str(tmp_path / "routes.gpkg")
    TaskRun(project, "gss:delaunayspanner", {**SAMPLE_INPUTS, "OUTPUT": output}).results()
    layers = QgsVectorLayer(output), memory_layer("Point", [], crs="EPSG:4326")
    end_threads()
    assert [is_whole(layer.crs()) for layer in layers] == [True, True]


@pytest.mark.parametrize("crs", [CRS, CUSTOM], ids=["EPSG", "custom"])
def test_a_temporary_network_serves_a_plan_after_a_pause(project, tmp_path, crs):
    raster = write_raster(tmp_path / "cost.tif", np.ones((10, 10)), crs=crs)
    sites = site_layer([(1, 1), (1, 8)])
    sites.setCrs(QgsRasterLayer(raster).crs())
    study = {"INPUT": raster, "SITES": sites, "OUTPUT": "TEMPORARY_OUTPUT"}
    in_degrees = reprojected(project, sites, "EPSG:4326")
    forget_crss()
    routes = TaskRun(project, "gss:greedysubsetspanner", study).results()["OUTPUT"]
    end_threads()
    assert is_whole(routes.crs())
    (route,) = records(run("connectsites", INPUT=routes, SITES=in_degrees)["OUTPUT"])
    assert route["length_km"] == pytest.approx(7, rel=1e-3)


def reprojected(project, layer, crs):
    """By QGIS's own tool, on a worker thread that has ended since."""
    project.addMapLayer(layer)
    target = QgsCoordinateReferenceSystem(crs)
    forget_crss()
    parameters = {"INPUT": layer.id(), "TARGET_CRS": target, "OUTPUT": "TEMPORARY_OUTPUT"}
    result = TaskRun(project, "native:reprojectlayer", parameters).results()["OUTPUT"]
    end_threads()
    return result


def test_layers_whose_crs_another_tools_thread_took_with_it_are_measured_truly(project, tmp_path):
    raster = write_raster(tmp_path / "cost.tif", np.ones((10, 10)))
    sites = site_layer([(1, 1), (1, 8)])
    routes = run("greedysubsetspanner", INPUT=raster, SITES=sites)["OUTPUT"]
    routes, sites = (reprojected(project, layer, "EPSG:4269") for layer in (routes, sites))
    if is_whole(sites.crs()):
        pytest.skip("this QGIS keeps such a CRS whole")
    # The map does this to draw the layer, and QGIS remembers that it failed.
    QgsCoordinateTransform(sites.crs(), QgsCoordinateReferenceSystem(CRS), project)

    for tool, parameters in (
        ("greedysubsetspanner", {"INPUT": raster, "SITES": sites}),
        ("connectsites", {"INPUT": routes, "SITES": sites}),
        ("priceroutes", {"INPUT": routes, "COSTS": raster}),
    ):
        output = run(tool, **parameters, OUTPUT=tmp_path / f"{tool}.gpkg")["OUTPUT"]
        assert records(output)[0]["length_km"] == pytest.approx(7, rel=1e-3)
        assert QgsVectorLayer(output).crs().authid() in (CRS, "EPSG:4269")


def test_what_the_inspector_read_outlasts_its_thread(project, tmp_path):
    raster = write_raster(tmp_path / "cost.tif", np.ones((10, 10)))
    routes = run("greedysubsetspanner", INPUT=raster, SITES=site_layer([(1, 1), (1, 8)]))["OUTPUT"]
    desk = Desk(project)
    project.addMapLayer(routes)
    forget_crss()
    desk.panel.network.setLayer(routes)
    desk.settle()
    end_threads()
    try:
        assert is_whole(desk.dock.scenario.network.origin.frame.crs)
    finally:
        desk.close()


@pytest.mark.parametrize("name", catalogue())
def test_a_cancel_reaches_each_tool_on_the_main_thread(provider, inputs, name):
    feedback = Feedback()
    QTimer.singleShot(0, feedback.cancel)
    assert run(name, feedback, **with_every_output(provider.algorithm(name), inputs)) == {}


def test_events_are_handled_throughout_a_run_whose_inputs_are_removed(project):
    layers = {
        "INPUT": QgsRasterLayer(ENDLESS["INPUT"]),
        "SITES": QgsVectorLayer(ENDLESS["SITES"]),
    }
    project.addMapLayers(list(layers.values()))
    feedback, nested = Feedback(), []
    deeds = [
        project.clear,
        lambda: nested.append(run("delaunayspanner", **SAMPLE_INPUTS)["ROUTE_COUNT"]),
        feedback.cancel,
    ]
    timer = QTimer(interval=100)
    timer.timeout.connect(lambda: deeds and deeds.pop(0)())
    timer.start()
    assert run("greedysubsetspanner", feedback, **{**ENDLESS, **layers}) == {}
    timer.stop()
    assert nested[0] >= 39
    assert not feedback.errors


def test_a_run_that_another_plugin_started_ends_before_the_provider(project):
    class Twin(GssProvider):
        def id(self):
            return "twin"

    twin = Twin()
    assert twin.register()
    started = TaskRun(project, "twin:greedysubsetspanner", {**ENDLESS, "OUTPUT": "memory:"})
    wait_until(started.feedback.progress)
    twin.unregister()
    assert started.feedback.isCanceled()
    wait_until(lambda: started.outcome)


def test_a_second_copy_of_the_plugin_leaves_the_first_alone(provider):
    from gss.gss_plugin import GssPlugin

    second = GssPlugin(None)
    second.initProcessing()
    second.unload()
    assert run("delaunayspanner", **SAMPLE_INPUTS)["ROUTE_COUNT"]


def test_a_solve_survives_other_plugins_paths_and_a_fallback_is_a_warning(
    inputs, tmp_path, monkeypatch
):
    (tmp_path / "scipy.py").write_text("__version__ = '0.1'")
    monkeypatch.setattr(sys, "path", [tmp_path, str(tmp_path), *sys.path])
    feedback = Feedback()
    design = {**inputs["designccsnetwork"], "GAP": 0}
    cost = run("designccsnetwork", feedback, **design)["YEARLY_COST"]
    assert not any("process of its own" in warning for warning in feedback.warnings)

    monkeypatch.setattr("gss.algorithms.core.children._interpreters", list)
    assert run("designccsnetwork", feedback, **design)["YEARLY_COST"] == cost
    assert any("process of its own (there is no Python" in one for one in feedback.warnings)
