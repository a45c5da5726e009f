"""Array types and small array operations that the core shares."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components

if TYPE_CHECKING:
    from numpy.typing import NDArray

    Ints = NDArray[Any]
    Floats = NDArray[Any]
    Bools = NDArray[Any]
else:
    # NumPy 1.20, which macOS installers bring, has no NDArray.
    Ints = Floats = Bools = np.ndarray

_FEW = 4000


def no_ints() -> Ints:
    return np.empty(0, np.int64)


def ints(values: Any) -> Ints:
    """With 64 bits. NumPy 1 on Windows would choose 32, too few for the steps of a large grid."""
    return np.asarray(values, np.int64)


def ranges(starts: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """Concatenate `range(start, start + count)`s; return each value's range, and the values."""
    owners = np.repeat(np.arange(len(counts), dtype=np.int64), counts)
    shifts = starts - (np.cumsum(counts, dtype=np.int64) - counts)
    return owners, np.arange(len(owners)) + shifts[owners]


def run_starts(values: NDArray[Any]) -> Bools:
    """Mark each value that differs from the one before it."""
    starts = np.empty(len(values), bool)
    starts[:1] = True
    np.not_equal(values[1:], values[:-1], out=starts[1:])
    return starts


def least_of_runs(values: Floats, is_first: Bools) -> Floats:
    """For each value, the least of its run. `is_first` marks where the runs start."""
    return np.fmin.reduceat(values, np.flatnonzero(is_first))[np.cumsum(is_first) - 1]


def distinct(values: Ints) -> Ints:
    """The sorted distinct values. On large arrays NumPy 2's `unique` is far slower."""
    ordered = np.sort(values)
    return ordered[run_starts(ordered)]


def pair_keys(tails: Ints, heads: Ints) -> Ints:
    """One number for each edge, which sorts them by their lower and then their higher end."""
    low, high = np.minimum(tails, heads), np.maximum(tails, heads)
    return low.astype(np.int64) * (int(high.max(initial=0)) + 1) + high


def cheapest_of_parallel(tails: Ints, heads: Ints, costs: Floats) -> Ints:
    """Indices of the cheapest edge between each two vertices, in order of their ends."""
    pair = pair_keys(tails, heads)
    order = np.argsort(pair, kind="stable")
    is_first = run_starts(pair[order])
    if not is_first.all():
        order = order[costs[order] == least_of_runs(costs[order], is_first)]
        order = order[run_starts(pair[order])]
    return order[tails[order] != heads[order]]


def directed_matrix(tails: Ints, heads: Ints, values: NDArray[Any], size: int) -> csr_matrix:
    """A matrix for `csgraph` from arcs sorted by tail. Zeros stay, as free arcs."""
    starts = np.zeros(size + 1, np.int32)
    np.cumsum(np.bincount(tails, minlength=size), out=starts[1:])
    return csr_matrix((values, heads.astype(np.int32), starts), shape=(size, size))


def stable_order(keys: Ints) -> Ints:
    """`argsort` for vertex numbers. Many that lie close are sorted, by transposing a matrix."""
    if len(keys) < _FEW or keys.max() > 8 * len(keys):
        return np.argsort(keys, kind="stable")
    one_each = csr_matrix((np.ones(len(keys), bool), keys, np.arange(len(keys) + 1)))
    return one_each.tocsc().indices


def both_ways(tails: Ints, heads: Ints) -> tuple[Ints, Ints, Ints]:
    """Each edge as two arcs, sorted by tail: their tails, heads and edges."""
    ends = np.column_stack((tails, heads)).ravel()
    order = stable_order(ends)
    return ends[order], ends[order ^ 1], order >> 1


def undirected_matrix(tails: Ints, heads: Ints, costs: Floats, size: int) -> csr_matrix:
    """A symmetric matrix for `csgraph`, which also takes parallel edges as they are."""
    starts, ends, edges = both_ways(tails, heads)
    return directed_matrix(starts, ends, costs[edges].astype(np.float64), size)


def connected_parts(tails: Ints, heads: Ints, size: int) -> Ints:
    """For each vertex, the number of the part that these edges put it in."""
    edges = csr_matrix((np.ones(len(tails), bool), (tails, heads)), shape=(size, size))
    return ints(connected_components(edges, directed=False)[1])
