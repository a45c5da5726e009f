"""SimCCS's tables of sources and sinks, in both generations."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from ..text.decoding import FormatError, shortened
from ..text.delimited import Row, TextTable, decimal_mark, parse_number, read_table

CAPTURE, STORAGE = "capture", "storage"
FIGURES = (
    "capacity",
    "unit_cost",
    "fixed_cost",
    "fixed_om",
    "var_om",
    "well_rate",
    "well_cost",
    "well_om",
)


class Layout(NamedTuple):
    """Which column, counted from 0, holds what."""

    label: int
    name: int
    numbers: dict[str, int]


def _columns(names: str) -> dict[str, int]:
    return {name: column for column, name in enumerate(names.split()) if name != "-"}


_CSV_LAYOUTS = {
    CAPTURE: Layout(1, 1, _columns("- - capacity unit_cost fixed_cost fixed_om var_om x y")),
    STORAGE: Layout(
        1,
        1,
        _columns(
            "- - capacity unit_cost fixed_cost fixed_om well_rate well_cost well_om var_om x y"
        ),
    ),
}
_TXT_LAYOUTS = {
    CAPTURE: Layout(0, 8, _columns("- fixed_cost fixed_om var_om capacity - x y")),
    STORAGE: Layout(
        0, 16, _columns("- - capacity fixed_cost fixed_om well_rate well_cost well_om var_om - x y")
    ),
}
# Headings that tell what their column holds, so that a moved column is noticed.
_HEADINGS = {
    "x": r"(x\W?)?lon(gitude)?$",
    "y": r"(y\W?)?lat(itude)?$",
    "capacity": r"capturable co2|storage capacity|capmax",
    "unit_cost": r"total unit cost",
    "fixed_cost": r"(site-wide )?fixed capital|costfix",
    "fixed_om": r"(site-wide )?fixed o&m|fixo&m",
    "var_om": r"(injection )?variable o&m|varo&m",
}
_REQUIRED = ("x", "y", "capacity")


@dataclass(frozen=True)
class Site:
    line: int
    label: str
    name: str
    role: str
    longitude: float
    latitude: float
    figures: dict[str, float | None]
    # SimCCS stops reading a .csv table at a blank row.
    is_seen_by_simccs: bool = True


def read_site_table(path: Path, role: str, encoding: str = "") -> tuple[list[Site], str]:
    """The sites, and the encoding that had to be guessed to read their names, if any."""
    table = read_table(path, encoding)
    start = next((i for i, row in enumerate(table.rows) if _is_data(row)), len(table.rows))
    headers, rows = table.rows[:start], table.rows[start:]
    if not rows:
        raise FormatError(
            "{file}, line {line}: the file ends without a site. Choose SimCCS's Sources or Sinks "
            "table, as .csv or .txt.",
            path,
            headers[-1].line if headers else 1,
        )
    is_csv = _is_csv_generation(path, headers)
    layout = (_CSV_LAYOUTS if is_csv else _TXT_LAYOUTS)[role]
    _check_headings(path, headers, layout, role)
    _check_widths(path, table, start, layout, is_csv=is_csv)

    places = (row.cell(layout.numbers[axis]) for row in rows for axis in "xy")
    decimal = decimal_mark(places, table.separator)
    # Where spaces separate fields a name may be several, and the headings tell how many follow it.
    after_name = None
    if table.separator == " " and not is_csv:
        after_name = max([0, *(_fields_after_name(row, layout) for row in headers)])
    sites = [_site(path, row, layout, role, decimal, after_name) for row in rows]
    blanks = [row.line for row in rows[1:] if row.follows_a_blank and is_csv]
    sites = [replace(s, is_seen_by_simccs=not blanks or s.line < blanks[0]) for s in sites]
    all_plain = all((site.label + site.name).isascii() for site in sites)
    return sites, "" if all_plain else table.guessed_encoding


def _counts_columns(row: Row) -> bool:
    """The older table of sinks is headed 0, 1, 2…, in whatever format a spreadsheet gave them."""
    numbers = (parse_number(cell.replace(",", "."), ".") for cell in row.cells[:12])
    return sum(number == column for column, number in enumerate(numbers)) >= 10


def _is_data(row: Row) -> bool:
    return row.number_count >= 2 and not _counts_columns(row)


def _is_csv_generation(path: Path, headers: list[Row]) -> bool:
    """By the headings if they tell, since people save either generation under either ending."""
    words = " ".join(cell for row in headers for cell in row.cells).lower()
    if re.search("unique id|x-lon|required data|total unit cost", words):
        return True
    if re.search("costfix|capmax", words) or any(map(_counts_columns, headers)):
        return False
    return path.suffix.lower() == ".csv"


def _check_headings(path: Path, headers: list[Row], layout: Layout, role: str) -> None:
    for row in headers:
        words = " ".join(row.cells).lower()
        of_sinks = _counts_columns(row) or "storage capacity" in words
        if of_sinks if role == CAPTURE else re.search("capturable|capmax", words):
            raise FormatError(
                "{file}, line {line}: this heads the other kind of table. Sources and sinks seem "
                "to have been swapped.",
                path,
                row.line,
            )
        # Split at its spaces, a heading no longer stands over its column.
        if not any(" " in cell for cell in row.cells) and "(" in words:
            continue
        for name, pattern in _HEADINGS.items():
            found = [i for i, cell in enumerate(row.cells) if re.match(pattern, cell.lower())]
            if found and name in layout.numbers and layout.numbers[name] not in found:
                raise FormatError(
                    "{file}, line {line}: '{heading}' is in column {found}, and SimCCS reads it "
                    "from column {expected}. Restore the order of the columns.",
                    path,
                    row.line,
                    heading=shortened(row.cells[found[0]]),
                    found=found[0] + 1,
                    expected=layout.numbers[name] + 1,
                )


def _check_widths(
    path: Path, table: TextTable, start: int, layout: Layout, *, is_csv: bool
) -> None:
    """A field gained or lost shifts numbers into columns where they may look right."""
    rows = table.rows[start:]
    headed = max((len(row.cells) for row in table.rows[:start]), default=0)
    widths = Counter(len(row.cells) for row in rows)
    usual = max(widths, key=lambda width: (widths[width], width == headed))
    # Rows of the newer tables end in empty fields, which people leave off.
    expected = headed if is_csv and headed else usual
    # A name at the end of a row may have been split at its spaces.
    is_spaced = table.separator == " "
    expected = min(usual, layout.name + 1) if is_spaced and not is_csv else expected
    for row in rows:
        too_many = len(row.cells) > expected and (is_csv or not is_spaced)
        if too_many or (len(row.cells) < expected and not is_csv):
            raise FormatError(
                "{file}, line {line}: this row has {count} fields, where the table has {usual}. "
                "Look for a missing field, or a separator inside a name or a number.",
                path,
                row.line,
                count=len(row.cells),
                usual=expected,
            )


def _fields_after_name(header: Row, layout: Layout) -> int:
    words = [cell.lower() for cell in header.cells]
    if "name" in words:
        return len(words) - words.index("name") - 1
    return len(words) - layout.name - 1 if _counts_columns(header) else 0


def _site(
    path: Path, row: Row, layout: Layout, role: str, decimal: str, after_name: int | None
) -> Site:
    numbers: dict[str, float | None] = {}
    for name, column in layout.numbers.items():
        text = row.cell(column)
        numbers[name] = number = parse_number(text, decimal)
        # A total unit cost stands in for the other costs, which SimCCS then never reads.
        if number is None and name not in _REQUIRED and numbers.get("unit_cost"):
            continue
        low, high = {"x": (-180, 360), "y": (-90, 90), "capacity": (0, 1e300)}.get(
            name, (-1e300, 1e300)
        )
        if (text or name in _REQUIRED) and (number is None or not low <= number <= high):
            raise FormatError(
                "{file}, line {line}: column {column} ({name}) is '{text}'. Give a number like "
                "1234{decimal}5: a place in degrees, a capacity of zero or more, or a cost.",
                path,
                row.line,
                column=column + 1,
                name={"x": "longitude", "y": "latitude"}.get(name, name),
                text=shortened(text),
                decimal=decimal,
            )
    longitude, latitude = numbers.pop("x") or 0.0, numbers.pop("y") or 0.0
    label = row.cell(layout.label) or row.cell(0)
    name = label if layout.name == layout.label else row.cell(layout.name)
    if after_name is not None:
        name = " ".join(row.cells[layout.name : max(len(row.cells) - after_name, layout.name + 1)])
    return Site(row.line, label, name, role, longitude, latitude, numbers)
