"""How a tool appears in the toolbox."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingException
from qgis.PyQt.QtGui import QIcon

from ...catalogue import catalogue, help_url, icon_path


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

    def helpUrl(self) -> str:
        return help_url(self.ID)


class UnavailableTool(ToolboxEntry):
    """Stands in for a tool whose packages are missing, and says what to install."""

    def __init__(self, tool_id: str, advice: str) -> None:
        super().__init__()
        self.ID = tool_id
        self._advice = advice

    def createInstance(self) -> UnavailableTool:
        return UnavailableTool(self.ID, self._advice)

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        """It has no parameters."""

    def shortHelpString(self) -> str:
        return self._advice

    def canExecute(self) -> tuple[bool, str]:
        return False, self._advice

    def processAlgorithm(self, *arguments: Any) -> dict[str, Any]:
        raise QgsProcessingException(self._advice)
