"""Possible futures of a problem: plants drop out, reservoirs disappoint, and prices move."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Ints, ints
from ...errors import InputError
from ..problem import DesignProblem, Facility

# A price of nothing would be refused, and a spread of 100% can come as near to it as it likes.
_LEAST_FACTOR = 1e-9


class Risk(NamedTuple):
    """Of one site. What is None is as for all. Spreads are shares: 0.2 is up to 20% either way.

    Sites of one `group` share their draws, so with equal chances they go ahead or fail together.
    """

    chance: float | None = None
    cost_spread: float | None = None
    capacity_spread: float | None = None
    group: str = ""


class Draw(NamedTuple):
    """One future. Arrays are by site, the sources first."""

    goes_ahead: Bools
    cost_factors: Floats
    capacity_factors: Floats
    pipe_factor: float


@dataclass(frozen=True, eq=False)
class Futures:
    """`risks` are by site, the sources first, or empty. The other figures hold where they don't."""

    problem: DesignProblem
    risks: Sequence[Risk] = ()
    chance: float = 1.0
    cost_spread: float = 0.2
    capacity_spread: float = 0.2
    seed: int = 0

    def __post_init__(self) -> None:
        count = len(self.problem.sites)
        if len(self.risks) not in (0, count):
            raise InputError("Give a risk for each source and then each sink, or none.")
        if not isinstance(self.seed, (int, np.integer)) or self.seed < 0:
            raise InputError(
                "The seed is {seed}. Give a whole number of zero or more.", seed=self.seed
            )
        names = ["all sites", *self.problem.site_names(range(len(self.risks)))]
        for name, risk in zip(names, (self, *self.risks)):
            for figure in ("chance", "cost_spread", "capacity_spread"):
                value = getattr(risk, figure)
                if value is not None and not 0 <= value <= 1:
                    raise InputError(
                        "The {figure} of {name} is {value}. Give a share from 0 to 1.",
                        figure=figure,
                        name=name,
                        value=value,
                    )

    @cached_property
    def leaders(self) -> Ints:
        """For each site, the one whose draws it takes: the first of its group, or itself."""
        first: dict[str | int, int] = {}
        groups = [risk.group for risk in self.risks] or [""] * len(self.problem.sites)
        return ints([first.setdefault(group or site, site) for site, group in enumerate(groups)])

    def by_site(self, figure: str) -> Floats:
        values = np.full(len(self.problem.sites), float(getattr(self, figure)))
        for site, risk in enumerate(self.risks):
            if getattr(risk, figure) is not None:
                values[site] = getattr(risk, figure)
        return values

    def draw(self, number: int) -> Draw:
        """It depends on the seed and its number alone, not on the draws before it."""
        dice = np.random.default_rng([self.seed, number])
        for_pipes = dice.uniform(-1, 1)
        luck, for_costs, for_capacity = dice.random((len(self.leaders), 3))[self.leaders].T
        is_sink = np.arange(len(self.leaders)) >= len(self.problem.sources)
        capacity_spreads = self.by_site("capacity_spread") * is_sink
        return Draw(
            goes_ahead=luck < self.by_site("chance"),
            cost_factors=1 + self.by_site("cost_spread") * (2 * for_costs - 1),
            capacity_factors=1 + capacity_spreads * (2 * for_capacity - 1),
            pipe_factor=max(1 + self.cost_spread * for_pipes, _LEAST_FACTOR),
        )

    def problem_in(self, number: int) -> DesignProblem:
        """Its target is the problem's own, which it may be unable to meet."""
        problem, draw = self.problem, self.draw(number)
        sites = [
            _changed(site, *figures)
            for site, *figures in zip(problem.sites, *(part.tolist() for part in draw[:3]))
        ]
        count = len(problem.sources)
        return replace(
            problem,
            sources=sites[:count],
            sinks=[_within_capacity(sink, problem.years) for sink in sites[count:]],
            price_factor=problem.price_factor * draw.pipe_factor,
        )


def _changed(site: Facility, goes_ahead: bool, costs: float, capacity: float) -> Facility:
    return replace(
        site,
        must_build=site.must_build if goes_ahead else -1,
        capacity=site.capacity * capacity,
        capital=site.capital * costs,
        fixed_om=site.fixed_om * costs,
        per_tonne=site.per_tonne * costs,
        well_capital=site.well_capital * costs,
        well_om=site.well_om * costs,
    )


def _within_capacity(sink: Facility, years: float) -> Facility:
    """A reservoir that disappoints cannot be held to more than it takes."""
    if sink.must_build == 1 and sink.min_flow > sink.capacity / years:
        return replace(sink, min_flow=sink.capacity / years)
    return sink
