"""Opening text files, however they were saved."""

from __future__ import annotations

import codecs
import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..core.errors import InputError

_SNIFFED_BYTES = 4096
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


class FormatError(InputError):
    """A fault at one line of a file. Its template starts with "{file}, line {line}: "."""

    def __init__(self, template: str, path: Path | str, line: int, **values: object) -> None:
        super().__init__(template, file=path, line=line, **values)
        self.line = line


def marked_encoding(start: bytes) -> str | None:
    """The encoding that a file's first bytes give away, if they do."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    # In UTF-16 every other byte of digits and Latin letters is zero.
    for zeros, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if zeros.count(0) > len(start) // 4:
            return encoding
    return None


@contextmanager
def opened(path: Path) -> Iterator[io.BufferedReader]:
    try:
        with path.open("rb") as file:
            yield file
    except OSError as error:
        raise InputError(
            "'{file}' cannot be read: {reason}. Check its path.", file=path, reason=error.strerror
        ) from error


def as_lines(file: io.BufferedReader) -> io.TextIOWrapper:
    """A file of numbers as text, with any line ending. A stray byte becomes a stray character."""
    encoding = marked_encoding(file.peek(_SNIFFED_BYTES)[:_SNIFFED_BYTES])
    return io.TextIOWrapper(file, encoding or "utf-8", errors="replace")


def shortened(text: str) -> str:
    """A piece of a file, fit to quote in a message."""
    shown = "".join(c if c.isprintable() else " " for c in text[:41])
    return shown if len(shown) <= 40 else shown[:40] + "…"
