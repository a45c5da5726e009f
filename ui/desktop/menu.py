"""The plugin's entries in the QGIS desktop."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from qgis.core import Qgis, QgsApplication, QgsProject
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices, QIcon
from qgis.PyQt.QtWidgets import QAction, QMenu

from ...algorithms.catalogue import catalogue, help_url, icon_path
from ...algorithms.dependencies import missing_packages_advice
from ...algorithms.translation import tr
from .dialogs import close_dialogs, open_dialog
from .sample import load_sample, sample_parameters

if TYPE_CHECKING:
    from .inspector.dock import RouteInspector
    from .results.keeper import ResultsKeeper


class Menu:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._inspector: RouteInspector | None = None
        self._keeper: ResultsKeeper | None = None
        self._menu = QMenu("&GSS", iface.mainWindow())
        self._menu.setIcon(QIcon(icon_path("gss")))
        sample = self._add(self._menu, "gss", tr("Try the Sample"), self._try_sample)
        self._menu.addSeparator()
        stages: dict[str, QMenu] = {}
        for tool, entry in catalogue().items():
            if entry.group.id not in stages:
                stages[entry.group.id] = self._menu.addMenu(entry.group.title)
            self._add(stages[entry.group.id], tool, f"{entry.title}…", partial(open_dialog, tool))
        inspector = self._add(stages["reports"], "inspector", tr("Route Inspector"), self._inspect)
        self._menu.addSeparator()
        save = self._add(self._menu, "save", tr("Save Results"), self._save_results)
        save.setIcon(QgsApplication.getThemeIcon("mActionFileSave.svg"))
        manual = self._menu.addAction(
            QgsApplication.getThemeIcon("mActionHelpContents.svg"), tr("Manual")
        )
        manual.setObjectName("gss_manual_action")
        manual.triggered.connect(lambda: QDesktopServices.openUrl(QUrl(help_url("index"))))

        iface.pluginMenu().addMenu(self._menu)
        self._buttons = sample, inspector
        for action in self._buttons:
            iface.addToolBarIcon(action)
        if not self._warn_of_missing_packages():
            # Imported late, as it needs SciPy.
            from .results.keeper import ResultsKeeper

            self._keeper = ResultsKeeper(iface)

    def _add(self, menu: QMenu, icon: str, text: str, slot: Callable[[], object]) -> QAction:
        action = menu.addAction(QIcon(icon_path(icon)), text)
        action.setObjectName(f"gss_{icon}_action")
        action.triggered.connect(lambda: None if self._warn_of_missing_packages() else slot())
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
        open_dialog("greedysubsetspanner", sample_parameters(costs, sites))

    def _save_results(self) -> None:
        if self._keeper is not None:
            self._keeper.save()

    def _inspect(self) -> None:
        if self._inspector is None:
            # Imported late, as it needs SciPy.
            from .inspector.dock import RouteInspector
            from .results.viewer import results_viewer

            window = self._iface.mainWindow()
            self._inspector = RouteInspector(self._iface.mapCanvas(), window)
            self._iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self._inspector)
            # As tabs, each has the side's whole height.
            viewer = results_viewer(window)
            if (
                viewer is not None
                and not viewer.isFloating()
                and window.dockWidgetArea(viewer) == Qt.DockWidgetArea.RightDockWidgetArea
            ):
                window.tabifyDockWidget(viewer, self._inspector)
        self._inspector.setUserVisible(True)
        self._inspector.show_active_network()

    def remove(self) -> None:
        close_dialogs()
        if self._keeper is not None:
            self._keeper.shut_down()
        # A plugin that tidies the window may have deleted these.
        if not sip.isdeleted(self._menu):
            for action in self._buttons:
                self._iface.removeToolBarIcon(action)
            self._iface.pluginMenu().removeAction(self._menu.menuAction())
            self._menu.deleteLater()
        if self._inspector is not None and not sip.isdeleted(self._inspector):
            self._inspector.shut_down()
            self._iface.removeDockWidget(self._inspector)
            self._inspector.deleteLater()
