"""A table as rows of text. QGIS takes the first row for the header, so files are read afresh."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from osgeo import gdal
from qgis.core import QgsProviderRegistry, QgsVectorLayer

from ...compat import GdalError, gdal_errors, plain
from ...core.errors import InputError
from ...text.delimited import Row, Sheet, read_table
from .sources import Snapshot, as_text

TEXT_ENDINGS = (".csv", ".tsv", ".txt", ".psv")
WORKBOOK_ENDINGS = (".xlsx", ".xlsm", ".xls", ".ods")

_AS_TEXT = {
    f"OGR_{driver}_{option}": value
    for driver in ("XLSX", "XLS", "ODS")
    for option, value in (("HEADERS", "DISABLE"), ("FIELD_TYPES", "STRING"))
}


class TableFile(NamedTuple):
    """Without a `sheet`, all those of a workbook are read."""

    path: Path
    sheet: str = ""
    encoding: str = ""

    def sheets(self, fits: Callable[[list[Row]], bool]) -> list[Sheet]:
        if self.path.suffix.lower() in WORKBOOK_ENDINGS:
            return [s for name, s in _workbook(self.path).items() if self.sheet in ("", name)]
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
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    file, provider = table_file(plain(parts.get("path"))), layer.dataProvider()
    if file is None or layer.subsetString() or layer.isModified():
        return None
    if layer.fields().count() != provider.fields().count():
        return None
    encoding = "" if provider.encoding().lower() in ("utf-8", "system") else provider.encoding()
    sheet = plain(parts.get("layerName")) or ""
    if not sheet and plain(parts.get("layerId")) and file.path.suffix.lower() in WORKBOOK_ENDINGS:
        return None
    return TableFile(file.path, sheet, encoding)


def sheet_of(source: Snapshot) -> Sheet:
    """A layer's own fields and features. Lines are counted as if the fields were the first."""
    rows = [Row(1, source.fields.names())]
    for line, feature in enumerate(source.features(), 2):
        rows.append(Row(line, [as_text(value).strip() for value in feature.attributes()]))
    return Sheet(source.name, [row for row in rows if any(row.cells)])


def _workbook(path: Path) -> dict[str, Sheet]:
    # The oldest GDAL has only the options that all threads share.
    get_option = getattr(gdal, "GetThreadLocalConfigOption", gdal.GetConfigOption)
    set_option = getattr(gdal, "SetThreadLocalConfigOption", gdal.SetConfigOption)
    before = {name: get_option(name, None) for name in _AS_TEXT}
    try:
        for name, value in _AS_TEXT.items():
            set_option(name, value)
        with gdal_errors():
            dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR)
            layers = map(dataset.GetLayer, range(dataset.GetLayerCount()))
            sheets = {
                layer.GetName(): Sheet(f"{path.name} ({layer.GetName()})", _rows(layer))
                for layer in layers
            }
    except GdalError as error:
        raise InputError(
            "'{file}' cannot be read as a workbook ({reason}). Save it again as .xlsx or .csv.",
            file=path,
            reason=error,
        ) from error
    finally:
        for name, earlier in before.items():
            set_option(name, earlier)
    return sheets


def _rows(layer: Any) -> list[Row]:
    rows = (
        Row(row.GetFID(), [row.GetFieldAsString(i).strip() for i in range(row.GetFieldCount())])
        for row in layer
    )
    return [row for row in rows if any(row.cells)]
