"""The menu's Save Results, and the notes that lead to it."""

from __future__ import annotations

from typing import Any

from qgis.core import Qgis, QgsProject
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import QApplication

from ....algorithms.failures import explain
from ....algorithms.translation import tr
from ..links import Links
from ..messages import offer, tell, withdraw
from .saving import Saved, lost_layers, save_results, temporary_layers, temporary_reports
from .viewer import list_reports

_Level = Qgis.MessageLevel
_NOTE_SECONDS = 15


class ResultsKeeper:
    """Reminds once that results are temporary, and again whenever the project is saved."""

    def __init__(self, iface: Any) -> None:
        self._iface, self._project = iface, QgsProject.instance()
        self._reminder: Any = None
        self._has_reminded = False
        # A result is named only after it has been added.
        self._soon = QTimer(singleShot=True, interval=0)
        self._links = Links()
        for sender, signal, slot in (
            (self._soon, "timeout", self._look),
            (self._project, "layersAdded", self._look_soon),
            (self._project.layerTreeRoot(), "nameChanged", self._look_soon),
            (self._project, "projectSaved", self._remind),
            (self._project, "cleared", self._start_afresh),
            (iface, "projectRead", self._tell_of_losses),
        ):
            self._links.add(sender, signal, slot)

    def shut_down(self) -> None:
        self._soon.stop()
        self._links.cut()
        self._start_afresh()

    def save(self) -> None:
        project, bar = self._project, self._iface.messageBar()
        if not self._has_temporary_results():
            tell(bar, tr("No result of GSS is temporary."), _Level.Info, _NOTE_SECONDS)
            return
        if not project.fileName():
            self._iface.actionSaveProject().trigger()
        if not project.fileName() or not project.absolutePath():
            # The button that was pressed has gone with its note.
            self._remind()
            text = tr("Results are saved beside the project, so save that as a file first.")
            tell(bar, text, _Level.Warning, _NOTE_SECONDS)
            return
        QApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
        try:
            saved = save_results(project)
        except Exception as error:
            self._remind()
            tell(bar, explain(error), _Level.Critical)
            return
        finally:
            QApplication.restoreOverrideCursor()
        list_reports(project, self._iface.mainWindow(), saved.reports)
        self._start_afresh()
        self._iface.actionSaveProject().trigger()
        tell(bar, _summary(saved), _Level.Success, _NOTE_SECONDS)

    def _has_temporary_results(self) -> bool:
        return bool(temporary_layers(self._project) or temporary_reports(self._project))

    def _look_soon(self, *details: Any) -> None:
        self._soon.start()

    def _look(self) -> None:
        list_reports(self._project, self._iface.mainWindow(), {})
        if not self._has_reminded:
            self._remind()

    def _remind(self) -> None:
        bar = self._iface.messageBar()
        withdraw(bar, self._reminder)
        if self._has_temporary_results():
            text = tr("These results are temporary: saving the project does not keep them.")
            self._reminder = offer(bar, text, tr("Save Results"), self.save)
            self._has_reminded = True

    def _start_afresh(self) -> None:
        withdraw(self._iface.messageBar(), self._reminder)
        self._reminder, self._has_reminded = None, False

    def _tell_of_losses(self) -> None:
        if lost := lost_layers(self._project):
            text = tr(
                "Layers of results that were temporary, or whose files are gone: {count}. The GSS "
                "menu opens each tool as it was last run, and Save Results keeps what it makes.",
                count=len(lost),
            )
            tell(self._iface.messageBar(), text, _Level.Warning)


def _summary(saved: Saved) -> str:
    return tr(
        "Saved beside the project. Layers: {layers}. Reports: {reports}.",
        layers=len(saved.layers),
        reports=len(saved.reports),
    )
