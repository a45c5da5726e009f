"""Why the nearest of the unbuilt sites lost: what the design would cost with each of them in it."""

from __future__ import annotations

import math
import time
from dataclasses import replace
from statistics import median_low
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...optional_numba import NUMBA
from ...progress import Progress
from ..capacity import delivery, site_rates
from ..costing import Design, Use
from ..problem import DesignProblem
from ..search.effort import quick_work
from ..search.flow_graph import FlowGraph
from ..search.moves.engines import PYTHON, compiled_engine
from ..search.rounds import Search
from ..standing import Outcome, Standing
from ..terms import Terms, terms_of
from .own_change import own_change
from .screening import guessed_costs

# Of a quick search's work, for each site that is tried; and the least, which takes some 20 ms.
_SHARE_OF_WORK, _LEAST_WORK = 0.01, 6000
# The guesses are rough, so more sites are tried than are asked for.
_TRIED_FOR_EACH = 2
# A sink that is built may take more than it is made to: it is also guessed at so many times that.
_LARGER_STORE = 5


class Loser(NamedTuple):
    """The cheapest way found to take an unbuilt site into a `design`, and what it `adds` a year.

    `site` counts through the problem's `sites`. The figure is no proven least, and is negative if
    the first design was not the cheapest.
    """

    site: int
    design: Design
    adds: float

    @property
    def is_source(self) -> bool:
        return self.site < len(self.design.sources)

    @property
    def use(self) -> Use:
        return [*self.design.sources, *self.design.sinks][self.site]

    @property
    def adds_a_tonne(self) -> float:
        """For each tonne that the site itself handles: so much cheaper, and it would draw level."""
        return self.adds / self.use.amount


class Losers(NamedTuple):
    """The `nearest` first, by what a tonne adds. They are `cut_short` if the time limit came."""

    nearest: list[Loser]
    cut_short: bool = False


class _OutOfTime(Exception):
    pass


def nearest_losers(
    outcome: Outcome,
    *,
    sources: int = 5,
    sinks: int = 3,
    seed: int = 0,
    time_limit: float = math.inf,
    progress: Progress | None = None,
) -> Losers:
    """So many unbuilt `sources` and `sinks`, by forcing likely ones into the design in turn.

    A source then captures as under `must_build`, or as much of that as the goal and the storage
    allow. A sink stores at least its `min_flow`, or else the capacity of the median source if it
    can. A site that is ruled out, or for which no design is found, is passed over.
    """
    design, deadline = outcome.design, time.monotonic() + time_limit
    terms = terms_of(design.problem)
    amounts = _amounts_to_force(design, terms)
    chosen = _worth_a_try(
        design, terms, amounts, _TRIED_FOR_EACH * sources, _TRIED_FOR_EACH * sinks
    )
    progress = (progress or Progress()).part(0, 1, len(chosen))
    found, cut_short = [], False
    try:
        for site in chosen:
            problem = _with_site_forced(terms, site, float(amounts[site]))
            if problem is not None:
                rival = _Trial(problem, deadline, progress).cheapest(outcome, site, seed)
                if rival is not None:
                    found.append(Loser(site, rival, rival.yearly_cost - design.yearly_cost))
            progress.advance()
    except _OutOfTime:
        cut_short = True
    return Losers(_nearest(found, sources, sinks), cut_short)


def _nearest(losers: list[Loser], sources: int, sinks: int) -> list[Loser]:
    ranked = sorted(losers, key=lambda loser: loser.adds_a_tonne)
    kept = [loser.site for loser in ranked if loser.is_source][:sources]
    kept += [loser.site for loser in ranked if not loser.is_source][:sinks]
    return [loser for loser in ranked if loser.site in kept]


