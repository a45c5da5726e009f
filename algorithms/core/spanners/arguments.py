"""The spanners' arguments are validated here, and trusted further in."""

from __future__ import annotations

import math
from enum import IntEnum
from typing import Any

import numpy as np
from scipy.sparse import issparse

from ..arrays import Ints, no_ints
from ..costs.cost_model import cost_grid
from ..errors import InputError, IslandsError, abridge
from ..graphs.graph import Graph, SparseGraph
from ..graphs.grid import Grid
from ..progress import Progress
from ..search.site_costs import SiteCosts


class Method(IntEnum):
    """How the Greedy Subset Spanner chooses the pairs to route."""

    SKIP_WITHIN_K = 0
    EVERY_PAIR = 1
    FEWEST_ROUTES = 2
    MERGE_JUNCTIONS = 3


def site_cost_table(
    graph: Any, sites: Any, *, allow_islands: bool = False, progress: Progress | None = None
) -> SiteCosts:
    """The table of costs between sites. Pass it as `sites` to share it among spanners."""
    if isinstance(sites, SiteCosts):
        return sites
    graph = as_graph(graph)
    vertices = site_vertices(graph, sites)
    if len(vertices) < 2:
        raise InputError(
            "At least two distinct sites are needed, not {count}.", count=len(vertices)
        )
    table = SiteCosts(graph, vertices, progress)
    if len(table.islands) > 1 and not allow_islands:
        raise IslandsError([table.sites[island].tolist() for island in table.islands])
    return table


def as_graph(graph: Any) -> Graph:
    if isinstance(graph, Graph):
        return graph
    return SparseGraph.from_matrix(graph) if issparse(graph) else cost_grid(graph)


def check_k(k: float) -> None:
    if not 1 <= k < math.inf:
        raise InputError("k is {k}, but must be a finite number of 1 or more, such as 1.5.", k=k)


def check_method(method: Method, effort: int | None, seed: int) -> None:
    if method not in list(Method):
        raise InputError("The method must be 0, 1, 2 or 3, not {method}.", method=method)
    if seed < 0 or (effort or 0) < 0:
        raise InputError("The effort and the seed must be zero or more.")


def site_vertices(graph: Graph, sites: Any) -> Ints:
    vertices = np.unique(given_vertices(graph, sites))
    if isinstance(graph, Grid):
        blocked = vertices[~graph.linked.ravel()[vertices]]
        if len(blocked):
            raise InputError(
                "Sites lie on blocked cells, at (row, column) {cells}. Move them to open cells.",
                cells=abridge([divmod(vertex, graph.shape[1]) for vertex in blocked.tolist()]),
            )
    return vertices


def given_vertices(graph: Graph, sites: Any) -> Ints:
    """In the order given, with repeats."""
    given = np.asarray(sites)
    if not given.size:
        return no_ints()
    shape = graph.shape if isinstance(graph, Grid) and given.ndim == 2 else (graph.size,)
    places = given[:, None] if given.ndim == 1 else given
    if given.dtype.kind not in "iu" or places.shape[1:] != (len(shape),):
        raise InputError("Sites must be whole vertex numbers, or (row, column) pairs on a grid.")
    outside = ((places < 0) | (places >= shape)).any(axis=1)
    if outside.any():
        raise InputError(
            "The sites {sites} lie outside the graph, whose shape is {shape}.",
            sites=abridge(given[outside].tolist()),
            shape=shape,
        )
    return np.ravel_multi_index(tuple(places.astype(np.int64).T), shape)
