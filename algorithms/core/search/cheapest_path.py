"""One cheapest path, chosen among its equals by a rule that no search order affects."""

from __future__ import annotations

from collections.abc import Set as AbstractSet

import numpy as np
from scipy.sparse.csgraph import breadth_first_order, dijkstra

from ..arrays import Floats, directed_matrix, ints, no_ints, run_starts
from ..graphs.graph import Graph
from .interface import Arcs, Path, Search

# The weights of the three tie-breaks: new length, all length, distance from the straight line.
_REUSED_LENGTH = 2.0**-10
_OFF_LINE = 2.0**-22
# Measuring from slightly beside the line tells mirror-image paths apart.
_BESIDE = 0.0137


def cheapest_path(
    graph: Graph, search: Search, target: int, network: AbstractSet[int] = frozenset()
) -> Path:
    """The path from `target`, which `search` has reached, back to its source.

    Of equally cheap paths it is the one that adds least to the steps in `network`, then
    the shortest, then the one nearest the straight line.
    """
    if target == search.source:
        return Path(ints([target]), no_ints())
    if path := search.only_path(target):
        return path
    return best_path(graph, search.cheapest_arcs(target), search.source, target, network)


def best_path(
    graph: Graph, arcs: Arcs, source: int, target: int, network: AbstractSet[int]
) -> Path:
    """As `cheapest_path`, from a search's `cheapest_arcs`."""
    vertices = arcs.tails[run_starts(arcs.tails)]
    last = int(np.searchsorted(vertices, source))
    if last == len(vertices) or vertices[last] != source:
        vertices = np.insert(vertices, last, source)
    tails, heads = np.searchsorted(vertices, arcs.tails), np.searchsorted(vertices, arcs.heads)
    first = int(np.searchsorted(vertices, target))

    matrix = directed_matrix(tails, heads, np.ones(len(tails)), len(vertices))
    order, previous = breadth_first_order(matrix, first)
    on_a_path = np.zeros(len(vertices), bool)
    on_a_path[order] = True
    usable = np.flatnonzero(on_a_path[tails])
    if len(usable) >= len(order):
        weights = _tie_break(graph, Arcs(*(part[usable] for part in arcs)), source, target, network)
        matrix = directed_matrix(tails[usable], heads[usable], weights, len(vertices))
        _, previous = dijkstra(matrix, indices=first, return_predecessors=True)
        before = previous.data
        walk = [last]
        while walk[-1] != first:
            walk.append(before[walk[-1]])
        order = np.array(walk[::-1])

    place = np.full(len(vertices), -2)
    place[order] = np.arange(len(order))
    taken = usable[place[heads[usable]] == place[tails[usable]] + 1]
    steps = np.empty(len(order) - 1, np.int64)
    steps[place[tails[taken]]] = arcs.steps[taken]
    return Path(vertices[order], steps)


def _tie_break(
    graph: Graph, arcs: Arcs, source: int, target: int, network: AbstractSet[int]
) -> Floats:
    reused = np.fromiter(map(network.__contains__, arcs.steps.tolist()), bool, len(arcs.steps))
    weights = np.where(reused, _REUSED_LENGTH, 1.0)
    positions = graph.positions(np.concatenate((arcs.tails, arcs.heads, [source, target])))
    if positions is None:
        return weights
    places = positions[0] + 1j * positions[1]
    tails, heads = places[:-2].reshape(2, -1)
    start, line = places[-2], places[-1] - places[-2]
    off_line = ((heads - start) * np.conj(line)).imag / abs(line) + _BESIDE
    return weights * np.abs(heads - tails) + _OFF_LINE * np.abs(off_line)
