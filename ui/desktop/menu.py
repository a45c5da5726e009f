"""The plugin's entries in the QGIS desktop."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from qgis.core import Qgis, QgsProject
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAction

from ...algorithms.catalogue import icon_path
from ...algorithms.dependencies import missing_packages_advice
from ...algorithms.translation import tr
from .dialogs import close_dialogs, open_dialog
from .sample import load_sample, sample_parameters

if TYPE_CHECKING:
    from .inspector.dock import RouteInspector

_MENU = "&GSS"


class Menu:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._inspector: RouteInspector | None = None
        self._dialog: Any = None
        self._actions = [
            self._add("gss", tr("Try the Sample"), self._try_sample),
            self._add("inspector", tr("Route Inspector"), self._inspect),
        ]
        self._warn_of_missing_packages()

    def _add(self, icon: str, text: str, slot: Callable[[], None]) -> QAction:
        action = QAction(QIcon(icon_path(icon)), text, self._iface.mainWindow())
        action.setObjectName(f"gss_{icon}_action")
        action.triggered.connect(lambda: None if self._warn_of_missing_packages() else slot())
        self._iface.addPluginToMenu(_MENU, action)
        self._iface.addToolBarIcon(action)
        return action

    def _warn_of_missing_packages(self) -> bool:
        advice = missing_packages_advice()
        if advice:
            self._iface.messageBar().pushMessage("GSS", advice, Qgis.MessageLevel.Warning, 0)
        return bool(advice)

    def _try_sample(self) -> None:
        project = QgsProject.instance()
        is_new = not project.count()
        costs, sites = load_sample(project)
        if is_new:
            # QGIS would do the same a moment later, and lose the zoom.
            project.setCrs(costs.crs())
        self._iface.setActiveLayer(costs)
        self._iface.zoomToActiveLayer()
        # Results are added above the active layer.
        self._iface.setActiveLayer(sites)
        self._dialog = open_dialog("greedysubsetspanner", sample_parameters(costs, sites))

    def _inspect(self) -> None:
        if self._inspector is None:
            # Imported late, as it needs SciPy.
            from .inspector.dock import RouteInspector

            self._inspector = RouteInspector(self._iface.mapCanvas(), self._iface.mainWindow())
            self._iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self._inspector)
        self._inspector.setUserVisible(True)

    def remove(self) -> None:
        for action in self._actions:
            self._iface.removePluginMenu(_MENU, action)
            self._iface.removeToolBarIcon(action)
            action.deleteLater()
        close_dialogs()
        if self._inspector is not None:
            self._inspector.shut_down()
            self._iface.removeDockWidget(self._inspector)
            self._inspector.deleteLater()
