"""The pipe models that a design can be priced by: their sizes, pumps and money."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from ...errors import InputError
from .hydraulics import EUROPEAN_CONDITIONS, HOURS_A_YEAR, US_CONDITIONS, Conditions
from .prices import europe, united_states
from .prices.finance import EQUIPMENT_OM_SHARE
from .prices.regressions import BROWN_GROUPS, Parts
from .sizes import NOMINAL_SIZES, european_section, us_section

# A km has the price that it has in a pipe of this length, so splitting a route changes nothing.
_PRICED_KM = 100
_NETL = "the FECM/NETL CO2 Transport Cost Model (2024)"


class Price(NamedTuple):
    """In millions, and millions a year."""

    capital: float = 0.0
    om: float = 0.0

    def yearly(self, crf: float) -> float:
        return crf * self.capital + self.om

    def times(self, factor: float) -> Price:
        return Price(factor * self.capital, factor * self.om)


class PipeSize(NamedTuple):
    """Prices are for a km. A size has a `bore_m` if pressure limits it, or else a `capacity`."""

    inches: float
    construction: Price
    right_of_way: Price = Price()
    bore_m: float = 0.0
    capacity: float = math.inf


@dataclass(frozen=True)
class Pumping:
    """`pump_capital` takes kW. It and the other prices are multiplied by `money`."""

    conditions: Conditions
    pump_capital: Callable[[float], float]
    price_a_mwh: float
    money: float
    contingency: float = 1.0
    tank_and_controls: float = 0.0
    lifts_only_what_is_needed: bool = False

    def pump_price(self, kw: float) -> Price:
        """With the power that it draws."""
        capital = self.money * self.pump_capital(kw)
        mwh = kw / 1000 * HOURS_A_YEAR * self.conditions.capacity_factor
        power = self.money * self.price_a_mwh * mwh
        return Price(self.contingency * capital, EQUIPMENT_OM_SHARE * capital + power)

    @property
    def system_price(self) -> Price:
        """What each connected system pays once."""
        capital = self.money * self.tank_and_controls
        return Price(self.contingency * capital, EQUIPMENT_OM_SHARE * capital)


@dataclass(frozen=True)
class PipeModel:
    """`sizes` rise. Their prices and the pumps' already hold the `price_factor`.

    `currency` and `price_year` are those of the source, before that factor. A user's own table
    has no year.
    """

    name: str
    currency: str
    price_year: int | None
    source: str
    sizes: tuple[PipeSize, ...]
    pumping: Pumping | None = None
    price_factor: float = 1.0

    def scaled(self, factor: float) -> PipeModel:
        """The same model with every cost of pipes and pumps multiplied."""
        if not 0 < factor < math.inf:
            raise InputError(
                "The price factor must be a number above 0, not {factor:g}.", factor=factor
            )
        sizes = tuple(
            size._replace(
                construction=size.construction.times(factor),
                right_of_way=size.right_of_way.times(factor),
            )
            for size in self.sizes
        )
        pumping = self.pumping and replace(self.pumping, money=self.pumping.money * factor)
        return replace(self, sizes=sizes, pumping=pumping, price_factor=self.price_factor * factor)


def us_pipe_model(region: int = 0) -> PipeModel:
    """Brown's prices. `region` is 0 for the mean, or counts from 1 through `BROWN_GROUPS`."""
    if region not in range(len(BROWN_GROUPS) + 1):
        raise InputError(
            "There is no region {region}. Give 0 for the mean, or 1 to {last}.",
            region=region,
            last=len(BROWN_GROUPS),
        )
    names = BROWN_GROUPS[region - 1] if region else ()
    return _us_model(
        name="United States, " + (" and ".join(names) or "mean of the regions"),
        source=f"Brown, Reddi and Elgowainy (2022), in {_NETL}",
        regression="brown",
        region=names[0] if names else None,
    )


def us_high_pipe_model() -> PipeModel:
    """Parker's prices."""
    return _us_model(
        name="United States, high",
        source=f"Parker (2004), in {_NETL}",
        regression="parker",
        region=None,
    )


def _us_model(*, name: str, source: str, regression: str, region: str | None) -> PipeModel:
    money = united_states.DOLLARS_2011_TO_2023
    for_a_million = Price(united_states.CONTINGENCY, united_states.PIPE_OM_SHARE).times(money)
    sizes = []
    for inches in NOMINAL_SIZES:
        parts = united_states.us_pipe_capital(inches, _PRICED_KM, regression, region)
        sizes.append(_priced_size(inches, us_section(inches).bore, parts, for_a_million))
    pumping = Pumping(
        conditions=US_CONDITIONS,
        pump_capital=united_states.us_pump_capital,
        price_a_mwh=united_states.PRICE_A_MWH,
        money=money,
        contingency=united_states.CONTINGENCY,
        tank_and_controls=united_states.TANK_AND_CONTROLS,
    )
    return PipeModel(
        name=name, currency="$", price_year=2023, source=source, sizes=tuple(sizes), pumping=pumping
    )


