"""Stands in for a tool whose packages are missing, and says what to install."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingException

from .toolbox_entry import ToolboxEntry


class UnavailableTool(ToolboxEntry):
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
