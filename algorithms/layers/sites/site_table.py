"""A table with columns of coordinates, or one of WKT, as a layer."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsMemoryProviderUtils,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...compat import fields
from ...core.errors import InputError, abridge
from ...text.coordinates import Places, header_of, read_places
from ...text.decoding import DAMAGED_UTF8, FormatError, doubtful_text, shortened
from ...text.delimited import Row, Sheet
from ...text.headers import table_of
from ...text.quantities import Marks, marks_of
from ...translation import tr
from ..ground.globe import globe_of, name_of
from ..vectors.sources import Snapshot, TableFacts


def points_of_table(
    name: str,
    sheets: list[Sheet],
    crs: QgsCoordinateReferenceSystem,
    inform: Callable[[str], None],
    cautions: list[str],
) -> Snapshot:
    """Without a `crs`, coordinates are taken as degrees of WGS 84. `cautions` are added to."""
    sheet, start = _sheet_with_sites(name, sheets)
    table = table_of(sheet, start)
    projected = crs.isValid() and not globe_of(crs).is_geographic
    places = read_places(sheet.name, table.header, table.body, sheet.separator, projected=projected)
    if places.srid:
        crs = _crs_of_srid(sheet, places.srid)
    elif places.in_degrees and (projected or not crs.isValid()):
        crs = QgsCoordinateReferenceSystem("EPSG:4326")
    inform(_summary(sheet, places, crs))
    cautions += _cautions_about_rows(sheet, places)
    if sheet.guessed_encoding:
        _report_encoding(sheet, places, inform, cautions.append)

    marks, titles = _marks_of_table(sheet, places), _titles(places)
    columns = {
        title: _typed([row.cell(column) for row in places.rows], marks)
        for column, title in titles.items()
    }
    points = Snapshot(_as_layer(name, _geometries(sheet, places), columns, crs))
    formats = {titles[column]: shown for column, shown in sheet.formats if column in titles}
    points.table = TableFacts(marks, table.titles, formats, cautions)
    return points


def _sheet_with_sites(name: str, sheets: list[Sheet]) -> tuple[Sheet, int]:
    found = [(sheet, start) for sheet in sheets if (start := header_of(sheet.rows)) is not None]
    found = [(sheet, start) for sheet, start in found if start + 1 < len(sheet.rows)] or found[:1]
    if len(found) > 1:
        raise InputError(
            "Several sheets hold sites: {sheets}. Add the one you mean to the project and choose "
            "that layer, or put '|layername=' and its name after the path.",
            sheets=abridge([sheet.name for sheet, _ in found]),
        )
    if not found:
        first = next((sheet.rows[0].cells for sheet in sheets if sheet.rows), None)
        if first is None:
            raise InputError("'{table}' is empty. Choose the table of your sites.", table=name)
        raise InputError(
            "'{table}' has no geometry, and no columns for longitude and latitude. Head two "
            "columns 'longitude' and 'latitude', or 'x' and 'y'. Its first row is: {cells}.",
            table=name,
            cells=abridge(list(map(shortened, first))),
        )
    return found[0]


def _crs_of_srid(sheet: Sheet, srid: str) -> QgsCoordinateReferenceSystem:
    for authority in ("EPSG", "ESRI"):
        crs = QgsCoordinateReferenceSystem(f"{authority}:{srid}")
        if crs.isValid():
            return crs
    raise InputError(
        "'{table}' has SRID={srid}, which is no EPSG code. Remove it, and set the CRS of site "
        "tables (TABLE_CRS).",
        table=sheet.name,
        srid=srid,
    )


def _summary(sheet: Sheet, places: Places, crs: QgsCoordinateReferenceSystem) -> str:
    headings = [places.header.cell(column) for column in places.columns]
    values = {"table": sheet.name, "count": len(places.rows), "crs": name_of(crs)}
    if len(headings) == 1:
        return tr(
            "'{table}': {count:,} sites, with their places from the column '{column}', in {crs}.",
            column=headings[0],
            **values,
        )
    return tr(
        "'{table}': {count:,} sites, with x from the column '{x}' and y from '{y}', in {crs}.",
        x=headings[0],
        y=headings[1],
        **values,
    )


def _cautions_about_rows(sheet: Sheet, places: Places) -> Iterator[str]:
    merged_lines = {
        line
        for merge in sheet.merges
        if places.rows and merge.top >= places.rows[0].line
        for line in range(merge.top + 1, min(merge.bottom, places.rows[-1].line) + 1)
    }
    for rows, template in (
        (
            places.skipped,
            tr("Rows of '{table}' skipped for having no coordinates ({count}): {rows}."),
        ),
        (places.totals, tr("Rows of '{table}' skipped for holding totals ({count}): {rows}.")),
        (
            [row for row in places.rows if row.line in sheet.hidden],
            tr(
                "Rows of '{table}' that are hidden, or left out by a filter, are read as sites all "
                "the same ({count}): {rows}. To leave them out, delete them from a copy."
            ),
        ),
        (
            [row for row in places.rows if row.line in merged_lines],
            tr(
                "Rows of '{table}' share a merged cell with the row above, which alone gets its "
                "value ({count}): {rows}. Unmerge the cells, and fill in each row."
            ),
        ),
    ):
        if rows:
            named = abridge(list(map(_row_name, rows)), 50)
            yield template.format(table=sheet.name, count=f"{len(rows):,}", rows=named)


def _row_name(row: Row) -> str:
    return tr("line {line} ({text})", line=row.line, text=shortened(next(filter(None, row.cells))))


def _report_encoding(
    sheet: Sheet, places: Places, inform: Callable[[str], None], caution: Callable[[str], None]
) -> None:
    texts = (cell for row in (*places.rows, places.header) for cell in row.cells)
    example = shortened(doubtful_text(texts, sheet.guessed_encoding))
    values = {"table": sheet.name, "encoding": sheet.guessed_encoding, "example": example}
    if sheet.guessed_encoding == DAMAGED_UTF8:
        caution(
            tr(
                "'{table}' is in UTF-8 but for a few bytes, which were read as Western letters. "
                "Check its names, and save it again as UTF-8.",
                **values,
            )
        )
    elif example:
        caution(
            tr(
                "'{table}' does not say its encoding, and was read as {encoding}, which gives "
                "'{example}'. If that is wrong, save it as UTF-8, or add it as a delimited text "
                "layer, set its encoding there, and choose that layer.",
                **values,
            )
        )
    else:
        inform(
            tr("'{table}' was read as {encoding}. If names look wrong, save it as UTF-8.", **values)
        )


def _marks_of_table(sheet: Sheet, places: Places) -> Marks:
    """For a column that shows none: those of the coordinates, unless others differ."""
    others = marks_of(
        cell
        for row in places.rows
        for column, cell in enumerate(row.cells)
        if column not in places.columns
    )
    if len(places.columns) == 1 and others.is_shown:
        return Marks(others.decimal, is_shown=True)
    decimal = places.decimal if sheet.separator else "."
    if others.is_shown and others.decimal not in ("", decimal):
        return Marks("", is_shown=True)
    return Marks(decimal, is_shown=True, is_grouped=others.is_grouped and bool(others.decimal))


def _titles(places: Places) -> dict[int, str]:
    """A field's name for each column that has a heading or a value."""
    filled = {column for row in places.rows for column, cell in enumerate(row.cells) if cell}
    titles: dict[int, str] = {}
    for column, heading in enumerate(places.header.cells):
        if heading or column in filled:
            title = " ".join(heading.split()) or f"field_{column + 1}"
            while title.lower() in map(str.lower, titles.values()):
                title += "_2"
            titles[column] = title
    return titles


