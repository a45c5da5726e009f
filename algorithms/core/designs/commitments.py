"""Whether must_build and min_flow can all hold, and which sites are at odds if not."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Bools, Floats
from ..errors import InputError, abridge
from ..plans.solver import Solver, solves_whole_numbers
from ..progress import Progress
from .capacity import ROUNDING, connected_parts, delivery, site_rates
from .proof.draft import Draft, handy_unit
from .terms import Terms

_SOLVER_SECONDS = 20


class TargetOutOfReach(InputError):
    """Least flows allow no design at the target. `most` is the nearest below it that they do."""

    def __init__(self, target: float, most: float, sites: str) -> None:
        super().__init__(
            "The target of {target:,.10g} Mt a year cannot be met exactly, because of the min_flow "
            "of these sites: {sites}. The nearest below it is {most:.10g}. Change the target, or "
            "their min_flow.",
            target=target,
            most=most,
            sites=sites,
        )
        self.most = most


def check_commitments(terms: Terms) -> None:
    """The contradictions that have one plain cause."""
    problem, sites = terms.problem, terms.sites
    rates, committed = site_rates(problem), sites.least * sites.is_bound
    if (is_too_small := committed > rates * (1 + ROUNDING)).any():
        raise InputError(
            "These sites must be built, but their min_flow is more than they can handle in a "
            "year: {sites}. Lower their min_flow, or raise their capacity.",
            sites=_names(terms, is_too_small),
        )
    for side in (sites.is_source, ~sites.is_source):
        if problem.target is not None and committed[side].sum() > problem.target * (1 + ROUNDING):
            raise InputError(
                "These sites must be built, and handle at least {least:,.10g} Mt a year, which is "
                "more than the target of {target:,.10g}: {sites}. Raise the target, clear their "
                "must_build, or give them a lower min_flow.",
                least=committed[side].sum(),
                target=problem.target,
                sites=_names(terms, side & sites.is_bound),
            )
    _check_storage_for(terms, rates, committed)


def _check_storage_for(terms: Terms, rates: Floats, committed: Floats) -> None:
    sites = terms.sites
    needed = committed[sites.is_source].sum()
    most = delivery(terms.problem, np.where(sites.is_source, committed, rates))
    if most.amount < needed * (1 - ROUNDING):
        is_stranded = sites.is_source & sites.is_bound & most.has_more[sites.nodes]
        raise InputError(
            "These sites must be built, but the storage that they can reach lacks room for "
            "{lacking:,.6g} Mt a year: {sites}. Add storage, routes or links, clear their "
            "must_build, or give them a lower min_flow.",
            lacking=needed - most.amount,
            sites=_names(terms, is_stranded),
        )


def contradiction(terms: Terms) -> InputError:
    return InputError(
        "No design was found that meets the goal together with the must_build and min_flow of "
        "these sites: {sites}. Check that each can reach enough capture or storage, and loosen "
        "some of them.",
        sites=_names(terms, terms.sites.least > 0),
    )


def with_least_flows_settled(terms: Terms, progress: Progress) -> Terms | None:
    """Terms in which each site with a least flow is either bound or closed, and all can hold.

    Which sites to choose is as hard as making up a sum from given numbers, so the solver does it.
    Without one there is no answer.
    """
    sites, target = terms.sites, terms.problem.target
    has_choice = (sites.least > 0) & ~sites.is_bound & (sites.most > 0)
    if not has_choice.any():
        _check_target_needs_no_closed_site(terms)
        raise contradiction(terms)
    if not solves_whole_numbers():
        return None
    amounts = _most_that_can_be_captured(terms, has_choice, progress)
    if amounts is None:
        return None
    captured = float(amounts[sites.is_source].sum())
    if target is not None and captured < target * (1 - 1e-7):
        most = float(f"{captured:.10g}")
        raise TargetOutOfReach(target, most, _names(terms, (sites.least > 0) & ~sites.is_bound))
    is_closed = has_choice & (amounts < sites.least / 2)
    settled = sites._replace(
        is_bound=sites.is_bound | (has_choice & ~is_closed),
        most=np.where(is_closed, 0.0, sites.most),
    )
    return replace(terms, sites=settled)


def _check_target_needs_no_closed_site(terms: Terms) -> None:
    """A site whose least flow is beyond the target is closed."""
    target, sites = terms.problem.target, terms.sites
    most = delivery(terms.problem, sites.most).amount
    if target is not None and most < target * (1 - ROUNDING):
        raise TargetOutOfReach(target, most, _names(terms, (sites.least > 0) & (sites.most == 0)))


def _most_that_can_be_captured(
    terms: Terms, has_choice: Bools, progress: Progress
) -> Floats | None:
    """Each site's amount, up to the total. Pipes carry anything, so each part is one node."""
    sites, mt, draft = terms.sites, handy_unit(terms.total), Draft()
    parts = connected_parts(terms.problem)
    balances: dict[int, list[tuple[int, float]]] = {part: [] for part in parts.tolist()}
    for index, is_source in enumerate(sites.is_source.tolist()):
        least, most = min(sites.least[index], sites.most[index]) / mt, sites.most[index] / mt
        flow = draft.variable(-is_source, most, least=least * sites.is_bound[index])
        balances[parts[sites.nodes[index]]].append((flow, 1 if is_source else -1))
    for index in np.flatnonzero(has_choice).tolist():
        opened = draft.variable(0, 1, whole=True)
        draft.row([(index, 1), (opened, -sites.most[index] / mt)])
        draft.row([(opened, sites.least[index] / mt), (index, -1)])
    for link in terms.problem.links:
        most = min(link.capacity, terms.total) / mt
        flow = draft.variable(0, most, least=0 if link.one_way else -most)
        balances[parts[link.tail]].append((flow, -1))
        balances[parts[link.head]].append((flow, 1))
    for balance in balances.values():
        draft.row(balance, low=0)
    draft.row(((index, 1) for index in range(len(terms.problem.sources))), high=terms.total / mt)

    with Solver() as solver:
        solution = solver.solve(draft.program(), progress.quiet(), _SOLVER_SECONDS)
    if solution.is_infeasible:
        raise contradiction(terms)
    return None if solution.values is None else mt * solution.values[: len(sites.nodes)]


def _names(terms: Terms, chosen: Bools) -> str:
    return abridge(terms.problem.site_names(np.flatnonzero(chosen)))
