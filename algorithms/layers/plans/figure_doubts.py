"""What may be wrong with figures that were read without an error, and what was not read."""

from __future__ import annotations

import re
import textwrap
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterator, Sequence
from typing import NamedTuple

from ...core.errors import abridge
from ...text.coordinates import coordinate_columns, words_of
from ...text.delimited import Row
from ...text.quantities import is_formula, parse_quantity
from ...text.units import Measure, currency_of, parse_heading, parse_unit, units_in_prose
from ...translation import tr
from ..sites.placed_sites import PLACEMENT_FIELDS
from .figure_columns import ColumnRead, Rows, about_column, number_text
from .figure_kinds import LINK, UNUSED, role_name

_COST_WORD = re.compile(
    r"\w*(costs?|kosten|capex|opex)|costo|coste|couts?|custo|koszt|prices?|preis|prix|tariffs?|fees?"
    r"|capital|invest\w*|expen\w+|om|[fv]om|operating|maintenance|revenue|credit|lco[ac]"
)
_AMOUNT_WORD = re.compile(
    r"capacit\w+|kapazitat|emissi\w+|emitted|captur\w+|tonnage|inject\w+|amount|quantity|ghg"
)
_YEAR_WORDS = {"year", "yr", "jahr", "annee", "ano", "anno", "rok", "period", "date"}
_UNIT_WORDS = {"unit", "units", "uom", "einheit", "unite", "unidad"}
# Our own results, when a design's sites are given to another.
_RESULTS = {"built", "flow", "wells", "yearly_cost", "capital"}
_SAMPLED_ROWS = 500


class ColumnLeft(NamedTuple):
    """A column of numbers that was not read. It `matters` if it looks like costs or amounts."""

    layer: str
    heading: str
    matters: bool


def columns_left(rows: Rows, taken: Collection[int]) -> Iterator[ColumnLeft]:
    names, table = rows.source.fields.names(), rows.source.table
    ours = {"fid", *PLACEMENT_FIELDS, *(_RESULTS if set(names) >= _RESULTS else ())}
    coordinates = coordinate_columns(Row(0, names))
    for column, heading in enumerate(names):
        if column in taken or column in coordinates or heading in ours:
            continue
        cells = [cell for cell in rows.cells(column) if cell not in ("", "0")][:_SAMPLED_ROWS]
        quantities = list(filter(None, map(parse_quantity, cells)))
        count = len(quantities) + sum(map(is_formula, cells))
        units = [*parse_heading(heading).units, *(own.unit for own in quantities)]
        words = {*words_of(heading), *parse_heading(heading).words}
        matters = (
            any(unit.currency or unit.tonnes or unit.per_tonnes for unit in units)
            or bool(table and currency_of(table.formats.get(heading, "")))
            or any(map(_COST_WORD.fullmatch, words))
            or (_names_an_amount(heading, words) and not units[0].foreign and not units[0].share)
        )
        # Agencies write "n/a" or "confidential" in many a cell of figures.
        if count and (matters or 2 * count > len(cells)):
            yield ColumnLeft(rows.source.name, heading, matters)


def _names_an_amount(heading: str, words: set[str]) -> bool:
    return any(map(_AMOUNT_WORD.fullmatch, words)) or bool(re.search("(?i)co[2₂]", heading))


def about_columns_left(left: Sequence[ColumnLeft], *, matters: bool) -> Iterator[str]:
    by_layer = defaultdict(list)
    for column in left:
        if column.matters == matters:
            by_layer[column.layer].append(f"'{column.heading}'")
    for layer, headings in by_layer.items():
        if matters:
            yield tr(
                "These columns of '{layer}' look like costs or amounts, and are not used: "
                "{headings}. To use one, give it a row in the columns to read (COLUMNS), such as "
                "var_om for a cost for each tonne. To pass over one, mark it '{unused}'.",
                layer=layer,
                headings=abridge(headings, 50),
                unused=UNUSED,
            )
        else:
            yield tr(
                "Other numbers of '{layer}' that are not used: {headings}.",
                layer=layer,
                headings=abridge(headings, 50),
            )


