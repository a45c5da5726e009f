"""Hands the results that Processing is about to load to their run."""

from __future__ import annotations

from collections.abc import Callable
from typing import ClassVar

from qgis.core import (
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingParameterDefinition,
)
from qgis.PyQt import sip

from .arriving import Look, Run

Describe = Callable[[QgsMapLayer], object]


class _Arrival(QgsProcessingLayerPostProcessorInterface):
    # QGIS owns a post-processor, but would call a bare C++ one if Python forgot it.
    alive: ClassVar[list[_Arrival]] = []

    def __init__(
        self, run: Run, look: Look, describe: Describe, *, output: str, rename: bool
    ) -> None:
        super().__init__()
        self._output = output
        self._run, self._look, self._describe, self._rename = run, look, describe, rename
        _Arrival.alive = [*(one for one in self.alive if not sip.isdeleted(one)), self]

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        # If an earlier result at this path is on the map, Processing hands over that layer.
        layer.reload()
        self._describe(layer)
        self._run.adopt(layer, self._look, output=self._output, rename=self._rename)


def present(
    context: QgsProcessingContext,
    destination: str,
    output: QgsProcessingParameterDefinition,
    run: Run,
    look: Look,
    describe: Describe,
) -> None:
    """A name other than the output's own was chosen by a user or a model, and stays."""
    if not context.willLoadLayerOnCompletion(destination):
        return
    details = context.layerToLoadOnCompletionDetails(destination)
    rename = details.name in ("", output.description())
    if rename:
        details.name, details.forceName = look.name(run.title), True
    details.setPostProcessor(_Arrival(run, look, describe, output=output.name(), rename=rename))
