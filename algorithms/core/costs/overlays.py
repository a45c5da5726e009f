"""Barriers, crossings and corridors, applied to the `costs` array of a grid.

Coordinates are in cells, as in `lattice_lines`. Polygons are given as rings, the outer ones
all running one way and the holes the other.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats, Ints, distinct
from ..graphs.grid import DIRECTIONS, step_windows
from ..progress import Progress
from .lattice_lines import NUDGE, Lines, cell_on, chains, meetings

# A barrier this near a step or a centre, in cells, touches it.
_TOUCH = 1e-7


def apply_barriers(costs: Floats, lines: Lines, rings: Lines, progress: Progress) -> Bools:
    """Remove every step that touches a line or a polygon. Return the cells whose centre does."""
    shape = _shape(costs)
    covered = inside(rings, shape, progress)
    for index, direction in enumerate(DIRECTIONS[: costs.shape[2]]):
        for outlines in (lines, rings):
            for met in meetings(outlines, direction, shape, _TOUCH):
                progress.advance(0)
                behind, ahead = _floor(met.along - _TOUCH), _floor(met.along + _TOUCH)
                cells, _ = _cells(*cell_on(met.track, behind, direction), shape)
                costs.reshape(-1, costs.shape[2])[cells, index] = np.inf
                centre = behind != ahead
                cells, _ = _cells(*cell_on(met.track[centre], ahead[centre], direction), shape)
                covered.reshape(-1)[cells] = True
    for index, direction in enumerate(DIRECTIONS[: costs.shape[2]]):
        progress.advance(0)
        leaving, entering = step_windows(shape, direction)
        costs[..., index][leaving][covered[leaving] | covered[entering]] = np.inf
    return covered


def apply_crossings(costs: Floats, lines: Lines, charges: Floats, progress: Progress) -> None:
    """Add `charges[i]` to each step that crosses polyline i, once however the line winds."""
    shape = _shape(costs)
    size = shape[0] * shape[1]
    lines = lines.moved(*NUDGE)
    for index, direction in enumerate(DIRECTIONS[: costs.shape[2]]):
        found = []
        for met in meetings(lines, direction, shape):
            progress.advance(0)
            cells, within = _cells(*cell_on(met.track, _floor(met.along), direction), shape)
            found.append(lines.line[met.segment[within]] * size + cells)
        line, cells = np.divmod(distinct(np.concatenate(found)), size)
        cells, owners = np.unique(cells, return_inverse=True)
        costs.reshape(size, -1)[cells, index] += np.bincount(owners, charges[line])


def apply_corridors(
    costs: Floats, lines: Lines, rings: Lines, factor: float, progress: Progress
) -> None:
    """Multiply the steps along a line, and those whose ends and middle lie in a polygon."""
    shape = _shape(costs)
    rows, columns, line, _ = chains(lines, shape, progress)
    covered = inside(rings, shape, progress)
    for index, direction in enumerate(DIRECTIONS[: costs.shape[2]]):
        progress.advance(0)
        down, right = direction
        along = np.zeros(shape, bool)
        if len(rings.line):
            leaving, entering = step_windows(shape, direction)
            middles = inside(rings.moved(-right / 2, -down / 2), shape, progress)
            along[leaving] = covered[leaving] & covered[entering] & middles[leaving]
        # A knight's move spans two links of a chain.
        span = max(down, abs(right))
        earlier, later = slice(None, -span), slice(span, None)
        for tail, head in ((earlier, later), (later, earlier)):
            linked = (rows[head] - rows[tail] == down) & (columns[head] - columns[tail] == right)
            linked &= line[head] == line[tail]
            along.reshape(-1)[_cells(rows[tail][linked], columns[tail][linked], shape)[0]] = True
        steps = costs[..., index]
        steps[along & (steps < np.inf)] *= np.float64(factor)


def inside(rings: Lines, shape: tuple[int, int], progress: Progress) -> Bools:
    """The cells whose centre lies in any polygon, by the winding number along each row."""
    if not len(rings.line):
        return np.zeros(shape, bool)
    rings = rings.moved(*NUDGE)
    turns = np.zeros((shape[0] + 1, shape[1] + 1), np.int16)
    downward = np.where(rings.end[:, 1] > rings.start[:, 1], 1, -1).astype(np.int16)
    for met in meetings(rings, (0, 1), shape):
        progress.advance(0)
        column = np.ceil(met.along).clip(0, shape[1]).astype(np.int64)
        np.add.at(turns, (met.track, column), downward[met.segment])
    return np.cumsum(turns, axis=1, out=turns)[:-1, :-1] != 0


def _shape(costs: Floats) -> tuple[int, int]:
    return costs.shape[0], costs.shape[1]


def _floor(values: Floats) -> Ints:
    return np.floor(values).astype(np.int64)


def _cells(rows: Ints, columns: Ints, shape: tuple[int, int]) -> tuple[Ints, Bools]:
    """The numbers of those cells that lie in the grid, and which they are."""
    within = (rows >= 0) & (rows < shape[0]) & (columns >= 0) & (columns < shape[1])
    return rows[within] * shape[1] + columns[within], within