def beyond_the_real_world(rows: Rows, read: ColumnRead, currency: str) -> Iterator[str]:
    if read.figure.words or read.figure.measure == Measure.TEXT:
        return
    low, high = read.figure.real
    # A krona or a yen may be worth a small part of a dollar.
    currencies = read.currencies or {currency_of(currency) or currency}
    if read.figure.measure.is_money and not currencies <= {"$", "€", "£"}:
        high *= 200
    sized = [(abs(value), label) for value, label in zip(read.values, rows.labels) if value]
    huge = [f"{label} ({number_text(size)})" for size, label in sized if size > high]
    largest = max((size for size, _ in sized), default=low)
    remedy = tr("Check its unit, and state it in the columns to read (COLUMNS).")
    if huge:
        text = tr(
            "a {figure} of over {most} is beyond the real world for {role}: {sites}.",
            figure=read.figure.name,
            most=f"{number_text(high)} {read.own_unit}",
            role=role_name(read.role),
            sites=abridge(huge, 10),
        )
        yield about_column(read, f"{text} {remedy}")
    elif largest < low:
        text = tr(
            "the largest {figure} of the {role} is {largest}, which is very small.",
            figure=read.figure.name,
            role=role_name(read.role),
            largest=f"{number_text(largest)} {read.own_unit}".strip(),
        )
        yield about_column(read, f"{text} {remedy}")


def empty_costs(rows: Rows, read: ColumnRead, replaced: Collection[int]) -> Iterator[str]:
    """A gap in a column of costs makes its site look cheap. `replaced` rows have a unit_cost."""
    is_a_part = read.figure.measure.is_money and read.figure.name != "unit_cost"
    if not is_a_part or rows.role == LINK or not any(read.values):
        return
    gaps = [row for row, value in enumerate(read.values) if value is None and row not in replaced]
    if gaps:
        text = tr(
            "it is empty for {sites}, so 0 is assumed. Write 0 where that is meant.",
            sites=abridge([rows.labels[row] for row in gaps], 10),
        )
        yield about_column(read, text)


def units_stated_elsewhere(rows: Rows, read: ColumnRead) -> Iterator[str]:
    """A title, or a column of units, may or may not be about a column whose heading has none."""
    measure, table = read.figure.measure, rows.source.table
    is_mass = measure in (Measure.RATE, Measure.MASS)
    if read.unit or not any(read.values) or not (is_mass or measure.is_money):
        return
    texts = [own for own in (table.titles if table else ()) if _names_another_unit(own, measure)]
    for column, heading in enumerate(rows.source.fields.names()):
        if words_of(heading) & _UNIT_WORDS:
            texts += [
                f"{heading}: {cell}"
                for cell in dict.fromkeys(rows.cells(column))
                if _names_another_unit(cell, measure) or (is_mass and parse_unit(cell).foreign)
            ]
    if texts:
        text = tr(
            "it is read in {unit}, as its heading names no unit, but the table also says "
            "'{text}'. State its unit in the columns to read (COLUMNS).",
            unit=read.own_unit,
            text=textwrap.shorten(texts[0], 200, placeholder="…"),
        )
        yield about_column(read, text)


def _names_another_unit(text: str, measure: Measure) -> bool:
    units = units_in_prose(text)
    if measure.is_money:
        factors = [unit.factor(measure) for unit in units if unit.currency or unit.scale]
        return any(factor not in (None, 1) for factor in factors)
    masses = [unit for unit in units if unit.tonnes or unit.scale]
    return any(unit.factor(Measure.RATE) not in (None, 1) for unit in masses)


def repeated_sites(rows: Rows, places: Sequence[Hashable]) -> Iterator[str]:
    """Rows at one place with one label; or with either, and different years."""
    repeats = _repeats(list(zip(places, rows.labels)), range(len(places)))
    for column, heading in enumerate(rows.source.fields.names()):
        cells = rows.cells(column) if words_of(heading) & _YEAR_WORDS else []
        if cells and all(re.search(r"(?<![\d.])(19|20)\d\d(?!\d)", own) for own in cells if own):
            repeats |= _repeats(places, cells) | _repeats(rows.labels, cells)
    if repeats:
        yield tr(
            "{count:,} of the {total:,} rows of {role} in '{layer}' repeat an earlier site, as in "
            "a table with a row for each year: {sites}. Each is taken as a site of its own, so "
            "their capacities add up. If that is wrong, keep one row for each site.",
            count=len(repeats),
            total=len(places),
            role=role_name(rows.role),
            layer=rows.source.name,
            sites=abridge(list(dict.fromkeys(rows.labels[row] for row in sorted(repeats))), 10),
        )


def _repeats(keys: Sequence[Hashable], versions: Sequence[Hashable]) -> set[int]:
    """The rows that have an earlier row's key, in another version."""
    first: dict[Hashable, Hashable] = {}
    pairs = enumerate(zip(keys, versions))
    return {row for row, (key, version) in pairs if first.setdefault(key, version) != version}
