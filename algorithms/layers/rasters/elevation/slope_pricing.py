"""The slopes of an elevation model, priced on a grid."""

from __future__ import annotations

import math

import numpy as np
from qgis.core import QgsCoordinateTransformContext, QgsProcessingFeedback

from ....core.arrays import Bools, Floats, Ints
from ....core.costs.slopes import SlopeCosts, apply_slopes
from ....core.errors import percent
from ....core.progress import Progress
from ....translation import tr
from ...ground.grid_frame import Frame
from ..alignment import Aligned, refuse_faulty, report_cover
from ..cost_surface import CostSurface
from ..cost_values import USUAL_NO_DATA
from ..raster_reader import Raster
from .artefacts import Artefacts
from .units import HeightUnit, UnitChoice

# In metres: beyond the deepest trench and the highest mountain of any planet.
_DEEPEST, _HIGHEST = -12_000, 30_000
# No height in metres, but in feet they would pass for one.
_HIGH_MARKERS = (32767, 65535)


class Elevation:
    def __init__(
        self,
        raster: Raster,
        unit: UnitChoice,
        frame: Frame,
        context: QgsCoordinateTransformContext,
        progress: Progress,
    ) -> None:
        self._name = raster.name
        self._unit = HeightUnit(raster, unit)
        self._heights = Aligned(raster, frame, context, progress, smooth=True)

    def _refuse_what_is_no_height(self, cells: Floats, window: Frame) -> None:
        metres = self._unit.metres
        low, high = _DEEPEST / metres, _HIGHEST / metres
        markers = [value for value in USUAL_NO_DATA if low < value < -1000]
        markers += [value for value in _HIGH_MARKERS if 9000 / metres < value < high]
        faulty = (cells < low) | (cells > high) | np.isin(cells, markers)
        refuse_faulty(self._name, cells, window, faulty, tr("That is no height."))

    def apply(
        self,
        surface: CostSurface,
        is_open: Bools,
        table: SlopeCosts,
        feedback: QgsProcessingFeedback,
        progress: Progress,
    ) -> None:
        # Of the steps east and south.
        step_metres = 1000 * float(np.nanmedian(surface.lengths.km[..., [0, 2]]))
        artefacts = Artefacts(
            self._name,
            table,
            unit_metres=self._unit.metres,
            step_metres=step_metres,
            cells_a_step=self._heights.fineness,
        )
        bare = 0

        def see(cells: Floats, window: Frame) -> None:
            self._refuse_what_is_no_height(cells, window)
            artefacts.see(cells, window)

        def read(rows: slice) -> Floats:
            nonlocal bare
            heights = self._heights.read(rows, see)
            bare += int(np.count_nonzero(np.isnan(heights) & is_open[rows]))
            return heights * self._unit.metres

        counts = apply_slopes(
            surface.grid.costs, read, surface.lengths, table, progress, artefacts.unrounding
        )
        self._unit.report(self._heights.own_frame, artefacts.highest_height(), feedback)
        share = bare / np.count_nonzero(is_open)
        report_cover(self._name, share, tr("Steps there are taken as level."), feedback)
        artefacts.report(feedback)
        _report_slopes(table, counts, feedback)


def _report_slopes(table: SlopeCosts, counts: Ints, feedback: QgsProcessingFeedback) -> None:
    shares = counts / max(counts.sum(), 1)
    rows = (
        tr(
            "{gradient} {factor} ({share} of the steps)",
            gradient=tr("up to {limit:g}%", limit=limit) if limit < math.inf else tr("steeper"),
            factor=f"× {factor:g}" if factor < math.inf else tr("blocked"),
            share=percent(share),
        )
        for limit, factor, share in zip(*table, shares)
    )
    feedback.pushInfo(tr("Slope costs: {rows}.", rows="; ".join(rows)))
    if counts[-1] and table.factors[-1] < math.inf:
        feedback.pushWarning(
            tr(
                "{share} of the steps are steeper than the last row of 'Slope costs' "
                "(SLOPE_COSTS), and get its factor. Add a row with an empty gradient to price or "
                "block them.",
                share=percent(shares[-1]),
            )
        )
