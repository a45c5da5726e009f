"""What an elevation model holds that is not terrain, and what the user is told of it."""

from __future__ import annotations

import math

import numpy as np
from qgis.core import QgsProcessingFeedback

from ....core.arrays import Floats
from ....core.costs.heights.fills import Fills
from ....core.costs.heights.terraces import LONGEST_REACH, Terraces
from ....core.costs.slopes import SlopeCosts, Unrounding
from ....translation import tr
from ...ground.grid_frame import Frame

# Errors in a gradient, as shares of the table's first limit. Rounding is taken out if it can
# cause the first, until the second is left. If the third is left, the user is warned.
_HARMFUL_ERROR = 0.45
_HARMLESS_ERROR = 0.04
_DOUBTFUL_ERROR = 0.2
_RISERS_IN_A_CLIFF = 5


class Artefacts:
    """Sees the model's own cells as they are read. `cells_a_step` of them span one of our steps."""

    def __init__(
        self,
        name: str,
        table: SlopeCosts,
        *,
        unit_metres: float,
        step_metres: float,
        cells_a_step: float,
    ) -> None:
        self._name = name
        self._step_metres = step_metres
        self._first_limit = table.first_limit / 100
        cell_metres = step_metres / cells_a_step
        # A riser is spread over a step, or over one of the model's cells if that is longer.
        self._riser_run = max(step_metres, cell_metres)
        self._fills = Fills(unit_metres, cell_metres)
        self._terraces = Terraces(
            unit_metres,
            notable_metres=self._first_limit * self._riser_run,
            tread_cells=cells_a_step,
        )
        self._highest = -math.inf

    def see(self, cells: Floats, window: Frame) -> None:
        xs = window.to_map(np.array(0), np.arange(window.shape[1]))[:, 0]
        ys = window.to_map(np.arange(window.shape[0]), np.array(0))[:, 1]
        self._fills.see(cells, xs, ys)
        self._terraces.see(cells)
        self._highest = float(np.fmax.reduce(cells, None, initial=self._highest))

    def highest_height(self) -> float:
        """In the model's unit. A fill says nothing of that unit, so it gives 0."""
        fill = self._fills.likeliest()
        return 0.0 if fill and fill.value == self._highest else self._highest

    def unrounding(self) -> Unrounding:
        rounding = self._terraces.rounding
        if rounding / self._riser_run < _HARMFUL_ERROR * self._first_limit:
            return Unrounding(0.0, 0)
        baseline_metres = rounding / (_HARMLESS_ERROR * self._first_limit)
        steps_each_way = max(baseline_metres / self._step_metres / 2, 1)
        reach = 2 ** math.ceil(math.log2(steps_each_way))
        return Unrounding(rounding, min(reach, LONGEST_REACH))

    def report(self, feedback: QgsProcessingFeedback) -> None:
        self._report_fill(feedback)
        self._report_rounding(feedback)
        self._report_risers(feedback)

    def _report_fill(self, feedback: QgsProcessingFeedback) -> None:
        fill = self._fills.likeliest()
        # In a terraced model every level ends in a cliff.
        if fill is None or fill.highest_metres < _RISERS_IN_A_CLIFF * self._terraces.riser_metres():
            return
        feedback.pushWarning(
            tr(
                "The cells of '{layer}' that hold {value} meet the others in cliffs of up to "
                "{cliff:,.0f} m, as at x {x:.8g}, y {y:.8g}, which are priced as slopes. If they "
                "only fill a gap, enter {value} as additional NoData under Layer Properties > "
                "Transparency.",
                layer=self._name,
                value=repr(float(fill.value)).removesuffix(".0"),
                cliff=fill.highest_metres,
                x=fill.place[0],
                y=fill.place[1],
            )
        )

    def _report_rounding(self, feedback: QgsProcessingFeedback) -> None:
        rounding, reach = self.unrounding()
        if not reach:
            return
        baseline_metres = (2 * reach + 1) * self._step_metres
        text = tr(
            "Heights of '{layer}' are rounded to {rounding:.2g} m, which would make terraces. "
            "Even slopes are therefore measured over up to {baseline:,.0f} m.",
            layer=self._name,
            rounding=rounding,
            baseline=baseline_metres,
        )
        error = rounding / baseline_metres
        if error < _DOUBTFUL_ERROR * self._first_limit:
            feedback.pushInfo(text)
            return
        remedy = tr(
            "Gradients may still be {error:.2g}% out. Use unrounded heights, or larger cells.",
            error=100 * error,
        )
        feedback.pushWarning(f"{text} {remedy}")

    def _report_risers(self, feedback: QgsProcessingFeedback) -> None:
        riser = self._terraces.riser_metres()
        if riser:
            feedback.pushWarning(
                tr(
                    "'{layer}' is terraced: it climbs in steps of about {riser:.3g} m. These are "
                    "priced as steep, and the ground between them as flat. If its heights were "
                    "rounded, or it was enlarged by nearest neighbour, use the original model, or "
                    "larger cells.",
                    layer=self._name,
                    riser=riser,
                )
            )
