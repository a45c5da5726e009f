"""Capital and credits as even yearly sums, and what a whole pipeline costs."""

from __future__ import annotations

import math
from typing import NamedTuple

from ....errors import InputError
from ..hydraulics import bisect

# Of the capital before contingency, each year: for pumps, tank and controls.
EQUIPMENT_OM_SHARE = 0.04


class Pipeline(NamedTuple):
    """One pipe from a source to a sink. Money is in millions, and `om` is for a year, with power.

    `equipment_capital` is that of the pumps, and of a tank and controls where there are any.
    """

    inches: int
    pumps: int
    pipe_capital: float
    equipment_capital: float
    om: float

    @property
    def capital(self) -> float:
        return self.pipe_capital + self.equipment_capital

    def yearly_cost(self, crf: float) -> float:
        return crf * self.capital + self.om


def capital_recovery_factor(interest: float, years: float) -> float:
    """The share of a capital that, paid each year, repays it with interest (0.1 for 10%)."""
    if interest == 0:
        return 1 / years
    return -interest / math.expm1(-years * math.log1p(interest))


def implied_interest(crf: float, years: float) -> float:
    """The interest at which `crf` repays a capital. It is negative if `crf` is below 1 / years."""
    if not (0 < crf < math.inf and 0 < years < math.inf):
        raise InputError(
            "No interest rate fits a capital recovery factor of {crf:g} over {years:g} years. "
            "Both must be above 0.",
            crf=crf,
            years=years,
        )
    # Any lower, and a discount over all the years would overflow.
    lowest = math.exp(-min(600 / years, 30))
    growth = bisect(lambda one: capital_recovery_factor(one - 1, years) < crf, lowest, 1 + crf)
    return growth - 1


def levelised_credit(credit: float, credit_years: float, *, years: float, crf: float) -> float:
    """The credit for all the `years` that is worth as much as one for the first `credit_years`."""
    if not credit_years >= 0:
        raise InputError(
            "A credit cannot be paid for {years:g} years. Give 0 or more.", years=credit_years
        )
    if credit_years >= years:
        return credit
    if credit_years == 0:
        return 0.0
    interest = implied_interest(crf, years)
    over_all_years = capital_recovery_factor(interest, years)
    return credit * over_all_years / capital_recovery_factor(interest, credit_years)
