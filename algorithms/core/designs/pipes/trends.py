"""SimCCS's pipe costs: a concave broken line in the flow, with no sizes and no pumps."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from ...errors import InputError

# With right-of-way costs, SimCCS sizes pipes for this share of their capacity.
_UTILISATION = 0.93


class Trend(NamedTuple):
    """A piece of the broken line, in millions a km: slopes are for each Mt/yr."""

    slope: float
    intercept: float
    row_slope: float = 0.0
    row_intercept: float = 0.0

    @property
    def whole_slope(self) -> float:
        return self.slope + self.row_slope

    @property
    def whole_intercept(self) -> float:
        return self.intercept + self.row_intercept


# Those of SimCCS's southeast example.
DEFAULT_TRENDS = (Trend(0.115719152, 0.431655132), Trend(0.078306697, 0.770037049))


def utilisation(trends: Sequence[Trend]) -> float:
    return _UTILISATION if trends[0].row_slope else 1.0


def trend_limits(trends: Sequence[Trend]) -> list[float]:
    """The most that each trend carries: up to where it crosses the next, and the last any flow."""
    crossings = [
        (after.whole_intercept - before.whole_intercept) / (before.whole_slope - after.whole_slope)
        for before, after in zip(trends, trends[1:])
    ]
    return [*crossings, math.inf]


def check_trends(trends: Sequence[Trend]) -> None:
    if not trends or not all(0 <= cost < math.inf for trend in trends for cost in trend):
        raise InputError("The pipe costs need at least one row, of numbers of zero or more.")
    for row, (before, after) in enumerate(zip(trends, trends[1:]), 2):
        is_flatter = after.whole_slope < before.whole_slope
        starts_higher = after.whole_intercept > before.whole_intercept
        if not (is_flatter and starts_higher):
            raise InputError(
                "Row {row} of the pipe costs must cost less for each Mt/yr than the row above, and "
                "more for a km. Order the rows from small pipes to large ones.",
                row=row,
            )
