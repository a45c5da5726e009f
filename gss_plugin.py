"""The plugin's entry point."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication, QTranslator

from .algorithms.catalogue import RESOURCES
from .algorithms.provider import GssProvider

if TYPE_CHECKING:
    from .ui.desktop.menu import Menu


class GssPlugin:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._provider: GssProvider | None = None
        self._menu: Menu | None = None
        self._translator = QTranslator()
        if self._translator.load(f"gss_{QgsApplication.locale()}", str(RESOURCES / "i18n")):
            QCoreApplication.installTranslator(self._translator)

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = GssProvider()
            self._provider.register()

    def initGui(self) -> None:
        # Imported late, as qgis_process has no use for widgets.
        from .ui.desktop.menu import Menu

        self.initProcessing()
        self._menu = Menu(self._iface)

    def unload(self) -> None:
        if self._menu is not None:
            self._menu.remove()
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
        QCoreApplication.removeTranslator(self._translator)
        self._menu = self._provider = None
