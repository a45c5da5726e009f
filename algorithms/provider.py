"""The Processing provider."""

from __future__ import annotations

from importlib import import_module
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgorithm,
    QgsProcessingModelAlgorithm,
    QgsProcessingProvider,
)
from qgis.PyQt import sip
from qgis.PyQt.QtGui import QIcon

from .catalogue import RESOURCES, Entry, catalogue, help_url, icon_path
from .compat import with_virtual_rasters
from .dependencies import missing_packages_advice
from .running import stop_runs
from .tools.framework.toolbox_entry import UnavailableTool
from .translation import tr


class GssProvider(QgsProcessingProvider):
    def id(self) -> str:
        return "gss"

    def name(self) -> str:
        return "GSS"

    def longName(self) -> str:
        return tr("GSS: from a cost raster and sites to what to build")

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return icon_path("gss")

    def warningMessage(self) -> str:
        return missing_packages_advice()

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["tif", "tiff"]

    def supportedOutputRasterLayerFormatAndExtensions(self) -> list[tuple[str, str]]:
        """QGIS 4 asks this in place of the above."""
        return [("GTiff", ending) for ending in self.supportedOutputRasterLayerExtensions()]

    def flags(self) -> Any:
        return with_virtual_rasters(super().flags())

    def loadAlgorithms(self) -> None:
        advice = missing_packages_advice()
        for tool_id, entry in catalogue().items():
            self.addAlgorithm(UnavailableTool(tool_id, advice) if advice else _load(entry))
        # A model finds its tools through the registry, which must know this provider first.
        if not advice and QgsApplication.processingRegistry().providerById(self.id()):
            for path in sorted((RESOURCES / "models").glob("*.model3")):
                model = QgsProcessingModelAlgorithm()
                if model.fromFile(str(path)):
                    model.setHelpContent({**model.helpContent(), "HELP_URL": help_url(path.stem)})
                    self.addAlgorithm(model)

    def register(self) -> bool:
        """False if another provider has our id, as a second copy of the plugin does."""
        registry = QgsApplication.processingRegistry()
        if registry.providerById(self.id()) is not None:
            return False
        registry.addProvider(self)
        self.refreshAlgorithms()
        return True

    def unregister(self) -> None:
        stop_runs()
        # Another plugin may have removed it already.
        if not sip.isdeleted(self):
            QgsApplication.processingRegistry().removeProvider(self)


def _load(entry: Entry) -> QgsProcessingAlgorithm:
    module = import_module(f".tools.{entry.module}", __package__)
    return getattr(module, entry.module.split(".")[-1].title().replace("_", ""))()
