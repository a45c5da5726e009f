"""After anything that a user does, the inspector shows what a freshly opened one would."""

import sys

import numpy as np
import pytest
from qgis.core import QgsRasterLayer, QgsRasterRange, QgsVectorLayer
from qgis.PyQt.QtTest import QTest

from gss.ui.desktop.inspector import dock
from support.desk import LEFT, Desk
from support.tools import centre, run, site_layer, write_raster

SITES = [(1, 1), (2, 9), (9, 2), (9, 9), (5, 5)]


class Session:
    """Two rasters, their grids and their networks, and what a user may do to them."""

    def __init__(self, project, folder, rng):
        self.project, self.folder, self.rng = project, folder, rng
        for number in (0, 1):
            self.build_grid(number)
            self.span(number)
        self.add_missing_layers()
        self.desk = Desk(project)
        self.choose_costs()

    def build_grid(self, number):
        raster = write_raster(self.folder / "r.tif", self.rng.integers(1, 5, (11, 11)))
        run("buildcostgrid", INPUT=raster, OUTPUT=self.folder / f"{number}.tif")

    def span(self, number):
        for layer in self.layers(QgsVectorLayer):
            layer.rollBack()
        paths = {"INPUT": self.folder / f"{number}.tif", "OUTPUT": self.folder / f"{number}.gpkg"}
        run("greedysubsetspanner", **paths, SITES=site_layer(SITES), ID_FIELD="site")

    def layers(self, kind):
        found = (layer for layer in self.project.mapLayers().values() if isinstance(layer, kind))
        return sorted(found, key=lambda layer: layer.source())

    def one_of(self, items):
        return items[self.rng.integers(len(items))] if items else None

    def add_missing_layers(self):
        there = {layer.source() for layer in self.project.mapLayers().values()}
        for path in sorted(self.folder.glob("[01].*")):
            kind = {".tif": QgsRasterLayer, ".gpkg": QgsVectorLayer}.get(path.suffix)
            if kind and str(path) not in there:
                self.project.addMapLayer(kind(str(path), path.name))

    def shown(self):
        panel = self.desk.panel
        return self.one_of(
            [box.currentLayer() for box in (panel.network, panel.costs) if box.currentLayer()]
        )

    def remove(self):
        if layer := self.shown():
            self.project.removeMapLayer(layer)

    def rename(self):
        if layer := self.shown():
            layer.setName(f"name {self.rng.integers(100)}")

    def edit(self):
        if layer := self.desk.panel.network.currentLayer():
            layer.startEditing()
            feature = self.one_of(sorted(layer.allFeatureIds()))
            self.one_of(
                [
                    lambda: layer.deleteFeature(feature),
                    lambda: layer.changeAttributeValue(
                        feature, layer.fields().lookupField("cost"), 1
                    ),
                    lambda: layer.moveVertex(*centre(0, 5), feature, 1),
                ]
            )()

    def roll_back_or_save(self):
        for layer in self.layers(QgsVectorLayer):
            self.one_of([layer.rollBack, layer.commitChanges])()

    def filter(self):
        if layer := self.desk.panel.network.currentLayer():
            layer.rollBack()
            layer.setSubsetString("" if layer.subsetString() else "coalesce(to_site, '') <> 'S3'")

    def block_some_costs(self):
        if layer := self.desk.panel.costs.currentLayer():
            layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(1, self.rng.uniform(1, 3))])
            layer.emitStyleChanged()

    def rerun_a_spanner(self):
        self.span(self.rng.integers(2))

    def rerun_a_grid(self):
        self.build_grid(self.rng.integers(2))

    def choose_network(self):
        self.desk.panel.network.setLayer(self.one_of(self.layers(QgsVectorLayer)))

    def choose_costs(self):
        self.desk.panel.costs.setLayer(self.one_of(self.layers(QgsRasterLayer)))

    def reopen_the_project(self):
        path = str(self.folder / "p.qgs")
        assert self.project.write(path)
        self.project.clear()
        assert self.project.read(path)
        self.choose_costs()

    def close_and_open_the_dock(self):
        self.desk.dock.close()
        self.rerun_a_grid()
        self.desk.dock.show()

    def start_a_search(self):
        """And leave it running, for the next action to interrupt."""
        for cell in SITES[:2] * 2:
            QTest.mouseClick(self.desk.canvas.viewport(), LEFT, pos=self.desk.pixel(cell))


ACTIONS = [
    Session.add_missing_layers, Session.remove, Session.rename, Session.edit,
    Session.roll_back_or_save, Session.filter, Session.block_some_costs, Session.rerun_a_spanner,
    Session.rerun_a_grid, Session.choose_network, Session.choose_costs, Session.reopen_the_project,
    Session.close_and_open_the_dock,
]  # fmt: skip


def picked_cells(desk):
    scenario = desk.dock.scenario
    places = [] if scenario is None else scenario.network.nodes[scenario.picked].tolist()
    return [next(cell for cell in SITES if list(centre(*cell)) == place) for place in places]


def figures(desk):
    labels = desk.panel.status, desk.panel.connection, desk.panel.cheapest
    return [label.text() for label in labels]


@pytest.mark.parametrize("seed", range(4))
def test_it_agrees_with_a_fresh_one_after_each_action(project, tmp_path, monkeypatch, seed):
    errors, rng, searched = [], np.random.default_rng(seed), 0
    monkeypatch.setattr(sys, "excepthook", lambda *error: errors.append(error))
    monkeypatch.setattr(dock, "_SETTLE_MILLISECONDS", 5)
    session = Session(project, tmp_path, rng)
    desk, fresh = session.desk, None
    try:
        for action in (ACTIONS[index] for index in rng.permutation(len(ACTIONS))):
            desk.settle()
            if desk.panel.costs.currentLayer() is None:
                session.choose_costs()
            desk.click(*(cell for cell in SITES[:2] if cell not in picked_cells(desk)))
            if rng.random() < 0.5:
                session.start_a_search()
            action(session)
            desk.settle()
            fresh = Desk(project)
            for box in ("network", "costs"):
                getattr(fresh.panel, box).setLayer(getattr(desk.panel, box).currentLayer())
            fresh.settle()
            fresh.click(*picked_cells(desk))
            assert figures(desk) == figures(fresh), action.__name__
            searched += "Cheapest" in figures(desk)[2]
            fresh.close()
    finally:
        desk.close()
        if fresh is not None:
            fresh.close()
        for layer in session.layers(QgsVectorLayer):
            layer.rollBack()
    assert not errors
    assert searched
