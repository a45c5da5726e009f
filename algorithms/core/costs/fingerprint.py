"""Tells whether two grids have the same costs, whichever computer rounded them."""

from __future__ import annotations

import numpy as np

from ..graphs.grid import Grid, strips

_WEIGHTS = 512, 1024


def fingerprint(grid: Grid) -> int:
    """A sum of the steps' bit patterns, each weighted by its place.

    Unlike a hash it hardly moves when a last bit does, which differs between maths libraries.
    """
    bits = grid.costs.reshape(grid.shape[0], -1).view(np.uint32)
    # The legacy generator, whose stream NumPy has frozen.
    weights = np.random.RandomState(0).randint(*_WEIGHTS, sum(bits.shape), np.uint64)
    down, across = np.split(weights, [len(bits)])
    total = 0
    for rows in strips(grid.shape):
        # Without the sign, which a zero may have either way.
        strip = bits[rows] & np.uint32(0x7FFFFFFF)
        total += int(strip.sum(axis=1, dtype=np.uint64) @ down[rows])
        total += int(strip.sum(axis=0, dtype=np.uint64) @ across)
    return total % 2**64


def has_fingerprint(grid: Grid, expected: int) -> bool:
    """One step in a thousand may differ in its last bit."""
    apart = (fingerprint(grid) - expected) % 2**64
    return min(apart, 2**64 - apart) <= 2 * _WEIGHTS[1] * max(len(grid.step_costs) // 1000, 128)
