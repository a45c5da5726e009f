"""Nominal sizes, with their bores and walls.

The United States' are those of the FECM/NETL CO2 Transport Cost Model. Europe's walls follow
Knoope, Guijt, Ramírez and Faaij (2014).
"""

from __future__ import annotations

import math
from typing import NamedTuple

from ...errors import InputError
from .hydraulics import METRES_AN_INCH


class _Size(NamedTuple):
    """In inches."""

    us_bore: float
    us_wall: float
    outer: float


_SIZES = {
    4: _Size(4, 0.237, 4.5),
    6: _Size(6, 0.28, 6.625),
    8: _Size(8, 0.322, 8.625),
    10: _Size(10, 0.365, 10.75),
    12: _Size(12, 0.375, 12.75),
    16: _Size(15.162, 0.419, 16),
    20: _Size(18.952, 0.524, 20),
    24: _Size(22.742, 0.629, 24),
    30: _Size(28.428, 0.786, 30),
    36: _Size(34.114, 0.943, 36),
    42: _Size(39.8, 1.1, 42),
    48: _Size(45.5, 1.25, 48),
}
NOMINAL_SIZES = tuple(_SIZES)


class Steel(NamedTuple):
    """Prices are of 2010."""

    yield_mpa: float
    euros_a_kg: float


STEELS = {
    "X42": Steel(275, 1.17),
    "X52": Steel(355, 1.20),
    "X65": Steel(460, 1.37),
    "X70": Steel(500, 1.49),
    "X80": Steel(550, 1.51),
    "X90": Steel(620, 1.53),
    "X100": Steel(690, 1.54),
    "X120": Steel(890, 1.79),
}


class Section(NamedTuple):
    """A pipe's cross-section, in metres."""

    bore: float
    wall: float

    @property
    def outer(self) -> float:
        return self.bore + 2 * self.wall


def us_section(inches: int) -> Section:
    size = _size(inches)
    return Section(bore=size.us_bore * METRES_AN_INCH, wall=size.us_wall * METRES_AN_INCH)


def us_size_for(bore_m: float) -> int:
    """The first nominal size that is at least so wide."""
    for inches in NOMINAL_SIZES:
        if us_section(inches).bore >= bore_m:
            return inches
    raise InputError(
        "No nominal size has a bore of {inches:.1f} inches. Allow more pumps, or split the flow.",
        inches=bore_m / METRES_AN_INCH,
    )


def european_section(
    inches: int,
    inlet_mpa: float,
    *,
    steel: str = "X80",
    at_sea: bool = False,
    populated: bool = False,
) -> Section:
    """The wall holds a tenth more than the inlet's pressure, and has 1 mm for corrosion."""
    outer_mm = _size(inches).outer * METRES_AN_INCH * 1000
    design_mpa = _round_up(1.1 * inlet_mpa, 0.1)
    allowed_mpa = steel_grade(steel).yield_mpa * (0.5 if populated else 0.72)
    needed_mm = outer_mm * design_mpa / (2 * allowed_mpa) + 1
    thinnest_mm = outer_mm * (0.025 if at_sea else 0.01)
    wall_mm = _round_up(max(needed_mm, thinnest_mm), 0.5)
    return Section(bore=(outer_mm - 2 * wall_mm) / 1000, wall=wall_mm / 1000)


def steel_grade(name: str) -> Steel:
    if name not in STEELS:
        raise InputError(
            "There is no steel '{name}'. Choose from {known}.", name=name, known=", ".join(STEELS)
        )
    return STEELS[name]


def _size(inches: int) -> _Size:
    if inches not in _SIZES:
        raise InputError(
            "{inches} inches is no nominal size. Choose from {known}.",
            inches=inches,
            known=", ".join(map(str, NOMINAL_SIZES)),
        )
    return _SIZES[inches]


def _round_up(value: float, unit: float) -> float:
    # 1.1 × 12 is a little over 13.2.
    return math.ceil(value / unit - 1e-9) * unit
