"""Fills an empty GeoPackage table with millions of features, several times faster than GDAL.

Most of GDAL's time goes to the spatial index, which it grows a feature at a time. Here the index
is packed in one go, into the plain tables that SQLite keeps an R-tree in.
"""

from __future__ import annotations

import math
import sqlite3
import struct
from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ....core.arrays import Floats, Ints
from ....core.progress import Progress

# An entry of an R-tree node: a feature or a child, and its least and greatest x, and then y.
_ENTRY = np.dtype([("id", ">i8"), ("box", ">f4", 4)])
_NODE_HEADER = struct.Struct(">HH")
_ROOT = 1
_MOST_VARIABLES = 999
_ROWS_AT_ONCE = 1 << 16


class Chunk(NamedTuple):
    """Features in bulk. Each has `points` from one of `cuts` to the next: a point, or a line."""

    points: Floats
    cuts: Ints
    columns: Iterable[Iterable[object]]

    def wkb(self, prefix: bytes = b"") -> list[bytes]:
        data, cuts = self.points.astype("<f8").tobytes(), (16 * self.cuts).tolist()
        heads = {
            16 * count: prefix
            + (struct.pack("<BII", 1, 2, count) if count > 1 else struct.pack("<BI", 1, 1))
            for count in np.unique(np.diff(self.cuts)).tolist()
        }
        return [heads[end - start] + data[start:end] for start, end in zip(cuts, cuts[1:])]


def fill(path: Path, chunks: Iterable[Chunk], progress: Progress) -> None:
    """The file must hold one table, empty and indexed. Raises OSError."""
    try:
        with closing(sqlite3.connect(path)) as database:
            database.execute("PRAGMA journal_mode = OFF")
            _fill(database, chunks, progress)
            database.commit()
    except sqlite3.Error as error:
        raise OSError(str(error)) from error


def can_fill() -> bool:
    """Some builds of SQLite lack R-trees, or forbid writing to their tables."""
    try:
        with closing(sqlite3.connect(":memory:")) as database:
            database.execute("CREATE VIRTUAL TABLE probe USING rtree(id, low, high)")
            database.execute("DELETE FROM probe_node")
    except sqlite3.Error:
        return False
    return True


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _insert(database: sqlite3.Connection, table: str, *columns: Iterable[object]) -> None:
    """Many rows to a statement, as each has a cost of its own."""
    values, width = list(chain.from_iterable(zip(*columns))), len(columns)
    size = _MOST_VARIABLES // width * width
    for start in range(0, len(values), size):
        some = values[start : start + size]
        marks = ",".join([f"({','.join('?' * width)})"] * (len(some) // width))
        database.execute(f"INSERT OR REPLACE INTO {_quoted(table)} VALUES {marks}", some)  # nosec B608


def _fill(database: sqlite3.Connection, chunks: Iterable[Chunk], progress: Progress) -> None:
    table, geometry, crs_id = database.execute(
        "SELECT table_name, column_name, srs_id FROM gpkg_geometry_columns"
    ).fetchone()
    # They would index and count each feature, by functions that only GDAL has.
    triggers = database.execute(
        "SELECT name, sql FROM sqlite_master WHERE type = 'trigger' AND tbl_name = ?", [table]
    ).fetchall()
    for name, _ in triggers:
        database.execute(f"DROP TRIGGER {_quoted(name)}")

    header, count, parts = struct.pack("<2sBBi", b"GP", 0, 1, crs_id), 0, []
    for chunk in chunks:
        # Python binds bytes and None slowly. SQLite stores NaN as NULL.
        blobs = list(map(bytearray, chunk.wkb(header)))
        values = ([math.nan if v is None else v for v in column] for column in chunk.columns)
        _insert(database, table, range(count + 1, count + len(blobs) + 1), blobs, *values)
        parts.append(_boxes(chunk.points.repeat(2, axis=1), chunk.cuts[:-1]))
        count += len(blobs)
        progress.advance(len(blobs))
    boxes = np.concatenate(parts)
    del parts
    _pack_index(database, f"rtree_{table}_{geometry}", boxes, progress.quiet())

    extent = _boxes(boxes, np.zeros(1, np.int64))[0].tolist()
    database.execute("UPDATE gpkg_contents SET min_x = ?, max_x = ?, min_y = ?, max_y = ?", extent)
    database.execute("UPDATE gpkg_ogr_contents SET feature_count = ?", [count])
    for _, sql in triggers:
        database.execute(sql)


def _boxes(boxes: Floats, starts: Ints) -> Floats:
    """The box around each run of boxes."""
    least, most = np.minimum.reduceat(boxes, starts), np.maximum.reduceat(boxes, starts)
    return np.where([True, False, True, False], least, most)


def _pack_index(
    database: sqlite3.Connection, index: str, boxes: Floats, progress: Progress
) -> None:
    """Level by level from the leaves, sorted by x into strips and within those by y."""
    size = database.execute(f"SELECT length(data) FROM {_quoted(index + '_node')}").fetchone()[0]  # nosec B608
    room = (size - _NODE_HEADER.size) // _ENTRY.itemsize
    boxes = np.nextafter(boxes.astype(np.float32), np.array([-np.inf, np.inf] * 2, np.float32))
    ids, depth, first_node = np.arange(len(boxes), dtype=np.int64) + 1, 0, _ROOT + 1
    while True:
        node_count = math.ceil(len(ids) / room)
        order = np.argsort(boxes[:, 0], kind="stable")
        for strip in np.array_split(order, math.isqrt(node_count)):
            strip[:] = strip[np.argsort(boxes[strip, 2], kind="stable")]
        cuts = np.arange(node_count + 1, dtype=np.int64) * len(ids) // node_count
        nodes = np.arange(node_count, dtype=np.int64) + (first_node if node_count > 1 else _ROOT)

        entries, owners = np.empty(len(ids), _ENTRY), np.empty_like(ids)
        entries["id"], entries["box"] = ids[order], boxes[order]
        owners[order] = nodes.repeat(np.diff(cuts))
        blobs = _node_blobs(entries, cuts, size, depth * (node_count == 1))
        _insert(database, f"{index}_node", nodes.tolist(), blobs)
        for start in range(0, len(ids), _ROWS_AT_ONCE):
            progress.advance(0)
            some = slice(start, start + _ROWS_AT_ONCE)
            table = f"{index}_parent" if depth else f"{index}_rowid"
            _insert(database, table, ids[some].tolist(), owners[some].tolist())
        if node_count == 1:
            return
        ids, boxes = nodes, _boxes(boxes[order], cuts[:-1])
        depth, first_node = depth + 1, first_node + node_count


def _node_blobs(entries: Floats, cuts: Ints, size: int, depth: int) -> Iterator[bytes]:
    for start, end in zip(cuts.tolist(), cuts[1:].tolist()):
        yield (_NODE_HEADER.pack(depth, end - start) + entries[start:end].tobytes()).ljust(
            size, b"\0"
        )
