"""The plugin's entry point."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import Qgis, QgsApplication
from qgis.PyQt.QtCore import QCoreApplication, QTranslator

from .algorithms.catalogue import RESOURCES
from .algorithms.provider import GssProvider
from .algorithms.translation import tr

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
            provider = GssProvider()
            if provider.register():
                self._provider = provider

    def initGui(self) -> None:
        # Imported late, as qgis_process has no use for widgets.
        from .ui.desktop.menu import Menu

        self.initProcessing()
        if self._provider is None:
            advice = tr(
                "The plugin in the folder '{folder}' was not started, as another has the name "
                "'gss' in the Processing Toolbox. If GSS is installed twice, uninstall one copy "
                "and restart QGIS.",
                folder=RESOURCES.parent.name,
            )
            self._iface.messageBar().pushMessage("GSS", advice, Qgis.MessageLevel.Warning, 0)
            return
        self._menu = Menu(self._iface)

    def unload(self) -> None:
        try:
            if self._menu is not None:
                self._menu.remove()
        finally:
            # A provider that stayed would keep the next version from starting.
            if self._provider is not None:
                self._provider.unregister()
            QCoreApplication.removeTranslator(self._translator)
            self._menu = self._provider = None
