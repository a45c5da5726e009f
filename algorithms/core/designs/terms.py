"""A problem as the search and the program see it: limits, fixed costs a year, and slopes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints, ints
from .capacity import delivery, site_rates
from .pipes.trends import trend_limits, utilisation
from .problem import DesignProblem, Link


class Lines(NamedTuple):
    """A pipe costs the least `fixed + slope × flow` of the lines whose limit holds its flow.

    `fixed` and `slopes` are by route and line. Beyond the last limit, a flow takes full pipes of
    the last line, and one more for the rest.
    """

    fixed: Floats
    slopes: Floats
    limits: Floats

    def cost_of(self, flow: float) -> Floats:
        """About what one flow would cost on each route: by the first line that holds it."""
        line = min(int(np.searchsorted(self.limits, flow)), len(self.limits) - 1)
        return self.fixed[:, line] + self.slopes[:, line] * flow

    def cost_on(self, route: int, flows: Floats) -> Floats:
        """What each of some flows, of 0 or more, would cost on one route."""
        fixed, slopes, largest = self.fixed[route], self.slopes[route], self.limits[-1]
        for_full_pipes, rest = np.zeros(len(flows)), flows
        if largest < np.inf:
            full_pipes = (np.ceil(flows / largest - 1e-6) - 1).clip(0)
            for_full_pipes = full_pipes * (fixed[-1] + slopes[-1] * largest)
            rest = np.minimum(flows - full_pipes * largest, largest)
        fits = rest[:, None] <= self.limits * (1 + 1e-6)
        for_rest = np.where(fits, fixed + np.outer(rest, slopes), np.inf).min(axis=1)
        return np.where(flows > 0, for_full_pipes + for_rest, 0.0)


class SiteTerms(NamedTuple):
    """By site, the sources first. A site handles nothing, or from its `least` to its `most`.

    One that `is_bound` handles at least its `least`. Each `well_rate` of a flow, or part of it,
    costs a `well`. A source's `slope` has the credit taken off.
    """

    nodes: Ints
    is_source: Bools
    least: Floats
    most: Floats
    is_bound: Bools
    fixed: Floats
    slope: Floats
    well: Floats
    well_rate: Floats

    def least_per_tonne(self) -> Floats:
        """No flow costs less for each Mt/yr. It means nothing for a site that cannot be used."""
        most = np.where(self.most > 0, self.most, 1.0)
        return self.slope + self.fixed / most + self.well / np.minimum(self.well_rate, most)


class Ways(NamedTuple):
    """What carries CO2 besides new pipes: the links, and then the pipes already built."""

    tails: Ints
    heads: Ints
    most: Floats
    is_one_way: Bools
    fixed: Floats
    slope: Floats


@dataclass(frozen=True, eq=False)
class Terms:
    """No cheapest design captures more than the `total`. Every design pays the `sunk` cost."""

    problem: DesignProblem
    total: float
    sunk: float
    sites: SiteTerms
    lines: Lines
    ways: Ways


def terms_of(problem: DesignProblem) -> Terms:
    sites, for_sites = _site_terms(problem)
    if problem.target is None:
        sites = _without_losers(sites)
    total = delivery(problem, sites.most).amount if problem.target is None else problem.target
    most = np.minimum(sites.most, total)
    # A least flow beyond the total can never be reached.
    most[sites.least > most * (1 + 1e-9)] = 0
    lines = _lines(problem)
    for_pipes, slopes = _built_pipes(problem, lines)
    for_links = sum(_fixed_cost(problem, link) for link in problem.links if link.is_built)
    return Terms(
        problem=problem,
        total=total,
        sunk=for_sites + for_pipes + for_links,
        sites=sites._replace(most=most),
        lines=lines,
        ways=_ways(problem, slopes),
    )


def _site_terms(problem: DesignProblem) -> tuple[SiteTerms, float]:
    """And the fixed costs of the sites that must be built, which are then no part of a choice."""

    def figure(name: str) -> Floats:
        return np.array([getattr(site, name) for site in problem.sites], float)

    is_source = np.arange(len(problem.sites)) < len(problem.sources)
    must_build = figure("must_build") == 1
    least = figure("min_flow")
    captures_all = must_build & is_source & (least == 0)
    least[captures_all] = figure("capacity")[captures_all]
    fixed = problem.crf * figure("capital") + figure("fixed_om")
    well = problem.crf * figure("well_capital") + figure("well_om")
    sites = SiteTerms(
        nodes=problem.site_nodes,
        is_source=is_source,
        least=least,
        most=site_rates(problem),
        is_bound=must_build & (least > 0),
        fixed=np.where(must_build, 0.0, fixed),
        slope=figure("per_tonne") - problem.levelised_credit * is_source,
        well=well,
        well_rate=np.where(well > 0, figure("well_rate"), np.inf),
    )
    return sites, float(fixed[must_build].sum())


def _without_losers(sites: SiteTerms) -> SiteTerms:
    """Without a target, a site that loses money even with its best partner is never built.

    Unless a partner needs it to reach a least flow. This keeps the figures of such a site, however
    large, from setting the scale of the flows.
    """
    most, per_tonne = sites.most.copy(), sites.least_per_tonne()
    for side in (sites.is_source, ~sites.is_source):
        partners = ~side & (most > 0)
        if not sites.least[partners].any():
            best_partner = sites.slope[partners].min(initial=np.inf)
            most[side & ~sites.is_bound & (per_tonne + best_partner >= 0)] = 0
    return sites._replace(most=most)


def _lines(problem: DesignProblem) -> Lines:
    table = problem.size_table
    if table is not None:
        lengths = problem.route_lengths
        return Lines(table.fixed_costs(lengths), table.flow_costs(lengths), table.capacities)
    slope, intercept, row_slope, row_intercept = np.array(problem.trends, float).T
    a_year = problem.crf * problem.price_factor
    building, land = a_year * problem.construction, a_year * problem.right_of_way
    fixed = np.outer(building, intercept) + np.outer(land, row_intercept)
    slopes = np.outer(building, slope) + np.outer(land, row_slope)
    limits = np.array(trend_limits(problem.trends))
    return Lines(fixed, slopes / utilisation(problem.trends), limits)


def _built_pipes(problem: DesignProblem, lines: Lines) -> tuple[float, Floats]:
    """What they cost a year at the least, and what each costs for a Mt/yr that it pumps."""
    table = problem.size_table
    sunk, slopes = 0.0, np.zeros(len(problem.built))
    for index, pipe in enumerate(problem.built):
        if table is None:
            cost = lines.cost_on(pipe.route, np.array([pipe.capacity], float))[0]
        else:
            size = table.row_of(pipe.inches)
            cost, slopes[index] = lines.fixed[pipe.route, size], lines.slopes[pipe.route, size]
        if pipe.capacity and not pipe.is_paid:
            sunk += float(cost)
    return sunk, slopes


def _fixed_cost(problem: DesignProblem, link: Link) -> float:
    return problem.crf * link.capital + link.fixed_om


def _ways(problem: DesignProblem, built_slopes: Floats) -> Ways:
    links, built = problem.links, problem.built
    link_tails, link_heads = problem.link_ends
    routes = ints([pipe.route for pipe in built])
    link_fixed = [0.0 if link.is_built else _fixed_cost(problem, link) for link in links]
    return Ways(
        tails=np.append(link_tails, problem.tails[routes]),
        heads=np.append(link_heads, problem.heads[routes]),
        most=np.append([link.capacity for link in links], [pipe.capacity for pipe in built]),
        is_one_way=np.array([link.one_way for link in links] + [False] * len(built), bool),
        fixed=np.append(link_fixed, np.zeros(len(built))),
        slope=np.append([link.per_tonne for link in links], built_slopes),
    )
