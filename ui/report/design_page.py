"""The report of Design CCS Network."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from html import escape

from ...algorithms.core.designs.bounds import bound_without_pipes
from ...algorithms.core.designs.costing import Design
from ...algorithms.core.designs.pipes.trends import DEFAULT_TRENDS, trend_limits, utilisation
from ...algorithms.core.designs.standing import PROVEN_GAP, Outcome
from ...algorithms.core.designs.terms import terms_of
from ...algorithms.layers.designs.case import SearchSettings
from ...algorithms.layers.designs.design_tables import uses_of
from ...algorithms.layers.links.link_nodes import Link
from ...algorithms.layers.plans.figures import Figures
from ...algorithms.layers.plans.plan import Plan
from ...algorithms.layers.sites.site_reader import CAPTURE, STORAGE
from ...algorithms.translation import tr
from ..styles import palette
from .amounts import amount
from .document import bullets, heading, page, paragraph, table
from .figures_read import what_was_read
from .plan_map import PlanMap
from .tree_page import sources_of


@dataclass(frozen=True)
class DesignReport:
    """`design` is as it stands, and `in_network` as it was before any refining.

    `links` have the lines of the problem's links, in their order. An empty `title` is the usual.
    """

    plan: Plan
    design: Design
    in_network: Outcome
    easy_km: float
    cautions: list[str]
    figures: Figures
    currency: str = "$"
    title: str = ""
    links: Sequence[Link] = ()
    search: SearchSettings = SearchSettings()  # noqa: RUF009

    @property
    def bound(self) -> float:
        """The network's bound does not hold for routes that may leave it."""
        if self.plan.surface is None:
            return self.in_network.bound
        return min(bound_without_pipes(terms_of(self.design.problem)), self.design.yearly_cost)

    @property
    def proven(self) -> bool:
        cost = self.design.yearly_cost
        is_close = self.plan.surface is None or cost - self.bound <= PROVEN_GAP * abs(cost)
        return bool(self.in_network.proven and is_close)


def design_answer(report: DesignReport) -> str:
    design, credit = report.design, report.design.problem.credit
    if not design.captured:
        if design.problem.target is not None:
            return tr("Nothing is built, as no capture site can reach storage with room.")
        return tr(
            "Nothing is built: no design was found that pays at ${credit} a tonne.",
            credit=amount(credit),
        )
    gross = design.yearly_cost + credit * design.captured
    text = tr(
        "Capturing and storing {captured} Mt of CO2 a year takes {km} km of pipe, and costs "
        "${cost}M a year, or ${unit} a tonne.",
        captured=amount(design.captured),
        km=amount(report.plan.km),
        cost=amount(gross),
        unit=amount(gross / design.captured),
    )
    if not credit:
        return text
    net, unit = (amount(abs(design.yearly_cost) / by) for by in (1, design.captured))
    values = {"credit": amount(credit), "net": net, "unit": unit}
    if design.yearly_cost < 0:
        return (
            text
            + " "
            + tr(
                "With a credit of ${credit} it earns ${net}M a year, or ${unit} a tonne.", **values
            )
        )
    return (
        text
        + " "
        + tr("With a credit of ${credit} it costs ${net}M a year, or ${unit} a tonne.", **values)
    )


def design_proof(report: DesignReport) -> str:
    outcome, plan = report.in_network, report.plan
    cost = outcome.design.yearly_cost
    text = tr(
        "{verdict} The design chosen there costs {cost} a year, and none costs less than "
        "{bound}: a gap of ${gap}M a year.",
        verdict=tr("Proven the cheapest in the candidate network, to within 0.01%.")
        if outcome.proven
        else tr("Not proven the cheapest in the candidate network."),
        cost=_millions(cost),
        bound=_millions(outcome.bound),
        gap=amount(round(cost - outcome.bound, 6), 3),
    )
    if plan.surface is None:
        return text
    return (
        text
        + " "
        + tr(
            "Refining its routes on the raster then saved ${saving}M a year. That bound does not "
            "hold for routes outside the network: for those it is known only that the sites alone "
            "cost at least {bound} a year.",
            saving=amount(plan.saving, 3),
            bound=_millions(report.bound),
        )
    )


def _millions(value: float) -> str:
    return "−" * bool(value < 0) + f"${amount(abs(value), 7)}M"


def design_page(report: DesignReport) -> str:
    plan, design = report.plan, report.design
    money = tr("Capital ($M)"), tr("Cost ($M/yr)")
    own = tr("$ a tonne")
    return page(
        tr("CO2 network: what to build"),
        paragraph(design_answer(report), "verdict"),
        *(paragraph(caution, "caution") for caution in report.cautions),
        PlanMap(plan, design.flows.routes).figure(),
        heading(tr("Where the money goes")),
        _split_bar(design),
        table((tr("Part"), *money, own), _split_rows(design)),
        heading(tr("Sites to build")),
        table(
            (tr("Capture site"), tr("Could give (Mt/yr)"), tr("Captures (Mt/yr)"), *money, own),
            _site_rows(report, CAPTURE),
        ),
        table(
            (tr("Storage site"), tr("Holds (Mt)"), tr("Stores (Mt/yr)"), tr("Wells"), *money, own),
            _site_rows(report, STORAGE),
        )
        or paragraph(tr("None.")),
        heading(tr("Pipes to build")),
        table(
            (tr("From"), tr("To"), tr("Flow (Mt/yr)"), tr("Length (km)"), *money),
            _pipe_rows(report),
            2,
        )
        or paragraph(tr("None.")),
        heading(tr("Left unbuilt")),
        bullets(_unbuilt(report)),
        what_was_read(report.figures),
        heading(tr("Assumptions and units")),
        bullets(_assumptions(report)),
        _pipe_costs(design),
        heading(tr("How far from proven")),
        paragraph(design_proof(report)),
    )


