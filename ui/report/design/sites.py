"""The sites that are built, those that were committed, and those that are left."""

from __future__ import annotations

from collections.abc import Iterator

from ....algorithms.core.designs.costing import Use
from ....algorithms.core.errors import abridge
from ....algorithms.translation import tr
from ..amounts import Cell, amount, fixed
from ..document import bullets, paragraph, section, table
from .report import DesignReport

_MOST_ROWS, _MOST_NAMED = 100, 60


def sites_to_build(report: DesignReport) -> str:
    design, money = report.design, report.money
    count = len(design.sources)
    costs = (
        tr("Capital ({unit})", unit=money.capital_unit),
        tr("Cost ({unit})", unit=money.yearly_unit),
        tr("Cost ({unit})", unit=money.tonne_unit),
    )
    sources = table(
        (tr("Capture site"), tr("Could give (Mt/yr)"), tr("Captures (Mt/yr)"), *costs),
        _rows(report, design.sources, 0, with_wells=False),
    )
    has_wells = any(use.wells for use in design.sinks)
    wells = [tr("Wells")] if has_wells else []
    sinks = table(
        (tr("Storage site"), tr("Holds (Mt)"), tr("Stores (Mt/yr)"), *wells, *costs),
        _rows(report, design.sinks, count, with_wells=has_wells),
    )
    counts = tr(
        "Built are {sources:,} of the {all_sources:,} capture sites, and {sinks:,} of the "
        "{all_sinks:,} storage sites.",
        sources=sum(use.is_built for use in design.sources),
        all_sources=count,
        sinks=sum(use.is_built for use in design.sinks),
        all_sinks=len(design.sinks),
    )
    parts = paragraph(counts), bullets(_commitments(report)), sources, sinks
    return section(tr("Sites to build"), *parts)


def _rows(
    report: DesignReport, uses: list[Use], first: int, *, with_wells: bool
) -> Iterator[tuple[Cell, ...]]:
    """The largest first. `first` is where the `uses` begin among the problem's sites."""
    sites = report.design.problem.sites
    built = [
        (report.site_names[index], sites[index].capacity, use)
        for index, use in enumerate(uses, first)
        if use.is_built
    ]
    built.sort(key=lambda site: -site[2].amount)
    if len(built) > _MOST_ROWS:
        _, capacities, rest = zip(*built[_MOST_ROWS - 1 :])
        together = Use(
            amount=sum(use.amount for use in rest),
            wells=sum(use.wells for use in rest),
            capital=sum(use.capital for use in rest),
            yearly=sum(use.yearly for use in rest),
        )
        name = tr("{count:,} smaller sites", count=len(rest))
        built[_MOST_ROWS - 1 :] = [(name, sum(capacities), together)]
    for name, capacity, use in built:
        yield (
            name,
            float(capacity),
            float(use.amount),
            *([use.wells or None] if with_wells else []),
            float(use.capital) or None,
            float(use.yearly),
            fixed(use.yearly / use.amount, 2) if use.amount else None,
        )


def _commitments(report: DesignReport) -> Iterator[str]:
    sites = list(zip(report.site_names, report.design.problem.sites))
    committed = [name for name, site in sites if site.must_build == 1]
    ruled_out = [name for name, site in sites if site.must_build == -1]
    with_least = [
        f"{name} ({amount(site.min_flow)} Mt/yr)" for name, site in sites if site.min_flow
    ]
    for what, names in (
        (tr("Committed, and so built whatever they cost"), committed),
        (tr("Ruled out"), ruled_out),
        (tr("With a least flow if they are built"), with_least),
    ):
        if names:
            yield f"{what}: {abridge(names, _MOST_NAMED, '; ')}."


def left_unbuilt(report: DesignReport) -> str:
    design, problem = report.design, report.design.problem
    supply = sum(site.capacity for site in problem.sources)
    left = tr(
        "Of the {supply} Mt a year that could be captured, {left} are not.",
        supply=amount(supply),
        left=amount(round(supply - design.captured, 6)),
    )
    lists = []
    for kind, unit, sites, uses in (
        (tr("Capture"), "Mt/yr", problem.sources, design.sources),
        (tr("Storage"), "Mt", problem.sinks, design.sinks),
    ):
        unbuilt = [site for site, use in zip(sites, uses) if not use.is_built]
        unbuilt.sort(key=lambda site: -site.capacity)
        names = [f"{site.name} ({amount(site.capacity, 3)})" for site in unbuilt]
        if names:
            opening = tr("{kind}, the largest first, in {unit}", kind=kind, unit=unit)
            lists.append(f"{opening}: {abridge(names, _MOST_NAMED)}.")
    return section(tr("Left unbuilt"), paragraph(left), bullets(lists)) if lists else ""
