"""Opening text files, however they were saved."""

from __future__ import annotations

import codecs
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ..core.errors import InputError

DAMAGED_UTF8 = "utf-8"

_SNIFFED_BYTES = 4096
# How Python stands in for a byte that is not UTF-8.
_STRAY = re.compile("[\udc80-\udcff]")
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


def decode(data: bytes, chosen: str = "") -> tuple[str, str]:
    """The text, and the encoding if it had to be guessed. `chosen` is for what is not Unicode."""
    marked = marked_encoding(data)
    try:
        return data.decode(marked or "utf-8"), ""
    except UnicodeDecodeError:
        # SimCCS's template has a dash after "COLUMNS E", which is this byte only on old Macs.
        encoding = marked or chosen or ("mac_roman" if b"COLUMNS E\xd0" in data else "cp1252")
    if marked == "utf-8-sig" or not (marked or chosen):
        text = data.decode("utf-8-sig", "surrogateescape")
        strays = len(_STRAY.findall(text))
        sound = len(re.findall(r"[^\0-\x7f]", text)) - strays
        if marked or sound >= strays:
            return _STRAY.sub(_as_western, text), DAMAGED_UTF8
    try:
        return data.decode(encoding, "replace"), "" if encoding == chosen else encoding
    except (LookupError, UnicodeError) as error:
        raise InputError(
            "'{name}' is not an encoding. Give one such as cp1252, cp1251 or shift_jis.",
            name=chosen,
        ) from error


def _as_western(stray: re.Match[str]) -> str:
    return stray[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")


def doubtful_text(texts: Iterable[str], guessed_encoding: str) -> str:
    """One that the guess may have garbled, if there is any.

    A few letters, such as ü and é, are the same in Windows' Western, Central European and
    Turkish code pages. Other scripts show in runs of letters that are not ASCII.
    """
    for text in texts:
        if text.isascii():
            continue
        if guessed_encoding != "cp1252" or re.search(r"[^\0-\x7f]{3}", text):
            return text
        data = text.encode("cp1252", "replace")
        if any(data.decode(other, "replace") != text for other in ("cp1250", "cp1254")):
            return text
    return ""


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
