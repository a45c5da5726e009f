"""A table with columns of coordinates, as a layer of points."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsMemoryProviderUtils,
    QgsPointXY,
    QgsWkbTypes,
)

from ...compat import fields
from ...core.errors import InputError, abridge
from ...text.coordinates import Places, header_of, read_places
from ...text.decoding import shortened
from ...text.delimited import Sheet, parse_figure
from ...translation import tr
from ..ground.globe import globe_of, name_of
from ..vectors.sources import Snapshot


def points_of_table(
    name: str,
    sheets: list[Sheet],
    crs: QgsCoordinateReferenceSystem,
    inform: Callable[[str], None],
    warn: Callable[[str], None],
) -> Snapshot:
    """Without a `crs`, coordinates are taken as degrees of WGS 84."""
    sheet, start = _sheet_with_sites(name, sheets)
    projected = crs.isValid() and not globe_of(crs).is_geographic
    places = read_places(sheet.name, sheet.rows, start, sheet.separator, projected=projected)
    if places.in_degrees and (projected or not crs.isValid()):
        crs = QgsCoordinateReferenceSystem("EPSG:4326")
    x, y = (places.header.cells[column] for column in places.columns)
    inform(
        tr(
            "'{table}': {count:,} sites, with x from the column '{x}' and y from '{y}', in {crs}.",
            table=sheet.name,
            count=len(places.rows),
            x=x,
            y=y,
            crs=name_of(crs),
        )
    )
    if places.skipped:
        rows = [
            tr("line {line} ({text})", line=row.line, text=shortened(next(filter(None, row.cells))))
            for row in places.skipped
        ]
        warn(
            tr(
                "Rows of '{table}' skipped for having no coordinates ({count}): {rows}.",
                table=sheet.name,
                count=len(rows),
                rows=abridge(rows, 50),
            )
        )
    if sheet.guessed_encoding:
        inform(
            tr(
                "'{table}' was read as {encoding}. If names look wrong, save it as UTF-8.",
                table=sheet.name,
                encoding=sheet.guessed_encoding,
            )
        )
    return _as_layer(name, places, crs, places.decimal if sheet.separator else ".")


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
        first = next((sheet.rows[0].cells for sheet in sheets if sheet.rows), [])
        raise InputError(
            "'{table}' has no geometry, and no columns for longitude and latitude. Head two "
            "columns 'longitude' and 'latitude', or 'x' and 'y'. Its first row is: {cells}.",
            table=name,
            cells=abridge(list(map(shortened, first))),
        )
    return found[0]


def _as_layer(
    name: str, places: Places, crs: QgsCoordinateReferenceSystem, decimal: str
) -> Snapshot:
    columns: dict[str, list[Any]] = {}
    for index, heading in enumerate(places.header.cells):
        cells = [row.cell(index) for row in places.rows]
        title = " ".join(heading.split()) or f"field_{index + 1}"
        while title.lower() in map(str.lower, columns):
            title += "_2"
        if heading or any(cells):
            columns[title] = _typed(cells, decimal)
    kinds = {
        title: str if any(isinstance(value, str) for value in values) else float
        for title, values in columns.items()
    }
    layer = QgsMemoryProviderUtils.createMemoryLayer(
        name, fields(**kinds), QgsWkbTypes.Type.Point, crs
    )
    features = []
    for place, *values in zip(places.points, *columns.values()):
        features.append(QgsFeature(layer.fields()))
        features[-1].setGeometry(QgsGeometry.fromPointXY(QgsPointXY(*place)))
        features[-1].setAttributes(values)
    layer.dataProvider().addFeatures(features)
    points = Snapshot(layer)
    points.is_table, points.decimal = True, decimal
    return points


def _typed(cells: list[str], decimal: str) -> list[Any]:
    """Numbers if all are. Codes such as 007, or too long for a float, stay text."""
    numbers = [parse_figure(cell, decimal) for cell in cells]
    if any(
        cell and (number is None or re.match(r"0\d|\d{16}", cell))
        for cell, number in zip(cells, numbers)
    ):
        return [cell or None for cell in cells]
    return numbers
