"""Takes into one flow the best parts of others.

Where two flows differ, the differences fall into connected patches. Each patch balances, so any of
them can be taken over alone, and their costs add. With a target they must also add up to about no
change in what is captured, which is a knapsack problem.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components

from ...arrays import Bools, Floats, Ints
from .annealer import State
from .flow_graph import FlowGraph
from .moves.workspace import GROUNDS, RETURN, SUPPLY

_MOST_LOSING_PATCHES = 60
_BEAM = 256
_MOST_CHILDREN = 20


class _Patches(NamedTuple):
    """`changes` is by patch and edge. A `cost` is less the price of what the patch captures."""

    changes: csr_matrix
    cost: Floats
    captured: Floats


def crossed(
    graph: FlowGraph, base: State, others: Sequence[State], *, price: float, firmness: float
) -> Iterator[Floats]:
    """Flows that promise to beat `base`, the best first. They may be off the target.

    A unit captured is taken to earn the `price`, and a unit off the target to cost `firmness`.
    """
    patches = _patches(graph, base, others, price)
    if patches is None:
        return
    patches = _promising(patches, has_target=graph.has_target)
    touched = (patches.changes != 0).astype(np.float32)
    clashes = (touched @ touched.T).toarray() > 0
    for chosen in _best_choices(patches, clashes, firmness):
        flows = base.flows + patches.changes.T @ chosen.astype(float)
        flows[RETURN] = flows[graph.tails == SUPPLY].sum()
        if flows[RETURN] <= graph.highest[RETURN]:
            yield flows


def _patches(
    graph: FlowGraph, base: State, others: Sequence[State], price: float
) -> _Patches | None:
    """None if no patch saves anything, as then no set of them does."""
    more_flow = np.array([other.flows for other in others]) - base.flows
    more_cost = np.array([other.costs for other in others]) - base.costs
    more_flow[:, RETURN] = 0
    owners, edges = np.nonzero(more_flow)
    count, patches = _connected(graph, owners, edges)
    changes = more_flow[owners, edges]
    captured = np.bincount(patches, changes * (graph.tails[edges] == SUPPLY), count)
    cost = np.bincount(patches, more_cost[owners, edges], count) - price * captured
    if not (cost < 0).any():
        return None
    matrix = csr_matrix((changes, (patches, edges)), (count, graph.edge_count))
    return _Patches(matrix, cost, captured)


def _connected(graph: FlowGraph, owners: Ints, edges: Ints) -> tuple[int, Ints]:
    """The number of patches, and that of each owner's edge. The grounds join nothing."""
    if not len(edges):
        return 0, edges
    tails, heads = graph.tails[edges], graph.heads[edges]
    tails, heads = np.where(tails < GROUNDS, heads, tails), np.where(heads < GROUNDS, tails, heads)
    shifts = owners * graph.vertex_count
    vertices, ends = np.unique(np.append(shifts + tails, shifts + heads), return_inverse=True)
    tails, heads = ends.reshape(2, -1)
    joined = csr_matrix((np.ones(len(edges)), (tails, heads)), (len(vertices), len(vertices)))
    count, labels = connected_components(joined, directed=False)
    return count, labels[tails]


def _promising(patches: _Patches, *, has_target: bool) -> _Patches:
    """Each once, the cheapest first: those that save, and a few that may help to hit the target."""
    _, kept = np.unique(patches.cost, return_index=True)
    saves = patches.cost[kept] < 0
    may_help = has_target & (patches.captured[kept] != 0)
    kept = kept[saves | may_help][: saves.sum() + _MOST_LOSING_PATCHES]
    return _Patches(patches.changes[kept], patches.cost[kept], patches.captured[kept])


def _best_choices(patches: _Patches, clashes: Bools, firmness: float) -> Bools:
    """By choice and patch: sets that share no edge and promise a saving, by a beam search."""
    count = len(patches.cost)
    costs, excesses, chosen = np.zeros(1), np.zeros(1), np.zeros((1, count), bool)
    for patch in range(count):
        fits = ~chosen[:, clashes[patch]].any(axis=1)
        grown = chosen[fits]
        grown[:, patch] = True
        chosen = np.vstack((chosen, grown))
        costs = np.append(costs, costs[fits] + patches.cost[patch])
        excesses = np.append(excesses, excesses[fits] + patches.captured[patch])
        if len(costs) > 2 * _BEAM:
            # An early excess counts for less, since later patches may take it away.
            weight = 0.2 + 0.8 * patch / count
            kept = np.argsort(costs + weight * firmness * np.abs(excesses), kind="stable")[:_BEAM]
            costs, excesses, chosen = costs[kept], excesses[kept], chosen[kept]
    scores = costs + firmness * np.abs(excesses)
    best = np.argsort(scores, kind="stable")[:_MOST_CHILDREN]
    return chosen[best[scores[best] < 0]]
