"""The terms that the program is built on. No design costs less under them than it really does.

A solver's tolerances are absolute, so one huge or tiny figure could blur all the others. A design
in hand shows which figures no better design can involve, and those are taken out.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...progress import Progress
from ..costing import Design
from ..pipes.floor import closest_cost_floor
from ..terms import Lines, SiteTerms, Terms

# Of the total flow: a solver cannot tell much less from nothing.
TINY_FLOW = 1e-6


def relaxed_terms(terms: Terms, design: Design, progress: Progress) -> Terms:
    """They hold for every design that is no dearer than this one."""
    terms = _with_floor_for_pumps(terms, design, progress)
    terms = _without_the_unaffordable(terms, design.yearly_cost)
    return _with_tiny_sites_free(terms)


def _with_floor_for_pumps(terms: Terms, design: Design, progress: Progress) -> Terms:
    """The table of sizes overcharges pumps, so its optimum would be no bound."""
    problem, table = terms.problem, terms.problem.size_table
    if table is None or table.model.pumping is None:
        return terms
    network = problem.tails, problem.heads, design.flows.routes, problem.route_lengths
    floor = closest_cost_floor(table, *network, progress=progress)
    lines = Lines(floor.fixed, floor.slopes, limits=np.full(floor.fixed.shape[1], np.inf))
    # CO2 enters new pipes with pressure in hand: from a source, a link or a pipe already built.
    site_slopes = terms.sites.slope - floor.rebate * terms.sites.is_source
    is_link = np.arange(len(terms.ways.slope)) < len(problem.links)
    way_slopes = terms.ways.slope * is_link - floor.rebate
    return replace(
        terms,
        lines=lines,
        sites=terms.sites._replace(slope=site_slopes),
        ways=terms.ways._replace(slope=way_slopes),
    )


def _without_the_unaffordable(terms: Terms, cost: float) -> Terms:
    """Whatever costs more than is `spare`, even if all else earns all that it can."""
    sites, ways, lines = terms.sites, terms.ways, terms.lines
    earnings = _most_earned(sites)
    way_earnings = (-ways.slope).clip(0) * np.minimum(ways.most, terms.total)
    all_earnings = earnings.sum() + way_earnings.sum()
    spare = cost - terms.sunk + all_earnings
    spare += 1e-6 * (abs(cost) + terms.sunk + all_earnings)

    opening = sites.fixed + sites.well + sites.slope.clip(None, 0) * sites.most
    most = np.where(opening + earnings > spare, 0.0, sites.most)
    # A steeper slope would make even a tiny flow unaffordable, which is all that matters of it.
    steepest = spare / (TINY_FLOW * terms.total)
    return replace(
        terms,
        sites=sites._replace(most=most, slope=sites.slope.clip(None, steepest)),
        ways=ways._replace(
            most=np.where(ways.fixed > spare, 0.0, ways.most),
            slope=ways.slope.clip(None, steepest),
        ),
        lines=lines._replace(
            fixed=np.where(lines.fixed > spare, np.inf, lines.fixed),
            slopes=lines.slopes.clip(None, steepest),
        ),
    )


def _with_tiny_sites_free(terms: Terms) -> Terms:
    """The solver may lose sight of such a site, so its best case is taken for granted."""
    sites = terms.sites
    is_tiny = sites.most < TINY_FLOW * terms.total
    least = np.minimum(sites.least, sites.most)
    for_bound = sites.least_per_tonne().clip(0) * least * sites.is_bound
    best_cases = (for_bound - _most_earned(sites))[is_tiny].sum()
    free = {
        name: np.where(is_tiny, 0.0, getattr(sites, name))
        for name in ("least", "fixed", "slope", "well")
    }
    return replace(terms, sunk=terms.sunk + best_cases, sites=sites._replace(**free))


def _most_earned(sites: SiteTerms) -> Floats:
    return (-sites.least_per_tonne() * sites.most).clip(0)
