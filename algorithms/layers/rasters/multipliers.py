"""What multiplies costs: rasters of factors, zones, and the slope of an elevation model."""

from __future__ import annotations

import math
import re
from collections.abc import Callable

import numpy as np
from qgis.core import QgsCoordinateTransformContext, QgsProcessingFeedback

from ...core.arrays import Bools, Floats
from ...core.costs.cost_model import HIGHEST_COST, out_of_range
from ...core.costs.slopes import SlopeCosts, apply_slopes
from ...core.errors import InputError, percent
from ...core.progress import Progress
from ...translation import tr
from ..ground.grid_frame import Frame, describe_extent
from .alignment import Aligned
from .cost_grid_file import is_cost_grid
from .cost_surface import CostSurface
from .cost_values import USUAL_NO_DATA
from .raster_reader import Raster

_METRES = {
    r"m|met(er|re)s?|m ?a\.?s\.?l\.?": 1.0,
    r"ft|f(oo|ee)t|international f(oo|ee)t": 0.3048,
    r"us[ _-]?(survey)?[ _-]?(ft|f(oo|ee)t)|ft ?us|foot_us": 1200 / 3937,
    r"dm|decimet(er|re)s?": 0.1,
    r"cm|centimet(er|re)s?": 0.01,
    r"mm|millimet(er|re)s?": 0.001,
    r"km|kilomet(er|re)s?": 1000.0,
}
# In metres: beyond the deepest trench and the highest mountain of any planet.
_HEIGHTS = -12_000, 30_000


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
            _report_cover(self._name, bare, tr("Costs there are left as they are."), feedback)
        if self._freed:
            feedback.pushWarning(
                tr(
                    "'{layer}' gives a factor of 0 to {share} of the open area, which routes then "
                    "cross for nothing. If 0 should mean no change, add 1 to the values.",
                    layer=self._name,
                    share=percent(self._freed / self._open),
                )
            )


def _report_cover(name: str, bare: float, effect: str, feedback: QgsProcessingFeedback) -> None:
    if bare == 1:
        raise InputError(
            "'{layer}' has no value on any open cell of the cost raster. Check its CRS, its "
            "extent and its NoData value.",
            layer=name,
        )
    if bare:
        text = tr(
            "'{layer}' does not cover {share} of the open area.", layer=name, share=percent(bare)
        )
        feedback.pushWarning(f"{text} {effect}")
    else:
        feedback.pushInfo(tr("'{layer}' covers all of the open area.", layer=name))


def _aligned(
    raster: Raster,
    frame: Frame,
    context: QgsCoordinateTransformContext,
    progress: Progress,
    is_faulty: Callable[[Floats], Bools],
    remedy: str,
    *,
    smooth: bool = False,
) -> Aligned:
    def check(cells: Floats, window: Frame) -> None:
        faulty = is_faulty(cells)
        if faulty.any():
            row, column = divmod(int(faulty.argmax()), cells.shape[1])
            x, y = window.to_map(np.array(row), np.array(column))
            raise InputError(
                "'{layer}' has the value {value} at x {x:.8g}, y {y:.8g}. {remedy} If it is NoData "
                "that the file does not declare, enter it as additional NoData under Layer "
                "Properties > Transparency.",
                layer=raster.name,
                value=repr(float(cells[row, column])).removesuffix(".0"),
                x=x,
                y=y,
                remedy=remedy,
            )

    if is_cost_grid(raster):
        raise InputError("'{layer}' is a cost grid. Choose a raster of cells.", layer=raster.name)
    aligned = Aligned(raster, frame, context, progress, check, smooth=smooth)
    if aligned.misses():
        raise InputError(
            "'{layer}' ({own}) does not overlap the cost raster ({raster}). Check the CRS of both.",
            layer=raster.name,
            own=describe_extent(raster.frame.extent),
            raster=describe_extent(frame.extent),
        )
    return aligned


def factor_of(
    raster: Raster, frame: Frame, context: QgsCoordinateTransformContext, progress: Progress
) -> Multiplier:
    remedy = tr("A factor must be zero or more, and not huge.")
    return Multiplier(
        raster.name, _aligned(raster, frame, context, progress, out_of_range, remedy).read
    )


class Elevation:
    def __init__(
        self,
        raster: Raster,
        frame: Frame,
        context: QgsCoordinateTransformContext,
        progress: Progress,
    ) -> None:
        self._name, self._unit = raster.name, raster.unit.strip()
        unit = self._unit.lower() or "m"
        self._metres = next(
            (m for name, m in _METRES.items() if re.fullmatch(name, unit)), math.nan
        )
        if math.isnan(self._metres):
            raise InputError(
                "'{layer}' declares its values to be in '{unit}', which is no unit of height. "
                "Choose an elevation model in metres or feet.",
                layer=self._name,
                unit=self._unit,
            )
        low, high = (limit / self._metres for limit in _HEIGHTS)
        markers = [value for value in USUAL_NO_DATA if value < -1000 and value > low]

        def is_faulty(cells: Floats) -> Bools:
            return (cells < low) | (cells > high) | np.isin(cells, markers)

        remedy = tr("That is no height.")
        self._heights = _aligned(raster, frame, context, progress, is_faulty, remedy, smooth=True)

    def apply(
        self,
        surface: CostSurface,
        is_open: Bools,
        table: SlopeCosts,
        feedback: QgsProcessingFeedback,
        progress: Progress,
    ) -> None:
        bare = 0

        def read(rows: slice) -> Floats:
            nonlocal bare
            heights = self._heights.read(rows)
            bare += int(np.count_nonzero(np.isnan(heights) & is_open[rows]))
            return heights * self._metres

        counts = apply_slopes(surface.grid.costs, read, surface.lengths, table, progress)
        feedback.pushInfo(
            tr(
                "Heights of '{layer}' are in {unit}, as it declares.",
                layer=self._name,
                unit=self._unit,
            )
            if self._unit
            else tr(
                "Heights of '{layer}' are taken as metres: it declares no unit.", layer=self._name
            )
        )
        share = bare / np.count_nonzero(is_open)
        _report_cover(self._name, share, tr("Steps there are taken as level."), feedback)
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
                    "{share} of the steps are steeper than the last row of the slope costs, and "
                    "get its factor. Add a row with an empty gradient to price or block them.",
                    share=percent(shares[-1]),
                )
            )
