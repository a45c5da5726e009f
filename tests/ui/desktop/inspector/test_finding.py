"""The inspector finds the active network and its own costs, and hands its sites on."""

import shutil

import numpy as np
import pytest
from qgis.core import QgsRasterLayer, QgsVectorLayer

from gss.algorithms.layers.rasters.cost_surface import CostSource
from gss.ui.desktop.inspector import dock
from support.desk import RIGHT, Desk
from support.tools import centre, load, memory_layer, records, run, site_layer, write_raster

A, B, C, D = (1, 1), (1, 9), (9, 1), (9, 9)


@pytest.fixture
def desk(project, tmp_path):
    """Networks 2 and 3, made elsewhere on rasters of those costs, since renamed."""
    for cost in (2, 3):
        raster = write_raster(tmp_path / "r.tif", np.full((11, 11), cost))
        inputs = {"INPUT": raster, "SITES": site_layer([A, B, C, D]), "ID_FIELD": "site"}
        routes = run("greedysubsetspanner", **inputs, OUTPUT=tmp_path / f"{cost}.gpkg")["OUTPUT"]
        moved = str(shutil.move(raster, tmp_path / f"{cost}.tif"))
        project.addMapLayers(
            [QgsRasterLayer(moved, f"costs {cost}"), QgsVectorLayer(routes, f"net {cost}")]
        )
    desk = Desk(project)
    yield desk
    desk.close()


def show(desk, name):
    desk.panel.network.setLayer(desk.layer(name))
    return costs_of(desk)


def costs_of(desk):
    desk.settle()
    layer = desk.panel.costs.currentLayer()
    return None if layer is None else layer.name()


def test_each_network_finds_its_own_costs_or_none(desk, project, tmp_path):
    assert [show(desk, name) for name in ("net 3", "net 2", "net 3")] == [
        "costs 3",
        "costs 2",
        "costs 3",
    ]
    project.removeMapLayer(desk.layer("costs 3"))
    assert costs_of(desk) is None
    project.addMapLayer(QgsRasterLayer(str(tmp_path / "3.tif"), "opened later"))
    assert costs_of(desk) == "opened later"


def test_a_choice_of_costs_holds_until_the_network_is_made_on_others(desk, tmp_path):
    show(desk, "net 2")
    desk.panel.costs.setLayer(None)
    desk.layer("net 2").setName("renamed")
    assert costs_of(desk) is None
    inputs = {"INPUT": tmp_path / "3.tif", "SITES": site_layer([A, B, C])}
    run("greedysubsetspanner", **inputs, OUTPUT=tmp_path / "2.gpkg")
    assert costs_of(desk) == "costs 3"


def test_it_opens_on_the_active_network_or_on_that_of_the_active_nodes(desk, project, tmp_path):
    inputs = {"INPUT": str(tmp_path / "3.tif"), "SITES": site_layer([A, B, C])}
    load(project, "delaunayspanner", ["OUTPUT", "NODES"], **inputs)
    for active, expected in (
        ("net 3",) * 2,
        ("Delaunay: nodes", "Delaunay: routes"),
        ("net 2",) * 2,
    ):
        desk.dock.close()
        desk.canvas.setCurrentLayer(desk.layer(active))
        desk.dock.show()
        assert desk.panel.network.currentLayer().name() == expected


@pytest.mark.parametrize("switched_off", [False, True])
def test_connect_sites_gets_the_picked_sites_and_agrees(desk, monkeypatch, switched_off):
    opened = []
    monkeypatch.setattr(dock, "open_dialog", lambda *arguments: opened.append(arguments))
    show(desk, "net 2")
    assert not desk.panel.hand_over.isEnabled()
    desk.click(A, B)
    desk.click(*[(1, 5)] * switched_off, button=RIGHT)
    desk.press(desk.panel.hand_over)
    ((tool, parameters),) = opened
    assert [site["site"] for site in records(desk.layer("2 picked: sites"))] == ["S0", "S1"]
    assert (parameters["COSTS"] is None) == switched_off
    cost = run(tool, **parameters)["TOTAL_COST"]
    assert cost == (48 if switched_off else 16)
    assert f"Cost {cost:g}," in desk.panel.connection.text()


@pytest.mark.parametrize("ending", ["gpkg", "shp"])
def test_a_pipe_shows_its_flow_and_cost(desk, project, tmp_path, ending):
    rows = [
        ("POINT({} {})".format(*centre(*cell)), *figures)
        for cell, *figures in ((A, "capture", 2), (B, "storage", 900))
    ]
    sites = memory_layer("Point", rows, fields="role:string,capacity:double")
    design = run(
        "designccsnetwork", INPUT=desk.layer("net 2"), SITES=sites, OUTPUT=tmp_path / f"p.{ending}"
    )
    project.addMapLayer(QgsVectorLayer(design["OUTPUT"], "pipes"))
    assert show(desk, "pipes") == "costs 2"
    desk.click((1, 5))
    assert (
        f"carries 2 Mt a year\nIt costs ${design['YEARLY_COST']:.4g}M a year"
        in desk.panel.route.text()
    )


def test_the_costs_that_were_found_are_not_loaded_again(desk, monkeypatch):
    loads, load_costs = [], CostSource.load
    show(desk, "net 3")
    monkeypatch.setattr(CostSource, "load", lambda *given: loads.append(1) or load_costs(*given))
    show(desk, "net 2")
    finding = len(loads)
    desk.click(A, D)
    assert "heapest possible" in desk.panel.cheapest.text()
    assert len(loads) == finding > 0


def test_a_clear_pressed_while_the_network_is_read_holds(desk):
    show(desk, "net 2")
    desk.click(A, D)
    assert len(desk.dock.scenario.picked) == 2
    desk.layer("net 2").setName("renamed")
    assert desk.dock.scenario is None
    desk.press(desk.panel.clear)
    assert desk.dock.scenario.picked == []
