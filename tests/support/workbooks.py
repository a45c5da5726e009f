"""Writes the least of a workbook, with what GDAL cannot write: formulas, comments, hidden rows."""

import struct
from html import escape
from typing import NamedTuple
from zipfile import ZipFile

_OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_MAIN = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
_STYLES = {"": 0, "%": 1, "€": 2}


class Cell(NamedTuple):
    """A formula without a `value` was never calculated. `spans` are rows and columns."""

    value: object = None
    formula: str = ""
    comment: str = ""
    shown_in: str = ""
    spans: tuple = (1, 1)


def write_workbook(path, rows, hidden=(), notes=""):
    """`hidden` are lines, from 1. Only an .xlsx has `notes`: the XML of a second sheet's rows."""
    rows = [[own if isinstance(own, Cell) else Cell(own) for own in row] for row in rows]
    if path.suffix == ".xls":
        path.write_bytes(_compound_file(_xls(rows, hidden)))
        return path
    parts = _xlsx(rows, hidden, notes) if path.suffix == ".xlsx" else _ods(rows, hidden)
    with ZipFile(path, "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return path


def _links(*links):
    tags = (
        f'<Relationship Id="r{number}" Type="{_OFFICE}/{kind}" Target="{target}"/>'
        for number, (kind, target) in enumerate(links)
    )
    space = "http://schemas.openxmlformats.org/package/2006/relationships"
    return f'<Relationships xmlns="{space}">{"".join(tags)}</Relationships>'


def _xlsx(rows, hidden, notes):
    data, merges = "", ""
    for line, row in enumerate(rows, 1):
        data += f'<row r="{line}" hidden="{int(line in hidden)}">'
        for column, cell in enumerate(row):
            place = f"{chr(65 + column)}{line}"
            if isinstance(cell.value, str):
                data += f'<c r="{place}" t="inlineStr"><is><t>{escape(cell.value)}</t></is></c>'
            else:
                formula = cell.formula and f"<f>{cell.formula}</f>"
                value = "" if cell.value is None else f"<v>{cell.value}</v>"
                data += f'<c r="{place}" s="{_STYLES[cell.shown_in]}">{formula}{value}</c>'
            if cell.spans != (1, 1):
                last = f"{chr(64 + column + cell.spans[1])}{line + cell.spans[0] - 1}"
                merges += f'<mergeCell ref="{place}:{last}"/>'
        data += "</row>"
    sheet = (
        f"<worksheet {_MAIN}><sheetData>{{}}</sheetData><mergeCells>{{}}</mergeCells></worksheet>"
    )
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml"
    return {
        "[Content_Types].xml": f'<Types><Default Extension="xml" ContentType="{kind}"/></Types>',
        "_rels/.rels": _links(("officeDocument", "xl/workbook.xml")),
        "xl/_rels/workbook.xml.rels": _links(
            ("worksheet", "a.xml"), ("worksheet", "b.xml"), ("styles", "styles.xml")
        ),
        "xl/workbook.xml": f'<workbook {_MAIN} xmlns:r="{_OFFICE}"><sheets>'
        '<sheet name="Sites" r:id="r0"/><sheet name="Notes" r:id="r1"/></sheets></workbook>',
        "xl/styles.xml": f'<styleSheet {_MAIN}><numFmts><numFmt numFmtId="164" '
        'formatCode="0.0 [$€-407]"/></numFmts><cellXfs><xf numFmtId="0"/><xf numFmtId="9"/>'
        '<xf numFmtId="164"/></cellXfs></styleSheet>',
        "xl/a.xml": sheet.format(data, merges),
        "xl/b.xml": sheet.format(notes, ""),
    }


def _ods_cell(cell):
    tag = 'table:number-rows-spanned="{}" table:number-columns-spanned="{}"'.format(*cell.spans)
    if cell.formula:
        tag += f' table:formula="of:={cell.formula}"'
    if isinstance(cell.value, (int, float)):
        kind = {"": "float", "%": "percentage", "€": 'currency" office:currency="EUR'}[
            cell.shown_in
        ]
        tag += f' office:value-type="{kind}" office:value="{cell.value}"'
    note = (
        cell.comment and f"<office:annotation><text:p>{cell.comment}</text:p></office:annotation>"
    )
    text = "" if cell.value is None else f"<text:p>{escape(str(cell.value))}</text:p>"
    return f"<table:table-cell {tag}>{note}{text}</table:table-cell>"


def _ods(rows, hidden):
    data = "".join(
        f'<table:table-row table:visibility="{"filter" if line in hidden else "visible"}">'
        f"{''.join(map(_ods_cell, row))}</table:table-row>"
        for line, row in enumerate(rows, 1)
    )
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    return {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "content.xml": f"<office:document-content {spaces}><office:body><office:spreadsheet>"
        f'<table:table table:name="Sites">{data}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>",
    }


def _record(kind, layout="", *values, tail=b""):
    body = struct.pack(f"<{layout}", *values) + tail
    return struct.pack("<2H", kind, len(body)) + body


def _xls(rows, hidden):
    """The records of Excel 97."""
    sheet = _record(0x809, "4H2I", 0x600, 0x10, 0, 0, 0, 0)
    sheet += _record(0x200, "2I3H", 0, len(rows), 0, max(map(len, rows)), 0)
    for line, row in enumerate(rows):
        sheet += _record(0x208, "6HI", line, 0, len(row), 255, 0, 0, 0x20 * (line + 1 in hidden))
        for column, cell in enumerate(row):
            place = line, column, 0
            if cell.formula:
                empty = b"\3\0\0\0\0\0\xff\xff"
                result = empty if cell.value is None else struct.pack("<d", cell.value)
                sheet += _record(0x6, "3H8sHIH", *place, result, 0, 0, 3, tail=b"\x1e\1\0")
            elif isinstance(cell.value, str):
                text = cell.value.encode("utf-16-le")
                sheet += _record(0x204, "4HB", *place, len(cell.value), 1, tail=text)
            elif cell.value is not None:
                sheet += _record(0x203, "3Hd", *place, cell.value)
            if cell.spans != (1, 1):
                down, across = cell.spans
                sheet += _record(0xE5, "5H", 1, line, line + down - 1, column, column + across - 1)

    def book(start):
        records = _record(0x809, "4H2I", 0x600, 0x5, 0, 0, 0, 0) + _record(0x42, "H", 1200)
        records += _record(0xE0, "20x") + _record(0x85, "I4B", start, 0, 0, 5, 0, tail=b"Sites")
        return records + _record(0xA)

    return book(len(book(0))) + sheet + _record(0xA)


def _compound_file(stream):
    """Sector 0 is the table of sectors, 1 the directory, and the next 16 hold the stream."""
    free, end, count = 0xFFFFFFFF, 0xFFFFFFFE, 16

    def entry(name, kind, child, start, size):
        text = f"{name}\0".encode("utf-16-le")
        return struct.pack(
            "<64sH2B3I36x2I4x", text, len(text), kind, 1, free, free, child, start, size
        )

    header = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + struct.pack("<16x5H10x", 0x3E, 3, 0xFFFE, 9, 6)
    header += struct.pack("<9I", 1, 1, 0, 4096, end, 0, end, 0, 0)
    table = struct.pack(f"<{count + 2}I", 0xFFFFFFFD, end, *range(3, count + 2), end)
    directory = entry("Root Entry", 5, 1, end, 0) + entry("Workbook", 2, free, 2, 512 * count)
    sectors = header.ljust(512, b"\xff") + table.ljust(512, b"\xff") + directory.ljust(512, b"\0")
    return sectors + stream.ljust(512 * count, b"\0")
