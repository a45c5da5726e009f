"""Reads and writes `CandidateNetwork.txt`. A route is its cells' vertices, in order."""

from __future__ import annotations

from collections import deque
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.graphs.grid import steps_between
from ..text.decoding import FormatError, shortened
from ..text.delimited import Row, decimal_mark, parse_number, read_table
from .header import Header


def route_cost(route: Ints, costs: Floats) -> float:
    """The sum of a route's steps in a grid's `costs`; infinite if one is no step there."""
    steps = steps_between(route[:-1], route[1:], costs.shape)
    return float(np.where(steps < 0, np.inf, costs.reshape(-1)[steps]).sum(dtype=np.float64))


def cut_at(routes: Iterable[Ints], vertices: Collection[int]) -> list[Ints]:
    """Routes cut wherever they pass one of these vertices."""
    pieces = []
    for route in routes:
        cuts = [0, *(1 + np.flatnonzero(np.isin(route[1:-1], list(vertices)))), len(route) - 1]
        pieces += [route[start : end + 1] for start, end in zip(cuts, cuts[1:])]
    return pieces


def with_distinct_ends(routes: Iterable[Ints]) -> list[Ints]:
    """Routes cut until no two share both ends and none is a loop.

    SimCCS keys a route by its ends, and would silently drop the second.
    """
    by_ends: dict[tuple[int, int], Ints] = {}
    # Short routes go first, since a single step cannot be cut.
    waiting = deque(sorted(routes, key=len))
    while waiting:
        route = waiting.popleft()
        low, high = sorted((int(route[0]), int(route[-1])))
        if low != high and (low, high) not in by_ends:
            by_ends[low, high] = route
        elif len(route) > 2:
            middle = len(route) // 2
            waiting += route[: middle + 1], route[middle:]
        elif len(by_ends.get((low, high), ())) > 2:
            waiting.append(by_ends[low, high])
            by_ends[low, high] = route
    return [route for _, route in sorted(by_ends.items(), key=lambda item: item[0])]


def write_candidate_network(
    path: Path, routes: list[Ints], construction: list[float], right_of_way: list[float]
) -> None:
    with path.open("w", encoding="ascii", newline="\n") as file:
        file.write("Vertex1\tVertex2\tCost\tConCost\tROWCost\tCellRoute\n")
        for route, *parts in zip(routes, construction, right_of_way):
            cells = (route + 1).tolist()
            # Steps are float32, so further digits would be noise.
            building, rights = (float(f"{part:.7g}") for part in parts)
            row = [
                cells[0],
                cells[-1],
                float(f"{building + rights:.15g}"),
                building,
                rights,
                *cells,
            ]
            file.write("\t".join(map(str, row)) + "\n")


class Candidate(NamedTuple):
    vertices: Ints
    construction: float
    right_of_way: float


def read_candidate_network(path: Path, header: Header) -> list[Candidate]:
    """With the columns ConCost and ROWCost, or in the older form without them."""
    table = read_table(path)
    start = next((i for i, row in enumerate(table.rows) if row.cell(0).lower() == "vertex1"), -1)
    headings, rows = table.rows[start] if start >= 0 else Row(1, []), table.rows[start + 1 :]
    if start < 0 or not rows:
        raise FormatError(
            "{file}, line {line}: expected the header 'Vertex1 Vertex2 Cost …' and then routes. "
            "Choose the scenario's CandidateNetwork.txt.",
            path,
            headings.line,
        )
    first_cell = 5 if headings.cell(3).lower() == "concost" else 3
    decimal = decimal_mark((row.cell(2) for row in rows), table.separator)
    return [_candidate(path, row, header, first_cell, decimal) for row in rows]


def _candidate(path: Path, row: Row, header: Header, first_cell: int, decimal: str) -> Candidate:
    texts = row.cells[: max(i for i, cell in enumerate(row.cells) if cell) + 1]
    numbers = np.array([parse_number(text, decimal) for text in texts], float)
    for column in np.flatnonzero(~(numbers >= 0)):
        raise FormatError(
            "{file}, line {line}: column {column} is '{text}'. Give a number of zero or more.",
            path,
            row.line,
            column=column + 1,
            text=shortened(texts[column]),
        )
    cells = numbers[first_cell:]
    if len(cells) < 2 or sorted(cells[[0, -1]]) != sorted(numbers[:2]):
        raise FormatError(
            "{file}, line {line}: the route's cells do not run from Vertex1 to Vertex2. The file "
            "may be cut short: copy or export it again.",
            path,
            row.line,
        )
    vertices = cells.clip(0, header.rows * header.columns).astype(np.int64) - 1
    steps = steps_between(vertices[:-1], vertices[1:], (*header.shape, 4))
    if (vertices + 1 != cells).any() or vertices.min() < 0 or steps.min() < 0:
        raise FormatError(
            "{file}, line {line}: the route's cells are not neighbours in a grid of {rows} rows "
            "and {columns} columns. Choose the construction costs of this scenario's dataset.",
            path,
            row.line,
            rows=header.rows,
            columns=header.columns,
        )
    return Candidate(vertices, *(numbers[3:5].tolist() if first_cell == 5 else (numbers[2], 0.0)))
