"""Where the pipes' prices come from, and what other prices would do to the same design."""

from __future__ import annotations

from ....algorithms.core.designs.insight.repricing import cost_swings, pipes_priced_by
from ....algorithms.core.designs.pipes import models
from ....algorithms.core.designs.pipes.trends import DEFAULT_TRENDS
from ....algorithms.core.designs.problem import DesignProblem
from ....algorithms.translation import tr
from ..amounts import Money, amount, fixed
from ..document import paragraph, section, table
from .report import DesignReport

_SWING = 0.3


def if_prices_differ(report: DesignReport) -> str:
    design = report.design
    if design.cost_per_tonne is None:
        return ""
    names = {
        "capture": tr("Capture"),
        "pipes": tr("Pipes and pumps") if design.pipes.pumps else tr("Pipes"),
        "storage": tr("Storage"),
        "links": tr("Links"),
    }
    rows = (
        (names[part], *(fixed(cost, 2) for cost in (less, design.cost_per_tonne, more)))
        for part, (less, more) in cost_swings(design, _SWING).items()
    )
    values = {"share": _SWING, "unit": report.money.tonne_unit}
    headings = (
        tr("Price that differs"),
        tr("{share:.0%} less ({unit})", **values),
        tr("As priced ({unit})", **values),
        tr("{share:.0%} more ({unit})", **values),
    )
    text = tr(
        "The whole cost of a tonne{net}, if one price differs and the same design is built. A "
        "design made for those prices could cost less.",
        net=tr(" after the credit") if design.problem.credit else "",
    )
    return section(tr("If prices differ"), paragraph(text), table(headings, rows))


def price_source(problem: DesignProblem, money: Money) -> str:
    model = problem.pipe_model
    if model is not None and model.price_year is not None:
        text = tr(
            "Pipe prices: {name}, in {money} of {year}, from {source}.",
            name=model.name,
            money=tr("US dollars") if model.currency == "$" else tr("euros"),
            year=model.price_year,
            source=model.source,
        )
    elif model is not None:
        text = tr("Pipe prices: the user's own table of sizes, which names no year.")
    elif problem.trends == DEFAULT_TRENDS:
        text = tr(
            "Pipe prices: the trends of SimCCS's southeast example, in US dollars of no stated "
            "year."
        )
    else:
        text = tr("Pipe prices: the user's own trends, which name no year.")
    if problem.price_factor == 1:
        return text
    scaled = tr(
        "They are multiplied by {factor}, and shown in {currency}.",
        factor=amount(problem.price_factor, 6),
        currency=money.currency,
    )
    return f"{text} {scaled}"


def has_low_us_prices(problem: DesignProblem) -> bool:
    """Whether they are Brown's, for any region."""
    model = problem.pipe_model
    return model is not None and model.source == models.us_pipe_model().source


def low_us_prices() -> str:
    return tr(
        "These pipe prices may be low: they came out 30 to 55% under the cost of two real CO2 "
        "pipelines, Green and Greencore."
    )


def about_low_prices(report: DesignReport) -> str:
    """Nothing unless they are the usual ones for the United States."""
    design, money = report.design, report.money
    if not (has_low_us_prices(design.problem) and design.pipes.pipes and design.captured):
        return ""
    high = pipes_priced_by(design, models.us_high_pipe_model())
    more = high.yearly_cost - design.pipes.yearly_cost
    before_credit = design.yearly_cost - design.split.credit
    at_high_prices = tr(
        "At the high US prices (Parker, 2004), the same design's transport costs {high} a year "
        "instead of {low}, its capital is {capital}, and a tonne costs {unit}{gross}.",
        high=money.millions(design.split.transport + more),
        low=money.millions(design.split.transport),
        capital=money.millions(design.capital + high.capital - design.pipes.capital),
        unit=money.plain((before_credit + more) / design.captured),
        gross=tr(" before the credit") if design.problem.credit else "",
    )
    return f"{low_us_prices()} {at_high_prices}"