def _typed(cells: list[str], marks_of_table: Marks) -> list[Any]:
    """Numbers if all surely are. Codes such as 007, or too long for a float, stay text."""
    marks = marks_of(cells, marks_of_table)
    numbers = []
    for cell in cells:
        number = marks.number(cell) if cell else None
        is_doubtful = number is None or marks.infers_thousands(cell)
        if cell and (is_doubtful or re.match(r"0\d|\d{16}", cell)):
            return [own or None for own in cells]
        numbers.append(number)
    return numbers


def _geometries(sheet: Sheet, places: Places) -> list[QgsGeometry]:
    geometries = []
    for row, shape in zip(places.rows, places.shapes):
        geometry = QgsGeometry.fromWkt(shape)
        if geometry.isEmpty():
            raise FormatError(
                "{file}, line {line}: '{text}' is no shape. Give WKT such as POINT(-87.5 38.2).",
                sheet.name,
                row.line,
                text=shortened(shape),
            )
        box = geometry.boundingBox()
        is_beyond = max(-box.xMinimum(), box.xMaximum(), 4 * abs(box.center().y())) > 360
        if is_beyond and places.in_degrees and not places.srid:
            raise FormatError(
                "{file}, line {line}: '{text}' cannot be longitude and latitude, and names no "
                "SRID. Set the CRS of site tables (TABLE_CRS), or correct the cell.",
                sheet.name,
                row.line,
                text=shortened(shape),
            )
        geometries.append(geometry)
    return geometries


def _as_layer(
    name: str,
    geometries: list[QgsGeometry],
    columns: dict[str, list[Any]],
    crs: QgsCoordinateReferenceSystem,
) -> QgsVectorLayer:
    kinds = {
        title: str if any(isinstance(value, str) for value in values) else float
        for title, values in columns.items()
    }
    are_points = all(own.type() == QgsWkbTypes.GeometryType.PointGeometry for own in geometries)
    shape = QgsWkbTypes.Type.Point if are_points else QgsWkbTypes.Type.Unknown
    layer = QgsMemoryProviderUtils.createMemoryLayer(name, fields(**kinds), shape, crs)
    features = []
    for geometry, *values in zip(geometries, *columns.values()):
        features.append(QgsFeature(layer.fields()))
        features[-1].setGeometry(geometry)
        features[-1].setAttributes(values)
    layer.dataProvider().addFeatures(features)
    return layer
