"""Numbers and money as people read them, in sentences and in columns."""

from __future__ import annotations

import math
from collections.abc import Sequence
from numbers import Integral
from statistics import median
from typing import NamedTuple, Union

from ...algorithms.layers.plans.figure_kinds import money, unit_name
from ...algorithms.text.units import Measure

Cell = Union[str, float, None]

_MINUS, _NONE = "−", "–"
# A column shows this many digits of its typical number, and at least one of its smallest.
_DIGITS_IN_A_COLUMN, _MOST_EXTRA_DECIMALS = 3, 2
_MOST_DECIMALS = 12


def amount(value: float, digits: int = 4) -> str:
    """To some significant digits, but never with an exponent or rounded above the units."""
    if not math.isfinite(value):
        return f"{value:g}"
    text = fixed(value, _decimals_for(value, digits))
    return text.rstrip("0").rstrip(".") if "." in text else text


def fixed(value: float | None, decimals: int) -> str:
    """What rounds to zero has no sign, and what is no finite number is a dash."""
    if value is None or not math.isfinite(value):
        return _NONE
    text = f"{abs(value):,.{decimals}f}"
    return _MINUS + text if value < 0 and text.strip("0.") else text


def even_column(cells: Sequence[Cell]) -> list[str]:
    """Texts stay as they are, and integers whole. All other numbers get the same decimals."""
    sizes = [abs(cell) for cell in cells if isinstance(cell, float) and 0 < abs(cell) < math.inf]
    decimals = 0
    if sizes:
        typical = _decimals_for(median(sizes), _DIGITS_IN_A_COLUMN)
        for_smallest = min(_decimals_for(min(sizes), 1), typical + _MOST_EXTRA_DECIMALS)
        decimals = max(typical, for_smallest)
    return [_cell(cell, decimals) for cell in cells]


def _cell(cell: Cell, decimals: int) -> str:
    if isinstance(cell, str):
        return cell
    return fixed(cell, 0 if isinstance(cell, Integral) else decimals)


def _decimals_for(value: float, digits: int) -> int:
    exponent = int(f"{value:e}".partition("e")[2])
    return min(max(digits - 1 - exponent, 0), _MOST_DECIMALS)


class Money(NamedTuple):
    """Sums in a `currency`, which is a sign such as € or a word such as NOK."""

    currency: str = "$"

    def plain(self, value: float, digits: int = 4) -> str:
        """As "€12.5" or "NOK 12.5"."""
        return self._with_currency(amount(value, digits))

    def even(self, value: float) -> str:
        """As "€12.50", for sums that are read side by side."""
        return self._with_currency(fixed(value, 2))

    def _with_currency(self, figure: str) -> str:
        return money(figure.replace(_MINUS, "-"), self.currency).replace(" ", "\N{NO-BREAK SPACE}")

    def millions(self, value: float, digits: int = 4) -> str:
        """As "€12.5M"."""
        return self.plain(value, digits) + "M"

    def gap(self, cost: float, bound: float) -> str:
        """In millions. A solver's noise counts as none, and is never written with an exponent."""
        return self.millions(round(cost - bound, 6), 3)

    @property
    def capital_unit(self) -> str:
        return unit_name(Measure.CAPITAL, self.currency)

    @property
    def yearly_unit(self) -> str:
        return unit_name(Measure.YEARLY, self.currency)

    @property
    def tonne_unit(self) -> str:
        return unit_name(Measure.PER_TONNE, self.currency)
