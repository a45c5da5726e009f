"""Spanning trees: of a list of edges, and of many subsets of sites at a time."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import minimum_spanning_tree

from ..arrays import Bools, Floats, Ints, cheapest_of_parallel


def spanning_forest(tails: Ints, heads: Ints, costs: Floats, size: int) -> Ints:
    """Indices of the edges of a minimum spanning forest."""
    edges = cheapest_of_parallel(tails, heads, costs)
    edges = edges[np.argsort(costs[edges], kind="stable")]
    # Ranks in place of costs: SciPy takes a zero for no edge, and a rank names its edge.
    ranks = csr_matrix((np.arange(1.0, len(edges) + 1), (tails[edges], heads[edges])), (size, size))
    return edges[minimum_spanning_tree(ranks).data.astype(np.int64) - 1]


def without_dead_ends(tails: Ints, heads: Ints, is_terminal: Bools) -> Bools:
    """Which edges remain when every branch that ends at no terminal is cut."""
    kept = np.ones(len(tails), bool)
    while True:
        degree = np.bincount(np.concatenate((tails[kept], heads[kept])), None, len(is_terminal))
        dead = (degree == 1) & ~is_terminal
        if not dead.any():
            return kept
        kept &= ~(dead[tails] | dead[heads])


def random_subsets(
    rng: np.random.Generator, sites: int, count: int, sizes: tuple[int, int]
) -> Bools:
    """`count` rows, each marking a subset whose size is drawn evenly from `sizes`, inclusive."""
    drawn = rng.integers(sizes[0], sizes[1] + 1, (count, 1))
    return rng.random((count, sites)).argsort(axis=1) < drawn


def spanning_pairs(costs: Floats, subsets: Bools) -> tuple[Ints, Ints, Ints]:
    """Prim's algorithm on each subset: for each pair in a tree, its subset and its two sites.

    Sites that no finite cost joins give a forest.
    """
    every = np.arange(len(subsets))
    outside = subsets.copy()
    nearest = np.full(subsets.shape, np.inf)
    via = np.zeros(subsets.shape, np.int64)
    found = []
    for _ in range(int(subsets.sum(axis=1).max())):
        joining = nearest.argmin(axis=1)
        linked = nearest[every, joining] < np.inf
        joining = np.where(linked, joining, outside.argmax(axis=1))
        found.append((every[linked], via[every, joining][linked], joining[linked]))
        outside[every, joining] = False
        nearest[every, joining] = np.inf
        offers = costs[joining]
        closer = outside & (offers < nearest)
        np.copyto(nearest, offers, where=closer)
        np.copyto(via, joining[:, None], where=closer)
    subset, first, second = map(np.concatenate, zip(*found))
    return subset, first, second
