"""The most that each route could ever carry, given what lies behind it and ahead of it."""

from __future__ import annotations

import numpy as np
from scipy.sparse.csgraph import connected_components, depth_first_order

from ...arrays import Floats, Ints, undirected_matrix


def most_on_edges(tails: Ints, heads: Ints, supply: Floats, storage: Floats) -> Floats:
    """By edge: the most forwards, and the most backwards. `supply` and `storage` are by node.

    No CO2 needs to come back to where it has been. So an arc carries no more than the supply that
    reaches its tail by other edges, nor than the storage that its head so reaches.
    """
    sides = _Sides(tails, heads, len(supply))
    supply_at_tail, supply_at_head = sides.totals(supply)
    storage_at_tail, storage_at_head = sides.totals(storage)
    forwards = np.minimum(supply_at_tail, storage_at_head)
    backwards = np.minimum(supply_at_head, storage_at_tail)
    return np.column_stack((forwards, backwards)) * (tails != heads)[:, None]


class _Sides:
    """A depth-first forest, which shows the bridges: the edges with no way round."""

    def __init__(self, tails: Ints, heads: Ints, count: int) -> None:
        self._tails, self._heads = tails, heads
        joined = undirected_matrix(tails, heads, np.ones(len(tails)), count)
        self._parts = connected_components(joined, directed=False)[1]
        # One more node joins the parts, so that a single walk visits them all.
        roots = np.unique(self._parts, return_index=True)[1]
        all_tails, all_heads = np.append(tails, roots), np.append(heads, np.full(len(roots), count))
        joined = undirected_matrix(all_tails, all_heads, np.ones(len(all_tails)), count + 1)
        self._order, self._parents = depth_first_order(joined, count)

        rank = np.argsort(self._order)
        self._lower = np.where(rank[tails] > rank[heads], tails, heads)
        upper = tails + heads - self._lower
        # Every edge runs from a node up to one of its ancestors. Count those that leave a subtree.
        ends = np.bincount(self._lower, minlength=count) - np.bincount(upper, minlength=count)
        leaving = self._in_subtrees(ends.astype(float))
        self._is_bridge = (self._parents[self._lower] == upper) & (leaving[self._lower] == 1)

    def _in_subtrees(self, values: Floats) -> Floats:
        sums, parents = [*values.tolist(), 0.0], self._parents.tolist()
        for node in self._order[:0:-1].tolist():
            sums[parents[node]] += sums[node]
        return np.array(sums)

    def totals(self, values: Floats) -> tuple[Floats, Floats]:
        """What each edge's tail reaches without it, and its head; each leaving out the other."""
        whole = np.bincount(self._parts, values)[self._parts[self._tails]]
        below = self._in_subtrees(values)[self._lower]
        totals = []
        for end, other in ((self._tails, self._heads), (self._heads, self._tails)):
            own_side = np.where(end == self._lower, below, whole - below)
            total = np.where(self._is_bridge, own_side, whole - values[other])
            # What is left of a subtraction that should give nothing.
            totals.append(np.where(total > 1e-13 * whole, total, 0.0))
        return totals[0], totals[1]
