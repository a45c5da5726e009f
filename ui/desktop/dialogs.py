"""The dialogs of our tools. From QGIS 4.2 they are widgets that may sit in a dock."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis import gui
from qgis.core import QgsProcessingModelAlgorithm
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QEvent, QTimer, QUrl
from qgis.PyQt.QtWidgets import QApplication

from ...algorithms.catalogue import RESOURCES
from ...algorithms.main_thread import wait_until
from ...algorithms.running import is_inside_a_run
from ...algorithms.tools.framework.toolbox_entry import ToolboxEntry

_BASES = [
    getattr(gui, name)
    for name in ("QgsProcessingAlgorithmDialogBase", "QgsProcessingAlgorithmWidgetBase")
    if hasattr(gui, name)
]
_RETRY_MILLISECONDS = 500
# A dialog lives only as long as Python remembers it.
_open: list[Any] = []


def open_dialog(tool: str, parameters: dict[str, Any] | None = None) -> Any:
    import processing

    dialog = processing.createAlgorithmDialog(f"gss:{tool}", parameters or {})
    _open[:] = [*(one for one in _open if not sip.isdeleted(one) and _is_in_use(one)), dialog]
    if not parameters:
        # Imported late, as it needs SciPy.
        from .again.filling import fill

        fill(dialog)
    getattr(dialog, "showWidget", dialog.show)()
    return dialog


def _is_in_use(dialog: Any) -> bool:
    return bool(dialog.isVisible() or _is_running(dialog))


def _is_running(dialog: Any) -> bool:
    return not sip.isdeleted(dialog) and bool(dialog.cancelButton().isEnabled())


def close_dialogs() -> None:
    """A dialog's copy of a tool points to its provider, and QGIS crashes once that is gone."""
    dialogs = [widget for widget in QApplication.allWidgets() if _is_ours(widget)]
    running = list(filter(_is_running, dialogs))
    for dialog in running:
        dialog.cancelButton().click()
    if not is_inside_a_run():
        wait_until(lambda: not any(map(_is_running, running)))
    for dialog in dialogs:
        _delete_when_idle(dialog)
    _open.clear()


def _delete_when_idle(dialog: Any) -> None:
    """A run uses its dialog to the end."""
    if sip.isdeleted(dialog):
        return
    if _is_running(dialog) or is_inside_a_run():
        QTimer.singleShot(_RETRY_MILLISECONDS, lambda: _delete_when_idle(dialog))
        return
    dialog.close()
    if not sip.isdeleted(dialog):
        dialog.deleteLater()
        QApplication.sendPostedEvents(dialog, QEvent.Type.DeferredDelete)


def _is_ours(widget: Any) -> bool:
    """Nothing of another plugin's is called: its widgets may have any methods at all."""
    base = next((base for base in _BASES if isinstance(widget, base)), None)
    if base is None:
        return False
    # A tool's id would ask its provider, which is gone if that plugin was unloaded before us.
    tool = base.algorithm(widget)
    if isinstance(tool, QgsProcessingModelAlgorithm):
        return Path(QUrl(tool.helpUrl()).toLocalFile()).is_relative_to(RESOURCES)
    return isinstance(tool, ToolboxEntry)
