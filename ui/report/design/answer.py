"""The headline: the answer, its main figures, and what a reader must know before trusting them."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import compress

from ....algorithms.core.designs.costing import Design
from ....algorithms.layers.designs.design_tables import pipe_km
from ....algorithms.layers.plans.figures import Values
from ....algorithms.translation import tr
from ..amounts import amount
from ..document import headline
from ..tree_page import cautions_of
from .losers import about_a_cheaper_design
from .prices import about_low_prices
from .report import DesignReport


def design_headline(report: DesignReport) -> str:
    cautions = [
        *report.cautions,
        *cautions_of(report.plan),
        about_low_prices(report),
        _about_a_short_search(report),
        about_a_cheaper_design(report),
    ]
    return headline(design_answer(report), _main_figures(report), cautions)


def design_answer(report: DesignReport) -> str:
    if not report.design.captured:
        return _nothing_captured(report)
    return " ".join(filter(None, (_cost(report), _capital(report), _with_credit(report))))


def _nothing_captured(report: DesignReport) -> str:
    design, money = report.design, report.money
    if design.problem.target is None:
        credit = money.plain(design.problem.credit)
        reason = tr("no design was found that pays at {credit} a tonne", credit=credit)
    else:
        reason = tr("no capture site can send CO2 to storage with room")
    if not any(use.is_built for use in (*design.sources, *design.sinks)):
        return tr("Nothing is built: {reason}.", reason=reason)
    return tr(
        "Nothing is captured: {reason}. The sites that must be built cost {cost} a year.",
        reason=reason,
        cost=money.millions(design.yearly_cost),
    )


def _before_credit(design: Design) -> float:
    return design.yearly_cost - design.split.credit


def _cost(report: DesignReport) -> str:
    design, money = report.design, report.money
    means = tr("{km} km of pipe", km=amount(pipe_km(design)))
    if count := sum(use.is_built for use in design.links):
        links = tr("1 link") if count == 1 else tr("{count:,} links", count=count)
        means = tr("{pipes} and {links}", pipes=means, links=links)
    return tr(
        "Capturing and storing {captured} Mt of CO2 a year takes {means}, and costs {cost} a year, "
        "or {unit} a tonne.",
        captured=amount(design.captured),
        means=means,
        cost=money.millions(_before_credit(design)),
        unit=money.plain(_before_credit(design) / design.captured),
    )


def _without_capital(report: DesignReport) -> int:
    """The built sites whose capital, if they have any, is hidden in a cost for a tonne."""

    def is_by_the_tonne(values: Values) -> bool:
        names_capital = "fixed_cost" in values or "well_cost" in values
        return bool(values.get("unit_cost") or (values.get("var_om") and not names_capital))

    return sum(map(is_by_the_tonne, compress(report.figures.values, report.plan.used)))


def _capital(report: DesignReport) -> str:
    capital, count = report.money.millions(report.design.capital), _without_capital(report)
    if not count:
        return tr("That includes paying off {capital} of capital.", capital=capital)
    return tr(
        "That includes paying off {capital} of capital, not counting that of {sites} priced by "
        "the tonne.",
        capital=capital,
        sites=tr("1 site") if count == 1 else tr("{count:,} sites", count=count),
    )


def _with_credit(report: DesignReport) -> str:
    design, problem, money = report.design, report.design.problem, report.money
    if not problem.credit:
        return ""
    credit = money.plain(problem.credit)
    if problem.levelised_credit != problem.credit:
        credit = tr(
            "{credit} for {years} years, worth {level} over all {life},",
            credit=credit,
            years=amount(problem.credit_years or 0),
            level=money.plain(problem.levelised_credit),
            life=amount(problem.years),
        )
    net = abs(design.yearly_cost)
    values = {
        "credit": credit,
        "net": money.millions(net),
        "unit": money.plain(net / design.captured),
    }
    if design.yearly_cost < 0:
        return tr("With a credit of {credit} it earns {net} a year, or {unit} a tonne.", **values)
    return tr("With a credit of {credit} it costs {net} a year, or {unit} a tonne.", **values)


def _main_figures(report: DesignReport) -> Iterator[tuple[str, str]]:
    design, money = report.design, report.money
    if not design.captured:
        return
    cost, has_credit = _before_credit(design), bool(design.problem.credit)
    yield f"{amount(design.captured)} Mt", tr("of CO2 a year")
    yield money.millions(cost), tr("a year, before the credit") if has_credit else tr("a year")
    is_whole = not _without_capital(report)
    yield money.millions(design.capital), tr("of capital") if is_whole else tr("of known capital")
    yield money.plain(cost / design.captured), tr("a tonne")
    if has_credit:
        name = tr("earned a year") if design.yearly_cost < 0 else tr("a year, after the credit")
        yield money.millions(abs(design.yearly_cost)), name
    yield f"{amount(pipe_km(design))} km", tr("of new pipe")


def _about_a_short_search(report: DesignReport) -> str:
    """A search with a proof nearly always takes its whole time, and that is no fault."""
    if report.in_network.proven or not (report.search.quick and report.in_network.cut_short):
        return ""
    return tr(
        "The time limit of {seconds} s ended the search early, so a longer one may well find a "
        "cheaper design.",
        seconds=amount(report.search.time_limit),
    )
