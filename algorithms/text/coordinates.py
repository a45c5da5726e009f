"""Finds the header and the coordinates in a table of places."""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple

from .angles import parse_angle
from .decoding import FormatError, shortened
from .delimited import Row, decimal_mark, parse_figure

_Names = tuple[tuple[set[str], set[str]], ...]

# For each axis: words that settle it, and words that do only if the rest of the heading is filler.
_ANGULAR: _Names = (
    ({"lon", "lng", "longitude", "longitud", "longitudine", "langengrad", "laengengrad"}, {"long"}),
    ({"lat", "latitude", "latitud", "latitudine", "breitengrad"}, set()),
)
_PLAIN: _Names = (
    ({"easting", "rechtswert", "xcoord"}, {"x", "east"}),
    ({"northing", "hochwert", "ycoord"}, {"y", "north"}),
)
_FILLER = (
    r"\d+|coord\w*|point|site|pos|position|centroid|utm|wgs|nad|etrs|epsg|gps|dd|dms|deg\w*"
    r"|dec\w*|in|m|ft|met(er|re)s?|feet|[xyensw]|west|south"
)


class Places(NamedTuple):
    """`rows` have `points`; `skipped` have no coordinates at all. `columns` are x and y."""

    header: Row
    columns: tuple[int, int]
    rows: list[Row]
    points: list[tuple[float, float]]
    skipped: list[Row]
    in_degrees: bool
    decimal: str


def words_of(heading: str) -> set[str]:
    plain = unicodedata.normalize("NFKD", heading).encode("ascii", "ignore").decode()
    return set(re.findall(r"[a-z]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).lower()))


def _columns(row: Row, names: _Names) -> list[list[int]]:
    found: list[list[int]] = [[], []]
    for column, cell in enumerate(row.cells):
        words = words_of(cell)
        axes = [
            axis
            for axis, (sure, weak) in enumerate(names)
            if words & sure
            or (words & weak and all(re.fullmatch(_FILLER, word) for word in words - weak))
        ]
        if len(axes) == 1:
            found[axes[0]].append(column)
    return found


def header_of(rows: list[Row]) -> int | None:
    """The row that names both coordinates. A title may too, so it must lead to numbers."""
    named = [
        index
        for index, row in enumerate(rows[:100])
        if all(_columns(row, _ANGULAR)) or all(_columns(row, _PLAIN))
    ]
    if not named:
        return None
    numbered = (
        index
        for index, row in enumerate(rows)
        if index > named[0] and index not in named and _digits_in(row) >= 2
    )
    first = next(numbered, len(rows))
    return max((index for index in named if index < first), key=lambda i: (len(rows[i].cells), i))


def _digits_in(row: Row) -> int:
    return sum(bool(re.search(r"\d", cell)) for cell in row.cells)


def read_places(
    name: str, rows: list[Row], start: int, separator: str, *, projected: bool
) -> Places:
    """`start` is the header's index. `projected` says that the table's CRS is not in degrees."""
    header, body = rows[start], rows[start + 1 :]
    _check_widths(name, header, body, separator)
    angular, plain = _columns(header, _ANGULAR), _columns(header, _PLAIN)
    if all(plain) and (projected or not all(angular)):
        choices = plain
    else:
        # An x that may hold degrees too is a rival to the longitude.
        choices = [
            own + [c for c in more if c not in own and not projected and _holds_degrees(body, c)]
            for own, more in zip(angular, plain)
        ]
    x, y = (_the_one(name, header, body, columns) for columns in choices)
    placed = [row for row in body if re.search(r"\d", row.cell(x) + row.cell(y))]
    decimal = decimal_mark((row.cell(column) for row in placed for column in (x, y)), separator)
    in_degrees = not projected or (
        choices is not plain and _holds_degrees(placed, x) and _holds_degrees(placed, y)
    )

    def read(row: Row, column: int, hemispheres: str) -> float:
        if in_degrees:
            return _degrees(name, header, row, column, hemispheres)
        number = parse_figure(row.cell(column), decimal)
        if number is None:
            raise FormatError(
                "{file}, line {line}: '{heading}' is '{text}'. Give a number like 1234{decimal}5.",
                name,
                row.line,
                heading=header.cells[column],
                text=shortened(row.cell(column)),
                decimal=decimal,
            )
        return number

    points = [(read(row, x, "EW"), read(row, y, "NS")) for row in placed]
    lines = {row.line for row in placed}
    skipped = [row for row in body if row.line not in lines]
    return Places(header, (x, y), placed, points, skipped, in_degrees, decimal)


def _check_widths(name: str, header: Row, body: list[Row], separator: str) -> None:
    """A field gained shifts numbers into columns where they may look right."""
    for row in body if separator else ():
        is_short = separator == " " and len(row.cells) < len(header.cells)
        if any(row.cells[len(header.cells) :]) or is_short:
            raise FormatError(
                "{file}, line {line}: this row has {count} fields, and the header {usual}. Put "
                "quotation marks round a name or a number that holds the separator '{separator}'.",
                name,
                row.line,
                count=len(row.cells),
                usual=len(header.cells),
                separator=separator,
            )


def _holds_degrees(rows: list[Row], column: int) -> bool:
    angles = [parse_angle(re.sub("[NSEW]", "", row.cell(column)), "EW") for row in rows]
    sizes = [abs(angle) for angle in angles if angle is not None]
    return bool(sizes) and max(sizes) <= 360


def _the_one(name: str, header: Row, body: list[Row], columns: list[int]) -> int:
    contents = {tuple(row.cell(column) for row in body): column for column in reversed(columns)}
    filled = sorted(column for cells, column in contents.items() if any(cells))
    if len(filled) > 1:
        raise FormatError(
            "{file}, line {line}: the columns {columns} could each be the same coordinate. Rename "
            "or delete all but one.",
            name,
            header.line,
            columns=", ".join(f"'{header.cells[column]}'" for column in filled),
        )
    return (filled or columns)[0]


def _degrees(name: str, header: Row, row: Row, column: int, hemispheres: str) -> float:
    heading, text = header.cells[column], row.cell(column)
    turned = {"w", "west"} if hemispheres == "EW" else {"s", "south"}
    words = words_of(heading)
    is_turned = words & turned and not words & {"e", "east", "n", "north"}
    angle = parse_angle(text, hemispheres, unsigned=-1 if is_turned else 1)
    values = {"heading": heading, "text": shortened(text)}
    if abs((parse_figure(text) or 0) if angle is None else angle) > 360:
        raise FormatError(
            "{file}, line {line}: '{heading}' is {text}, which cannot be degrees, and the table "
            "has no CRS in metres or feet. Set the CRS of site tables (TABLE_CRS), or correct "
            "the cell.",
            name,
            row.line,
            **values,
        )
    if angle is None:
        raise FormatError(
            "{file}, line {line}: '{heading}' is '{text}'. Give degrees like -87.5, 87.5 {letter} "
            "or 87°30'{letter}: with a sign or a hemisphere, but not both.",
            name,
            row.line,
            letter=hemispheres[1],
            **values,
        )
    if hemispheres == "NS" and abs(angle) > 90:
        raise FormatError(
            "{file}, line {line}: '{heading}' is {text}, which is beyond the pole. Check whether "
            "longitude and latitude are swapped.",
            name,
            row.line,
            **values,
        )
    return angle
