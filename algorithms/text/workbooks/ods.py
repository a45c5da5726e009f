"""LibreOffice's .ods: OpenDocument spreadsheets."""

from __future__ import annotations

from collections.abc import Iterator
from zipfile import ZipFile

from ..delimited import Merge
from ..quantities import exact_text
from .parts import Cells, Element, elements

_COMMENT = "annotation"


def read_ods(archive: ZipFile, only: str = "") -> Iterator[Cells]:
    """Every sheet, or the `only` one of that name."""
    sheets: list[Cells] = []
    line = 1
    with archive.open("content.xml") as file:
        # A link to another file keeps a table of its own, which is no sheet.
        for element in elements(file, ("table-row", "dde-links"), starts=("table",)):
            if element.name == "table":
                sheets.append(Cells(element.get("name")))
                line = 1
            elif element.name == "table-row" and only in ("", sheets[-1].name):
                repeats = int(element.get("number-rows-repeated", "1"))
                _read_row(element, range(line, line + repeats), sheets[-1])
                line += repeats
    return (sheet for sheet in sheets if only in ("", sheet.name))


def _read_row(row: Element, lines: range, cells: Cells) -> None:
    first, is_blank = 0, True
    for cell in row.children("table-cell", "covered-table-cell"):
        columns = range(first, first + int(cell.get("number-columns-repeated", "1")))
        first = columns.stop
        # What a merged cell covers is not seen.
        text = _value(cell) if cell.name == "table-cell" else ""
        if not text:
            continue
        is_blank = False
        shown_as = "fraction" if cell.get("value-type") == "percentage" else cell.get("currency")
        down = int(cell.get("number-rows-spanned", "1")) - 1
        across = int(cell.get("number-columns-spanned", "1")) - 1
        for column in columns:
            if shown_as:
                cells.formats[column] = shown_as
            for line in lines:
                cells.put(line, column, text)
                if down or across:
                    cells.merges.append(Merge(line, column, line + down, column + across))
    if not is_blank and row.get("visibility", "visible") != "visible":
        cells.hidden.update(lines)


def _value(cell: Element) -> str:
    kind, formula = cell.get("value-type"), cell.get("formula")
    shown = "\n".join(map(_text, cell.children("p", "h")))
    # An error is stored as 0, and only its text tells.
    if formula and shown.startswith(("#", "Err:")):
        return shown
    has_result = cell.children("p") or cell.get("value", "0") != "0" or cell.get("string-value")
    if formula and not has_result:
        return "=" + formula.partition("=")[2]
    if cell.get("value"):
        return exact_text(cell.get("value"))
    if kind == "date":
        return cell.get("date-value").replace("-", "/").replace("T", " ") or shown
    if kind == "boolean":
        return str(int(cell.get("boolean-value") == "true"))
    return cell.get("string-value") or shown


def _text(part: Element | str) -> str:
    if isinstance(part, str):
        return part
    if part.name == _COMMENT:
        return ""
    if part.name == "s":
        return " " * min(int(part.get("c", "1")), 100)
    return {"tab": "\t", "line-break": "\n"}.get(part.name) or "".join(map(_text, part.content))
