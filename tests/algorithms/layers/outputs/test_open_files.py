"""Outputs and inputs that are open, under Windows' rule, and layers that go during a run."""

import sqlite3
import stat
from contextlib import closing

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QEventLoop
from qgis.PyQt.QtGui import QColor

from gss.algorithms.core import InputError
from gss.algorithms.layers.outputs import staging
from gss.algorithms.layers.outputs.geopackage.merge import DatabaseMerge
from support import windows
from support.tools import (
    SAMPLE,
    SAMPLE_INPUTS,
    Feedback,
    bands,
    line_wkt,
    memory_layer,
    records,
    refusal,
    run,
    site_layer,
    write_raster,
)

TOOL = "greedysubsetspanner"


@pytest.fixture(autouse=True)
def on_windows(project, monkeypatch):
    windows.hold_to_the_rule(monkeypatch)
    monkeypatch.setattr(staging, "_PATIENCE_SECONDS", 0.1)


@pytest.fixture
def inputs(tmp_path_factory):
    cells = np.random.default_rng(0).uniform(1, 3, (20, 20))
    return {
        "INPUT": write_raster(tmp_path_factory.mktemp("in") / "r.tif", cells),
        "SITES": site_layer([(1, 1), (18, 5), (9, 15)]),
    }


def table(path, name):
    return f"ogr:dbname='{path}' table=\"{name}\" (geom)"


def in_a_task(project, tool, after_start=lambda: None, **parameters):
    """As the toolbox runs a tool: on another thread, while the main one handles events."""
    context, feedback, loop, results = QgsProcessingContext(), Feedback(), QEventLoop(), {}
    context.setProject(project)
    algorithm = QgsApplication.processingRegistry().algorithmById(f"gss:{tool}")
    task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, feedback)
    task.executed.connect(lambda succeeded, outputs: (results.update(outputs), loop.quit()))
    after_start()
    QgsApplication.taskManager().addTask(task)
    loop.exec()
    assert not feedback.errors
    return results


@pytest.mark.parametrize("threaded", [False, True])
@pytest.mark.parametrize("ending", ["gpkg", "shp", "geojson", "fgb", "tables"])
def test_a_rerun_into_files_on_the_map(inputs, tmp_path, project, ending, threaded):
    paths = {
        name: table(tmp_path / "all.gpkg", name)
        if ending == "tables"
        else f"{tmp_path / name}.{ending}"
        for name in ("OUTPUT", "NODES")
    }
    first = run("greedyspanner", **inputs, **paths)
    routes, nodes = (project.addMapLayer(QgsVectorLayer(first[name], name)) for name in paths)
    routes.renderer().symbol().setColor(QColor("#123456"))
    routes.setFieldAlias(routes.fields().lookupField("cost"), "Mine")
    assert len(records(routes)) == first["ROUTE_COUNT"]
    assert windows.held_in(tmp_path)

    second = (
        in_a_task(project, TOOL, **inputs, **paths) if threaded else run(TOOL, **inputs, **paths)
    )
    assert len(records(routes)) == routes.featureCount() == second["ROUTE_COUNT"] < 10
    assert len(records(nodes)) == second["NODE_COUNT"]
    assert (routes.name(), routes.source()) == ("OUTPUT", first["OUTPUT"])
    assert routes.renderer().symbol().color().name() == "#123456"
    assert routes.attributeAliases()["cost"] == "Mine"
    assert routes.crs().authid() == "EPSG:32616"
    assert not list(tmp_path.glob(".*"))


def test_a_rerun_into_a_grid_on_the_map(inputs, tmp_path, project):
    path = run("buildcostgrid", **inputs, OUTPUT=tmp_path / "grid.tif")["OUTPUT"]
    layer = project.addMapLayer(QgsRasterLayer(path, "grid"))
    in_a_task(project, "buildcostgrid", INPUT=inputs["INPUT"], COARSEN=2, OUTPUT=path)
    assert (layer.isValid(), layer.width(), layer.source()) == (True, 10, path)
    assert layer.renderer().type() == "singlebandpseudocolor"


