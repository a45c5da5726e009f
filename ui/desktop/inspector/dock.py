"""The Route Inspector: follows the chosen layers, and answers clicks on the map."""

from __future__ import annotations

from contextlib import closing, suppress
from typing import Any

import numpy as np
from qgis.core import (
    QgsMapLayer,
    QgsProcessingFeedback,
    QgsProject,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.gui import QgsDockWidget, QgsMapCanvas
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QPoint, QRect, Qt, QTimer
from qgis.PyQt.QtWidgets import QScrollArea, QWidget

from ....algorithms.core import InputError, Progress
from ....algorithms.core.arrays import no_ints
from ....algorithms.failures import explain
from ....algorithms.layers.ground.reprojection import Reprojection
from ....algorithms.layers.vectors.network_layer import NetworkLayer, has_route_fields
from ....algorithms.layers.vectors.network_reader import read_network
from ....algorithms.layers.vectors.sources import Snapshot
from ....algorithms.translation import tr
from ...styles import palette
from ..dialogs import open_dialog
from ..links import Links
from .background import Background
from .box_watch import BoxWatch
from .cheapest import Cheapest, Costs, cheapest_job
from .hand_over import connect_sites_parameters, keep_tree, layers_of_run
from .highlights import Highlights
from .own_costs import OwnCosts
from .panel import Panel, say
from .picker import Picker
from .scenario import Connection, Known, Scenario

_SETTLE_MILLISECONDS = 150
_POLL_MILLISECONDS = 1000


class RouteInspector(QgsDockWidget):
    def __init__(self, canvas: QgsMapCanvas, parent: QWidget | None = None) -> None:
        super().__init__(tr("Route Inspector"), parent)
        self.setObjectName("GssRouteInspector")
        self.panel = Panel()
        scroll = QScrollArea()
        scroll.setWidgetResizable(True)
        scroll.setWidget(self.panel)
        scroll.setMinimumWidth(self.panel.minimumSizeHint().width() + 24)
        self.setWidget(scroll)

        self.scenario: Scenario | None = None
        self._canvas, self._picker, self._highlights = canvas, Picker(canvas), Highlights(canvas)
        self._costs: Costs | None = None
        # Qt announces a closing before the widget counts as hidden.
        self._is_open = False
        self._before_edit: Scenario | None = None
        self._reader = Background(self._show_network, lambda text: say(self.panel.status, text))
        self._searcher = Background(
            self._show_cheapest, lambda text: say(self.panel.cheapest, text)
        )
        self._solver = Background(self._show_trees, lambda text: say(self.panel.connection, text))
        self._settle = QTimer(self, singleShot=True, interval=_SETTLE_MILLISECONDS)
        self._settle.timeout.connect(self._read)
        self._poll = QTimer(self, interval=_POLL_MILLISECONDS)
        self._poll.timeout.connect(self._look)
        self._links, self._own_costs = Links(), OwnCosts(self.panel.costs)
        self._jobs = self._reader, self._solver, self._searcher, self._own_costs.search
        self._watches = [
            BoxWatch(self.panel.network, self._network_changed),
            BoxWatch(self.panel.costs, self._costs_changed),
        ]

        panel, project = self.panel, QgsProject.instance()
        for sender, signal, slot in (
            (panel.pick, "clicked", lambda on: self._set_mode(pick=on)),
            (panel.switch, "clicked", lambda on: self._set_mode(switch=on)),
            (panel.clear, "clicked", self._clear),
            (panel.keep, "clicked", self._keep),
            (panel.hand_over, "clicked", self._connect),
            (self._picker, "clicked", self._click),
            (self._picker, "boxed", self._box),
            (self._picker, "deactivated", self._show_mode),
            (self, "openedStateChanged", self._open),
            (canvas, "selectionChanged", self._follow_selection),
            (canvas, "destinationCrsChanged", self._refresh),
            (project, "layersAdded", self._list_networks),
            (project, "layersAdded", self._own_costs.look),
            (project, "layersRemoved", self._list_networks),
        ):
            self._links.add(sender, signal, slot)
        self._list_networks()

    @property
    def busy(self) -> bool:
        return self._settle.isActive() or any(job.busy for job in self._jobs)

    def show_active_network(self) -> None:
        """That of the active layer, or of the run that it came with."""
        active = self._canvas.currentLayer()
        for layer in [] if active is None else [active, *layers_of_run(active)]:
            if _is_network(layer):
                self.panel.network.setLayer(layer)
                return

    def shut_down(self) -> None:
        """Leave nothing on the canvas, in the task manager or connected to a signal."""
        self._links.cut()
        for watch in self._watches:
            watch.stop()
        self._poll.stop()
        self._settle.stop()
        for job in self._jobs:
            job.cancel(wait=True)
        self._highlights.clear()
        if not sip.isdeleted(self._picker):
            self._canvas.unsetMapTool(self._picker)
            self._picker.deleteLater()
        self.scenario = self._costs = None

    def _open(self, is_open: bool) -> None:
        self._is_open = is_open
        self._set_mode(pick=is_open)
        self._own_costs.wake(is_open)
        if is_open:
            self._poll.start()
            self.show_active_network()
            self._look()
        else:
            self._poll.stop()
            self._costs = None
        self._refresh()

    def _set_mode(self, *, pick: bool = False, switch: bool = False) -> None:
        if (pick or switch) and self._canvas.mapTool() is not self._picker:
            self._canvas.setMapTool(self._picker)
        elif not (pick or switch):
            self._canvas.unsetMapTool(self._picker)
        self._show_mode(pick=pick, switch=switch)

    def _show_mode(self, *, pick: bool = False, switch: bool = False) -> None:
        self.panel.pick.setChecked(pick)
        self.panel.switch.setChecked(switch)

    def _list_networks(self, *added: Any) -> None:
        layers = QgsProject.instance().mapLayers().values()
        combo, chosen = self.panel.network, self.panel.network.currentLayer()
        combo.setExceptedLayerList([layer for layer in layers if not _is_network(layer)])
        if chosen is not None and _is_network(chosen):
            combo.setLayer(chosen)
        self._look()

    def _network_changed(self, is_another: bool) -> None:
        """Edits come in bursts, so reading waits for a pause."""
        self._before_edit = None if is_another else self.scenario or self._before_edit
        self.scenario = self._costs = None
        self._reader.cancel()
        if is_another:
            self._own_costs.forget()
        say(self.panel.status, tr("Reading the network…"))
        self._refresh()
        self._settle.start()

    def _costs_changed(self, is_another: bool) -> None:
        self._costs = self._own_costs.just_loaded
        self._own_costs.notice_box()
        self._refresh()

    def _look(self) -> None:
        """Another program may change a file, and no signal tells."""
        for watch in self._watches:
            watch.look()

    def _read(self) -> None:
        layer = self.panel.network.currentLayer()
        if layer is None:
            say(self.panel.status, tr("Run a spanner, or add its routes to the project."))
            return
        source, context = Snapshot(layer), QgsProject.instance().transformContext()

        def work(progress: Progress) -> NetworkLayer:
            with closing(source):
                return read_network(source, context, QgsProcessingFeedback(False), progress)

        self._reader.start(tr("Reading the network"), work)

    def _show_network(self, network: NetworkLayer) -> None:
        self.scenario = (
            self._before_edit.carried_to(network) if self._before_edit else Scenario(network)
        )
        say(self.panel.status, "\n\n".join(network.cautions))
        self._own_costs.follow(network)
        self._refresh()

    def _click(self, pixel: QPoint, right_button: bool) -> None:
        self._look()
        scenario = self.scenario
        if scenario is None:
            return
        site = self._picker.site_at(scenario.network, scenario.sites, pixel)
        route = self._picker.route_at(scenario.network, pixel) if site is None else None
        if right_button or self.panel.switch.isChecked():
            scenario.switch(site, route)
        else:
            scenario.pick(site, route)
        self._refresh()

    def _box(self, box: QRect) -> None:
        if self.scenario is not None:
            self.scenario.picked = self._picker.sites_in(
                self.scenario.network, self.scenario.sites, box
            )
            self._refresh()

    def _follow_selection(self, layer: QgsMapLayer) -> None:
        """Sites selected in any point layer, with QGIS's own tools, are picked too."""
        if (
            self.scenario is None
            or not self._is_open
            or not _is(layer, QgsWkbTypes.GeometryType.PointGeometry)
        ):
            return
        network = self.scenario.network
        points = [
            (p.x(), p.y()) for f in layer.getSelectedFeatures() for p in f.geometry().vertices()
        ]
        nodes = []
        with suppress(InputError):
            reprojection = Reprojection(layer.crs(), network.crs, network.context)
            nodes = network.nodes_at(reprojection.points(np.array(points).reshape(-1, 2))).tolist()
        self.scenario.picked = sorted(set(nodes) & set(self.scenario.sites))
        self._refresh()

    def _clear(self, *checked: Any) -> None:
        # While the network is being read again, the choices wait there.
        self._before_edit = None
        if self.scenario is not None:
            self.scenario = Scenario(self.scenario.network)
            self._refresh()

    def _refresh(self) -> None:
        panel, scenario = self.panel, self.scenario
        self._solver.cancel()
        self._searcher.cancel()
        self._highlights.clear()
        panel.keep.setEnabled(False)
        panel.hand_over.setEnabled(scenario is not None and len(scenario.served) > 1)
        for label in (panel.route, panel.connection, panel.cheapest, panel.contingency):
            say(label, "")
        if scenario is None or not self._is_open:
            return
        say(panel.route, scenario.describe_route())
        if job := scenario.solving_job():
            self._highlights.show(scenario, Connection(no_ints()))
            say(panel.connection, tr("Finding the cheapest tree…"))
            self._solver.start(tr("Cheapest tree"), job)
            return
        connection = scenario.connection()
        self._highlights.show(scenario, connection)
        say(panel.connection, scenario.describe_connection(connection))
        say(panel.contingency, scenario.describe_contingency(connection))
        panel.keep.setEnabled(len(connection.routes) > 0)
        if len(scenario.served) == 2:
            self._search_cheapest(scenario)

    def _show_trees(self, known: Known) -> None:
        if self.scenario is not None:
            self.scenario.known.update(known)
            self._refresh()

    def _search_cheapest(self, scenario: Scenario) -> None:
        raster, network = self.panel.costs.currentLayer(), scenario.network
        if network.on_lines:
            say(self.panel.cheapest, tr("This network follows lines, so no raster applies to it."))
            return
        if raster is None or not raster.isValid():
            say(
                self.panel.cheapest,
                tr(
                    "Add the costs to the project, or choose them above, to see the cheapest "
                    "possible path."
                ),
            )
            return
        try:
            job = cheapest_job(raster, self._costs, network, scenario.served)
        except InputError as error:
            say(self.panel.cheapest, explain(error))
            return
        say(self.panel.cheapest, tr("Finding the cheapest possible path…"))
        self._searcher.start(tr("Cheapest path"), job)

    def _show_cheapest(self, cheapest: Cheapest) -> None:
        if self.scenario is None:
            return
        self._costs, surface = cheapest.costs, cheapest.costs.surface
        self._highlights.add_lines(
            [cheapest.points], surface.frame.crs, palette.INK, 2, Qt.PenStyle.DashLine
        )
        mismatch = cheapest.costs.mismatch.text
        figures = self.scenario.describe_cheapest(
            cheapest.cost, cheapest.length_km, own=not mismatch
        )
        say(self.panel.cheapest, "\n\n".join(filter(None, (mismatch, *surface.cautions, figures))))

    def _keep(self, *checked: Any) -> None:
        if self.scenario is not None:
            keep_tree(self.scenario)

    def _connect(self, *checked: Any) -> None:
        if self.scenario is not None:
            layers = (box.currentLayer() for box in (self.panel.network, self.panel.costs))
            open_dialog("connectsites", connect_sites_parameters(self.scenario, *layers))


def _is(layer: QgsMapLayer, kind: object) -> bool:
    return isinstance(layer, QgsVectorLayer) and layer.geometryType() == kind


def _is_network(layer: QgsMapLayer) -> bool:
    return _is(layer, QgsWkbTypes.GeometryType.LineGeometry) and has_route_fields(layer.fields())
