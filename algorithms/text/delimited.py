"""A small table as people save it: in any encoding, with any separator and decimal mark."""

from __future__ import annotations

import csv
import io
import math
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

from ..core.errors import InputError
from .decoding import FormatError, decode, opened

_MOST_BYTES = 50_000_000
_SNIFFED_CHARACTERS = 20_000
_NUMBER_LIKE = re.compile(r"[-+−]?[.,]?\d[\d.,\s']*([eE][-+]?\d+)?")


class Row(NamedTuple):
    line: int
    cells: list[str]
    follows_a_blank: bool = False

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def number_count(self) -> int:
        return sum(bool(_NUMBER_LIKE.fullmatch(cell)) for cell in self.cells)


class TextTable(NamedTuple):
    """The rows that are not blank. `guessed_encoding` is set if the file did not show its own."""

    rows: list[Row]
    separator: str
    guessed_encoding: str


class Merge(NamedTuple):
    """Cells that a workbook shows as one, from the first line and column to the last."""

    top: int
    left: int
    bottom: int
    right: int


class Sheet(NamedTuple):
    """The rows that are not blank. Only a text file has a `separator`.

    Only a workbook has `hidden` lines, `merges`, and `formats`: the columns that it shows in a
    currency, or whose numbers are a "fraction" that it shows in %.
    """

    name: str
    rows: list[Row]
    separator: str = ""
    guessed_encoding: str = ""
    hidden: frozenset[int] = frozenset()
    merges: tuple[Merge, ...] = ()
    formats: tuple[tuple[int, str], ...] = ()


def read_table(
    path: Path, encoding: str = "", fits: Callable[[list[Row]], bool] = lambda rows: False
) -> TextTable:
    """`encoding` applies to a file that is not Unicode.

    The separator is the one that gives most numbers, among those whose rows `fit` if any do.
    """
    with opened(path) as file:
        data = file.read(_MOST_BYTES + 1)
    if len(data) > _MOST_BYTES or data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(
            "'{file}' is a workbook, or far too large for a table of sites. Save the table as CSV.",
            file=path,
        )
    text, guess = decode(data, encoding)
    text = re.sub(r"\r+\n|\r", "\n", text).rstrip("\x1a")
    if "\0" in text:
        raise FormatError(
            "{file}, line {line}: this is not text. Save the table as CSV.",
            path,
            text.count("\n", 0, text.index("\0")) + 1,
        )

    start = text[:_SNIFFED_CHARACTERS].replace('"', "")
    samples = {separator: _split(path, start, separator) for separator in "\t;,| "}

    def numbers_found(separator: str) -> int:
        return sum(row.number_count for row in samples[separator])

    fitting = [separator for separator in "\t;,|" if fits(samples[separator])]
    separator = max(fitting or "\t;,|", key=numbers_found)
    # Spaces are the last resort, since splitting at them loses empty fields.
    if not fitting and numbers_found(" ") > 2 * numbers_found(separator):
        separator = " "
    return TextTable(_split(path, text, separator), separator, guess)


def _split(path: Path, text: str, separator: str) -> list[Row]:
    if separator == " ":
        text = re.sub(r"(?m)^ +|(?<! ) +$", "", text.replace("\t", " "))
    else:
        text = re.sub(rf'(?m)(?<=") +(?={re.escape(separator)}|$)', "", text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    rows, line, blank = [], 1, False
    try:
        for cells in reader:
            cells = [cell.strip().strip("\ufeff\u200b") for cell in cells]
            if any(cells):
                rows.append(Row(line, cells, blank))
            blank = not any(cells)
            line = reader.line_num + 1
    except csv.Error as error:
        raise FormatError(
            "{file}, line {line}: a quotation mark is out of place, or a field is too long "
            "({reason}). Correct the line.",
            path,
            line,
            reason=error,
        ) from error
    return rows


def decimal_mark(cells: Iterable[str], separator: str) -> str:
    """By the majority of some cells that hold small numbers."""
    text = " ".join(cells)
    commas, points = text.count(","), text.count(".")
    return "," if commas > points or (not points and separator == ";") else "."


def parse_figure(text: str, decimal: str = "") -> float | None:
    """As `parse_number`, and with the other mark too where that cannot be grouping thousands."""
    number = parse_number(text, decimal or ".")
    if number is None and not re.fullmatch(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}", text):
        return parse_number(text, "." if decimal == "," else ",")
    return number


def parse_number(text: str, decimal: str) -> float | None:
    """A finite number with this decimal mark, or None.

    Thousands may be grouped only where that cannot be a decimal mark: 1,234.5 but not 1,234.
    """
    text = text.replace("−", "-")
    other, mark = re.escape(".,".replace(decimal, "")), re.escape(decimal)
    grouped = (
        rf"\d{{1,3}}([\s']\d{{3}})+({mark}\d*)?"
        rf"|\d{{1,3}}({other}\d{{3}})+({mark}\d+|{other}\d{{3}})"
    )
    if not re.fullmatch(rf"[-+]?((\d+({mark}\d*)?|{mark}\d+)([eE][-+]?\d+)?|{grouped})", text):
        return None
    number = float(re.sub(rf"[\s']|{other}", "", text).replace(decimal, "."))
    return number if math.isfinite(number) else None
