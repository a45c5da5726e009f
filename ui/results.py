"""Names and styles the results that Processing is about to load."""

from __future__ import annotations

from enum import Enum, auto

from qgis.core import QgsProcessingContext


class Style(Enum):
    ROUTES = auto()
    NODES = auto()
    PLACED_SITES = auto()
    SITES = auto()
    TREE = auto()
    COST_GRID = auto()
    EDGES = auto()


def present(
    context: QgsProcessingContext, destination: str, description: str, name: str, style: Style
) -> None:
    """`description` is the output parameter's: any other name was chosen by a user or a model."""
    if not context.willLoadLayerOnCompletion(destination):
        return
    details = context.layerToLoadOnCompletionDetails(destination)
    if details.name in ("", description):
        details.name, details.forceName = name, True
