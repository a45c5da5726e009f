"""Seeded cost rasters and sites for the benchmarks. NaN is a blocked cell."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

Array = NDArray[Any]


def _relief(side: int, rng: np.random.Generator) -> Array:
    """Smooth random ground from 0 to 1, with features of 16, 64 and 256 cells."""
    relief = np.zeros((side, side), np.float32)
    for feature, weight in ((16, 0.5), (64, 1.0), (256, 1.0)):
        knots = rng.normal(size=(side // feature + 4,) * 2).astype(np.float32)
        fine = ndimage.zoom(knots, 4, order=3)
        relief += weight * ndimage.zoom(fine, feature / 4, order=1)[:side, :side]
    return (relief - relief.min()) / np.ptp(relief)


def smooth(side: int, rng: np.random.Generator) -> Array:
    return 10 ** _relief(side, rng)


def four_decades(side: int, rng: np.random.Generator) -> Array:
    return 10 ** (4 * _relief(side, rng))


def speckled(side: int, rng: np.random.Generator) -> Array:
    """Four decades again, but with no likeness between neighbours."""
    return (10 ** (4 * rng.random((side, side)))).astype(np.float32)


def uniform(side: int, rng: np.random.Generator) -> Array:
    return np.ones((side, side), np.float32)


def maze(side: int, rng: np.random.Generator) -> Array:
    """A depth-first maze with corridors one cell wide."""
    costs = np.full((side, side), np.nan, np.float32)
    stack = [(0, 0)]
    costs[0, 0] = 1
    while stack:
        row, column = stack[-1]
        ahead = [
            (r, c)
            for r, c in ((row, column + 2), (row + 2, column), (row, column - 2), (row - 2, column))
            if 0 <= r < side and 0 <= c < side and costs[r, c] != 1
        ]
        if ahead:
            r, c = ahead[rng.integers(len(ahead))]
            costs[r, c] = costs[(row + r) // 2, (column + c) // 2] = 1
            stack.append((r, c))
        else:
            stack.pop()
    return costs


def _rivers(side: int, rng: np.random.Generator, count: int) -> Array:
    """Winding lines one cell wide, each flowing into the nearest earlier one."""
    wet = np.zeros((side, side), bool)
    wet[side // 2, side // 2] = True
    for spring in rng.integers(0, side, (count, 2)):
        water = np.argwhere(wet)
        mouth = water[np.argmin(((water - spring) ** 2).sum(axis=1))]
        at = spring.copy()
        while not wet[tuple(at)] or (at != mouth).any():
            wet[tuple(at)] = True
            gap = mouth - at
            if gap.any():
                axis = int(rng.random() < abs(gap[1]) / np.abs(gap).sum())
                at[axis] += np.sign(gap[axis])
    return wet


def rivers(side: int, rng: np.random.Generator) -> Array:
    return np.where(_rivers(side, rng, 200), smooth(side, rng), np.nan)


def free_channels(side: int, rng: np.random.Generator) -> Array:
    return np.where(_rivers(side, rng, 20), 0, smooth(side, rng)).astype(np.float32)


TERRAINS: dict[str, Callable[[int, np.random.Generator], Array]] = {
    terrain.__name__: terrain
    for terrain in (smooth, four_decades, speckled, uniform, maze, rivers, free_channels)
}


def make(terrain: str, side: int, site_count: int, seed: int = 1) -> tuple[Array, Array]:
    """A square raster, and the (row, column) of sites spread evenly over its open cells."""
    rng = np.random.default_rng(seed)
    costs = TERRAINS[terrain](side, rng)
    sites: dict[tuple[int, int], None] = {}
    while len(sites) < site_count:
        row, column = rng.integers(0, side, 2).tolist()
        if not np.isnan(costs[row, column]):
            sites[row, column] = None
    return costs, np.array(list(sites))
