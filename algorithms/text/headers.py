"""A header of several rows as one: names in merged cells, groups above them, and units below."""

from __future__ import annotations

from typing import NamedTuple

from .angles import parse_angle
from .coordinates import coordinate_columns
from .delimited import Row, Sheet
from .quantities import parse_quantity
from .units import parse_heading, parse_unit

_MOST_ROWS_ABOVE = 2
_SAMPLED_ROWS = 200


class Table(NamedTuple):
    """`titles` are the texts above the header."""

    header: Row
    body: list[Row]
    titles: list[str]


def table_of(sheet: Sheet, start: int) -> Table:
    """`start` is the index of the row that names the coordinates."""
    header, body, above = sheet.rows[start], sheet.rows[start + 1 :], sheet.rows[:start]
    if not sheet.separator:
        # A workbook's row ends at its last cell, and a column may have no heading.
        width = max(len(row.cells) for row in (header, *body))
        header = header._replace(cells=[header.cell(column) for column in range(width)])
    axes = coordinate_columns(header)
    if len(body) > 1 and _continues_below(sheet, header, body, axes):
        lower, *body = body
        lower = lower._replace(cells=[lower.cell(column) for column in range(len(header.cells))])
        header = _joined(sheet, header, lower, body, axes, is_named_above=True)
    for _ in range(_MOST_ROWS_ABOVE):
        if not above or header.follows_a_blank or not _names_groups(above[-1], header, body):
            break
        header = _joined(sheet, above.pop(), header, body, axes, is_named_above=False)
    return Table(header, body, [cell for row in above for cell in row.cells if cell])


def _continues_below(sheet: Sheet, header: Row, body: list[Row], axes: set[int]) -> bool:
    """Whether the first row under the header holds units or further names, and is no site."""
    row = body[0]
    if any(own.top <= header.line < row.line <= own.bottom for own in sheet.merges):
        return True
    if row.number_count or any(parse_angle(row.cell(axis), "EW") for axis in axes):
        return False
    if any(cell.startswith("=") or parse_quantity(cell) for cell in row.cells):
        return False
    numeric = _numeric_columns(body[1:], len(header.cells)) - axes
    over_numbers = [row.cell(column) for column in numeric if row.cell(column)]
    if any(map(_is_unit, over_numbers)):
        return True
    # Names under a group leave the columns outside it empty.
    return len(over_numbers) > 1 and len(over_numbers) == sum(map(bool, row.cells))


def _names_groups(row: Row, header: Row, body: list[Row]) -> bool:
    """A lone text in the first column is a title."""
    first = next(column for column, cell in enumerate(body[0].cells) if cell) if body else 0
    filled = [column for column, cell in enumerate(row.cells) if cell]
    return not row.number_count and (filled[-1] > first or not header.cell(filled[0]))


def _numeric_columns(body: list[Row], width: int) -> set[int]:
    sample = body[:_SAMPLED_ROWS]
    return {
        column
        for column in range(width)
        if any(row.cell(column) and parse_quantity(row.cell(column)) for row in sample)
    }


def _is_unit(text: str) -> bool:
    unit = parse_unit(text)
    return unit.is_stated and not unit.unknown


def _joined(
    sheet: Sheet, upper: Row, lower: Row, body: list[Row], axes: set[int], *, is_named_above: bool
) -> Row:
    """A column keeps its own name where that is enough, so that the usual ones are still found."""
    width = len(lower.cells)
    groups = _groups(sheet, upper, width)
    numeric = _numeric_columns(body, width) - axes
    names = []
    for column, (group, own) in enumerate(zip(groups, lower.cells)):
        is_alone = groups.count(group) == 1
        if not own.strip("-– "):
            name = upper.cell(column) or (group if sheet.merges else "")
        elif group and (_is_unit(own) or (is_named_above and is_alone and column not in numeric)):
            name = f"{group} ({own.strip('()[]')})"
        elif group and (
            lower.cells.count(own) > 1
            or not any(map(str.isalpha, own))
            or (is_named_above and is_alone)
        ):
            name = f"{group} {own}"
        elif column in numeric and not parse_heading(own).units[0].is_stated:
            unit = parse_heading(group).units[0]
            name = f"{own} ({unit.text})" if unit.is_stated else own
        else:
            name = own
        names.append(name)
    return Row(upper.line if is_named_above else lower.line, names, upper.follows_a_blank)


def _groups(sheet: Sheet, row: Row, width: int) -> list[str]:
    """The text that stands over each column. Without merged cells, it runs up to the next."""
    groups = [row.cell(column) for column in range(width)]
    if not sheet.merges:
        for column in range(1, width):
            groups[column] = groups[column] or groups[column - 1]
    for merge in sheet.merges:
        if merge.top == row.line:
            for column in range(merge.left, min(merge.right + 1, width)):
                groups[column] = row.cell(merge.left)
    return groups
