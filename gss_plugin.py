"""The plugin's entry point."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication

from .algorithms.provider import GssProvider


class GssPlugin:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._provider: GssProvider | None = None

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = GssProvider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
            self._provider = None
