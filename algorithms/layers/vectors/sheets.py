"""A table as rows of text. QGIS takes the first row for the header, so files are read afresh."""

from __future__ import annotations

import codecs
import struct
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple
from xml.parsers.expat import ExpatError
from zipfile import BadZipFile, ZipFile

from osgeo import gdal
from qgis.core import QgsProviderRegistry, QgsVectorLayer
from qgis.PyQt.QtCore import QUrl, QUrlQuery

from ...compat import GdalError, gdal_errors, plain
from ...core.errors import InputError
from ...text.decoding import opened
from ...text.delimited import Row, Sheet, read_table
from ...text.quantities import exact_text
from ...text.workbooks.ods import read_ods
from ...text.workbooks.parts import Cells
from ...text.workbooks.xls import complete_xls
from ...text.workbooks.xlsx import read_xlsx
from .sources import Snapshot, as_text

TEXT_ENDINGS = (".csv", ".tsv", ".txt", ".psv")
WORKBOOK_ENDINGS = (".xlsx", ".xlsm", ".xls", ".ods")

_AS_TEXT = {"OGR_XLS_HEADERS": "DISABLE", "OGR_XLS_FIELD_TYPES": "STRING"}
# What a damaged workbook may raise on the way.
_DAMAGE = (
    GdalError, BadZipFile, ExpatError, zlib.error, struct.error, EOFError, LookupError, ValueError,
    RuntimeError,
)  # fmt: skip
# The settings of a delimited text layer under which we split its file as QGIS does.
_PLAIN_TEXT = {
    "type": ("csv",),
    "delimiter": (",", ";", "\\t", "\t", "|"),
    "quote": ('"',),
    "escape": ('"',),
    "skipLines": ("0",),
    "useHeader": ("yes", "Yes"),
    "decimalPoint": (".",),
}


class TableFile(NamedTuple):
    """Without a `sheet`, all those of a workbook are read."""

    path: Path
    sheet: str = ""
    encoding: str = ""

    def sheets(self, fits: Callable[[list[Row]], bool]) -> list[Sheet]:
        if self.path.suffix.lower() in WORKBOOK_ENDINGS:
            return [cells.sheet(self.path.name) for cells in _workbook(self.path, self.sheet)]
        return [Sheet(self.path.name, *read_table(self.path, self.encoding, fits))]


def table_file(path: object) -> TableFile | None:
    file = Path(path) if isinstance(path, (str, Path)) else Path()
    try:
        is_table = file.suffix.lower() in TEXT_ENDINGS + WORKBOOK_ENDINGS and file.is_file()
    except OSError:
        return None
    return TableFile(file) if is_table else None


def file_behind(layer: QgsVectorLayer) -> TableFile | None:
    """The layer's file, unless the layer shows something else than that file holds."""
    file, provider = _file_of(layer), layer.dataProvider()
    if file is None or layer.subsetString() or layer.isModified():
        return None
    if layer.fields().count() != provider.fields().count():
        return None
    encoding = provider.encoding()
    if layer.providerType() == "delimitedtext":
        query = QUrlQuery(QUrl.fromEncoded(layer.source().encode()))
        settings = dict(query.queryItems(QUrl.ComponentFormattingOption.FullyDecoded))
        if any(settings.get(key, own[0]) not in own for key, own in _PLAIN_TEXT.items()):
            return None
        encoding = settings.get("encoding", "")
    if encoding.lower() in ("", "utf-8", "system"):
        return file
    try:
        return file._replace(encoding=codecs.lookup(encoding).name)
    except LookupError:
        return None


def _file_of(layer: QgsVectorLayer) -> TableFile | None:
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    file, sheet = table_file(plain(parts.get("path"))), plain(parts.get("layerName")) or ""
    if file is None or file.path.suffix.lower() not in WORKBOOK_ENDINGS:
        return file
    if not sheet and (number := plain(parts.get("layerId"))):
        with gdal_errors():
            dataset = gdal.OpenEx(str(file.path), gdal.OF_VECTOR)
            sheet = dataset.GetLayer(int(number)).GetName()
    return file._replace(sheet=sheet)


def formulas_unseen(layer: QgsVectorLayer) -> int:
    """How many formulas of a layer's workbook QGIS shows as empty, or as 0."""
    file = _file_of(layer)
    if file is None or file.path.suffix.lower() not in WORKBOOK_ENDINGS:
        return 0
    sheets = _workbook(file.path, file.sheet)
    return sum(len(cells.unseen) for cells in sheets)


def sheet_of(source: Snapshot) -> Sheet:
    """A layer's own fields and features. Lines are counted as if the fields were the first."""
    rows = [Row(1, source.fields.names())]
    for line, feature in enumerate(source.features(), 2):
        rows.append(Row(line, list(map(_as_cell, feature.attributes()))))
    return Sheet(source.name, [row for row in rows if any(row.cells)])


def _as_cell(value: Any) -> str:
    text = as_text(value).strip()
    return exact_text(text) if isinstance(value, float) else text


def _workbook(path: Path, only: str) -> list[Cells]:
    """By what the file holds, whatever its ending."""
    try:
        with opened(path) as file:
            if not file.peek(2):
                raise InputError("'{file}' is an empty file. Save the table again.", file=path)
            if not file.peek(2).startswith(b"PK"):
                sheets = _plain_values(path)
                complete_xls(file.read(), sheets)
                return [cells for cells in sheets if only in ("", cells.name)]
            with ZipFile(file) as archive:
                read = read_ods if "content.xml" in archive.namelist() else read_xlsx
                return list(read(archive, only))
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            "'{file}' cannot be read as a workbook ({reason}). Save it again as .xlsx or .csv.",
            file=path,
            reason=error,
        ) from error


def _plain_values(path: Path) -> list[Cells]:
    # The oldest GDAL has only the options that all threads share.
    get_option = getattr(gdal, "GetThreadLocalConfigOption", gdal.GetConfigOption)
    set_option = getattr(gdal, "SetThreadLocalConfigOption", gdal.SetConfigOption)
    before = {name: get_option(name, None) for name in _AS_TEXT}
    try:
        for name, value in _AS_TEXT.items():
            set_option(name, value)
        with gdal_errors():
            dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR)
            sheets = [_cells(dataset.GetLayer(index)) for index in range(dataset.GetLayerCount())]
    finally:
        for name, earlier in before.items():
            set_option(name, earlier)
    return sheets


def _cells(layer: Any) -> Cells:
    cells = Cells(layer.GetName())
    for row in layer:
        for column in range(row.GetFieldCount()):
            text = row.GetFieldAsString(column)
            # GDAL writes no number with a comma or a last decimal of 0, so those were typed.
            is_typed = "," in text or text.endswith("0")
            cells.put(row.GetFID(), column, text if is_typed else exact_text(text))
    return cells
