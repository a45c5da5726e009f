"""The report of Cost Curve."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....algorithms.core.designs.costing import Design
from ....algorithms.core.designs.studies.curve import CostCurve
from ....algorithms.core.errors import abridge, percent
from ....algorithms.layers.designs.case import DesignCase
from ....algorithms.layers.designs.design_tables import pipe_km
from ....algorithms.translation import tr
from ...styles import palette
from ..amounts import Cell, Money, amount, fixed
from ..charts import Point, Series, line_chart
from ..document import bullets, headline, joined, page, paragraph, section, table
from ..figures_read import what_was_read
from .assumptions import assumptions_of, cautions_of
from .curve_changes import JUMP_FACTOR, JUMP_SHARE, Change, built_sites, changes_of, jumps_among
from .study_map import Lines, SmallMap, Stroke, StudyMap

_MOST_JUMPS_TOLD = 5


@dataclass(frozen=True)
class CurveReport:
    """An empty `title` is the usual."""

    case: DesignCase
    curve: CostCurve
    title: str = ""
    seed: int = 0

    @property
    def money(self) -> Money:
        return Money(self.case.currency)

    @cached_property
    def targets(self) -> list[str]:
        """For columns: with the same decimals, enough for those that a user has typed."""
        targets = [step.target for step in self.curve.steps]
        decimals = max(len(amount(target).partition(".")[2]) for target in targets)
        return [fixed(target, decimals) for target in targets]

    @cached_property
    def changes(self) -> list[Change]:
        return changes_of(self.curve)


def curve_answer(report: CurveReport) -> str:
    sentences = _about_costs(report), _about_credit(report), _about_phases(report)
    return " ".join(filter(None, sentences))


def _about_costs(report: CurveReport) -> str:
    steps, money = report.curve.steps, report.money
    first, last = steps[0], steps[-1]
    values = {
        "net": tr(", less the credit,") if report.case.problem.credit else "",
        "first": amount(first.target),
        "first_cost": money.even(first.design.yearly_cost / first.target),
    }
    if len(steps) == 1:
        return tr("A tonne{net} costs {first_cost} at {first} Mt of CO2 a year.", **values)
    return tr(
        "A tonne{net} costs {first_cost} on average at {first} Mt of CO2 a year, and {last_cost} "
        "at {last}. In the last {added} Mt, each further tonne costs {marginal}.",
        last=amount(last.target),
        last_cost=money.even(last.design.yearly_cost / last.target),
        added=amount(last.target - steps[-2].target),
        marginal=money.even(last.marginal_cost),
        **values,
    )


def _about_credit(report: CurveReport) -> str:
    if not report.case.problem.credit:
        return ""
    best = min(report.curve.steps, key=lambda step: step.design.yearly_cost)
    if best.design.yearly_cost >= 0:
        return tr("The credit repays none of these steps.")
    return tr(
        "Of these steps, {target} Mt earns most: {earned} a year.",
        target=amount(best.target),
        earned=report.money.millions(-best.design.yearly_cost),
    )


def _about_phases(report: CurveReport) -> str:
    at_once, last = report.curve.at_once, report.curve.steps[-1]
    if at_once is None or len(report.curve.steps) == 1:
        return ""
    money, extra = report.money, last.design.yearly_cost - at_once.yearly_cost
    if extra <= 1e-9 * abs(at_once.yearly_cost):
        return tr("Building in these phases costs no more than building for the end at once.")
    return tr(
        "Building in these phases ends {extra} a year dearer than building for the end at once, "
        "or {unit} a tonne.",
        extra=money.millions(extra, 3),
        unit=money.even(extra / last.target),
    )


def curve_page(report: CurveReport) -> str:
    case, money, last = report.case, report.money, report.curve.steps[-1]
    in_phases = report.curve.at_once is not None
    figures = [
        (amount(last.target), tr("Mt a year in the last step")),
        (money.millions(last.design.capital), tr("of capital")),
        (
            money.millions(last.design.yearly_cost),
            tr("a year, less the credit") if case.problem.credit else tr("a year"),
        ),
        (amount(pipe_km(last.design)), tr("km of pipe")),
    ]
    usual = tr("CO2 network: building in phases") if in_phases else tr("CO2 network: cost curve")
    return page(
        report.title or usual,
        headline(curve_answer(report), figures, cautions_of(case)),
        section(tr("The curve"), _chart(report), _steps_table(report)),
        section(tr("What the phases cost"), _phases(report)),
        section(tr("Where the network jumps"), _jumps(report)),
        section(tr("The order in which sites join"), _joining(report)),
        section(tr("The network in each step"), _maps(report)),
        what_was_read(case.figures),
        assumptions_of(case, last.design),
        section(tr("How the steps were found"), bullets(_method(report))),
    )


def _chart(report: CurveReport) -> str:
    steps = report.curve.steps
    average = [Point(step.target, step.design.yearly_cost / step.target) for step in steps]
    marginal = [Point(step.target, step.marginal_cost) for step in steps]
    series = [
        Series(tr("Marginal: each further tonne in a step"), 2, marginal, is_stepped=True),
        Series(tr("Average: all the tonnes so far"), 1, average),
    ]
    has_credit = bool(report.case.problem.credit)
    title = tr("Cost of a tonne, less the credit") if has_credit else tr("Cost of a tonne")
    return line_chart(title, tr("Captured (Mt/yr)"), report.money.tonne_unit, series, is_wide=True)


def _steps_table(report: CurveReport) -> str:
    money = report.money
    headings = (
        tr("Step"),
        tr("Target (Mt/yr)"),
        tr("Cost ({unit})", unit=money.yearly_unit),
        tr("Average ({unit})", unit=money.tonne_unit),
        tr("Marginal ({unit})", unit=money.tonne_unit),
        tr("Capital ({unit})", unit=money.capital_unit),
        tr("Pipes (km)"),
    )
    rows = (
        (
            number,
            report.targets[number - 1],
            step.design.yearly_cost,
            step.design.cost_per_tonne,
            step.marginal_cost,
            step.design.capital,
            pipe_km(step.design),
        )
        for number, step in enumerate(report.curve.steps, 1)
    )
    return table(headings, rows, 0)


def _phases(report: CurveReport) -> str:
    at_once, money = report.curve.at_once, report.money
    if at_once is None or len(report.curve.steps) == 1:
        return ""

    def figures(design: Design) -> list[float]:
        unit = design.yearly_cost / design.captured
        return [design.yearly_cost, unit, design.capital, design.pipes.capital, pipe_km(design)]

    phased, whole = figures(report.curve.steps[-1].design), figures(at_once)
    headings = (
        tr("At the end"),
        tr("Cost ({unit})", unit=money.yearly_unit),
        tr("Average ({unit})", unit=money.tonne_unit),
        tr("Capital ({unit})", unit=money.capital_unit),
        tr("Of that, pipes ({unit})", unit=money.capital_unit),
        tr("Pipes (km)"),
    )
    rows: list[list[Cell]] = [
        [tr("Built in phases"), *phased],
        [tr("Built at once"), *whole],
        [tr("The phases add"), *(round(one - other, 6) for one, other in zip(phased, whole))],
    ]
    note = tr(
        "Each phase is the cheapest found for its own target, with no thought for the next. What "
        "is saved by spending later is not counted."
    )
    return joined(table(headings, rows, has_total=True), paragraph(note, "note"))


def _jumps(report: CurveReport) -> str:
    changes = report.changes
    if len(changes) == 1:
        return ""
    jumps = jumps_among(changes)
    largest = sorted(jumps, key=lambda index: -changes[index].opened_km)[:_MOST_JUMPS_TOLD]
    headings = (
        tr("Step"), tr("Target (Mt/yr)"), tr("New routes (km)"), tr("Routes given up (km)"),
        tr("Sites that join"), tr("Sites that leave"), "",
    )  # fmt: skip
    rows = (
        (
            index + 1,
            report.targets[index],
            change.opened_km,
            change.given_up_km,
            len(change.joining),
            len(change.leaving),
            tr("jump") if index in jumps else "",
        )
        for index, change in enumerate(changes)
    )
    rule = tr(
        "A jump opens over {factor} times the km of routes that the median step does, or gives up "
        "over {share} of the km before it.",
        factor=amount(JUMP_FACTOR),
        share=percent(JUMP_SHARE),
    )
    return joined(
        bullets(_jump_in_words(report, index) for index in sorted(largest))
        or paragraph(tr("No step stands out: the network grows evenly.")),
        table(headings, rows, 0),
        paragraph(rule, "note"),
    )


def _jump_in_words(report: CurveReport, index: int) -> str:
    steps, change = report.curve.steps, report.changes[index]
    text = tr(
        "From {before} to {target} Mt a year, {km} km of routes are new",
        before=amount(steps[index - 1].target),
        target=amount(steps[index].target),
        km=amount(change.opened_km, 3),
    )
    if change.given_up_km:
        text += tr(", and {km} km are given up", km=amount(change.given_up_km, 3))
    problem = report.case.problem
    stores = [site for site in change.joining if site >= len(problem.sources)]
    if stores:
        text += tr("; storage opens at {sites}", sites=abridge(problem.site_names(stores), 5))
    return f"{text}."


def _joining(report: CurveReport) -> str:
    problem, first_steps = report.case.problem, report.curve.joining_steps()
    count = len(problem.sources)

    def names(sites: list[int], index: int) -> str:
        """The largest first."""
        flows = report.curve.steps[index].design.flows
        amounts = np.append(flows.captured, flows.stored)
        ordered = sorted(sites, key=lambda site: -amounts[site])
        return ", ".join(
            tr("{site} (again)", site=name) if first_steps[site] != index else name
            for site, name in zip(ordered, problem.site_names(ordered))
        )

    has_leavers = any(change.leaving for change in report.changes)
    headings = [tr("Step"), tr("Capture"), tr("Storage"), *[tr("Leaving")] * has_leavers]
    rows = (
        [
            _step_name(report, index),
            names([site for site in change.joining if site < count], index),
            names([site for site in change.joining if site >= count], index),
            *[", ".join(problem.site_names(change.leaving))] * has_leavers,
        ]
        for index, change in enumerate(report.changes)
    )
    never = [site for site, step in enumerate(first_steps) if step is None]
    text = tr("No step builds {sites}.", sites=abridge(problem.site_names(never), 40))
    return joined(table(headings, rows, len(headings)), paragraph(text if never else ""))


def _step_name(report: CurveReport, index: int) -> str:
    return f"{index + 1}: {report.targets[index]} Mt/yr"


def _maps(report: CurveReport) -> str:
    case, steps = report.case, report.curve.steps
    points = case.network.points
    links = [
        [link.points for link, use in zip(case.links, step.design.links) if use.is_built]
        for step in steps
    ]
    routes = {route for step in steps for route in step.design.routes}
    shown = [*(points[route] for route in routes), *(line for own in links for line in own)]
    strokes = (
        Stroke(tr("Given up"), palette.GREY, 1.2, (3, 2)),
        Stroke(tr("Link in use"), palette.LINK, 1.6, (6, 3)),
        Stroke(tr("In the step before too"), palette.INK, 1.6),
        Stroke(tr("New in this step"), palette.TREE, 2.6),
    )
    maps = []
    for index, (step, change) in enumerate(zip(steps, report.changes)):
        given_up, kept, opened = (
            [points[route] for route in own]
            for own in (change.given_up, change.kept, change.opened)
        )
        lines = list(map(Lines, strokes, (given_up, links[index], kept, opened)))
        is_built = np.zeros(len(case.order))
        is_built[sorted(built_sites(step.design))] = 1
        cost = report.money.even(step.design.yearly_cost / step.target)
        caption = tr("Step {step}, {cost} a tonne", step=_step_name(report, index), cost=cost)
        maps.append(SmallMap(caption, lines, is_built))
    return StudyMap(case, shown).side_by_side(maps)


def _method(report: CurveReport) -> Iterator[str]:
    yield tr(
        "The marginal cost is the yearly cost added since the step before, over the tonnes added. "
        "It may fall where a step fills a site or a pipe that is already paid for."
    )
    if report.curve.at_once is None:
        yield tr(
            "Each step is designed from nothing, so it may give up what the step before built. For "
            "phases of one project, choose Keep what is built (KEEP_BUILT)."
        )
    else:
        yield tr(
            "Each step keeps the pipes and links of the one before, used or not, and its sites at "
            "no less than their flows. More flow than a pipe was built for needs a second pipe."
        )
    yield tr(
        "Each design is from a quick search on the candidate routes, with the seed {seed}. None is "
        "proven the cheapest, or refined on a raster.",
        seed=report.seed,
    )
