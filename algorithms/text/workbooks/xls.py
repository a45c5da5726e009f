"""What GDAL leaves out of Excel's old .xls: formulas' results, hidden rows and merged cells.

The file is a compound file ([MS-CFB]) that holds a stream of records ([MS-XLS]).
"""

from __future__ import annotations

import struct
from collections.abc import Iterator, Sequence

from ..delimited import Merge
from ..quantities import exact_text
from .parts import Cells

_SIGNATURE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_BEGIN, _END, _SHEET, _ROW, _MERGES, _FORMULA, _STRING = 0x809, 0xA, 0x85, 0x208, 0xE5, 0x6, 0x207
_LAST_SECTOR = 0xFFFFFFFA
_SMALL_STREAM, _SMALL_SECTOR = 4096, 64
_HIDDEN_ROW = 0x20
_BOOLEAN, _ERROR = 1, 2


def complete_xls(data: bytes, sheets: list[Cells]) -> None:
    """`sheets` are the file's, with their plain values."""
    stream = _workbook_stream(data) if data.startswith(_SIGNATURE) else data
    starts = [
        (struct.unpack_from("<I", body)[0], _string(body[6], body[7:]))
        for kind, body in _records(stream, 0)
        if kind == _SHEET and body[5] == 0
    ]
    # GDAL leaves out a sheet that has no cells.
    by_name = {cells.name: cells for cells in sheets}
    for start, name in starts:
        if name in by_name:
            _complete_sheet(stream, start, by_name[name])


def _complete_sheet(stream: bytes, start: int, cells: Cells) -> None:
    results: dict[tuple[int, int], str] = {}
    place = 0, 0
    for kind, body in _records(stream, start):
        if kind == _ROW and body[12] & _HIDDEN_ROW:
            cells.hidden.add(struct.unpack_from("<H", body)[0] + 1)
        elif kind == _MERGES:
            for top, bottom, left, right in struct.iter_unpack("<4H", body[2:]):
                cells.merges.append(Merge(top + 1, left, bottom + 1, right))
        elif kind == _FORMULA:
            row, column = struct.unpack_from("<2H", body)
            place = row + 1, column
            results[place] = _result(body[6:14])
        elif kind == _STRING:
            results[place] = _string(struct.unpack_from("<H", body)[0], body[2:])
    # A program that cannot calculate gives every formula an empty result, or 0.
    is_calculated = any(text not in ("", "0") for text in results.values())
    for (line, column), text in results.items():
        cells.put(line, column, text if is_calculated else "=…")
    cells.unseen.update(results)


def _result(value: bytes) -> str:
    if value[6:] != b"\xff\xff":
        return exact_text(f"{struct.unpack('<d', value)[0]:.15g}")
    # A text follows in a record of its own.
    return {_BOOLEAN: str(value[2]), _ERROR: "#ERROR"}.get(value[0], "")


def _string(length: int, data: bytes) -> str:
    # Before Excel 97 no byte said how wide the characters are.
    if length == len(data):
        return data.decode("cp1252", "replace")
    return data[1:].decode("utf-16-le" if data[0] & 1 else "latin-1", "replace")[:length]


def _records(stream: bytes, position: int) -> Iterator[tuple[int, bytes]]:
    """Those of the part that begins here, without the charts inside it."""
    depth = 0
    while position + 4 <= len(stream):
        kind, size = struct.unpack_from("<2H", stream, position)
        depth += (kind == _BEGIN) - (kind == _END)
        if depth < 1:
            return
        if depth == 1:
            yield kind, stream[position + 4 : position + 4 + size]
        position += 4 + size


def _workbook_stream(data: bytes) -> bytes:
    size = 1 << struct.unpack_from("<H", data, 30)[0]
    directory_start, _, _, small_table_start, _, more, more_count = _numbers(data[48:76])
    sectors = data[size:]
    table_sectors = _numbers(data[76:512])
    for _ in range(min(more_count, len(sectors) // size)):
        *listed, more = _numbers(sectors[more * size : (more + 1) * size])
        table_sectors += listed
    table = _numbers(b"".join(sectors[own * size : (own + 1) * size] for own in table_sectors))

    directory = _chain(sectors, size, table, directory_start)
    entries = [directory[start : start + 128] for start in range(0, len(directory), 128)]
    names = [entry[:64].decode("utf-16-le", "replace").partition("\0")[0] for entry in entries]
    names = [name.lower() for name in names]
    entry = entries[names.index("workbook" if "workbook" in names else "book")]
    start, length = _numbers(entry[116:124])
    if length >= _SMALL_STREAM:
        return _chain(sectors, size, table, start)[:length]
    # Small streams share the sectors of the first entry, and have a table of their own.
    small_sectors = _chain(sectors, size, table, _numbers(entries[0][116:120])[0])
    small_table = _numbers(_chain(sectors, size, table, small_table_start))
    return _chain(small_sectors, _SMALL_SECTOR, small_table, start)[:length]


def _numbers(data: bytes) -> list[int]:
    return list(struct.unpack_from(f"<{len(data) // 4}I", data))


def _chain(sectors: bytes, size: int, table: Sequence[int], sector: int) -> bytes:
    """The table gives the sector that follows each."""
    parts: list[bytes] = []
    while sector <= _LAST_SECTOR and len(parts) <= len(table):
        parts.append(sectors[sector * size : (sector + 1) * size])
        sector = table[sector]
    return b"".join(parts)
