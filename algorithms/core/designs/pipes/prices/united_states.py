"""CO2 pipelines in the United States, in $M of 2011.

From Morgan, Sheriff and Shih, *FECM/NETL CO2 Transport Cost Model (2024): Description and User's
Manual*.
"""

from __future__ import annotations

from ..hydraulics import (
    HOURS_A_YEAR,
    US_CONDITIONS,
    Conditions,
    pressure_loss,
    pump_count,
    pump_power,
)
from ..sizes import us_section
from .finance import EQUIPMENT_OM_SHARE, Pipeline
from .regressions import Parts, gas_pipe_capital

DOLLARS_2011_TO_2023 = 1.755
CONTINGENCY = 1.15
# Of the capital before contingency, each year.
PIPE_OM_SHARE = 0.025
TANK_AND_CONTROLS = (701_600 * 1.774 + 94_000 * 1.191) / 1e6
PRICE_A_MWH = 68.20 / 1e6


def wall_factor(inches: float) -> float:
    """What the thicker wall that CO2 needs adds to a gas pipe's materials and labour."""
    for largest, factor in ((12, 1.0), (16, 1.12), (20, 1.18)):
        if inches <= largest:
            return factor
    return 1.25


def us_pipe_capital(
    inches: float, km: float, regression: str = "brown", region: str | None = None
) -> Parts:
    """The pipe alone, before contingency. The arguments are those of `gas_pipe_capital`."""
    gas, factor = gas_pipe_capital(inches, km, regression, region), wall_factor(inches)
    return gas._replace(materials=gas.materials * factor, labour=gas.labour * factor)


def us_pump_capital(kw: float) -> float:
    """Before contingency."""
    return 1.194 * (1110 * kw + 70_000) / 1e6


def us_pipeline(
    flow: float,
    km: float,
    inches: int,
    *,
    regression: str = "brown",
    region: str | None = None,
    conditions: Conditions = US_CONDITIONS,
    pumps: int = 0,
    climb_m: float = 0.0,
) -> Pipeline:
    """With tank, controls and contingency, and the pumps that it needs, or `pumps` if more."""
    loss = pressure_loss(flow, us_section(inches).bore, km, conditions, climb_m=climb_m)
    pumps = max(pumps, pump_count(loss, conditions))
    kw = pump_power(flow, conditions.lift_mpa, conditions)
    mwh = pumps * kw / 1000 * HOURS_A_YEAR * conditions.capacity_factor
    pipe = sum(us_pipe_capital(inches, km, regression, region))
    equipment = pumps * us_pump_capital(kw) + TANK_AND_CONTROLS
    return Pipeline(
        inches=inches,
        pumps=pumps,
        pipe_capital=CONTINGENCY * pipe,
        equipment_capital=CONTINGENCY * equipment,
        om=PIPE_OM_SHARE * pipe + EQUIPMENT_OM_SHARE * equipment + PRICE_A_MWH * mwh,
    )
