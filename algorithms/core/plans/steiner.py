"""Steiner trees in a network of routes: the cheapest way to join some of its nodes."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra

from ..arrays import Bools, Ints, no_ints, undirected_matrix
from ..errors import InputError, IslandsError
from ..graphs.graph import Graph, SparseGraph
from ..graphs.grid import Grid
from ..graphs.spanning import spanning_forest, without_dead_ends
from ..progress import Progress
from ..search.engines import expect_work
from ..spanners.arguments import as_graph, given_vertices
from .forest import Demand, Forest
from .refining import refined
from .steiner_program import solve_steiner

_ROUNDS = 10
_STARTS = 6
# In steps searched: the work that further starts may take, and a search's fixed part.
_BUDGET = 1_500_000
_OVERHEAD = 4000
# On a graph of more steps, Numba may be worth loading for searches that cover it this often.
_LARGE = 100_000
_SWEEPS = 50


@dataclass(frozen=True)
class Tree:
    """`steps` of a graph, which for `Network.as_graph()` are its routes.

    Those of an array are its `cost_grid`'s, and those of a matrix `SparseGraph.from_matrix`'s.
    """

    steps: Ints
    cost: float
    optimal: bool


def steiner_tree(
    graph: Any,
    terminals: Any,
    *,
    exact: bool = False,
    time_limit: float = math.inf,
    progress: Progress | None = None,
) -> Tree:
    """A tree that joins the terminals, at no more than twice the cheapest cost.

    It starts as the minimum spanning tree of their pairwise costs, and a local search brings
    it close to the cheapest. With `exact` it is the cheapest tree, or the best one found in
    `time_limit` seconds. Raises `IslandsError` if no path joins some terminals.

    The graph and the terminals may take any form that a spanner's graph and sites may.
    """
    graph = as_graph(graph)
    if isinstance(graph, Grid) and np.ndim(terminals) == 2:
        terminals = given_vertices(graph, terminals)
    terminals = np.unique(np.asarray(terminals, np.int64))
    if not len(terminals) or terminals[0] < 0 or terminals[-1] >= graph.size:
        raise InputError("Give terminals numbered from 0 to {last}.", last=graph.size - 1)
    return _steiner_tree(graph, terminals, exact, time_limit, progress or Progress())


def _steiner_tree(
    graph: Graph, terminals: Ints, exact: bool, time_limit: float, progress: Progress
) -> Tree:
    steps = graph.steps()
    matrix = undirected_matrix(*graph.ends(steps), graph.step_costs[steps], graph.size)
    islands = _islands(matrix, terminals)
    if len(islands) > 1:
        raise IslandsError(islands)
    # With two terminals the tree is their cheapest path.
    paths = _closure_paths(graph, steps, matrix, terminals)
    tree = _as_tree(graph, paths, terminals, len(terminals) <= 2)
    if tree.optimal:
        return tree
    tree = _improved(graph, steps, tree, terminals, progress.part(0, 0.1 if exact else 1))
    if not exact:
        return tree
    steps = steps[without_dead_ends(*graph.ends(steps), _marks(graph, terminals))]
    solving = progress.part(0.1, 1, min(time_limit, 60))
    chosen, optimal = solve_steiner(graph, steps, terminals, time_limit, solving)
    if chosen is not None:
        solved = _as_tree(graph, chosen, terminals, optimal)
        if solved.cost <= tree.cost:
            return solved
    return Tree(tree.steps, tree.cost, optimal)


def steiner_forest(graph: Graph, sources: Ints, anchors: Ints, **options: Any) -> Tree:
    """Routes that join each source to any one anchor. `options` are those of `steiner_tree`.

    In an `IslandsError`, the group with the vertex `graph.size` is the one that reaches an anchor.
    """
    steps, hub = graph.steps(), graph.size
    merged = np.arange(hub)
    merged[anchors] = hub
    tails, heads = (merged[ends] for ends in graph.ends(steps))
    joined = SparseGraph(hub + 1, tails, heads, graph.step_costs[steps])
    tree = steiner_tree(joined, np.append(merged[sources], hub), **options)
    return replace(tree, steps=np.sort(steps[tree.steps]))


def _improved(graph: Graph, steps: Ints, tree: Tree, terminals: Ints, progress: Progress) -> Tree:
    """Refine the tree. While work is cheap, also refine trees found on shaken costs."""
    demand, rng = Demand.joining(terminals, terminals[:1]), np.random.default_rng(0)
    starts = 1 + min(_STARTS, _BUDGET // (len(terminals) * (len(steps) + _OVERHEAD)))
    if len(steps) > _LARGE:
        expect_work(graph, _SWEEPS, progress)
    best = refined(Forest(graph, tree.steps, demand), progress.part(0, 1 / starts), _ROUNDS)
    ends, costs, tried = graph.ends(steps), graph.step_costs[steps], {tree.steps.tobytes()}
    for done in range(1, starts):
        part = progress.part(done / starts, (done + 1) / starts)
        favoured = np.isin(steps, best.network.steps) & (rng.random(len(steps)) < 0.5)
        noise = rng.uniform(0.4, 1, graph.size)
        factors = noise[ends[0]] * noise[ends[1]] * np.where(favoured, 0.7, 1)
        shaken = SparseGraph(graph.size, *ends, costs * factors)
        matrix = undirected_matrix(*ends, shaken.step_costs, graph.size)
        start = steps[_closure_paths(shaken, np.arange(len(steps)), matrix, terminals)]
        if start.tobytes() not in tried:
            tried.add(start.tobytes())
            found = refined(Forest(graph, start, demand), part, _ROUNDS)
            best = min(best, found, key=lambda forest: forest.cost)
    return min(tree, _as_tree(graph, best.network.steps, terminals, False), key=lambda t: t.cost)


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