@pytest.mark.parametrize(("name", "held"), [("n.csv", "n.csv"), ("n.shp", "n.dbf")])
def test_a_file_that_another_program_holds_is_refused_at_once(inputs, tmp_path, name, held):
    paths = {"OUTPUT": tmp_path / "r.gpkg", "NODES": tmp_path / name}
    count, feedback = run("greedyspanner", **inputs, **paths)["ROUTE_COUNT"], Feedback()
    with (tmp_path / held).open():
        assert f"'{held}' is open in another program" in refusal(
            TOOL, feedback=feedback, **inputs, **paths
        )
    assert not feedback.stages
    assert len(records(paths["OUTPUT"])) == count
    assert run(TOOL, **inputs, **paths)["ROUTE_COUNT"] == len(records(paths["OUTPUT"]))


@pytest.mark.parametrize("routes", ["r.gpkg", "r.shp", "table", "new table"])
def test_a_file_that_is_opened_during_the_run_leaves_every_output_as_it_was(
    inputs, tmp_path, routes
):
    output = table(tmp_path / "all.gpkg", "r") if "table" in routes else tmp_path / routes
    paths, held = {"OUTPUT": output, "NODES": tmp_path / "n.csv"}, []
    first = run("greedyspanner", **inputs, **paths)
    before = records(first["OUTPUT"]), records(first["NODES"]), sorted(tmp_path.iterdir())

    class OpensTheNodes(Feedback):
        def setProgressText(self, text):
            held.append(paths["NODES"].open())

    if routes == "new table":
        paths["OUTPUT"] = table(tmp_path / "all.gpkg", "other")
    assert "open in another program" in refusal(TOOL, feedback=OpensTheNodes(), **inputs, **paths)
    for file in held:
        file.close()
    assert (records(first["OUTPUT"]), records(first["NODES"]), sorted(tmp_path.iterdir())) == before
    assert not QgsVectorLayer(f"{tmp_path / 'all.gpkg'}|layername=other").isValid()


def test_a_table_that_cannot_be_committed_takes_the_files_back(inputs, tmp_path, monkeypatch):
    paths = {"OUTPUT": table(tmp_path / "all.gpkg", "r"), "NODES": tmp_path / "n.gpkg"}
    first = run("greedyspanner", **inputs, **paths)

    def fail(merge):
        raise InputError("The disk is full.")

    monkeypatch.setattr(DatabaseMerge, "commit", fail)
    assert "disk is full" in refusal(TOOL, **inputs, **paths)
    assert len(records(first["OUTPUT"])) == first["ROUTE_COUNT"]
    assert len(records(first["NODES"])) == first["NODE_COUNT"]


def test_a_locked_geopackage_is_refused_at_once(inputs, tmp_path, monkeypatch):
    path, feedback = run(TOOL, **inputs, OUTPUT=tmp_path / "all.gpkg")["OUTPUT"], Feedback()
    monkeypatch.setenv("SQLITE_BUSY_TIMEOUT", "50")
    with closing(sqlite3.connect(path)) as other:
        other.execute("BEGIN IMMEDIATE")
        assert "locked" in refusal(TOOL, feedback=feedback, **inputs, OUTPUT=table(path, "more"))
    assert not feedback.stages
    assert records(run(TOOL, **inputs, OUTPUT=table(path, "more"))["OUTPUT"])


@pytest.mark.parametrize("form", ["{}", "ogr:dbname='{}' table=\"r\" (geom)"])
def test_unsaved_edits_in_the_output_are_refused_until_they_are_saved(
    inputs, tmp_path, project, form
):
    output, feedback = form.format(tmp_path / "r.gpkg"), Feedback()
    layer = project.addMapLayer(QgsVectorLayer(run(TOOL, **inputs, OUTPUT=output)["OUTPUT"], "net"))
    layer.startEditing()
    layer.deleteFeature(1)
    assert "'net' shows an output" in refusal(TOOL, feedback=feedback, **inputs, OUTPUT=output)
    assert not feedback.stages
    assert layer.commitChanges(False)
    assert run(TOOL, **inputs, OUTPUT=output)["ROUTE_COUNT"] == len(records(layer))


