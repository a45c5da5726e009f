"""Steiner trees in a network of routes: the cheapest way to join some of its nodes."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra

from ..arrays import Bools, Ints, no_ints, undirected_matrix
from ..errors import InputError, IslandsError
from ..graphs.graph import Graph
from ..graphs.spanning import spanning_forest, without_dead_ends
from ..progress import Progress
from .steiner_program import solve_steiner


@dataclass(frozen=True)
class Tree:
    """`steps` of a graph, which for `Network.as_graph()` are its routes."""

    steps: Ints
    cost: float
    optimal: bool


def steiner_tree(
    graph: Graph,
    terminals: Ints,
    *,
    exact: bool = False,
    time_limit: float = math.inf,
    progress: Progress | None = None,
) -> Tree:
    """A tree that joins the terminals, at no more than twice the cheapest cost.

    It is the minimum spanning tree of their pairwise costs, with shared steps counted once
    and dead ends trimmed. With `exact` it is the cheapest tree, or the best one found in
    `time_limit` seconds. Raises `IslandsError` if no path joins some terminals.
    """
    terminals = np.unique(np.asarray(terminals, np.int64))
    if not len(terminals) or terminals[0] < 0 or terminals[-1] >= graph.size:
        raise InputError("Give terminals numbered from 0 to {last}.", last=graph.size - 1)
    steps = graph.steps()
    matrix = undirected_matrix(*graph.ends(steps), graph.step_costs[steps], graph.size)
    islands = _islands(matrix, terminals)
    if len(islands) > 1:
        raise IslandsError(islands)
    # With two terminals the tree is their cheapest path.
    paths = _closure_paths(graph, steps, matrix, terminals)
    tree = _as_tree(graph, paths, terminals, len(terminals) <= 2)
    if not exact or tree.optimal:
        return tree
    steps = steps[without_dead_ends(*graph.ends(steps), _marks(graph, terminals))]
    chosen, optimal = solve_steiner(graph, steps, terminals, time_limit, progress or Progress())
    if chosen is not None:
        solved = _as_tree(graph, chosen, terminals, optimal)
        if solved.cost <= tree.cost:
            return solved
    return Tree(tree.steps, tree.cost, optimal)


def _marks(graph: Graph, vertices: Ints) -> Bools:
    marks = np.zeros(graph.size, bool)
    marks[vertices] = True
    return marks


def _islands(matrix: csr_matrix, terminals: Ints) -> list[list[int]]:
    labels = connected_components(matrix, directed=False)[1][terminals]
    return [terminals[labels == label].tolist() for label in np.unique(labels)]


def _closure_paths(graph: Graph, steps: Ints, matrix: csr_matrix, terminals: Ints) -> Ints:
    """The paths of the spanning tree of pairwise costs, from one search (Mehlhorn, 1988).

    Each vertex belongs to its nearest terminal. The tree needs only paths that cross from
    one terminal's vertices straight to another's.
    """
    if len(terminals) < 2:
        return no_ints()
    costs, before, owner = dijkstra(
        matrix, indices=terminals, min_only=True, return_predecessors=True
    )
    tails, heads = graph.ends(steps)
    border = np.flatnonzero((owner[tails] != owner[heads]) & (costs[tails] < math.inf))
    across = costs[tails[border]] + graph.step_costs[steps[border]] + costs[heads[border]]
    bridges = border[
        spanning_forest(owner[tails[border]], owner[heads[border]], across, graph.size)
    ]

    on_a_path = np.zeros(graph.size, bool)
    for vertex in np.concatenate((tails[bridges], heads[bridges])).tolist():
        while vertex >= 0 and not on_a_path[vertex]:
            on_a_path[vertex] = True
            vertex = before[vertex]
    homeward = (on_a_path[tails] & (before[tails] == heads)) | (
        on_a_path[heads] & (before[heads] == tails)
    )
    return np.union1d(steps[bridges], steps[homeward])


def _as_tree(graph: Graph, steps: Ints, terminals: Ints, optimal: bool) -> Tree:
    """Drop what a connected choice of steps does not need."""
    steps = steps[spanning_forest(*graph.ends(steps), graph.step_costs[steps], graph.size)]
    steps = np.sort(steps[without_dead_ends(*graph.ends(steps), _marks(graph, terminals))])
    return Tree(steps, float(graph.step_costs[steps].sum(dtype=np.float64)), optimal)
