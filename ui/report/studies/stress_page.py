"""The report of Stress Test."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from statistics import mean, median

import numpy as np

from ....algorithms.core.arrays import Floats
from ....algorithms.core.designs.studies import influences
from ....algorithms.core.designs.studies.stress_results import PERCENTILES
from ....algorithms.core.errors import abridge, percent
from ....algorithms.translation import tr
from ...styles import palette
from ...styles.study_styles import share_classes
from ..amounts import amount, even_column
from ..charts import Bar, bar_chart, histogram
from ..document import bullets, headline, joined, page, paragraph, section, table
from ..figures_read import what_was_read
from .assumptions import assumptions_of, cautions_of
from .plan_fares import how_the_plan_fares
from .share_tables import MOST_ROWS, backbone_table, how_sure, routes_table, sites_table
from .stress_answer import (
    StressReport,
    listed,
    span,
    stress_answer,
    stress_cautions,
)
from .study_map import Lines, Stroke, StudyMap

_PIXELS_A_MILLIMETRE = 3.2


def stress_page(report: StressReport) -> str:
    case, plan = report.case, report.plan
    cautions = [*stress_cautions(report), *cautions_of(case), *(plan.cautions if plan else ())]
    return page(
        report.title or tr("CO2 network: what to build whatever happens"),
        headline(stress_answer(report), _main_figures(report), cautions),
        _map(report),
        section(tr("The spread of the costs"), _spread(report)),
        section(tr("The chance of missing the target"), _missing(report)),
        section(tr("What the cost depends on most"), _influences(report)),
        section(tr("How sure the shares are"), how_sure(report)),
        section(tr("How the plan fares"), how_the_plan_fares(report)),
        section(tr("The backbone: built in nine futures of ten"), backbone_table(report)),
        section(tr("Routes, by how often they are built"), routes_table(report)),
        section(tr("Sites, by how often they are built"), sites_table(report)),
        section(tr("Futures that went wrong"), _troubles(report)),
        what_was_read(case.figures),
        assumptions_of(case, report.test.nominal),
        section(tr("How the futures were drawn"), bullets(_method(report))),
    )


def _main_figures(report: StressReport) -> Iterator[tuple[str, str]]:
    test, money = report.test, report.money
    yield f"{len(test.results):,}", tr("futures")
    if test.cost_percentiles is not None:
        capital = median(result.capital for result in test.results)
        yearly = median(result.yearly_cost for result in test.results)
        yield money.millions(capital), tr("of capital, in the middle")
        net = tr("a year less the credit, in the middle")
        yield (
            money.millions(yearly),
            net if test.nominal.problem.credit else tr("a year, in the middle"),
        )
    if report.target is not None:
        yield (
            percent(test.chance_of_shortfall),
            tr("miss {target} Mt a year", target=amount(report.target)),
        )
    if report.plan is not None:
        regret = mean(result.regret or 0.0 for result in test.results)
        yield money.millions(round(regret, 6), 3), tr("a year: the plan's mean regret")


def _map(report: StressReport) -> str:
    lines: list[Lines] = []
    below = math.inf
    for own in share_classes():
        width = round(_PIXELS_A_MILLIMETRE * own.millimetres, 1)
        stroke = Stroke(own.name, own.colour(palette.TREE), width, (4, 3) * own.is_dashed)
        members = [way.points for way in report.ways if own.least <= way.share < below]
        lines.insert(0, Lines(stroke, members))
        below = own.least
    study_map = StudyMap(report.case, [way.points for way in report.ways])
    ends = (node for way in report.ways[:MOST_ROWS] for node in (way.start, way.end))
    junctions = [node for node in dict.fromkeys(ends) if not report.names.label(node)]
    title = tr("Routes, by the share of the futures that build them.")
    return study_map.whole(title, lines, report.test.sites, junctions)


def _spread(report: StressReport) -> str:
    test, money, nominal = report.test, report.money, report.test.nominal
    if test.cost_percentiles is None:
        return ""
    has_credit = bool(nominal.problem.credit)
    marks = list(zip(test.cost_percentiles, (f"P{share}" for share in PERCENTILES)))
    chart = histogram(
        tr("Cost of a tonne, less the credit") if has_credit else tr("Cost of a tonne"),
        money.tonne_unit,
        tr("Futures"),
        test.costs_per_tonne.tolist(),
        marks,
    )
    columns = {
        tr("Cost ({unit})", unit=money.tonne_unit): (test.costs_per_tonne, nominal.cost_per_tonne),
    }
    for name, figure in (
        (tr("Cost ({unit})", unit=money.yearly_unit), "yearly_cost"),
        (tr("Capital ({unit})", unit=money.capital_unit), "capital"),
        (tr("Captured (Mt/yr)"), "captured"),
    ):
        values = np.array([getattr(result, figure) for result in test.results])
        columns[name] = values, getattr(nominal, figure)
    rows = (
        (name, *even_column([*np.percentile(values, (0, *PERCENTILES, 100)).tolist(), given]))
        for name, (values, given) in columns.items()
    )
    headings = "", tr("Lowest"), "P10", "P50", "P90", tr("Highest"), tr("As given")
    note = tr(
        "A tenth of the futures lie below P10, half below P50, and a tenth above P90. 'As given' "
        "is the design in which every site goes ahead at its own figures."
    )
    return joined(chart, table(headings, rows), paragraph(note, "note"))


def _missing(report: StressReport) -> str:
    test, target = report.test, report.target
    if target is None:
        captured = np.percentile([result.captured for result in test.results], PERCENTILES)
        text = tr(
            "This goal has no target to miss. Eight futures of ten capture {amounts} Mt a year.",
            amounts=span(captured[0], captured[2]),
        )
        return paragraph(text)
    shortfalls = [result.shortfall for result in test.results if result.shortfall]
    low, high = test.share_range(test.chance_of_shortfall)
    values = {"target": amount(target), "total": len(test.results), "high": percent(high)}
    if not shortfalls:
        text = tr(
            "All {total:,} futures meet the target of {target} Mt a year. With this many, the true "
            "chance of missing it may still be up to {high}.",
            **values,
        )
        return paragraph(text)
    text = tr(
        "{count:,} of the {total:,} futures cannot meet the target of {target} Mt a year: a chance "
        "of {share}, which with this many may truly be {low} to {high}. They fall short by {mean} "
        "Mt a year on average, and by {worst} at worst. Their costs are for what they do capture.",
        count=len(shortfalls),
        share=percent(test.chance_of_shortfall),
        low=percent(low),
        mean=amount(mean(shortfalls), 3),
        worst=amount(max(shortfalls), 3),
        **values,
    )
    return paragraph(text)


def _influences(report: StressReport) -> str:
    if report.test.cost_percentiles is None:
        return ""
    found = report.test.influences()
    if not found:
        return paragraph(tr("In these futures, no one site or price stands out from chance."))
    bars = [
        Bar(
            name=_cause(report, one),
            mark=2 if one.cause == influences.DROPS_OUT else 1,
            value=100 * one.explains,
            text=tr(
                "{share:.0%}; {effect} a tonne",
                share=one.explains,
                effect="+" * (one.effect > 0) + report.money.even(one.effect),
            ),
        )
        for one in found
    ]
    note = tr(
        "Each bar is the share of the variance that a cause explains beyond those above it, by "
        "stepwise regression; together {share:.0%}. Beside it is what the cause adds to a tonne, "
        "with costs and capacities at the top of their spreads. Only what stands out from chance "
        "is listed.",
        share=sum(one.explains for one in found),
    )
    title = tr("Share of the variance in the cost of a tonne (%)")
    return joined(bar_chart(title, bars, is_wide=True), paragraph(note, "note"))


def _cause(report: StressReport, influence: influences.Influence) -> str:
    futures = report.test.futures
    if influence.cause == influences.PIPE_PRICES:
        return tr("Pipes cost more")
    who = listed(futures.problem.site_names(influence.sites), 2)
    if len(influence.sites) > 1:
        who = tr("The group {name}", name=futures.risks[influence.sites[0]].group)
    return {
        influences.DROPS_OUT: tr("{site} drops out", site=who),
        influences.COSTS: tr("{site} costs more", site=who),
        influences.CAPACITY: tr("{site} holds more", site=who),
    }[influence.cause]


def _troubles(report: StressReport) -> str:
    """Futures with the same reason share a row."""
    draws = defaultdict(list)
    for draw, reason in report.test.failures.items():
        draws[tr("Failed, and left out: {reason}", reason=reason)].append(draw + 1)
    for result in report.test.results:
        if reason := result.broken_commitment:
            draws[tr("Designed without must_build: {reason}", reason=reason)].append(
                result.draw + 1
            )
    rows = [(abridge(own), reason) for reason, own in draws.items()]
    rest = tr("The table of futures has {count:,} more reasons.", count=len(rows) - MOST_ROWS)
    return joined(
        table((tr("Futures"), tr("What happened")), rows[:MOST_ROWS], 2),
        paragraph(rest if len(rows) > MOST_ROWS else "", "note"),
    )


def _method(report: StressReport) -> Iterator[str]:
    futures = report.test.futures
    if report.target is not None:
        yield tr(
            "Each future meets {target} Mt a year at the least cost, or as much of it as it can.",
            target=amount(report.target, 6),
        )
    elif report.captures_all:
        yield tr("Each future captures all that it can store, at the least cost.")
    else:
        yield tr("Each future builds only what the credit repays.")
    yield tr(
        "The chance that a site goes ahead is {chance}.", chance=_given(futures.by_site("chance"))
    )
    yield tr(
        "The spread of a site's costs is {costs} either way, of a storage site's capacity "
        "{capacity}, and of all pipe prices together {pipes}. Any value within a spread is as "
        "likely as any other.",
        costs=_given(futures.by_site("cost_spread")),
        capacity=_given(futures.by_site("capacity_spread")[len(futures.problem.sources) :]),
        pipes=percent(futures.cost_spread),
    )
    if groups := sorted({risk.group for risk in futures.risks if risk.group}):
        yield tr("The sites of a group share their draws: {groups}.", groups=abridge(groups))
    yield tr(
        "Outside a group, sites are drawn apart, so their costs partly cancel: a rise that "
        "strikes all alike would spread the cost more. The credit and the links do not move."
    )
    yield tr(
        "Each future is designed with full knowledge of it, by a quick search on the candidate "
        "routes. None is proven the cheapest, or refined on a raster. The seed is {seed}.",
        seed=futures.seed,
    )


def _given(shares: Floats) -> str:
    low, high = percent(shares.min()), percent(shares.max())
    return low if low == high else tr("{low} to {high}", low=low, high=high)