@pytest.mark.parametrize("tool", [TOOL, "buildcostgrid", "comparespanners", "exportsimccsgrid"])
@pytest.mark.parametrize("fault", ["negative", "band", "rotated", "output"])
def test_a_refused_run_holds_no_file(tmp_path, tool, fault):
    transform = (5e5, 9, 1, 4e6, 1, -9) if fault == "rotated" else None
    raster = write_raster(tmp_path / "r.tif", [[1, -1], [1, 1]], transform=transform)
    gdal.VectorTranslate(str(tmp_path / "s.gpkg"), SAMPLE_INPUTS["SITES"]).FlushCache()
    extra = {"band": {"BAND": 7}, "output": {"OUTPUT": raster}}.get(fault, {})
    # A dialog keeps its context, and a console the traceback.
    context = QgsProcessingContext()
    with pytest.raises(Exception, match=r"'r'|r\.tif") as kept:
        run(tool, context=context, INPUT=raster, SITES=tmp_path / "s.gpkg", **extra)
    assert kept.traceback
    assert windows.held_in(tmp_path) == []


def test_layers_removed_during_a_run_change_nothing(tmp_path, project):
    def parameters():
        barrier = memory_layer("LineString", [(line_wkt((0, 3.5), (7, 3.5)),)])
        layers = QgsRasterLayer(raster), barrier, QgsVectorLayer(str(tmp_path / "c.gpkg"))
        ids = [layer.id() for layer in project.addMapLayers(layers)]
        barrier.selectAll()
        chosen = QgsProcessingFeatureSourceDefinition(ids[1], True)
        return {
            "INPUT": ids[0],
            "BARRIERS": chosen,
            "CORRIDORS": ids[2],
            "OUTPUT": "TEMPORARY_OUTPUT",
        }

    import processing

    raster = write_raster(tmp_path / "r.tif", np.ones((9, 9)))
    corridor = memory_layer("LineString", [(line_wkt((8, 0), (8, 8)),)])
    processing.run("native:savefeatures", {"INPUT": corridor, "OUTPUT": str(tmp_path / "c.gpkg")})
    calm = bands(run("buildcostgrid", **parameters())["OUTPUT"])
    result = in_a_task(project, "buildcostgrid", project.removeAllMapLayers, **parameters())
    assert np.array_equal(bands(result["OUTPUT"]), calm, equal_nan=True)
    assert np.isnan(calm[0, 2, 3])
    assert calm[0, 8, 0] == 0.75


def test_sites_and_networks_removed_during_a_run_change_nothing(project):
    routes = run(TOOL, **SAMPLE_INPUTS)["OUTPUT"]
    calm = run("connectsites", INPUT=routes, SITES=SAMPLE_INPUTS["SITES"])["TOTAL_COST"]
    layers = project.addMapLayers([routes, QgsVectorLayer(str(SAMPLE / "sites.geojson"))])
    ids = dict(zip(("INPUT", "SITES"), (layer.id() for layer in layers)))
    result = in_a_task(project, "connectsites", project.removeAllMapLayers, **ids, OUTPUT="memory:")
    assert result["TOTAL_COST"] == calm


def test_results_have_the_rights_of_any_new_file(inputs, tmp_path):
    modes = []

    class Looks(Feedback):
        def pushInfo(self, text):
            modes.extend(stat.S_IMODE(path.stat().st_mode) for path in tmp_path.glob(".gss-*"))

    run(TOOL, Looks(), **inputs, OUTPUT=tmp_path / "a.gpkg")
    (tmp_path / "plain").mkdir()
    assert modes == [stat.S_IMODE((tmp_path / "plain").stat().st_mode)]
