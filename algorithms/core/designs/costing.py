"""Checks and costs a design from its flows alone. It shares nothing with the program's matrix."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from .problem import Facility, Problem

# Of the flow in question: the slack that a solver's arithmetic needs.
_TOLERANCE = 1e-6


class InvalidDesign(ValueError):
    """Flows that do not balance, exceed a capacity or miss the target."""


class Use(NamedTuple):
    """What a site handles in Mt/yr, and its costs in $M and $M/yr."""

    amount: float = 0.0
    wells: int = 0
    capital: float = 0.0
    yearly: float = 0.0


@dataclass(frozen=True)
class Design:
    """`flows` run from each route's tail to its head, or back if negative."""

    problem: Problem
    sources: list[Use]
    sinks: list[Use]
    flows: Floats
    pipe_capital: Floats

    @property
    def captured(self) -> float:
        return sum(use.amount for use in self.sources)

    @property
    def split(self) -> tuple[float, float, float, float]:
        """The $M/yr of capture, transport and storage, and the credit as a negative cost."""
        return (
            sum(use.yearly for use in self.sources),
            self.problem.crf * float(self.pipe_capital.sum()),
            sum(use.yearly for use in self.sinks),
            -self.problem.credit * self.captured,
        )

    @property
    def yearly_cost(self) -> float:
        return float(sum(self.split))

    @property
    def capital(self) -> float:
        return sum(use.capital for use in self.sources + self.sinks) + self.pipe_capital.sum()


def costed(problem: Problem, captured: Floats, stored: Floats, flows: Floats) -> Design:
    """Wells are rounded up, and fixed costs are paid only where there is flow."""
    _check(problem, captured, stored, flows)
    return Design(
        problem,
        [_use(problem, *site) for site in zip(problem.sources, captured.tolist())],
        [_use(problem, *site) for site in zip(problem.sinks, stored.tolist())],
        flows,
        pipe_capital(problem, np.abs(flows), problem.construction, problem.right_of_way),
    )


def pipe_capital(
    problem: Problem, flows: Floats, construction: Floats | float, right_of_way: Floats | float
) -> Floats:
    """The $M of each pipe, by the cheapest trend that can carry its flow."""
    cheapest, size = np.full(np.shape(flows), np.inf), flows / problem.utilisation
    for trend, limit in zip(problem.trends, problem.trend_limits):
        cost = construction * (trend.intercept + trend.slope * size)
        cost = cost + right_of_way * (trend.row_intercept + trend.row_slope * size)
        cheapest = np.where(flows <= limit * (1 + _TOLERANCE), np.minimum(cheapest, cost), cheapest)
    return np.where(flows > 0, cheapest, 0.0)


def _use(problem: Problem, site: Facility, amount: float) -> Use:
    if not amount:
        return Use()
    wells = 0
    if site.well_rate < math.inf or site.well_capital or site.well_om:
        wells = max(math.ceil(amount / site.well_rate - _TOLERANCE), 1)
    capital = site.capital + wells * site.well_capital
    running = site.fixed_om + wells * site.well_om + site.per_tonne * amount
    return Use(amount, wells, capital, problem.crf * capital + running)


def _check(problem: Problem, captured: Floats, stored: Floats, flows: Floats) -> None:
    surplus = problem.by_node(problem.sources, captured) - problem.by_node(problem.sinks, stored)
    np.subtract.at(surplus, problem.tails, flows)
    np.add.at(surplus, problem.heads, flows)
    if not np.abs(surplus).max() <= _TOLERANCE * captured.sum():
        raise InvalidDesign("the flows do not balance")
    limits = [site.capacity for site in problem.sources]
    limits += [site.capacity / problem.years for site in problem.sinks]
    amounts = np.concatenate((captured, stored))
    if not ((amounts >= 0) & (amounts <= np.array(limits) * (1 + _TOLERANCE))).all():
        raise InvalidDesign("a site is over its capacity")
    if problem.target is not None and not math.isclose(
        captured.sum(), problem.target, rel_tol=_TOLERANCE
    ):
        raise InvalidDesign("the target is missed")
