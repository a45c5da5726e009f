"""How the design was found, and how much cheaper another could be."""

from __future__ import annotations

from ....algorithms.translation import tr
from ..amounts import amount
from ..document import paragraph, section
from .report import DesignReport


def how_it_was_found(report: DesignReport) -> str:
    texts = _verdict(report), _why_not_proven(report), _refining(report), _settings(report)
    return section(tr("How the design was found"), *map(paragraph, texts))


def design_proof(report: DesignReport) -> str:
    """For the log, where the search has already said why it has no proof."""
    return " ".join(filter(None, (_verdict(report), _refining(report))))


def _verdict(report: DesignReport) -> str:
    outcome, money = report.in_network, report.money
    cost = outcome.design.yearly_cost
    return tr(
        "{verdict} The design chosen there costs {cost} a year, and none costs less than "
        "{bound}: a gap of {gap} a year.",
        verdict=tr("Proven the cheapest in the candidate network, to within 0.01%.")
        if outcome.proven
        else tr("The cheapest that was found in the candidate network, but not proven so."),
        cost=money.millions(cost, 6),
        bound=money.millions(outcome.bound, 6),
        gap=money.gap(cost, outcome.bound),
    )


def _why_not_proven(report: DesignReport) -> str:
    outcome, model = report.in_network, report.design.problem.pipe_model
    if outcome.proven:
        return ""
    if report.search.quick:
        reason = tr(
            "A quick search tries no proof. Its bound counts the sites alone, as if transport "
            "were free, so the gap would be wide even for the cheapest design."
        )
    elif model is not None and model.pumping is not None:
        reason = tr(
            "That is usual with pumps. The bound must allow for the least that pipes and pumps "
            "could ever cost, so a gap remains even for the cheapest design, however long the "
            "search."
        )
    elif outcome.cut_short:
        reason = tr("The time limit ended the search, as it does on most large networks.")
    else:
        reason = ""
    meaning = tr("The gap is the most that another design could save, not an estimate of a saving.")
    return f"{reason} {meaning}".strip()


def _refining(report: DesignReport) -> str:
    if report.plan.surface is None:
        return ""
    return tr(
        "Refining its routes on the raster then saved {saving} a year. That bound does not hold "
        "for routes outside the network: for those it is known only that the sites alone cost at "
        "least {bound} a year.",
        saving=report.money.millions(report.plan.saving, 3),
        bound=report.money.millions(report.bound, 6),
    )


def _settings(report: DesignReport) -> str:
    search = report.search
    return tr(
        "Search: {kind}, with the seed {seed} and a time limit of {seconds} s.",
        kind=tr("quick") if search.quick else tr("with an attempt at a proof"),
        seed=search.seed,
        seconds=amount(search.time_limit),
    )