def _parts() -> list[str]:
    return [tr("Capture"), tr("Transport"), tr("Storage")]


def _split_bar(design: Design) -> str:
    costs = design.split[:3]
    if min(costs) < 0 or not sum(costs):
        return ""
    colours, left, parts, keys = (palette.CAPTURE, palette.TREE, palette.STORAGE), 0.0, [], []
    for name, colour, cost in zip(_parts(), colours, costs):
        share = 100 * cost / sum(costs)
        parts.append(f'<path d="M{left:.2f} 0h{share:.2f}v3H{left:.2f}z" fill="{colour}"/>')
        key = f'<svg viewBox="0 0 1 1"><path d="M0 0h1v1H0z" fill="{colour}"/></svg>'
        keys.append(f"<li>{key}{escape(name)} {share:.1f}%</li>")
        left += share
    return (
        f'<figure><svg viewBox="0 0 100 3">{"".join(parts)}</svg>'
        f'<ul class="legend">{"".join(keys)}</ul></figure>'
    )


def _money(capital: float, yearly: float, tonnes: float) -> tuple[str, str, str]:
    return f"{capital:,.1f}", f"{yearly:,.2f}", f"{yearly / tonnes:,.2f}" if tonnes else "–"


def _split_rows(design: Design) -> Iterator[tuple[str, ...]]:
    capture, storage = (sum(use.capital for use in uses) for uses in (design.sources, design.sinks))
    capitals = capture, design.pipes.capital, storage
    for name, capital, yearly in zip(_parts(), capitals, design.split):
        yield name, *_money(capital, yearly, design.captured)
    if design.split[3]:
        yield tr("Credit"), "", *_money(0, design.split[3], design.captured)[1:]
    yield tr("Total"), *_money(design.capital, design.yearly_cost, design.captured)


def _site_rows(report: DesignReport, role: str) -> Iterator[tuple[str, ...]]:
    sites, uses = report.plan.sites, uses_of(report.plan, report.design)
    for index in sorted(sites.with_role(role), key=lambda index: -uses[index][1].amount):
        site, use = uses[index]
        if use.amount:
            wells = [f"{use.wells:,}" if use.wells else "–"] * (role == STORAGE)
            sizes = amount(site.capacity), amount(use.amount)
            yield sites.labels[index], *sizes, *wells, *_money(use.capital, use.yearly, use.amount)


def _pipe_rows(report: DesignReport) -> Iterator[tuple[str, ...]]:
    plan, design = report.plan, report.design
    flows, (capitals, _) = design.flows.routes, design.pipes.by_route()
    for route in sorted(plan.routes.tolist(), key=lambda route: -abs(flows[route])):
        flow, capital = flows[route], capitals[route]
        yield (
            *plan.end_names(route, backwards=bool(flow < 0)),
            amount(abs(flow)),
            f"{plan.network.length_km[route]:,.1f}",
            *_money(capital, design.problem.crf * capital, 0)[:2],
        )


def _unbuilt(report: DesignReport) -> Iterator[str]:
    sites, uses = report.plan.sites, uses_of(report.plan, report.design)
    for role, name, unit in ((CAPTURE, tr("Capture"), "Mt/yr"), (STORAGE, tr("Storage"), "Mt")):
        left = [index for index in sites.with_role(role) if not uses[index][1].amount]
        listed = (f"{sites.labels[i]} ({amount(uses[i][0].capacity)} {unit})" for i in left)
        yield f"{name}: {', '.join(listed) or tr('none')}."
    supply = sum(site.capacity for site in report.design.problem.sources)
    yield tr(
        "Of the {supply} Mt a year that could be captured, {left} are not.",
        supply=amount(supply),
        left=amount(round(supply - report.design.captured, 6)),
    )


def _assumptions(report: DesignReport) -> Iterator[str]:
    problem = report.design.problem
    if problem.target is None:
        yield tr("The goal is to build only what pays.")
    else:
        yield tr(
            "The goal is {target} Mt a year at the least cost.", target=amount(problem.target, 6)
        )
    yield tr(
        "The project runs for {years} years, over which each storage site's capacity is spread. "
        "Each year it pays {crf}% of the capital, and gets a credit of ${credit} a tonne.",
        years=amount(problem.years),
        crf=amount(100 * problem.crf),
        credit=amount(problem.credit),
    )
    yield tr(
        "Mt is millions of tonnes, and $M millions of dollars. Yearly costs include the payment "
        "on capital. A site that is priced by the tonne shows no capital."
    )
    yield from sources_of(report.plan)
    yield tr(
        "Pumping, pressure and losses are not modelled. CO2 may pass a site that is not built."
    )
    yield tr(
        "A km that costs {easy} on the raster is priced as one km of easy ground, by the table "
        "below. {origin}",
        easy=amount(report.easy_km),
        origin=tr("It is that of SimCCS's southeast example, which names no dollar year.")
        if problem.trends == DEFAULT_TRENDS
        else tr(
            "Pipes run at {share}% of their capacity.",
            share=amount(100 * utilisation(problem.trends)),
        ),
    )


def _pipe_costs(design: Design) -> str:
    *limits, _ = trend_limits(design.problem.trends)
    sizes = [tr("Up to {flow} Mt/yr", flow=amount(limit)) for limit in limits] + [tr("Any size")]
    headings = (
        tr("Pipe"), tr("$M a km for each Mt/yr"), tr("$M a km"), tr("Right of way: for each Mt/yr"),
        tr("Right of way: a km"),
    )  # fmt: skip
    rows = ((size, *map(amount, trend)) for size, trend in zip(sizes, design.problem.trends))
    return table(headings, rows)
