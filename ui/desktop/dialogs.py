"""The dialogs of our tools. From QGIS 4.2 they are widgets that may sit in a dock."""

from __future__ import annotations

import time
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QEvent
from qgis.PyQt.QtWidgets import QApplication

_PATIENCE_SECONDS = 10
# A dialog lives only as long as Python remembers it.
_open: list[Any] = []


def open_dialog(tool: str, parameters: dict[str, Any] | None = None) -> Any:
    import processing

    dialog = processing.createAlgorithmDialog(f"gss:{tool}", parameters or {})
    _open[:] = [*(one for one in _open if not sip.isdeleted(one) and _is_in_use(one)), dialog]
    if not parameters:
        # Imported late, as it needs SciPy.
        from .suggestions import suggest_inputs

        suggest_inputs(getattr(dialog.mainWidget(), "wrappers", {}))
    getattr(dialog, "showWidget", dialog.show)()
    return dialog


def _is_in_use(dialog: Any) -> bool:
    return bool(dialog.isVisible() or dialog.cancelButton().isEnabled())


def close_dialogs() -> None:
    """A dialog's copy of a tool points to its provider, and QGIS crashes once that is gone."""
    dialogs = [widget for widget in QApplication.allWidgets() if _is_ours(widget)]
    running = [dialog for dialog in dialogs if dialog.cancelButton().isEnabled()]
    for dialog in running:
        dialog.cancelButton().click()
    give_up = time.monotonic() + _PATIENCE_SECONDS
    while running and _a_tool_is_running() and time.monotonic() < give_up:
        QApplication.processEvents()
        time.sleep(0.01)
    for dialog in dialogs:
        if not sip.isdeleted(dialog):
            dialog.close()
        if not sip.isdeleted(dialog):
            dialog.deleteLater()
            QApplication.sendPostedEvents(dialog, QEvent.Type.DeferredDelete)
    _open.clear()


def _is_ours(widget: Any) -> bool:
    tool = widget.algorithm() if hasattr(widget, "runButton") else None
    return tool is not None and tool.id().startswith("gss:")


def _a_tool_is_running() -> bool:
    tasks = QgsApplication.taskManager().activeTasks()
    return any(isinstance(task, QgsProcessingAlgRunnerTask) for task in tasks)
