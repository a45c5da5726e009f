"""The unit of an elevation model's heights."""

from __future__ import annotations

import math
import re
from enum import IntEnum

from qgis.core import QgsProcessingFeedback

from ....core.errors import InputError
from ....translation import tr
from ...ground.grid_frame import Frame
from ..raster_reader import Raster

_FOOT = 0.3048
_METRES = {
    r"m|met(er|re)s?|m ?a\.?s\.?l\.?": 1.0,
    r"ft|f(oo|ee)t|international f(oo|ee)t": _FOOT,
    r"(us|u\.s\.)?[ _-]?(survey)?[ _-]?(ft|f(oo|ee)t)|(ft|f(oo|ee)t)[ _-]?\(?us\)?": 1200 / 3937,
    r"dm|decimet(er|re)s?": 0.1,
    r"cm|centimet(er|re)s?": 0.01,
    r"mm|millimet(er|re)s?": 0.001,
    r"km|kilomet(er|re)s?": 1000.0,
}
_HIGHEST_ON_EARTH = 8900


class UnitChoice(IntEnum):
    AS_THE_FILE_SAYS = 0
    METRES = 1
    FEET = 2


def _same(one: float, other: float) -> bool:
    """The two kinds of feet count as one."""
    return math.isclose(one, other, rel_tol=1e-3)


class HeightUnit:
    """The user's choice, or else the band's unit, or else the vertical CRS's, or else metres."""

    def __init__(self, raster: Raster, choice: UnitChoice) -> None:
        self._layer = raster.name
        self._choice = choice
        self._of_band = raster.unit.strip()
        self._of_crs = raster.vertical_unit
        if choice != UnitChoice.AS_THE_FILE_SAYS:
            self.metres = _FOOT if choice == UnitChoice.FEET else 1.0
        elif self._of_band:
            self.metres = self._metres_of_band()
        else:
            self.metres = self._of_crs.metres if self._of_crs else 1.0

    def _metres_of_band(self) -> float:
        if self._of_crs and self._of_crs.name == self._of_band:
            return self._of_crs.metres
        for pattern, metres in _METRES.items():
            if re.fullmatch(pattern, self._of_band.lower()):
                return metres
        raise InputError(
            "'{layer}' declares its values to be in '{unit}', which is no unit of height. Choose "
            "an elevation model, or if it is one, set 'Unit of the heights' (ELEVATION_UNIT) "
            "under Advanced.",
            layer=self._layer,
            unit=self._of_band,
        )

    def report(self, frame: Frame, highest: float, feedback: QgsProcessingFeedback) -> None:
        """`frame` is the model's own, and `highest` the largest of its values."""
        feedback.pushInfo(self._description())
        doubt = self._doubt(frame, highest)
        if doubt:
            remedy = tr("Under Advanced, set 'Unit of the heights' (ELEVATION_UNIT) to settle it.")
            feedback.pushWarning(f"{doubt} {remedy}")

    def _description(self) -> str:
        layer = self._layer
        if self._choice != UnitChoice.AS_THE_FILE_SAYS:
            unit = tr("feet") if self._choice == UnitChoice.FEET else tr("metres")
            return tr("Heights of '{layer}' are in {unit}, as you set.", layer=layer, unit=unit)
        if self._of_band or self._of_crs:
            unit = self._of_crs.name if self._of_crs and not self._of_band else self._of_band
            return tr("Heights of '{layer}' are in {unit}, as it declares.", layer=layer, unit=unit)
        return tr("Heights of '{layer}' are taken as metres: it declares no unit.", layer=layer)

    def _doubt(self, frame: Frame, highest: float) -> str:
        if self._choice != UnitChoice.AS_THE_FILE_SAYS:
            return ""
        if self._of_crs and not _same(self._of_crs.metres, self.metres):
            return tr(
                "The band of '{layer}' gives its heights in {band}, and its vertical CRS in "
                "{crs}. The band is believed.",
                layer=self._layer,
                band=self._of_band,
                crs=self._of_crs.name,
            )
        if self._of_crs or self._of_band:
            return ""
        if not frame.globe.is_geographic and _same(frame.globe.unit, _FOOT):
            return tr(
                "The CRS of '{layer}' is in feet, so its heights may well be too. They were taken "
                "as metres, which makes slopes in feet 3.3 times too steep.",
                layer=self._layer,
            )
        if highest > _HIGHEST_ON_EARTH:
            return tr(
                "'{layer}' reaches {highest:,.0f}, which in metres is above any mountain, so its "
                "heights may be in feet. They were taken as metres.",
                layer=self._layer,
                highest=highest,
            )
        return ""
