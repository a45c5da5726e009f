"""How a tool appears in the toolbox."""

from __future__ import annotations

from qgis.core import QgsProcessingAlgorithm
from qgis.PyQt.QtGui import QIcon

from ...catalogue import catalogue, icon_path


class ToolboxEntry(QgsProcessingAlgorithm):
    ID: str

    def name(self) -> str:
        return self.ID

    def displayName(self) -> str:
        return catalogue()[self.ID].title

    def group(self) -> str:
        return catalogue()[self.ID].group.title

    def groupId(self) -> str:
        return catalogue()[self.ID].group.id

    def tags(self) -> list[str]:
        return catalogue()[self.ID].tags.split(",")

    def icon(self) -> QIcon:
        return QIcon(icon_path(self.ID))

    def svgIconPath(self) -> str:
        return icon_path(self.ID)
