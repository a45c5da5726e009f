"""Checks and costs a design from its flows alone. It shares nothing with the search or program."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from .pipes.building.build import build_pipes
from .pipes.building.built import BuiltPipes, Pipe
from .pipes.trends import trend_limits, utilisation
from .problem import DesignProblem, Facility, Link

# Of the flow in question: the slack that a solver's arithmetic needs.
_TOLERANCE = 1e-6


class InvalidDesign(ValueError):
    """Flows that do not balance, break a limit or a commitment, or miss the target."""


class Flows(NamedTuple):
    """In Mt/yr. On a route or a link they run from its tail to its head, or back if negative."""

    captured: Floats
    stored: Floats
    routes: Floats
    links: Floats


class Use(NamedTuple):
    """What a site or a link handles in Mt/yr, its capital, and its whole cost a year."""

    amount: float = 0.0
    wells: int = 0
    capital: float = 0.0
    yearly: float = 0.0
    is_built: bool = False


class Split(NamedTuple):
    """The parts of a yearly cost. The credit is negative."""

    capture: float
    transport: float
    storage: float
    credit: float


@dataclass(frozen=True, eq=False)
class Design:
    """What to build. Under trends, the `pipes` have no sizes: their `inches` are 0."""

    problem: DesignProblem
    flows: Flows
    sources: list[Use]
    sinks: list[Use]
    links: list[Use]
    pipes: BuiltPipes

    @property
    def captured(self) -> float:
        return float(sum(use.amount for use in self.sources))

    @property
    def split(self) -> Split:
        return Split(
            capture=sum(use.yearly for use in self.sources),
            transport=self.pipes.yearly_cost + sum(use.yearly for use in self.links),
            storage=sum(use.yearly for use in self.sinks),
            credit=-self.problem.levelised_credit * self.captured,
        )

    @property
    def yearly_cost(self) -> float:
        """Less the credit."""
        return float(sum(self.split))

    @property
    def cost_per_tonne(self) -> float | None:
        return self.yearly_cost / self.captured if self.captured else None

    @property
    def capital(self) -> float:
        uses = [*self.sources, *self.sinks, *self.links]
        return float(sum(use.capital for use in uses) + self.pipes.capital)

    @property
    def routes(self) -> list[int]:
        """Those that have a pipe."""
        return sorted({pipe.route for pipe in self.pipes.pipes})

    @property
    def length_km(self) -> float:
        """Of the routes that have a pipe."""
        return float(self.problem.length_km[self.routes].sum())


def costed(problem: DesignProblem, flows: Flows) -> Design:
    """Wells are rounded up, and fixed costs are paid only for what is used or must be built."""
    _check_balance(problem, flows)
    _check_sites(problem, flows)
    _check_links(problem, flows)
    captured, stored = flows.captured.tolist(), flows.stored.tolist()
    return Design(
        problem=problem,
        flows=flows,
        sources=[_site_use(problem, *own) for own in zip(problem.sources, captured)],
        sinks=[_site_use(problem, *own) for own in zip(problem.sinks, stored)],
        links=[_link_use(problem, *own) for own in zip(problem.links, flows.links.tolist())],
        pipes=_pipes(problem, flows.routes),
    )


def _trend_capital(
    problem: DesignProblem, flows: Floats, construction: Floats, right_of_way: Floats
) -> Floats:
    """The capital of each pipe, by the cheapest trend that can carry its flow."""
    sizes = flows / utilisation(problem.trends)
    cheapest = np.full(np.shape(flows), np.inf)
    for trend, limit in zip(problem.trends, trend_limits(problem.trends)):
        building = construction * (trend.intercept + trend.slope * sizes)
        land = right_of_way * (trend.row_intercept + trend.row_slope * sizes)
        fits = flows <= limit * (1 + _TOLERANCE)
        cheapest = np.where(fits, np.minimum(cheapest, building + land), cheapest)
    return problem.price_factor * np.where(flows > 0, cheapest, 0.0)


def _pipes(problem: DesignProblem, flows: Floats) -> BuiltPipes:
    if problem.size_table is None:
        return _pipes_by_trends(problem, flows)
    ends = problem.tails, problem.heads
    return build_pipes(problem.size_table, *ends, flows, problem.route_lengths, problem.built)


def _pipes_by_trends(problem: DesignProblem, flows: Floats) -> BuiltPipes:
    """A flow fills its route's built pipes first. A new pipe is as large as the rest."""
    held_on = defaultdict(list)
    for held in problem.built:
        held_on[held.route].append(held)
    pipes, is_paid = [], []
    for route in sorted({*np.flatnonzero(flows).tolist(), *held_on}):
        rest, sign = abs(float(flows[route])), math.copysign(1, flows[route])
        for held in held_on[route]:
            share = rest if rest <= held.capacity * (1 + _TOLERANCE) else held.capacity
            pipes.append(Pipe(route, 0, sign * share, held.capacity, 0.0, 0.0, is_held=True))
            is_paid.append(held.is_paid)
            rest -= share
        if rest:
            pipes.append(Pipe(route, 0, sign * rest, rest, 0.0, 0.0))
            is_paid.append(False)

    routes = [pipe.route for pipe in pipes]
    sizes = np.array([pipe.capacity for pipe in pipes])
    weights = problem.construction[routes], problem.right_of_way[routes]
    capitals = np.where(is_paid, 0.0, _trend_capital(problem, sizes, *weights)).tolist()
    priced = tuple(pipe._replace(capital=capital) for pipe, capital in zip(pipes, capitals))
    return BuiltPipes(len(flows), problem.crf, priced, systems=())


