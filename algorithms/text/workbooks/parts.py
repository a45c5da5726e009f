"""What the readers of workbooks share: XML a row at a time, and a sheet made from its cells."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import IO
from xml.parsers import expat

from ...core.errors import InputError
from ..delimited import Merge, Row, Sheet
from ..quantities import is_formula

_MOST_CELLS = 20_000_000
_CHUNK_BYTES = 1 << 16


class Element:
    """Names are without their namespace. `content` holds texts and elements, in order."""

    __slots__ = ("attributes", "content", "name")

    def __init__(self, name: str, attributes: dict[str, str]) -> None:
        self.name, self.attributes = name, attributes
        self.content: list[Element | str] = []

    def get(self, name: str, default: str = "") -> str:
        return self.attributes.get(name, default)

    def children(self, *names: str) -> list[Element]:
        return [part for part in self.content if isinstance(part, Element) and part.name in names]

    @property
    def text(self) -> str:
        return "".join(part if isinstance(part, str) else part.text for part in self.content)


def elements(
    file: IO[bytes], whole: Collection[str], starts: Collection[str] = ()
) -> Iterator[Element]:
    """Those named in `whole` with all that they hold, and those in `starts` with nothing."""
    ready: list[Element] = []
    open_elements: list[Element] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        name = tag.rpartition(":")[2]
        if not (open_elements or name in whole or name in starts):
            return
        element = Element(name, {key.rpartition(":")[2]: own for key, own in attributes.items()})
        if open_elements:
            open_elements[-1].content.append(element)
        if open_elements or name in whole:
            open_elements.append(element)
        else:
            ready.append(element)

    def end(tag: str) -> None:
        if open_elements:
            element = open_elements.pop()
            if not open_elements:
                ready.append(element)

    def add_text(text: str) -> None:
        if open_elements:
            open_elements[-1].content.append(text)

    def refuse_entities(*declaration: object) -> None:
        raise ValueError("it declares XML entities")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.EntityDeclHandler = add_text, refuse_entities
    while True:
        chunk = file.read(_CHUNK_BYTES)
        parser.Parse(chunk, not chunk)
        yield from ready
        ready.clear()
        if not chunk:
            return


class Cells:
    """Gathers one sheet. Lines count from 1, and columns from 0."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.hidden: set[int] = set()
        self.merges: list[Merge] = []
        self.formats: dict[int, str] = {}
        # The lines and columns of the formulas that QGIS shows as empty, or as 0.
        self.unseen: set[tuple[int, int]] = set()
        self._rows: dict[int, list[str]] = {}
        self._count = 0

    def put(self, line: int, column: int, text: str) -> None:
        if not (text := text.strip().strip("\ufeff\u200b")):
            return
        cells = self._rows.get(line, [])
        missing = max(column + 1 - len(cells), 0)
        self._count += missing
        if self._count > _MOST_CELLS:
            raise InputError(
                "The sheet '{sheet}' has more than {most:,} cells, far too many for a table of "
                "sites. Save the rows and columns that you need as a file of their own.",
                sheet=self.name,
                most=_MOST_CELLS,
            )
        cells += [""] * missing
        cells[column] = text
        if is_formula(text):
            self.unseen.add((line, column))
        self._rows[line] = cells

    def sheet(self, file_name: str) -> Sheet:
        rows = [
            Row(line, cells, follows_a_blank=line > 1 and line - 1 not in self._rows)
            for line, cells in sorted(self._rows.items())
        ]
        return Sheet(
            name=f"{file_name} ({self.name})",
            rows=rows,
            hidden=frozenset(self.hidden),
            merges=tuple(self.merges),
            formats=tuple(self.formats.items()),
        )
