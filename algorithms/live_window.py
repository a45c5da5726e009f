"""Keeps the window alive while a tool runs on the main thread, as in batches and models."""

from __future__ import annotations

import gc
import time

from qgis.core import QgsProcessingContext, QgsProcessingFeedback
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QEventLoop, Qt
from qgis.PyQt.QtWidgets import QApplication, QProgressDialog

from .compat import quiet_gdal
from .main_thread import is_main_thread
from .translation import tr

_TURN_SECONDS = 0.05
_Events = QEventLoop.ProcessEventsFlag


class LiveWindow:
    """Gives the window its turns. On any other thread it does nothing.

    A click is handled in the middle of the run, where closing its dialog, unloading the plugin or
    opening another dialog would end QGIS or stall the run. So clicks are let in only behind a
    modal progress window. QGIS shows one for a model, and a batch gets ours. Under a script they
    wait until the run is over.
    """

    def __init__(self, title: str, context: QgsProcessingContext) -> None:
        self._title = title
        self._next_turn = 0.0
        # The tool's own feedback is one row's, whereas this one stops the whole batch.
        self._dialog_feedback = _feedback_of_dialog(context)

    def take_turn(self) -> None:
        """Call it as often as you like."""
        if time.monotonic() < self._next_turn or not is_main_thread():
            return
        feedback = self._dialog_feedback
        if feedback is not None and not feedback.isCanceled() and not _is_behind_progress():
            _show_progress(self._title, feedback)
        events = _Events.AllEvents if _is_behind_progress() else _Events.ExcludeUserInputEvents
        # What fails in others' work meanwhile must not count as a failure of the run.
        with quiet_gdal():
            QApplication.processEvents(events)
        self._next_turn = time.monotonic() + _TURN_SECONDS


def release_dialog(context: QgsProcessingContext) -> None:
    """After a run. QGIS shows a batch as running for as long as anything holds its feedback.

    A search's objects refer to each other and to its progress, so they outlive the run.
    """
    if _feedback_of_dialog(context) is not None:
        gc.collect()


def _feedback_of_dialog(context: QgsProcessingContext) -> QgsProcessingFeedback | None:
    feedback = context.feedback() if is_main_thread() else None
    if feedback is not None and feedback.inherits("QgsProcessingAlgorithmDialogFeedback"):
        return feedback
    return None


def _is_behind_progress() -> bool:
    window = QApplication.activeModalWidget()
    kinds = "QProgressDialog", "QgsProcessingAlgorithmProgressDialog"
    return window is not None and any(map(window.inherits, kinds))


def _show_progress(title: str, feedback: QgsProcessingFeedback) -> None:
    text = tr("{tool} is running. Cancel keeps the results that are finished.", tool=title)
    window = QProgressDialog(text, tr("Cancel"), 0, 0, QApplication.activeWindow())
    window.setWindowTitle(title)
    window.setWindowModality(Qt.WindowModality.ApplicationModal)
    window.canceled.connect(feedback.cancel)
    window.rejected.connect(feedback.cancel)
    feedback.destroyed.connect(window.hide)
    window.show()
    # Qt deletes it once the click on Run has been dealt with, so it serves every row of a batch.
    sip.transferto(window, None)
    window.deleteLater()