def _site_use(problem: DesignProblem, site: Facility, amount: float) -> Use:
    if not amount and site.must_build != 1:
        return Use()
    wells = 0
    if amount and (site.well_rate < math.inf or site.well_capital or site.well_om):
        wells = max(math.ceil(amount / site.well_rate - _TOLERANCE), 1)
    capital = site.capital + wells * site.well_capital
    running = site.fixed_om + wells * site.well_om + site.per_tonne * amount
    return Use(amount, wells, capital, problem.crf * capital + running, is_built=True)


def _link_use(problem: DesignProblem, link: Link, flow: float) -> Use:
    if not flow and not link.is_built:
        return Use()
    yearly = problem.crf * link.capital + link.fixed_om + link.per_tonne * abs(flow)
    return Use(abs(flow), 0, link.capital, yearly, is_built=True)


def _check_balance(problem: DesignProblem, flows: Flows) -> None:
    surplus = np.zeros(problem.node_count)
    np.add.at(surplus, problem.site_nodes, np.append(flows.captured, -flows.stored))
    ways = (problem.tails, problem.heads, flows.routes), (*problem.link_ends, flows.links)
    for tails, heads, amounts in ways:
        np.subtract.at(surplus, tails, amounts)
        np.add.at(surplus, heads, amounts)
    captured = flows.captured.sum()
    if not np.abs(surplus).max() <= _TOLERANCE * captured:
        raise InvalidDesign("the flows do not balance")
    if problem.target is not None and not math.isclose(
        captured, problem.target, rel_tol=_TOLERANCE
    ):
        raise InvalidDesign("the target is missed")


def _check_sites(problem: DesignProblem, flows: Flows) -> None:
    for site, amount in zip(problem.sources, flows.captured.tolist()):
        _check_site(site, amount, site.capacity, if_built=site.min_flow or site.capacity)
    for site, amount in zip(problem.sinks, flows.stored.tolist()):
        _check_site(site, amount, site.capacity / problem.years, if_built=site.min_flow)


def _check_site(site: Facility, amount: float, most: float, *, if_built: float) -> None:
    if not 0 <= amount <= most * (1 + _TOLERANCE):
        raise InvalidDesign("a site is over its capacity")
    if 0 < amount < site.min_flow * (1 - _TOLERANCE):
        raise InvalidDesign("a site is under its least flow")
    if site.must_build == 1 and amount < if_built * (1 - _TOLERANCE):
        raise InvalidDesign("a site that must be built is not")
    if site.must_build == -1 and amount:
        raise InvalidDesign("a site that is ruled out is built")


def _check_links(problem: DesignProblem, flows: Flows) -> None:
    for link, flow in zip(problem.links, flows.links.tolist()):
        if not abs(flow) <= link.capacity * (1 + _TOLERANCE):
            raise InvalidDesign("a link is over its capacity")
        if link.one_way and flow < 0:
            raise InvalidDesign("a link is used against its direction")