def _amounts_to_force(design: Design, terms: Terms) -> Floats:
    """By site, in Mt/yr. It is 0 for one that is built, or cannot be."""
    problem, sites = design.problem, terms.sites
    rates = site_rates(problem)
    supplies = rates[sites.is_source & (rates > 0)].tolist()
    typical = median_low(supplies) if supplies else 0.0
    amounts = np.where(sites.is_source, rates, np.minimum(rates, typical))
    if problem.target is not None:
        committed = sites.least * sites.is_bound
        for side in (sites.is_source, ~sites.is_source):
            room = problem.target - committed[side].sum()
            amounts[side] = np.minimum(amounts[side], room * (room > 1e-6 * problem.target))
            rates[side] = np.minimum(rates[side], room)
    amounts = np.where(sites.least > 0, sites.least * (sites.least <= rates * (1 + 1e-9)), amounts)
    is_built = np.array([use.is_built for use in (*design.sources, *design.sinks)], bool)
    return np.where(is_built, 0.0, amounts)


def _worth_a_try(
    design: Design, terms: Terms, amounts: Floats, sources: int, sinks: int
) -> list[int]:
    """Sources and sinks take turns, so that a time limit leaves some of each."""
    # The terms rule out the sites that cannot pay, and a loser may need one as its partner.
    rates = site_rates(design.problem)
    terms = replace(terms, sites=terms.sites._replace(most=rates))
    is_source = terms.sites.is_source
    larger = np.where(is_source, 0.0, np.minimum(_LARGER_STORE * amounts, rates))
    as_forced = _ranked(guessed_costs(design, terms, amounts))
    as_larger = _ranked(guessed_costs(design, terms, larger))
    likely_sources = [site for site in as_forced if is_source[site]]
    likely_sinks = _in_turn([site for site in as_forced if not is_source[site]], as_larger)
    return _in_turn(likely_sources[:sources], likely_sinks[:sinks])


def _ranked(guesses: Floats) -> list[int]:
    order = np.argsort(guesses, kind="stable")
    return order[np.isfinite(guesses[order])].tolist()


def _in_turn(one: list[int], other: list[int]) -> list[int]:
    """Each site once."""
    turns = sorted([*enumerate(one), *enumerate(other)])
    return list(dict.fromkeys(site for _, site in turns))


def _with_site_forced(terms: Terms, index: int, amount: float) -> DesignProblem | None:
    """None if the partners that it can reach are too small for its own `min_flow`."""
    problem, is_source = terms.problem, terms.sites.is_source
    rates = np.where(is_source == is_source[index], 0.0, site_rates(problem))
    rates[index] = amount
    least = min(amount, delivery(problem, rates).amount)
    sites, count = problem.sites, len(problem.sources)
    if not least or least < sites[index].min_flow * (1 - 1e-9):
        return None
    sites[index] = replace(sites[index], must_build=1, min_flow=least)
    return replace(problem, sources=sites[:count], sinks=sites[count:])


class _Trial:
    """Mends a design to suit a problem, again and again until its share of work is done."""

    def __init__(self, problem: DesignProblem, deadline: float, progress: Progress) -> None:
        self._deadline, self._progress = deadline, progress
        self._work = 0
        self._tick(0)
        self._graph = FlowGraph(terms_of(problem))

    def cheapest(self, outcome: Outcome, site: int, seed: int) -> Design | None:
        graph, engine = self._graph, PYTHON
        if outcome.engine == NUMBA:
            engine = compiled_engine(lambda engine: graph.workspace(engine, 0)) or PYTHON
        search = Search(graph, engine, seed=seed, report=self._tick)
        start = graph.edge_flows(outcome.design.flows)
        work = max(_SHARE_OF_WORK * quick_work(graph, engine), _LEAST_WORK)
        while self._work < work:
            search.adopt(start)
        standing = Standing(graph.terms)
        for state in search.finalists(1):
            flows = graph.design_flows(state.flows)
            standing.consider(own_change(graph.terms.problem, outcome.design.flows, flows, site))
        return standing.design

    def _tick(self, work: int) -> None:
        self._work += work
        self._progress.advance(0)
        if time.monotonic() > self._deadline:
            raise _OutOfTime
