"""The report of Compare Spanners."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ...algorithms.layers.outputs.comparison_table import Row
from ...algorithms.layers.rasters.cost_surface import CostSurface
from ...algorithms.layers.sites.site_placement import Placement
from ...algorithms.translation import tr
from .amounts import fixed
from .charts import Bar, Point, Series, bar_chart, line_chart
from .document import heading, page, paragraph, table
from .maps import Maps

# The verdict names the smallest network whose trees cost at most this much more than the grid's.
_MODEST = 1.05


@dataclass(frozen=True)
class Report:
    """The first row is the full grid."""

    raster_name: str
    surface: CostSurface
    placement: Placement
    rows: list[Row]
    subsets: int
    sizes: tuple[int, int]
    seed: int


def render_report(report: Report) -> str:
    rows, maps = report.rows, Maps(report.surface, report.placement)
    title = tr("Comparison of spanners")
    setting = tr(
        "{sites:,} site cells of '{layer}' on '{raster}'. Trees are over {subsets:,} random "
        "subsets of {smallest} to {largest} sites (seed {seed}), the same for every network.",
        sites=len(report.placement.distinct_vertices),
        layer=report.placement.sites.layer_name,
        raster=report.raster_name,
        subsets=report.subsets,
        smallest=report.sizes[0],
        largest=report.sizes[1],
        seed=report.seed,
    )
    terms = tr(
        "A detour (the paper's stretch) is what two sites cost to join in a network, over their "
        "cheapest path. Extra cost compares a quick tree for each subset in the network with the "
        "same kind of tree on the full grid. That baseline is not the cheapest possible: on the "
        "paper's grid it is about 7% above it, and a network can come out slightly under it. "
        "Shared routes are paid once, except in the column before (the paper's closure). Seconds "
        "leave out the table of site costs, which all share."
    )
    figures = (
        maps.figure(
            tr("{network}: {routes:,} routes", network=row.name, routes=row.routes), row.lines
        )
        for row in rows[1:]
    )
    return page(
        title,
        paragraph(setting, "note"),
        paragraph(verdict(rows), "verdict"),
        _table(rows),
        paragraph(terms, "note"),
        heading(tr("Charts")),
        f'<div class="charts">{_charts(rows)}</div>',
        heading(tr("The networks")),
        f'{maps.definitions()}<div class="maps">{"".join(figures)}</div>',
    )


def verdict(rows: list[Row]) -> str:
    """The trade-off in plain words."""
    grid, *networks = (row for row in rows if math.isfinite(row.quality.tree))
    if not networks:
        return tr("No network that joins all the sites was compared.")
    modest = [row for row in networks if row.quality.tree <= _MODEST]
    choice = min(modest, key=_size) if modest else min(networks, key=lambda row: row.quality.tree)
    text = tr(
        "{network} needs {routes:,} routes in place of the grid's {steps:,} steps, and changes the "
        "cost of joining a subset of the sites by {extra} on average, against a quick tree on the "
        "grid.",
        network=choice.name,
        routes=choice.routes,
        steps=grid.routes,
        extra=_extra(choice.quality.tree),
    )
    smallest = min(networks, key=_size)
    if smallest.routes < choice.routes:
        text += " " + tr(
            "Going down to {routes:,} routes ({network}) makes that {extra}.",
            routes=smallest.routes,
            network=smallest.name,
            extra=_extra(smallest.quality.tree),
        )
    return text


def _size(row: Row) -> tuple[int, float]:
    return row.routes, row.quality.tree


def _percent(ratio: float) -> float:
    return 100 * (ratio - 1)


def _extra(ratio: float) -> str:
    return f"{round(_percent(ratio), 1) + 0.0:+.1f}%" if math.isfinite(ratio) else tr("cut off")


def _table(rows: list[Row]) -> str:
    headings = (
        tr("Network"), tr("Routes"), tr("Junctions"), tr("Length (km)"), tr("Cost"),
        tr("Worst detour"), tr("Mean detour"), tr("Routes paid each time"), tr("Extra cost"),
        tr("Seconds"),
    )  # fmt: skip
    lines = []
    for row in rows:
        quality = row.quality
        cells = (
            row.name, row.routes, row.junctions, row.length_km, row.cost,
            fixed(quality.max_stretch, 3), fixed(quality.mean_stretch, 3),
            _extra(quality.closure), _extra(quality.tree), fixed(row.seconds, 1),
        )  # fmt: skip
        lines.append(cells)
    return table(headings, lines)


def _charts(rows: list[Row]) -> str:
    marks = {family: mark for mark, family in enumerate(dict.fromkeys(row.family for row in rows))}
    whole = [row for row in rows if math.isfinite(row.quality.tree)]
    sizes, costs, trade_off = [], [], []
    for family, mark in marks.items():
        members = [row for row in whole if row.family == family]
        by_k = [(row.k, row) for row in members if row.k is not None]
        sizes.append(
            Series(family, mark, [Point(k, row.routes, f"{row.routes:,}") for k, row in by_k])
        )
        costs.append(
            Series(family, mark, [Point(k, _percent(row.quality.tree)) for k, row in by_k])
        )
        costs.append(
            Series(family, mark, [Point(k, _percent(row.quality.closure)) for k, row in by_k], True)
        )
        points = [
            Point(row.routes, _percent(row.quality.tree), "" if row.k is None else f"k = {row.k:g}")
            for row in members
        ]
        # The grid, at no extra cost, would squeeze the networks into a corner.
        trade_off.append(Series(family, mark, points if mark else []))

    routes, extra = tr("Routes"), tr("Extra cost (%)")
    size_bars = [Bar(row.name, marks[row.family], row.routes, f"{row.routes:,}") for row in rows]
    cost_bars = [
        Bar(row.name, marks[row.family], _percent(row.quality.tree), _extra(row.quality.tree))
        for row in whole
    ]
    return "".join(
        (
            line_chart(tr("Size as k grows"), "k", routes, sizes, log_y=True),
            line_chart(
                tr("Extra cost as k grows (dashed: routes paid each time)"), "k", extra, costs
            ),
            bar_chart(tr("Routes in each network (log scale)"), size_bars, log=True),
            bar_chart(tr("Extra cost of trees in each network (%)"), cost_bars),
            line_chart(
                tr("Size against extra cost: lower left is best"),
                routes,
                extra,
                trade_off,
                log_x=True,
            ),
        )
    )
