"""Signal connections that are undone together."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject


class Links:
    def __init__(self) -> None:
        self._links: list[tuple[QObject, str, Callable[..., Any]]] = []

    def add(self, sender: QObject, signal: str, slot: Callable[..., Any]) -> None:
        getattr(sender, signal).connect(slot)
        self._links.append((sender, signal, slot))

    def cut(self) -> None:
        for sender, signal, slot in self._links:
            if not sip.isdeleted(sender):
                getattr(sender, signal).disconnect(slot)
        self._links = []
