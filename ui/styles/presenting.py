"""Names and styles the results that Processing is about to load."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import ClassVar

from qgis.core import (
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QTimer

from .stacking import restack

Style = Callable[[QgsMapLayer], object]

# The source of the raster that a network was made on, for the Route Inspector.
COSTS_PROPERTY = "gss/costs"


class _Styler(QgsProcessingLayerPostProcessorInterface):
    # QGIS owns a post-processor, but would call a bare C++ one if Python forgot it.
    alive: ClassVar[list[_Styler]] = []

    def __init__(self, style: Style, costs: str) -> None:
        super().__init__()
        self._style, self._costs = style, costs
        _Styler.alive = [*(styler for styler in self.alive if not sip.isdeleted(styler)), self]

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        # If an earlier result at this path is on the map, Processing hands over that layer.
        layer.reload()
        self._style(layer)
        if self._costs:
            layer.setCustomProperty(COSTS_PROPERTY, self._costs)
        layer.triggerRepaint()
        # Processing adds a run's layers in no fixed order, so they are sorted when all are there.
        QTimer.singleShot(0, partial(restack, layer.id()))


def present(
    context: QgsProcessingContext,
    destination: str,
    description: str,
    name: str,
    style: Style | None,
    costs: str = "",
) -> None:
    """`description` is the output parameter's: any other name was chosen by a user or a model."""
    if not context.willLoadLayerOnCompletion(destination):
        return
    details = context.layerToLoadOnCompletionDetails(destination)
    if details.name in ("", description):
        details.name, details.forceName = name, True
    if style is not None:
        details.setPostProcessor(_Styler(style, costs))
