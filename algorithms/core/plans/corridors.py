"""The land through which a route could pass for at most a little more than its cheapest path."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats, Ints, distinct, ints, no_ints
from ..errors import InputError
from ..graphs.graph import Graph
from ..progress import Progress
from ..search.effort import compile_ahead
from ..search.engines import open_search, side_by_side
from ..search.interface import ROUNDING, Search
from ..spanners.arguments import as_graph, given_vertices


class Corridor(NamedTuple):
    """`cost` is the cheapest path's. A path through `vertices[i]` costs `extra[i]` percent more.

    The vertices rise. There are none if the cost is infinite, or is 0 and so has no percentages.
    """

    cost: float
    vertices: Ints
    extra: Floats


def route_corridors(
    graph: Any, starts: Any, ends: Any, within: float = 5.0, *, progress: Progress | None = None
) -> Iterator[Corridor]:
    """The corridor from each start to its end, one at a time.

    For ends a and b, a vertex c has the extra cost 100 × ((d(a, c) + d(c, b)) / d(a, b) − 1), and
    is in the corridor if that is at most `within`. Each corridor takes one search from either
    end, which stops at (1 + `within` / 100) d(a, b). Ends are given as a spanner's sites are.
    """
    graph = as_graph(graph)
    starts, ends = given_vertices(graph, starts), given_vertices(graph, ends)
    if len(starts) != len(ends):
        raise InputError(
            "There are {starts} starts and {ends} ends. Give one of each for every route.",
            starts=len(starts),
            ends=len(ends),
        )
    if not 0 <= within < math.inf:
        raise InputError(
            "The extra cost allowed is {within}, but must be a finite percentage of 0 or more.",
            within=within,
        )
    return _corridors(graph, starts, ends, within, progress or Progress())


def _corridors(
    graph: Graph, starts: Ints, ends: Ints, within: float, progress: Progress
) -> Iterator[Corridor]:
    work = _expected_work(graph, starts, ends, within)
    compiled = compile_ahead(graph, work.sum() / max(graph.sweep_size, 1), len(starts), progress)
    shares = (compiled + (1 - compiled) * np.append(0, np.cumsum(work) / work.sum())).tolist()
    for route, (start, end) in enumerate(zip(starts.tolist(), ends.tolist())):
        part = progress.part(shares[route], shares[route + 1], work[route])
        yield _corridor(graph, start, end, within, part)


def _expected_work(graph: Graph, starts: Ints, ends: Ints, within: float) -> Floats:
    """The vertices that each route's two searches pass, if they grow as discs."""
    sweep = max(graph.sweep_size, 1)
    positions = graph.positions(np.append(starts, ends))
    if positions is None:
        return np.full(len(starts), float(sweep))
    down, across = (np.subtract(*np.split(axis, 2)) for axis in positions)
    radii = (1 + within / 100) * np.hypot(down, across) + 1
    return 2 * np.minimum(np.pi * radii**2, sweep)


def _corridor(graph: Graph, start: int, end: int, within: float, progress: Progress) -> Corridor:
    if start == end:
        return Corridor(0.0, no_ints(), np.empty(0))
    # A sum in another order may be a few roundings over.
    allowed = (1 + within / 100) * ROUNDING

    def pass_beyond(search: Search, target: int, progress: Progress) -> float:
        search.reach(ints([target]), progress)
        cost = float(search.costs_at(ints([target]))[0])
        if 0 < cost < math.inf:
            search.settle(allowed * cost, progress)
        return cost

    with closing(open_search(graph, start)) as near, closing(open_search(graph, end)) as far:
        jobs = partial(pass_beyond, near, end), partial(pass_beyond, far, start)
        cost = min(side_by_side(graph, jobs, progress))
        if not 0 < cost < math.inf:
            return Corridor(cost, no_ints(), np.empty(0))
        # Any vertex of the corridor is at most half way from one of the ends.
        most = allowed * cost
        halves = []
        for search, other in ((near, far), (far, near)):
            vertices = search.within(most / 2)
            halves.append(vertices[search.costs_at(vertices) + other.costs_at(vertices) <= most])
        vertices = distinct(np.concatenate(halves))
        through = near.costs_at(vertices) + far.costs_at(vertices)
    return Corridor(cost, vertices, (100 * (through / cost - 1)).clip(0, within))
