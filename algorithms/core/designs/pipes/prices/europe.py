"""CO2 pipelines in Europe, on land and at sea, in €M of 2010.

From Knoope, Guijt, Ramírez and Faaij, *Improved cost models for optimizing CO2 pipeline
configuration for point-to-point pipelines and simple networks* (2014).
"""

from __future__ import annotations

import math

from ....errors import InputError
from ..hydraulics import (
    EUROPEAN_CONDITIONS,
    HOURS_A_YEAR,
    SEA_CONDITIONS,
    Conditions,
    pressure_loss,
    pump_count,
    pump_power,
)
from ..sizes import Section, european_section, steel_grade
from .finance import EQUIPMENT_OM_SHARE, Pipeline
from .regressions import Parts

# Eurostat's producer prices for the euro area, which are no index of pipelines.
EUROS_2010_TO_2023 = 1.43
# Of the capital, each year.
PIPE_OM_SHARE = 0.015
PRICE_A_MWH = 100 / 1e6
LARGEST_PUMP_UNIT_KW = 2000

_STEEL_KG_A_M3 = 7900
_LABOUR_EUROS_A_M2 = 825
_RIGHT_OF_WAY_EUROS_A_M = 83
_MISCELLANEOUS_SHARE = 0.25
_MACHINERY_AT_SEA = 35


def european_pipe_capital(
    section: Section, km: float, *, steel: str = "X80", at_sea: bool = False
) -> Parts:
    """The pipe alone. At sea it has no right of way, and its labour includes the machinery."""
    metres = 1000 * km
    kg = _STEEL_KG_A_M3 * math.pi * section.wall * (section.outer - section.wall) * metres
    materials = kg * steel_grade(steel).euros_a_kg / 1e6
    labour = _LABOUR_EUROS_A_M2 * section.outer * metres / 1e6
    if at_sea:
        labour += _MACHINERY_AT_SEA
    return Parts(
        materials=materials,
        labour=labour,
        right_of_way=0.0 if at_sea else _RIGHT_OF_WAY_EUROS_A_M * metres / 1e6,
        miscellaneous=_MISCELLANEOUS_SHARE * (materials + labour),
    )


def european_pump_capital(kw: float) -> float:
    """A station of as few equal units as will do."""
    units = max(math.ceil(kw / LARGEST_PUMP_UNIT_KW), 1)
    return 74_300 * (kw / units) ** 0.58 * units**0.9 / 1e6


def european_pipeline(
    flow: float,
    km: float,
    inches: int,
    *,
    conditions: Conditions | None = None,
    steel: str = "X80",
    at_sea: bool = False,
    populated: bool = False,
    climb_m: float = 0.0,
) -> Pipeline:
    """With the pumps that it needs. The last of them lifts only what is left to lose."""
    conditions = conditions or (SEA_CONDITIONS if at_sea else EUROPEAN_CONDITIONS)
    section = european_section(
        inches, conditions.inlet_mpa, steel=steel, at_sea=at_sea, populated=populated
    )
    loss = pressure_loss(flow, section.bore, km, conditions, climb_m=climb_m)
    pumps, lift = pump_count(loss, conditions), conditions.lift_mpa
    if pumps and at_sea:
        raise InputError(
            "A pipe of {inches} inches loses {loss:.1f} MPa of the {lift:.1f} that it may, and no "
            "pump can stand at sea. Take a larger size, or a higher pressure at the inlet.",
            inches=inches,
            loss=loss,
            lift=lift,
        )
    lifts = [min(lift, loss - number * lift) for number in range(1, pumps + 1)]
    powers = [pump_power(flow, one, conditions) for one in lifts]
    mwh = sum(powers) / 1000 * HOURS_A_YEAR * conditions.capacity_factor
    pipe = sum(european_pipe_capital(section, km, steel=steel, at_sea=at_sea))
    equipment = sum(european_pump_capital(kw) for kw in powers)
    return Pipeline(
        inches=inches,
        pumps=pumps,
        pipe_capital=pipe,
        equipment_capital=equipment,
        om=PIPE_OM_SHARE * pipe + EQUIPMENT_OM_SHARE * equipment + PRICE_A_MWH * mwh,
    )
