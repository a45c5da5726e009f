"""Why the nearest of the unbuilt sites lost."""

from __future__ import annotations

import numpy as np

from ....algorithms.core.designs.costing import Design
from ....algorithms.core.designs.insight.losers import Loser
from ....algorithms.core.errors import abridge
from ....algorithms.translation import tr
from ..amounts import Cell, fixed
from ..document import paragraph, section, table
from .report import DesignReport

# Of a sum or a flow: a smaller change is rounding.
_SAME = 1e-6
_MOST_DISPLACED = 3
# Of all the sums of a design.
_WORTH_A_CAUTION = 1e-3


def nearest_losers_section(report: DesignReport) -> str:
    losers, base, money = report.losers, report.in_network.design, report.money
    parts = [tr("Capture"), tr("Transport"), tr("Storage")]
    if any(_captures_more(loser, base) and base.problem.credit for loser in losers.nearest):
        parts.append(tr("Credit"))
    headings = (
        tr("Site"),
        tr("Why not"),
        tr("Flow (Mt/yr)"),
        *parts,
        tr("Adds at most ({unit})", unit=money.yearly_unit),
        tr("Adds at most ({unit})", unit=money.tonne_unit),
    )
    rows = table(headings, (_row(report, loser, len(parts)) for loser in losers.nearest), 2)
    late = tr("Time ran out before all the likely sites were tried.") if losers.cut_short else ""
    title = tr("Why the nearest other sites were not built")
    return section(title, rows and paragraph(_method(report)), rows, paragraph(late))


def _method(report: DesignReport) -> str:
    text = tr(
        "Each site below looked close, and was put into the design in turn, for the same goal. The "
        "table gives the cheapest way that a short search found: what it adds in {unit}, part by "
        "part, and then for each tonne that the site would handle. A site that was so much "
        "cheaper a tonne would at least draw level. A full search with that site committed may "
        "find a way that adds much less.",
        unit=report.money.yearly_unit,
    )
    if report.plan.surface is None:
        return text
    return f"{text} {tr('These figures are on the candidate routes, before refining.')}"


def _row(report: DesignReport, loser: Loser, part_count: int) -> tuple[Cell, ...]:
    base = report.in_network.design
    kind = tr("capture") if loser.is_source else tr("storage")
    changes = np.subtract(loser.design.split, base.split)[:part_count].tolist()
    reason = _reason(loser, base, changes)
    if displaced := _displaced(loser, base):
        names = abridge(base.problem.site_names(displaced), _MOST_DISPLACED)
        reason = tr("{reason}; displaces {sites}", reason=reason, sites=names)
    sums = (fixed(value, 2) for value in (*changes, loser.adds, loser.adds_a_tonne))
    return f"{report.site_names[loser.site]} ({kind})", reason, float(loser.use.amount), *sums


def _reason(loser: Loser, base: Design, changes: list[float]) -> str:
    if abs(loser.adds) <= _SAME * _turnover(base):
        return tr("A tie")
    if loser.adds < 0:
        return tr("Cheaper, and missed by the search")
    if _captures_more(loser, base):
        return tr("It would not pay")
    reasons = tr("Dearer capture"), tr("Dearer transport"), tr("Dearer storage")
    return reasons[int(np.argmax(changes[: len(reasons)]))]


def _captures_more(loser: Loser, base: Design) -> bool:
    return abs(loser.design.captured - base.captured) > _SAME * loser.design.captured


def _displaced(loser: Loser, base: Design) -> list[int]:
    """The sites of its own kind that would handle less, by how much."""
    old, new = base.flows, loser.design.flows
    losses = old.captured - new.captured if loser.is_source else old.stored - new.stored
    order = np.argsort(-losses, kind="stable")
    first = 0 if loser.is_source else len(base.sources)
    return (first + order[losses[order] > _SAME * base.captured]).tolist()


def _turnover(design: Design) -> float:
    return float(np.abs(design.split).sum())


def about_a_cheaper_design(report: DesignReport) -> str:
    """Nothing unless a trial found one that saves enough to matter."""
    best = min(report.losers.nearest, key=lambda loser: loser.adds, default=None)
    if best is None or -best.adds <= _WORTH_A_CAUTION * _turnover(report.in_network.design):
        return ""
    return tr(
        "A design with {site} in it would cost {saving} a year less on the candidate routes. To "
        "get it, search longer, or give that site must_build and min_flow.",
        site=report.site_names[best.site],
        saving=report.money.millions(-best.adds, 3),
    )