def european_pipe_model() -> PipeModel:
    """Knoope's prices for open land."""
    money = europe.EUROS_2010_TO_2023
    for_a_million = Price(1.0, europe.PIPE_OM_SHARE).times(money)
    sizes = []
    for inches in NOMINAL_SIZES:
        section = european_section(inches, EUROPEAN_CONDITIONS.inlet_mpa)
        parts = europe.european_pipe_capital(section, _PRICED_KM)
        sizes.append(_priced_size(inches, section.bore, parts, for_a_million))
    pumping = Pumping(
        conditions=EUROPEAN_CONDITIONS,
        pump_capital=europe.european_pump_capital,
        price_a_mwh=europe.PRICE_A_MWH,
        money=money,
        lifts_only_what_is_needed=True,
    )
    return PipeModel(
        name="Europe, on land",
        currency="€",
        price_year=2023,
        source="Knoope, Guijt, Ramírez and Faaij (2014)",
        sizes=tuple(sizes),
        pumping=pumping,
    )


def _priced_size(inches: int, bore_m: float, parts: Parts, for_a_million: Price) -> PipeSize:
    """`for_a_million` is what a million of the `parts` comes to, as capital and as O&M."""
    construction = sum(parts) - parts.right_of_way
    return PipeSize(
        inches=inches,
        construction=for_a_million.times(construction / _PRICED_KM),
        right_of_way=for_a_million.times(parts.right_of_way / _PRICED_KM),
        bore_m=bore_m,
    )


def own_pipe_model(rows: Iterable[Sequence[Any]], currency: str = "$") -> PipeModel:
    """From rows of inches, Mt/yr, millions a km, and millions a km a year. It has no pumps.

    Rows may come in any order. Blank ones are passed over, and a blank O&M is 0.
    """
    numbered = [
        (number, _own_size(number, row))
        for number, row in enumerate(rows, 1)
        if not all(map(_is_blank, row))
    ]
    if not numbered:
        raise InputError("The table of pipe sizes is empty. Give at least one size.")
    numbered.sort(key=lambda one: one[1].inches)
    for (other, smaller), (number, size) in zip(numbered, numbered[1:]):
        if size.inches == smaller.inches:
            raise InputError(
                "Row {row} of the pipe sizes repeats the {inches:g} inches of row {other}. Keep "
                "one of them.",
                row=number,
                inches=size.inches,
                other=other,
            )
        if size.capacity <= smaller.capacity:
            raise InputError(
                "Row {row} of the pipe sizes is a larger pipe than row {other}, but carries no "
                "more: {capacity:g} Mt/yr against {less:g}. Check both rows.",
                row=number,
                other=other,
                capacity=size.capacity,
                less=smaller.capacity,
            )
    return PipeModel(
        name="Own sizes",
        currency=currency,
        price_year=None,
        source="the table of pipe sizes",
        sizes=tuple(size for _, size in numbered),
    )


def _own_size(number: int, row: Sequence[Any]) -> PipeSize:
    if len(row) != 4:
        raise InputError(
            "Row {row} of the pipe sizes has {count} values. Give four: inches, Mt/yr, capital a "
            "km, and O&M a km a year.",
            row=number,
            count=len(row),
        )
    cells = [*row[:3], 0 if _is_blank(row[3]) else row[3]]
    figures = [_number(cell) for cell in cells]
    for column, (cell, figure) in enumerate(zip(cells, figures), 1):
        is_a_cost = column > 2
        if not (0 < figure < math.inf or (is_a_cost and figure == 0)):
            raise InputError(
                "Row {row} of the pipe sizes has '{value}' in column {column}. Give a size and a "
                "capacity above 0, and costs of 0 or more.",
                row=number,
                value="" if _is_blank(cell) else cell,
                column=column,
            )
    inches, capacity, capital, om = figures
    return PipeSize(inches=inches, construction=Price(capital, om), capacity=capacity)


def _is_blank(cell: Any) -> bool:
    return cell is None or not str(cell).strip()


def _number(cell: Any) -> float:
    try:
        return float(cell)
    except (TypeError, ValueError):
        return math.nan
