"""What was assumed, and what the costs leave out."""

from __future__ import annotations

from collections.abc import Iterator

from ....algorithms.core.designs.pipes.trends import trend_limits, utilisation
from ....algorithms.core.designs.problem import DesignProblem
from ....algorithms.translation import tr
from ..amounts import Cell, Money, amount
from ..document import bullets, section, table
from ..tree_page import sources_of
from .report import DesignReport


def assumptions_section(report: DesignReport) -> str:
    problem, money = report.design.problem, report.money
    texts = (
        _goal(problem),
        *about_money(problem, money),
        *sources_of(report.plan),
        *about_pipes(problem, report.easy_km),
    )
    return section(tr("Assumptions and units"), bullets(texts), own_prices(problem, money))


def _goal(problem: DesignProblem) -> str:
    if problem.target is None:
        return tr("The goal is to build only what pays.")
    return tr("The goal is {target} Mt a year at the least cost.", target=amount(problem.target, 6))


def about_money(problem: DesignProblem, money: Money) -> Iterator[str]:
    yield tr(
        "The project runs for {years} years, over which each storage site's capacity is spread. "
        "Each year it pays {crf}% of the capital.",
        years=amount(problem.years),
        crf=amount(100 * problem.crf),
    )
    credit = money.plain(problem.credit)
    if not problem.credit:
        yield tr("No credit is paid for the CO2 that is stored.")
    elif problem.levelised_credit == problem.credit:
        yield tr("A credit of {credit} a tonne is paid in all those years.", credit=credit)
    else:
        yield tr(
            "A credit of {credit} a tonne is paid for the first {years} years. At the interest "
            "that the payment on capital implies, it is worth {level} in every year, and counts "
            "as that.",
            credit=credit,
            years=amount(problem.credit_years or 0),
            level=money.plain(problem.levelised_credit),
        )
    yield tr(
        "Mt is millions of tonnes, and {unit} is money in millions. A yearly cost is the "
        "payment on capital, plus operation and maintenance (O&M). A price for a tonne counts as "
        "O&M, even if it covers capital. The sites' figures are taken as given, in the money of "
        "whatever year they have.",
        unit=money.capital_unit,
    )


def about_pipes(problem: DesignProblem, easy_km: float) -> Iterator[str]:
    yield tr(
        "A km of route that costs {easy} is priced as one km of pipe on easy ground, and others "
        "in proportion. CO2 may pass a site that is not built.",
        easy=amount(easy_km),
    )
    model = problem.pipe_model
    if model is None and utilisation(problem.trends) != 1:
        share = amount(100 * utilisation(problem.trends))
        yield tr("Pipes run at {share}% of their capacity.", share=share)
    if model is not None and model.pumping is not None:
        conditions = model.pumping.conditions
        yield tr(
            "Pipes carry pure, liquid CO2, and are sized to move a year's flow in {share:.0%} of "
            "its hours. It enters at {inlet} MPa, and a pump stands wherever it would fall below "
            "{outlet}.",
            share=conditions.capacity_factor,
            inlet=amount(conditions.inlet_mpa, 3),
            outlet=amount(conditions.outlet_mpa, 3),
        )


def left_out(problem: DesignProblem) -> str:
    model = problem.pipe_model
    pressure = tr("Pumps and pressure, unless the pipe prices allow for them.")
    if model is not None and model.pumping is not None:
        pressure = tr(
            "Climbs: pressure is worked out as if the ground were level, so a pipe that climbs "
            "may need more pumps."
        )
    texts = (
        pressure,
        tr("The first compression, at the capture site, unless that site's cost includes it."),
        tr("Losses and impurities, and the CO2 that capture and transport emit themselves."),
        tr("Timing: all is built at once, and runs evenly from the first year to the last."),
    )
    return section(tr("What is left out"), bullets(texts))


def own_prices(problem: DesignProblem, money: Money) -> str:
    """The trends, or a user's own sizes, for a km of easy ground and times the price factor."""
    model, unit, factor = problem.pipe_model, money.capital_unit, problem.price_factor
    if model is None:
        return _trends(problem, unit)
    if model.price_year is not None:
        return ""
    headings = (
        tr("Size (in)"),
        tr("Carries (Mt/yr)"),
        tr("{unit} a km", unit=unit),
        tr("O&M: {unit} a km", unit=money.yearly_unit),
    )
    rows = (
        (amount(size.inches), size.capacity, *size.construction.times(factor))
        for size in model.sizes
    )
    return table(headings, rows)


def _trends(problem: DesignProblem, unit: str) -> str:
    *limits, _ = trend_limits(problem.trends)
    flows = [tr("Up to {flow} Mt/yr", flow=amount(limit)) for limit in limits] + [tr("Any flow")]
    headings = [
        tr("Pipe"),
        tr("{unit} a km for each Mt/yr", unit=unit),
        tr("{unit} a km", unit=unit),
    ]
    if any(trend.row_slope or trend.row_intercept for trend in problem.trends):
        headings += tr("Right of way: for each Mt/yr"), tr("Right of way: a km")
    rows: Iterator[tuple[Cell, ...]] = (
        (flow, *(problem.price_factor * float(price) for price in trend[: len(headings) - 1]))
        for flow, trend in zip(flows, problem.trends)
    )
    return table(headings, rows)
