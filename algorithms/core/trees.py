"""Random subsets of sites, and their minimum spanning trees, many at a time."""

from __future__ import annotations

import numpy as np

from .arrays import Bools, Floats, Ints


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
