"""The pipes by size and one by one, their pumps, and the links."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from ....algorithms.core.designs.costing import Design
from ....algorithms.core.designs.pipes.building.built import Pipe
from ....algorithms.core.errors import abridge
from ....algorithms.layers.designs.design_tables import pipe_km
from ....algorithms.translation import tr
from ..amounts import Cell, Money, amount
from ..document import paragraph, section, table
from .prices import price_source
from .report import DesignReport

_MOST_PIPES, _MOST_NAMED = 200, 60


def pipes_by_size(report: DesignReport) -> str:
    design, money = report.design, report.money
    if not design.pipes.pipes:
        return ""
    source = paragraph(price_source(design.problem, money))
    if design.problem.pipe_model is None:
        total = tr(
            "{km} km are built. Trends price a pipe by its flow, and give it no size and no pumps.",
            km=amount(pipe_km(design)),
        )
        return section(tr("Pipes"), paragraph(total), source)

    by_size = defaultdict(list)
    for pipe in design.pipes.pipes:
        by_size[pipe.inches].append(pipe)
    groups = [(amount(inches), pipes) for inches, pipes in sorted(by_size.items())]
    groups.append((tr("Total"), list(design.pipes.pipes)))
    rows = (
        (name, len(pipes), max(abs(float(pipe.flow)) for pipe in pipes), *_sums(design, pipes))
        for name, pipes in groups
    )
    headings = tr("Size (in)"), tr("Pipes"), tr("Largest flow (Mt/yr)"), *_headings(design, money)
    sizes = table(headings, rows, has_total=True)
    return section(tr("Pipes and pumps"), sizes, paragraph(_about_pumps(design, money)), source)


def _has_pumping(design: Design) -> bool:
    model = design.problem.pipe_model
    return model is not None and model.pumping is not None


def _headings(design: Design, money: Money) -> Iterator[str]:
    """Those of `_sums`."""
    yield tr("Length (km)")
    if _has_pumping(design):
        yield tr("Pumps")
    yield tr("Pipe capital ({unit})", unit=money.capital_unit)
    if design.problem.pipe_model is not None:
        yield tr("Pipe O&M ({unit})", unit=money.yearly_unit)


def _sums(design: Design, pipes: Sequence[Pipe]) -> Iterator[Cell]:
    yield float(sum(design.problem.length_km[pipe.route] for pipe in pipes))
    if _has_pumping(design):
        yield sum(len(pipe.pumps) for pipe in pipes) or None
    yield float(sum(pipe.capital for pipe in pipes))
    if design.problem.pipe_model is not None:
        yield float(sum(pipe.om for pipe in pipes))


def _about_pumps(design: Design, money: Money) -> str:
    pumps = design.pipes.pumps
    if not _has_pumping(design):
        return ""
    if not pumps:
        return tr("No pump is needed: the pressure from the capture sites is enough.")
    return tr(
        "Pumps: {count:,}, of {mw} MW in all. They add {capital} of capital, and {om} a year for "
        "upkeep and power.",
        count=len(pumps),
        mw=amount(sum(pump.kw for pump in pumps) / 1000, 3),
        capital=money.millions(sum(pump.capital for pump in pumps), 3),
        om=money.millions(sum(pump.om for pump in pumps), 3),
    )


def every_pipe(report: DesignReport) -> str:
    design = report.design
    has_sizes = design.problem.pipe_model is not None
    pipes = sorted(design.pipes.pipes, key=lambda pipe: -abs(pipe.flow))
    rows = (
        (
            *report.plan.end_names(pipe.route, backwards=pipe.flow < 0),
            abs(float(pipe.flow)),
            *([amount(pipe.inches)] if has_sizes else []),
            *_sums(design, [pipe]),
        )
        for pipe in pipes[:_MOST_PIPES]
    )
    size = [tr("Size (in)")] if has_sizes else []
    headings = tr("From"), tr("To"), tr("Flow (Mt/yr)"), *size, *_headings(design, report.money)
    rest = ""
    if len(pipes) > _MOST_PIPES:
        rest = tr(
            "These are the {shown} largest flows. The layer of pipes has all {count:,}.",
            shown=_MOST_PIPES,
            count=len(pipes),
        )
    return section(tr("Pipe by pipe"), paragraph(rest), table(headings, rows, 2))


def links_section(report: DesignReport) -> str:
    money = report.money
    headings = (
        tr("Link"),
        tr("From"),
        tr("To"),
        tr("Flow (Mt/yr)"),
        tr("Capacity (Mt/yr)"),
        tr("Capital ({unit})", unit=money.capital_unit),
        tr("Cost ({unit})", unit=money.yearly_unit),
    )
    unused = [
        line.label for line, use in zip(report.links, report.design.links) if not use.is_built
    ]
    rest = tr("Not used: {links}.", links=abridge(unused, _MOST_NAMED)) if unused else ""
    return section(tr("Links"), table(headings, _link_rows(report), 3), paragraph(rest))


def _link_rows(report: DesignReport) -> Iterator[tuple[Cell, ...]]:
    design, network = report.design, report.plan.candidates
    chosen = report.in_network.design
    sites = zip(chosen.problem.sites, (*chosen.sources, *chosen.sinks))
    built = [site for site, use in sites if use.is_built]

    def name(node: int) -> str:
        own = ";".join(sorted(site.name for site in built if site.node == node))
        return own or network.site_labels.get(node) or tr("junction {id}", id=network.node_id(node))

    for line, link, use, flow in zip(
        report.links, design.problem.links, design.links, design.flows.links
    ):
        if use.is_built:
            ends = (line.from_node, line.to_node)[:: 1 if flow > 0 else -1]
            capacity = float(link.capacity) if link.capacity < math.inf else tr("unlimited")
            figures = float(use.amount), capacity, float(use.capital), float(use.yearly)
            yield line.label, *map(name, ends), *figures
