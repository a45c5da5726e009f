"""Finds the header and the coordinates in a table of places."""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple

from .angles import parse_angle
from .decoding import FormatError, shortened
from .delimited import Row, decimal_mark, parse_figure
from .quantities import is_formula
from .totals import rows_of_totals
from .units import parse_heading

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
_SHAPE = re.compile(
    r"(?:SRID=(\d+) ?; ?)?((?:MULTI)?(?:POINT|LINESTRING|POLYGON) ?Z?M? ?\(.*)",
    re.IGNORECASE | re.DOTALL,
)


class Places(NamedTuple):
    """`rows` have `shapes`, as WKT. `skipped` have no coordinates, and `totals` add up others.

    `columns` are those of x and y, or the one of the shapes, which may name their `srid`.
    """

    header: Row
    columns: tuple[int, ...]
    rows: list[Row]
    shapes: list[str]
    skipped: list[Row]
    totals: list[Row]
    in_degrees: bool
    decimal: str
    srid: str = ""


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
        if len(axes) == 1 and not _names_an_amount(cell):
            found[axes[0]].append(column)
    return found


def _names_an_amount(heading: str) -> bool:
    """As "LNG output (Mtpa)" does."""
    return any(unit.tonnes or unit.currency for unit in parse_heading(heading).units)


def coordinate_columns(header: Row) -> set[int]:
    """All that may hold a coordinate."""
    return {own for names in (_ANGULAR, _PLAIN) for axis in _columns(header, names) for own in axis}


def _names_both(row: Row) -> bool:
    return all(_columns(row, _ANGULAR)) or all(_columns(row, _PLAIN))


def _shape_columns(row: Row) -> list[int]:
    return [column for column, cell in enumerate(row.cells) if _SHAPE.match(cell)]


def _header_of_shapes(rows: list[Row]) -> int | None:
    """The nearest row above the first shape that gives its column a heading."""
    for index, row in enumerate(rows[:100]):
        for column in _shape_columns(row):
            above = range(index - 1, -1, -1)
            return next((own for own in above if _is_heading(rows[own].cell(column))), None)
    return None


def _is_heading(text: str) -> bool:
    return bool(text) and not re.fullmatch(r"(?i)null|n/?a|-|.* empty", text)


def header_of(rows: list[Row]) -> int | None:
    """The row that names both coordinates. A title may too, so it must lead to numbers."""
    named = [index for index, row in enumerate(rows[:100]) if _names_both(row)]
    if not named:
        return _header_of_shapes(rows)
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
    name: str, header: Row, body: list[Row], separator: str, *, projected: bool
) -> Places:
    """`projected` says that the table's CRS is not in degrees."""
    _check_widths(name, header, body, separator)
    if not _names_both(header):
        return _read_shapes(name, header, body, separator, projected=projected)
    angular = [_likeliest(header, body, own) for own in _columns(header, _ANGULAR)]
    plain = _columns(header, _PLAIN)
    if all(plain) and (projected or not all(angular)):
        choices = plain
    else:
        # An x that may hold degrees too is a rival to the longitude.
        choices = [
            own + [c for c in more if c not in own and not projected and _holds_degrees(body, c)]
            for own, more in zip(angular, plain)
        ]
    x, y = (_the_one(name, header, body, columns) for columns in choices)
    placed = [row for row in body if re.search(r"\d|^=", row.cell(x) + row.cell(y))]
    totals = rows_of_totals(body, (x, y), {row.line for row in placed})
    placed = _without(placed, totals)
    decimal = decimal_mark((row.cell(column) for row in placed for column in (x, y)), separator)
    in_degrees = not projected or (
        choices is not plain and _holds_degrees(placed, x) and _holds_degrees(placed, y)
    )

    def read(row: Row, column: int, hemispheres: str) -> float:
        if is_formula(row.cell(column)):
            raise FormatError(
                "{file}, line {line}: '{heading}' is the formula {text}, and the file holds no "
                "result for it. Open it in a spreadsheet program, recalculate, and save it.",
                name,
                row.line,
                heading=header.cells[column],
                text=shortened(row.cell(column)),
            )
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

    return Places(
        header=header,
        columns=(x, y),
        rows=placed,
        shapes=[f"POINT({read(row, x, 'EW')!r} {read(row, y, 'NS')!r})" for row in placed],
        skipped=_without(body, placed + totals),
        totals=totals,
        in_degrees=in_degrees,
        decimal=decimal,
    )


def _read_shapes(
    name: str, header: Row, body: list[Row], separator: str, *, projected: bool
) -> Places:
    columns = sorted({column for row in body for column in _shape_columns(row)})
    column = _the_one(name, header, body, columns)
    placed = [row for row in body if re.search(r"\d", row.cell(column))]
    shapes, srids = [], {}
    for row in placed:
        match = _SHAPE.match(row.cell(column))
        srid = match and match[1]
        shapes.append(match[2] if match else row.cell(column))
        srids[srid or ""] = row.line
        if len(srids.keys() - {""}) > 1:
            raise FormatError(
                "{file}, line {line}: its SRID is {srid}, and an earlier row has another. Give "
                "all rows in one CRS.",
                name,
                row.line,
                srid=srid,
            )
    return Places(
        header=header,
        columns=(column,),
        rows=placed,
        shapes=shapes,
        skipped=_without(body, placed),
        totals=[],
        in_degrees=not projected,
        # WKT has points whatever the table's language, so it shows nothing.
        decimal="," if separator == ";" else ".",
        srid=max(srids, default=""),
    )


def _without(rows: list[Row], others: list[Row]) -> list[Row]:
    lines = {row.line for row in others}
    return [row for row in rows if row.line not in lines]


def _likeliest(header: Row, body: list[Row], columns: list[int]) -> list[int]:
    """Of the columns for one angle, those that hold numbers and are headed with least else."""

    def doubt(column: int) -> tuple[bool, bool, bool]:
        words = words_of(header.cells[column])
        others = [word for word in words if not re.fullmatch(_FILLER, word)]
        has_angles = any(parse_angle(re.sub("[NSEW]", "", row.cell(column)), "EW") for row in body)
        # In this trade LNG is as often a gas.
        return not has_angles, "lng" in words, len(others) > 1

    doubts = {column: doubt(column) for column in columns}
    return [column for column in columns if doubts[column] == min(doubts.values())]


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
