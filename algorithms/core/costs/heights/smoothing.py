"""Heights made ready to be read between their cells, so that a plane stays a plane."""

from __future__ import annotations

import numpy as np

from ...arrays import Floats


def block_means(heights: Floats, block: tuple[int, int]) -> tuple[Floats, tuple[float, float]]:
    """The mean of every block of this many rows and columns, wherever it starts.

    The slope is carried on into gaps and past the edges, since the mean of a part of a block is
    not the height at its centre. Far inside a gap the result means nothing. Also returns the
    row and column of `heights` at which the first mean lies.
    """
    reach = max(block) + 2
    means = _continued(heights, reach)
    first = []
    for axis, size in enumerate(block):
        # A mean of all the cells would leave no slope to carry on.
        size = max(min(size, heights.shape[axis] - 1), 1)
        means = _running_means(means, size, axis)
        first.append((size - 1) / 2 - reach)
    return np.pad(means, reach, "reflect", reflect_type="odd"), (first[0], first[1])


def _running_means(heights: Floats, size: int, axis: int) -> Floats:
    if size == 1:
        return heights
    sums = np.moveaxis(np.cumsum(heights, axis), axis, 0)
    means = sums[size - 1 :] / size
    means[1:] -= sums[:-size] / size
    return np.moveaxis(means, 0, axis)


def _continued(heights: Floats, reach: int) -> Floats:
    """Heights without NaN."""
    if not np.isnan(heights).any():
        return heights
    filled = heights.copy()
    for or_level in (False, True):
        _continue_rows(filled, reach, or_level)
        _continue_rows(filled.T, reach, or_level)
    filled[np.isnan(filled)] = 0
    return filled


def _continue_rows(heights: Floats, reach: int, or_level: bool) -> None:
    """Mirror each row about its last known height, into the gap beyond.

    With `or_level`, that height itself stands in where there is nothing to mirror.
    """
    is_gap = np.isnan(heights)
    rows, before = np.nonzero(is_gap[:, :-1] != is_gap[:, 1:])
    gap_is_right = is_gap[rows, before + 1]
    edges = np.where(gap_is_right, before, before + 1)
    outwards = np.where(gap_is_right, 1, -1)
    last = heights.shape[1] - 1
    for distance in range(1, reach + 1):
        targets = (edges + outwards * distance).clip(0, last)
        is_empty = np.isnan(heights[rows, targets])
        rows, edges, outwards, targets = (a[is_empty] for a in (rows, edges, outwards, targets))
        if not len(rows):
            return
        mirrors = edges - outwards * distance
        at_edge = heights[rows, edges]
        found = 2 * at_edge - heights[rows, mirrors.clip(0, last)]
        found[(mirrors < 0) | (mirrors > last)] = np.nan
        heights[rows, targets] = np.where(np.isnan(found) & or_level, at_edge, found)
