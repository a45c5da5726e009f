"""Notes in a message bar."""

from __future__ import annotations

from collections.abc import Callable
from html import escape
from typing import Any

from qgis.core import Qgis
from qgis.gui import QgsMessageBar
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import QPushButton


def tell(bar: QgsMessageBar, text: str, level: Any, seconds: int = 0) -> None:
    """The bar reads HTML, and the text may hold users' names."""
    bar.pushMessage("GSS", escape(text), level, seconds)


def offer(bar: QgsMessageBar, text: str, label: str, act: Callable[[], object]) -> Any:
    """A note with a button. It stays until that is pressed or the note is closed."""
    note = bar.createMessage("GSS", escape(text))
    button = QPushButton(label, note)
    note.layout().addWidget(button)

    def accept() -> None:
        withdraw(bar, note)
        act()

    button.clicked.connect(accept)
    bar.pushWidget(note, Qgis.MessageLevel.Info, 0)
    return note


def withdraw(bar: QgsMessageBar, note: Any) -> None:
    if note is not None and not sip.isdeleted(note) and note in bar.items():
        bar.popWidget(note)
