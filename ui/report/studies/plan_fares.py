"""The part of a stress test's report that says how a given plan fares."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ....algorithms.core.arrays import Floats
from ....algorithms.core.designs.studies.stress_results import PERCENTILES
from ....algorithms.layers.designs.studies.given_plan import GivenPlan
from ....algorithms.translation import tr
from ...styles import palette
from ...styles.study_styles import SELDOM
from ..amounts import Cell
from ..charts import histogram
from ..document import joined, paragraph, table
from .stress_answer import StressReport, listed
from .study_map import Lines, Stroke, StudyMap

_MOST_PIPES, _WORST_FUTURES, _MOST_SITES_NAMED = 15, 5, 5


def how_the_plan_fares(report: StressReport) -> str:
    plan, money = report.plan, report.money
    if plan is None:
        return ""
    regrets = np.array([result.regret for result in report.test.results]).round(6)
    percentiles = np.percentile(regrets, PERCENTILES).tolist()
    text = tr(
        "With the pipes of '{plan}' already built, a future costs {mean} a year more on average "
        "than with a free hand. That is the plan's regret. It is at most {high} in nine futures "
        "of ten, and {worst} at worst.",
        plan=plan.name,
        mean=money.millions(regrets.mean(), 3),
        high=money.millions(percentiles[2], 3),
        worst=money.millions(regrets.max(), 3),
    )
    marks = list(zip(percentiles, (f"P{share}" for share in PERCENTILES)))
    chart = histogram(tr("Regret"), money.yearly_unit, tr("Futures"), regrets.tolist(), marks)
    return joined(
        paragraph(text),
        chart,
        paragraph(" ".join(_notes(plan, regrets)), "note"),
        _idle_pipes(report, plan),
        _worst_futures(report, plan, regrets),
    )


def _notes(plan: GivenPlan, regrets: Floats) -> Iterator[str]:
    yield tr(
        "The plan's pipes are paid for at each future's prices, used or not. Sites, links and "
        "further pipes are still chosen to suit the future."
    )
    if plan.has_own_lines:
        yield tr(
            "The plan has lines of its own, which may be cheaper than the candidate routes to "
            "which the free hand keeps. That lowers the regret, even below zero."
        )
    elif regrets.min() < 0:
        yield tr("Below zero, the plan led the search to a better design than it found alone.")


def _idle_pipes(report: StressReport, plan: GivenPlan) -> str:
    shares = plan.idleness(report.test).mean(axis=0).tolist()
    idle = [(share, pipe) for share, pipe in zip(shares, plan.features) if share]
    if not idle:
        return paragraph(tr("Every pipe of the plan carries CO2 in every future."))
    idle.sort(key=lambda pair: (-pair[0], -pair[1].length_km))
    headings = tr("From"), tr("To"), tr("Idle in"), tr("Planned flow (Mt/yr)"), tr("Length (km)")
    rows = (
        (pipe.start, pipe.end, report.share(share), pipe.flow, pipe.length_km)
        for share, pipe in idle[:_MOST_PIPES]
    )
    text = tr(
        "Of the plan's {total:,} pipes, {count:,} lie idle in some future. These do most often, "
        "with junctions numbered as in the plan:",
        count=len(idle),
        total=len(shares),
    )
    return joined(_map(report, plan, shares), paragraph(text, "lead"), table(headings, rows, 2))


def _map(report: StressReport, plan: GivenPlan, idle_shares: list[float]) -> str:
    often = Lines(Stroke(tr("Idle in 50% of futures or more"), palette.TREE, 6), [])
    at_times = Lines(Stroke(tr("Idle in 10 to 50%"), palette.ORANGE, 4), [])
    seldom = Lines(Stroke(tr("Idle in under 10%"), palette.BLUE, 2), [])
    for share, pipe in zip(idle_shares, plan.features):
        kind = often if share >= 0.5 else at_times if share >= SELDOM else seldom
        kind.points.append(pipe.points)
    study_map = StudyMap(report.case, [pipe.points for pipe in plan.features])
    title = tr("The plan's pipes, by how often they lie idle.")
    return study_map.whole(title, [seldom, at_times, often], report.test.sites)


def _worst_futures(report: StressReport, plan: GivenPlan, regrets: Floats) -> str:
    test, money, idle_km = report.test, report.money, plan.idle_km(report.test)
    problem = test.futures.problem
    nodes = [node for pipe in plan.pipes for node in (pipe.tail, pipe.head)]
    is_on_plan = np.isin(problem.site_nodes, nodes)
    rows: list[list[Cell]] = []
    for index in np.argsort(-regrets, kind="stable")[:_WORST_FUTURES].tolist():
        result = test.results[index]
        gone = problem.site_names(
            np.flatnonzero(is_on_plan & ~test.futures.draw(result.draw).goes_ahead)
        )
        sites = listed(gone, _MOST_SITES_NAMED) if gone else tr("none")
        figures = result.yearly_cost, float(regrets[index]), float(idle_km[index])
        rows.append([str(result.draw + 1), sites, *figures])
    headings = (
        tr("Future"),
        tr("Sites on the plan that drop out"),
        tr("Free hand ({unit})", unit=money.yearly_unit),
        tr("Regret ({unit})", unit=money.yearly_unit),
        tr("Idle (km)"),
    )
    text = tr("The plan fares worst in these futures. The table of futures has them all.")
    return joined(paragraph(text, "lead"), table(headings, rows, 2))
