"""Shrinks a graph to what can lie on a cheapest path between some vertices that are kept.

Each round drops dead ends, loops and the dearer of two parallel edges, and merges every chain
into one edge. Each of those opens the way for the others, so a maze shrinks to a small tree.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from ...arrays import (
    Bools,
    Floats,
    Ints,
    directed_matrix,
    least_of_runs,
    pair_keys,
    run_starts,
    stable_order,
)
from ...progress import Progress

# A round that takes away less than this share of the edges is the last.
_LEAST_GAIN = 0.02
DROPPED = -1


class Edges(NamedTuple):
    tails: Ints
    heads: Ints
    costs: Floats


def shrunk(edges: Edges, is_kept: Bools, slack: float, progress: Progress) -> tuple[Edges, Ints]:
    """The edges that are left, and which of them holds each given edge, unless it is `DROPPED`.

    Parallel edges that are within `slack` of the cheapest all stay.
    """
    holders: list[Ints] = []
    while True:
        count = len(edges.costs)
        needed = np.flatnonzero(_is_needed(edges, is_kept, slack))
        progress.advance(0)
        edges, chains = _merged(Edges(*(part[needed] for part in edges)), is_kept)
        progress.advance(0)
        holders.append(np.full(count, DROPPED))
        holders[-1][needed] = chains
        if len(edges.costs) >= (1 - _LEAST_GAIN) * count:
            break
    holder = holders.pop()
    while holders:
        holder = np.append(holder, DROPPED)[holders.pop()]
    return edges, holder


def _is_needed(edges: Edges, is_kept: Bools, slack: float) -> Bools:
    tails, heads, costs = edges
    degree = np.bincount(np.append(tails, heads), minlength=len(is_kept))
    is_dead_end = (degree == 1) & ~is_kept
    is_needed = (tails != heads) & ~is_dead_end[tails] & ~is_dead_end[heads]

    pairs = pair_keys(tails, heads)
    order = np.argsort(pairs, kind="stable")
    is_first = run_starts(pairs[order])
    if not is_first.all():
        is_dearer = costs[order] > least_of_runs(costs[order], is_first) + slack
        is_needed[order[is_dearer]] = False
    return is_needed


def _merged(edges: Edges, is_kept: Bools) -> tuple[Edges, Ints]:
    """One edge for each chain, and the chain of each edge. A ring is `DROPPED`."""
    count = len(edges.costs)
    if not count:
        return edges, np.full(0, DROPPED)
    # The ends of edge i are at 2i and 2i + 1.
    ends = np.column_stack((edges.tails, edges.heads)).ravel()
    is_passed = ((np.bincount(ends, minlength=len(is_kept)) == 2) & ~is_kept)[ends]
    inner, outer = np.flatnonzero(is_passed), np.flatnonzero(~is_passed)
    # The two ends at a vertex add up to its sum, so each gives the other.
    partners = np.bincount(ends[inner], inner)[ends[inner]].astype(np.int64) - inner
    touching = directed_matrix(inner >> 1, partners >> 1, np.ones(len(inner)), count)
    chain_count, chains = connected_components(touching, directed=False)

    outer = outer[stable_order(chains[outer >> 1])]
    open_chains = chains[outer[::2] >> 1]
    numbers = np.full(chain_count, DROPPED)
    numbers[open_chains] = np.arange(len(open_chains))
    costs = np.bincount(chains, edges.costs)[open_chains]
    return Edges(ends[outer[::2]], ends[outer[1::2]], costs), numbers[chains]
