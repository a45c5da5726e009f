"""Writes `CandidateNetwork.txt`. A route here is the vertices of its cells, in order."""

from __future__ import annotations

from collections import deque
from collections.abc import Collection, Iterable
from pathlib import Path

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.graphs.grid import steps_between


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
