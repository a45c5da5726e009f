"""Excel's .xlsx and .xlsm: Office Open XML (ECMA-376)."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import lru_cache
from zipfile import ZipFile

from ..delimited import Merge
from ..quantities import exact_text
from ..units import currency_of
from .parts import Cells, Element, elements

_DATE = "date"
# Of the number formats that a file need not spell out, those that change what a number means.
_BUILT_IN = {
    **dict.fromkeys((9, 10), "fraction"),
    **dict.fromkeys((*range(14, 23), *range(27, 37), 45, 46, 47, *range(50, 59)), _DATE),
}
_TRUE = ("1", "true")


def read_xlsx(archive: ZipFile, only: str = "") -> Iterator[Cells]:
    """Every sheet, or the `only` one of that name."""
    book = _Book(archive)
    for name, part in book.sheets:
        if only in ("", name):
            yield book.read(name, part)


class _Book:
    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        main = dict(self._links("").values())["officeDocument"]
        links = self._links(main)
        parts = dict(links.values())
        self.sheets: list[tuple[str, str]] = []
        self._epoch, self._awaits_calculation = datetime(1899, 12, 30), False
        for element in self._elements(main, "sheet", "workbookPr", "calcPr"):
            if element.name == "sheet" and links[element.get("id")][0] == "worksheet":
                self.sheets.append((element.get("name"), links[element.get("id")][1]))
            if element.get("date1904") in _TRUE:
                self._epoch = datetime(1904, 1, 1)
            if element.get("fullCalcOnLoad") in _TRUE:
                self._awaits_calculation = True
        self._strings = list(map(_string, self._elements(parts.get("sharedStrings", ""), "si")))
        self._formats = self._read_formats(parts.get("styles", ""))

    def _elements(self, part: str, *names: str) -> Iterator[Element]:
        if part in self._archive.namelist():
            with self._archive.open(part) as file:
                yield from elements(file, names)

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the path of each part that this one refers to, by the link's id."""
        folder, name = posixpath.split(part)
        links = {}
        for link in self._elements(posixpath.join(folder, "_rels", f"{name}.rels"), "Relationship"):
            path = posixpath.normpath(posixpath.join(folder, link.get("Target"))).lstrip("/")
            links[link.get("Id")] = link.get("Type").rpartition("/")[2], path
        return links

    def _read_formats(self, part: str) -> dict[str, str]:
        """What each style of cell shows a number as: a date, a fraction or a currency."""
        meanings, styles = dict(_BUILT_IN), []
        for group in self._elements(part, "numFmts", "cellXfs"):
            for own in group.children("numFmt"):
                meanings[int(own.get("numFmtId"))] = _meaning(own.get("formatCode"))
            styles += [int(style.get("numFmtId", "0")) for style in group.children("xf")]
        return {str(index): meanings.get(number, "") for index, number in enumerate(styles)}

    def read(self, name: str, part: str) -> Cells:
        # A sheet that the file lists and lacks is an error.
        self._archive.getinfo(part)
        cells, line = Cells(name), 0
        formulas: list[tuple[int, int, str, str]] = []
        for element in self._elements(part, "row", "mergeCell"):
            if element.name == "mergeCell":
                first, _, last = element.get("ref").partition(":")
                cells.merges.append(Merge(*_place(first), *_place(last or first)))
                continue
            line, column = int(element.get("r") or line + 1), -1
            if element.get("hidden") in _TRUE:
                cells.hidden.add(line)
            for cell in element.children("c"):
                column = _place(cell.get("r"))[1] if cell.get("r") else column + 1
                text = self._value(cell)
                shown_as = self._formats.get(cell.get("s"), "")
                if text and shown_as not in ("", _DATE) and cell.get("t", "n") == "n":
                    cells.formats[column] = shown_as
                for formula in cell.children("f"):
                    formulas.append((line, column, f"={formula.text or '…'}", text))
                    # Only a formula for text can give nothing.
                    if not text and not (cell.get("t") == "str" and cell.children("v")):
                        text = formulas[-1][2]
                cells.put(line, column, text)
        # Some programs write 0 for every result, and leave the calculating to Excel.
        if self._awaits_calculation and all(result in ("", "0") for *_, result in formulas):
            for line, column, formula_text, _ in formulas:
                cells.put(line, column, formula_text)
        return cells

    def _value(self, cell: Element) -> str:
        kind = cell.get("t", "n")
        if kind == "inlineStr":
            return "".join(map(_string, cell.children("is")))
        text = "".join(value.text for value in cell.children("v")).strip()
        if not text or kind not in ("s", "n"):
            return text
        if kind == "s":
            return self._strings[int(text)]
        if self._formats.get(cell.get("s")) == _DATE and 0 <= float(text) < 2_900_000:
            moment = self._epoch + timedelta(seconds=round(float(text) * 86_400))
            return f"{moment:%Y/%m/%d %H:%M:%S}".removesuffix(" 00:00:00")
        return exact_text(text)


def _string(element: Element) -> str:
    """Its runs of text, without their guides to pronunciation."""
    runs = [element, *element.children("r")]
    text = "".join(piece.text for run in runs for piece in run.children("t"))
    return re.sub(r"_x(00[0-9A-F]{2})_", lambda code: chr(int(code[1], 16)), text)


def _meaning(code: str) -> str:
    bare = re.sub(r'"[^"]*"|\[[^\]]*\]|[\\_*].|General', "", code)
    if re.search(r"[dmyhs]", bare, re.IGNORECASE):
        return _DATE
    if "%" in bare:
        return "fraction"
    # [$€-407] is a currency with its locale, and [$-407] only a locale.
    signs = re.sub(r"\[\$([^\]-]*)[^\]]*\]", r" \1 ", code)
    return next(filter(None, map(currency_of, re.findall(r"[^\W\d_]+|\S", signs))), "")


def _place(reference: str) -> tuple[int, int]:
    """The line and column of a cell such as AB12."""
    letters = reference.rstrip("0123456789")
    return int(reference[len(letters) :]), _column(letters)


@lru_cache(maxsize=1024)
def _column(letters: str) -> int:
    number = 0
    for letter in letters.strip("$").upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1
