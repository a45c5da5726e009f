"""What multiplies costs: rasters of factors, and zones."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from qgis.core import QgsCoordinateTransformContext, QgsProcessingFeedback

from ...core.arrays import Floats
from ...core.costs.cost_model import HIGHEST_COST, out_of_range
from ...core.errors import InputError, percent
from ...core.progress import Progress
from ...translation import tr
from ..ground.grid_frame import Frame
from .alignment import Aligned, refuse_faulty, report_cover
from .cost_values import HIGH_NO_DATA
from .raster_reader import Raster

_FAR_ABOVE = 10


class Multiplier:
    """Multiplies strips of costs by factors, and counts the open cells that get none, or zero."""

    def __init__(self, name: str, read: Callable[[slice], Floats]) -> None:
        self._name, self._read = name, read
        self._open = self._bare = self._freed = 0

    def __call__(self, rows: slice, costs: Floats) -> None:
        factors, is_open = self._read(rows), np.isfinite(costs)
        bare = np.isnan(factors)
        self._open += int(np.count_nonzero(is_open))
        self._bare += int(np.count_nonzero(is_open & bare))
        self._freed += int(np.count_nonzero((factors == 0) & is_open))
        with np.errstate(invalid="ignore"):
            np.multiply(costs, factors, out=costs, where=~bare)
        if out_of_range(costs).any():
            raise InputError(
                "Multiplied by '{layer}', some costs pass {most:g}. Use smaller factors.",
                layer=self._name,
                most=HIGHEST_COST,
            )

    def report(self, feedback: QgsProcessingFeedback, *, as_zones: bool = False) -> None:
        bare = self._bare / max(self._open, 1)
        if as_zones:
            text = tr(
                "The zones of '{layer}' hold {share} of the open area.",
                layer=self._name,
                share=percent(1 - bare),
            )
            (feedback.pushWarning if bare == 1 else feedback.pushInfo)(text)
        else:
            report_cover(self._name, bare, tr("Costs there are left as they are."), feedback)
        if self._freed:
            feedback.pushWarning(
                tr(
                    "'{layer}' gives a factor of 0 to {share} of the open area, which routes then "
                    "cross for nothing. If 0 should mean no change, add 1 to the values.",
                    layer=self._name,
                    share=percent(self._freed / self._open),
                )
            )


class FactorRaster(Multiplier):
    """A raster of factors, which are checked as they are read."""

    def __init__(
        self,
        raster: Raster,
        frame: Frame,
        context: QgsCoordinateTransformContext,
        progress: Progress,
    ) -> None:
        aligned = Aligned(raster, frame, context, progress)
        super().__init__(raster.name, lambda rows: aligned.read(rows, self._see))
        self._highest = self._next_highest = 0.0

    def _see(self, cells: Floats, window: Frame) -> None:
        remedy = tr("A factor must be zero or more, and not huge.")
        refuse_faulty(self._name, cells, window, out_of_range(cells), remedy)
        highest = float(np.fmax.reduce(cells, None, initial=self._highest))
        if highest > self._highest:
            self._highest, self._next_highest = highest, self._highest
        below = cells.max(where=cells < highest, initial=self._next_highest)
        self._next_highest = float(below)

    def report(self, feedback: QgsProcessingFeedback, *, as_zones: bool = False) -> None:
        super().report(feedback, as_zones=as_zones)
        if self._highest in HIGH_NO_DATA and self._highest > _FAR_ABOVE * self._next_highest:
            feedback.pushWarning(
                tr(
                    "'{layer}' multiplies some costs by {value:g}, far more than any of its other "
                    "factors. If those cells only fill a gap, enter {value:g} as additional NoData "
                    "under Layer Properties > Transparency.",
                    layer=self._name,
                    value=self._highest,
                )
            )
