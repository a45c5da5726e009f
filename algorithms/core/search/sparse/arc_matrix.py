"""Arcs as a sparse matrix, searched by the compiled kernels if they are ready, or by SciPy."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order, dijkstra

from ...arrays import Floats, Ints, directed_matrix, ranges
from ..compiler import SPARSE, ready_kernels

_SAMPLED_ARCS = 1000


class ArcMatrix:
    """An arc is an entry, from its tail's row to its head's. The last row is spare and empty.

    The `weights` may be changed in place. Both engines sum them in the order of the path, and so
    give the same costs bit for bit.
    """

    def __init__(self, tails: Ints, heads: Ints, weights: Floats, rows: int) -> None:
        """The arcs must be sorted by tail."""
        self.spare = rows
        self._matrix = directed_matrix(tails, heads, weights, rows + 1)
        self.tails, self.heads = tails, self._matrix.indices
        self.starts, self.weights = self._matrix.indptr, self._matrix.data

    def costs_from(self, row: int, limit: float = math.inf) -> Floats:
        """Each row's cheapest cost from this one, or infinity beyond `limit`."""
        return self.costs_from_any(np.array([row]), np.zeros(1), limit)

    def costs_from_any(self, rows: Ints, start_costs: Floats, limit: float) -> Floats:
        """The same from any of these distinct rows, each at a cost of its own."""
        if kernels := ready_kernels(SPARSE):
            is_near = start_costs <= limit
            seeds = rows[is_near].astype(np.int32)
            costs = np.full(self.spare + 1, math.inf)
            costs[seeds] = start_costs[is_near]
            kernels.relax_rounds(*self._arrays, costs, seeds, float(limit), self._typical_weight)
        elif len(rows) == 1 and not start_costs[0]:
            costs = dijkstra(self._matrix, indices=rows[0], limit=limit)
        else:
            costs = dijkstra(self._led_to(rows, start_costs), indices=self.spare, limit=limit)
        costs[self.spare] = math.inf
        return costs

    def nearest(self, rows: Ints, limit: float) -> tuple[Floats, Ints]:
        """For each row within `limit` of any of these, the cost to the nearest, and that row."""
        costs, _, nearest = dijkstra(
            self._matrix, indices=rows, limit=limit, min_only=True, return_predecessors=True
        )
        return costs, nearest

    def behind(self, costs: Floats, ends: Ints, slack: float = 0.0) -> Ints:
        """In order, the entries of every cheapest path back from these distinct, reached rows.

        An arc counts as cheapest if it is at most `slack` dearer.
        """
        if kernels := ready_kernels(SPARSE):
            return np.sort(
                kernels.tight_entries(*self._arrays, costs, ends.astype(np.int32), slack)
            )
        rows = np.flatnonzero(costs <= costs[ends].max() + slack)
        owners, entries = ranges(self.starts[rows], self.starts[rows + 1] - self.starts[rows])
        offers = costs.take(self.heads.take(entries)) + self.weights.take(entries)
        is_tight = offers <= (costs.take(rows) + slack).take(owners)
        owners, entries = owners[is_tight], entries[is_tight]

        # On the rows of the ball alone, with one more that leads to the ends.
        place = np.full(self.spare, len(rows), np.int32)
        place[rows] = np.arange(len(rows))
        tails = np.append(owners, np.full(len(ends), len(rows)))
        heads = place[np.append(self.heads[entries], ends)]
        tight = directed_matrix(tails, heads, np.ones(len(tails)), len(rows) + 1)
        is_behind = np.zeros(len(rows) + 1, bool)
        is_behind[breadth_first_order(tight, len(rows), return_predecessors=False)] = True
        return entries[is_behind[owners]]

    @property
    def _arrays(self) -> tuple[Ints, Ints, Floats]:
        return self.starts, self.heads, self.weights

    @cached_property
    def _typical_weight(self) -> float:
        sample = self.weights[:: len(self.weights) // _SAMPLED_ARCS + 1]
        sample = np.sort(sample[sample > 0])
        return float(sample[len(sample) // 2]) if len(sample) else 1.0

    def _led_to(self, rows: Ints, costs: Floats) -> csr_matrix:
        """The matrix with an arc from its spare row to each of these."""
        starts = self.starts.copy()
        starts[-1] += len(rows)
        heads = np.concatenate((self.heads, rows.astype(np.int32)))
        return csr_matrix(
            (np.concatenate((self.weights, costs)), heads, starts), self._matrix.shape
        )
