"""The Route Inspector, driven by clicks on a real map canvas."""

import sys

import numpy as np
import pytest
from qgis.core import (
    QgsApplication,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.gui import QgsMapToolPan
from qgis.PyQt.QtTest import QTest

from gss.ui.desktop.inspector.dock import RouteInspector
from support.desk import LEFT, RIGHT, Desk
from support.tools import (
    CRS,
    centre,
    line_wkt,
    memory_layer,
    records,
    run,
    site_layer,
    write_raster,
)

# A square of side 8 km on ground of cost 2: at k = 1.5 its four sides are the network.
A, B, C, D = (1, 1), (1, 9), (9, 1), (9, 9)


@pytest.fixture
def desk(project, tmp_path, request, monkeypatch):
    errors = []
    monkeypatch.setattr(sys, "excepthook", lambda *error: errors.append(error))
    raster = write_raster(tmp_path / "r.tif", np.full((11, 11), 2))
    sites = site_layer([A, B, C, D])
    path = run(
        "greedysubsetspanner",
        INPUT=raster,
        SITES=sites,
        ID_FIELD="site",
        OUTPUT=tmp_path / "n.gpkg",
    )["OUTPUT"]
    project.addMapLayers([QgsRasterLayer(raster, "costs"), QgsVectorLayer(path, "net"), sites])
    desk = Desk(project, getattr(request, "param", CRS))
    yield desk
    desk.close()
    assert not errors


@pytest.mark.parametrize("desk", [CRS, "EPSG:4326"], indirect=True)
def test_a_click_on_a_route_shows_its_figures(desk):
    desk.click((1.05, 5))
    assert desk.panel.route.text() == "Route 1: S0 – S1\nCost 16, length 8 km\nCost per km 2"
    desk.click((5, 5))
    assert desk.panel.route.text() == "Click a route."


def test_two_sites_show_their_path_and_with_costs_the_cheapest_one(desk):
    desk.click(A, D)
    assert desk.panel.connection.text() == "Path: S0 – S3\nCost 32, length 16 km"
    desk.panel.costs.setLayer(None)
    drawn = len(desk.bands())
    desk.panel.costs.setLayer(desk.layer("costs"))
    desk.settle()
    assert (
        desk.panel.cheapest.text()
        == "Cheapest possible (dashed)\nCost 22.63, length 11.31 km\nDetour factor 1.414"
    )
    assert len(desk.bands()) > drawn
    assert any(band.asGeometry().length() == pytest.approx(8000 * 2**0.5) for band in desk.bands())
    desk.click(D, B)
    assert desk.panel.cheapest.text().endswith("Detour factor 1.000")


def test_a_raster_that_does_not_fit_is_explained(desk, tmp_path):
    small = desk.project.addMapLayer(
        QgsRasterLayer(write_raster(tmp_path / "s.tif", np.ones((3, 3))), "small")
    )
    desk.panel.costs.setLayer(small)
    desk.click(A, D)
    assert "'small' has no path between these sites" in desk.panel.cheapest.text()


def test_a_box_shows_a_tree_that_can_be_kept(desk):
    QTest.mousePress(desk.canvas.viewport(), LEFT, pos=desk.pixel((0, 0)))
    QTest.mouseRelease(desk.canvas.viewport(), LEFT, pos=desk.pixel((10, 10)))
    desk.click(D)
    assert desk.panel.connection.text() == "Tree of 3 sites: S0, S1, S2\nCost 32, length 16 km"
    desk.press(desk.panel.keep)
    kept = records(desk.layer("Tree of 3 sites"))
    assert [(route["from_site"], route["to_site"]) for route in kept] == [
        ("S0", "S1"),
        ("S0", "S2"),
    ]
    assert desk.panel.network.currentLayer().name() == "net"


def test_sites_selected_in_a_layer_are_picked(desk):
    desk.canvas.setLayers([desk.layer("sites")])
    desk.layer("sites").selectByExpression("site IN ('S1', 'S3')")
    assert desk.panel.connection.text().startswith("Path: S1 – S3")


def test_switching_routes_off_prices_the_detour_and_then_the_cut(desk):
    desk.click(A, B)
    desk.click((1, 5), button=RIGHT)
    assert (
        desk.panel.contingency.text() == "Off: route 1\nCost 48 instead of 16\nChange +32 (+200.0%)"
    )
    desk.press(desk.panel.switch)
    desk.click((9, 5))
    assert desk.panel.connection.text() == "No routes join these groups: [S0]; [S1]"
    assert not desk.panel.keep.isEnabled()
    desk.press(desk.panel.clear)
    assert desk.panel.contingency.text().startswith("Right-click")


def test_switching_a_site_off_with_none_picked_concerns_all(desk):
    desk.click(D, button=RIGHT)
    assert desk.panel.contingency.text() == "Off: S3\nCost 32 instead of 48\nChange -16 (-33.3%)"


def test_it_follows_an_edit_and_its_undoing(desk):
    desk.click(A, B)
    layer = desk.layer("net")
    layer.startEditing()
    layer.deleteFeature(1)
    desk.settle()
    assert "Cost 48" in desk.panel.connection.text()
    layer.rollBack()
    desk.settle()
    assert "Cost 16" in desk.panel.connection.text()


def test_a_faulty_edit_is_explained(desk):
    layer = desk.layer("net")
    layer.startEditing()
    layer.changeAttributeValue(2, layer.fields().lookupField("cost"), None)
    desk.settle()
    desk.click(A)
    assert "Feature 2 of 'net' has the cost ''" in desk.panel.status.text()
    layer.rollBack()


@pytest.mark.parametrize("name", ["net", "costs"])
def test_it_survives_a_layer_going_while_it_works(desk, name):
    desk.panel.costs.setLayer(desk.layer("costs"))
    for cell in (A, D):
        QTest.mouseClick(desk.canvas.viewport(), LEFT, pos=desk.pixel(cell))
    desk.project.removeMapLayer(desk.layer(name))
    desk.settle()
    assert "Stretch" not in desk.panel.cheapest.text()
    assert bool(desk.bands()) == (name == "costs")
    desk.click(B)


def test_it_works_after_the_project_is_reopened(desk, tmp_path):
    assert desk.project.write(str(tmp_path / "p.qgz"))
    desk.project.clear()
    desk.settle()
    assert desk.panel.status.text().startswith("Run a spanner")
    assert desk.project.read(str(tmp_path / "p.qgz"))
    desk.settle()
    desk.click(B, D)
    assert desk.panel.connection.text().startswith("Path: S1 – S3\nCost 16")


def test_another_map_tool_releases_the_buttons(desk):
    assert desk.panel.pick.isChecked()
    pan = QgsMapToolPan(desk.canvas)
    desk.canvas.setMapTool(pan)
    assert not desk.panel.pick.isChecked()
    desk.press(desk.panel.pick)
    assert desk.canvas.mapTool() is not pan


@pytest.mark.parametrize("leave", [RouteInspector.close, RouteInspector.shut_down])
def test_closing_leaves_nothing_behind(desk, leave):
    desk.panel.costs.setLayer(desk.layer("costs"))
    desk.click(A, D)
    leave(desk.dock)
    assert not desk.bands()
    desk.layer("net").dataChanged.emit()
    desk.settle()
    assert (desk.bands(), desk.canvas.mapTool()) == ([], None)
    assert QgsApplication.taskManager().countActiveTasks() == 0


def test_when_a_layer_goes_the_figures_are_those_of_the_next(desk, tmp_path):
    raster = write_raster(tmp_path / "dear.tif", np.full((11, 11), 5))
    other = run("greedysubsetspanner", INPUT=raster, SITES=desk.layer("sites"))["OUTPUT"]
    other.setName("other")
    desk.project.addMapLayers([QgsRasterLayer(raster, "dear"), other])
    desk.panel.costs.setLayer(desk.layer("costs"))
    desk.click(A, D)
    desk.project.removeMapLayer(desk.layer("costs"))
    desk.panel.costs.setLayer(desk.layer("dear"))
    desk.settle()
    assert "cost 64 in the layer and 160 on 'dear'" in desk.panel.cheapest.text()
    assert "Stretch" not in desk.panel.cheapest.text()
    desk.project.removeMapLayer(desk.layer("net"))
    desk.settle()
    desk.click(A, D)
    assert "Cost 80" in desk.panel.connection.text()
    assert desk.panel.cheapest.text().endswith("Detour factor 1.414")


def test_a_line_that_was_dragged_is_pointed_out(desk):
    layer = desk.layer("net")
    layer.startEditing()
    layer.moveVertex(*centre(4, 5), 1, 4)
    desk.settle()
    assert "no longer match their length_km (1): route 1 says 8 km" in desk.panel.status.text()
    layer.rollBack()
    desk.settle()
    assert not desk.panel.status.text()


def test_a_network_on_lines_is_inspected_without_a_raster(desk):
    street = memory_layer("LineString", [(line_wkt((2, 0), (2, 8), (10, 8)),)])
    made = run("networkfromlines", INPUT=street, SITES=site_layer([A, D]))
    desk.panel.network.setLayer(desk.project.addMapLayer(made["OUTPUT"]))
    desk.settle()
    desk.panel.costs.setLayer(desk.layer("costs"))
    desk.click(A, D)
    assert desk.panel.connection.text() == "Path: S0 – S1\nCost 16.01, length 16.01 km"
    assert desk.panel.cheapest.text() == "This network follows lines, so no raster applies to it."
