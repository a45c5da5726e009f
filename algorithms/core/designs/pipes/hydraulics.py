"""The pressure that pure liquid CO2 loses in a pipe, and the pumps that restore it.

The United States' figures follow Morgan, Sheriff and Shih, *FECM/NETL CO2 Transport Cost Model
(2024): Description and User's Manual*. Europe's follow Knoope, Guijt, Ramírez and Faaij, *Improved
cost models for optimizing CO2 pipeline configuration for point-to-point pipelines and simple
networks* (2014). Density and viscosity are held constant.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

from ...errors import InputError

CAPACITY_FACTOR = 0.85
HOURS_A_YEAR = 8760
METRES_AN_INCH = 0.0254

_GRAVITY = 9.80665
_MPA_A_PSI = 0.006894757
_PUMP_EFFICIENCY = 0.75
# The friction laws are for turbulent flow. A trickle keeps the friction at which that begins.
_LEAST_REYNOLDS = 4000
# Of a pump's lift: a loss that only rounding takes over the limit needs no pump.
_ROUNDING = 1e-9


def haaland_friction(reynolds: float, relative_roughness: float) -> float:
    """Darcy's friction factor, by Haaland's formula (1983)."""
    return (1.8 * math.log10((relative_roughness / 3.7) ** 1.11 + 6.9 / reynolds)) ** -2


def colebrook_friction(reynolds: float, relative_roughness: float) -> float:
    """Darcy's friction factor, by Colebrook's equation (1939)."""
    inverse_root, before = haaland_friction(reynolds, relative_roughness) ** -0.5, 0.0
    while abs(inverse_root - before) > 1e-12:
        before = inverse_root
        inverse_root = -2 * math.log10(relative_roughness / 3.7 + 2.51 * before / reynolds)
    return inverse_root**-2


@dataclass(frozen=True)
class Conditions:
    """How a pipe is run. `capacity_factor` is its mean flow over the flow that it is sized for."""

    inlet_mpa: float
    outlet_mpa: float
    density: float  # kg/m³
    viscosity: float  # Pa s
    roughness_mm: float
    friction: Callable[[float, float], float]
    capacity_factor: float = CAPACITY_FACTOR

    def __post_init__(self) -> None:
        if not self.inlet_mpa > self.outlet_mpa:
            raise InputError(
                "The inlet's pressure, {inlet:g} MPa, must be above the outlet's, {outlet:g} MPa.",
                inlet=self.inlet_mpa,
                outlet=self.outlet_mpa,
            )
        if not 0 < self.capacity_factor <= 1:
            raise InputError(
                "The capacity factor must be above 0 and at most 1, not {value:g}.",
                value=self.capacity_factor,
            )

    @property
    def lift_mpa(self) -> float:
        """What a pipe may lose between two pumps."""
        return self.inlet_mpa - self.outlet_mpa


US_CONDITIONS = Conditions(
    inlet_mpa=2200 * _MPA_A_PSI,
    outlet_mpa=1200 * _MPA_A_PSI,
    density=924,
    viscosity=9.9e-5,
    # Ten times what the manual prints, as its own answers need.
    roughness_mm=0.04572,
    friction=colebrook_friction,
)
EUROPEAN_CONDITIONS = Conditions(
    inlet_mpa=12,
    outlet_mpa=8,
    density=868,
    viscosity=8.5e-5,
    roughness_mm=0.05,
    friction=haaland_friction,
)
# The inlet may be anything up to this.
SEA_CONDITIONS = Conditions(
    inlet_mpa=35,
    outlet_mpa=8,
    density=940,
    viscosity=1.04e-4,
    roughness_mm=0.05,
    friction=haaland_friction,
)


def design_flow(flow: float, capacity_factor: float = CAPACITY_FACTOR) -> float:
    """The kg/s that a pipe is sized for, to carry `flow` Mt a year."""
    return flow * 1e9 / (3600 * HOURS_A_YEAR * capacity_factor)


def pressure_gradient(flow: float, bore_m: float, conditions: Conditions) -> float:
    """The Pa that friction takes in a metre, by the equation of Darcy and Weisbach."""
    mass = design_flow(flow, conditions.capacity_factor)
    reynolds = max(4 * mass / (math.pi * conditions.viscosity * bore_m), _LEAST_REYNOLDS)
    friction = conditions.friction(reynolds, conditions.roughness_mm / 1000 / bore_m)
    return 8 * friction * mass**2 / (math.pi**2 * conditions.density * bore_m**5)


def pressure_loss(
    flow: float, bore_m: float, km: float, conditions: Conditions, *, climb_m: float = 0.0
) -> float:
    """In MPa."""
    by_friction = pressure_gradient(flow, bore_m, conditions) * km * 1000
    return (by_friction + _GRAVITY * conditions.density * climb_m) / 1e6


def pump_count(loss_mpa: float, conditions: Conditions) -> int:
    """The pumps along a pipe that starts at the inlet's pressure."""
    return max(math.ceil(loss_mpa / conditions.lift_mpa - _ROUNDING) - 1, 0)


def pump_power(flow: float, lift_mpa: float, conditions: Conditions) -> float:
    """In kW."""
    cubic_metres_a_second = design_flow(flow, conditions.capacity_factor) / conditions.density
    return cubic_metres_a_second * lift_mpa * 1000 / _PUMP_EFFICIENCY


def least_bore(
    flow: float, km: float, conditions: Conditions, *, pumps: int = 0, climb_m: float = 0.0
) -> float:
    """The narrowest bore, in metres, that needs no more than so many pumps."""
    allowed = (pumps + 1) * conditions.lift_mpa

    def is_too_narrow(bore_m: float) -> bool:
        return pressure_loss(flow, bore_m, km, conditions, climb_m=climb_m) > allowed

    if is_too_narrow(100):
        raise InputError(
            "No pipe climbs {climb:,.0f} m with {pumps} pumps. Allow more pumps.",
            climb=climb_m,
            pumps=pumps,
        )
    return bisect(is_too_narrow, 1e-3, 100)


def bisect(is_below: Callable[[float], bool], low: float, high: float) -> float:
    """Where `is_below` turns false, between two positive numbers."""
    for _ in range(60):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if is_below(middle) else (low, middle)
    return high
