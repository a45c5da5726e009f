"""Where the money goes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from html import escape
from typing import Any

from ....algorithms.core.designs.costing import Design, Use
from ....algorithms.translation import tr
from ...styles import palette
from ..amounts import Cell, fixed
from ..document import section, table
from .report import DesignReport

# In millions a year: from here on, one decimal is enough.
_LARGE_SUM = 1000


def where_the_money_goes(report: DesignReport) -> str:
    design, money = report.design, report.money
    if not (design.captured or design.yearly_cost):
        return ""
    headings = (
        tr("Part"),
        tr("Capital ({unit})", unit=money.capital_unit),
        tr("Paid on capital ({unit})", unit=money.yearly_unit),
        tr("O&M ({unit})", unit=money.yearly_unit),
        tr("Cost ({unit})", unit=money.yearly_unit),
        tr("Cost ({unit})", unit=money.tonne_unit),
    )
    costs = table(headings, _rows(design), has_total=True)
    return section(tr("Where the money goes"), _split_bar(design), costs)


def _rows(design: Design) -> Iterator[tuple[Cell, ...]]:
    decimals = 1 if sum(map(abs, design.split)) >= _LARGE_SUM else 2

    def per_tonne(yearly: float) -> Cell:
        return fixed(yearly / design.captured, 2) if design.captured else None

    def row(name: str, capital: float, om: float, credit: float = 0.0) -> tuple[Cell, ...]:
        payment = design.problem.crf * capital
        yearly = payment + om + credit
        sums = (fixed(value, decimals) for value in (capital, payment, om, yearly))
        return name, *sums, per_tonne(yearly)

    parts, credit = list(_parts(design)), design.split.credit
    yield from (row(*part) for part in parts)
    if credit:
        yield tr("Credit"), None, None, None, fixed(credit, decimals), per_tonne(credit)
    _, capitals, oms = zip(*parts)
    yield row(tr("Total"), sum(capitals), sum(oms), credit)


def _parts(design: Design) -> Iterator[tuple[str, float, float]]:
    """Each one's name, capital and O&M."""

    def of_uses(uses: Sequence[Use]) -> tuple[float, float]:
        capital = float(sum(use.capital for use in uses))
        return capital, float(sum(use.yearly - design.problem.crf * use.capital for use in uses))

    def of_items(items: Sequence[Any]) -> tuple[float, float]:
        return float(sum(one.capital for one in items)), float(sum(one.om for one in items))

    yield tr("Capture"), *of_uses(design.sources)
    yield tr("Pipes"), *of_items(design.pipes.pipes)
    if design.pipes.pumps:
        yield tr("Pumps, with their power"), *of_items(design.pipes.pumps)
    if any(system.capital for system in design.pipes.systems):
        yield tr("Tanks and controls"), *of_items(design.pipes.systems)
    if any(use.is_built for use in design.links):
        yield tr("Links"), *of_uses(design.links)
    yield tr("Storage"), *of_uses(design.sinks)


def _split_bar(design: Design) -> str:
    costs = design.split[:3]
    if min(costs) < 0 or not sum(costs):
        return ""
    names = tr("Capture"), tr("Transport"), tr("Storage")
    colours = palette.CAPTURE, palette.TREE, palette.STORAGE
    left, parts, keys = 0.0, [], []
    for name, colour, cost in zip(names, colours, costs):
        share = 100 * cost / sum(costs)
        parts.append(f'<path d="M{left:.2f} 0h{share:.2f}v3H{left:.2f}z" fill="{colour}"/>')
        key = f'<svg viewBox="0 0 1 1"><path d="M0 0h1v1H0z" fill="{colour}"/></svg>'
        keys.append(f"<li>{key}{escape(name)} {share:.1f}%</li>")
        left += share
    return (
        f'<figure><svg viewBox="0 0 100 3">{"".join(parts)}</svg>'
        f'<ul class="legend">{"".join(keys)}</ul></figure>'
    )
