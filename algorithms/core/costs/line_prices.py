"""What any polyline costs, by its true length. Coordinates are in cells, as in `lattice_lines`.

A price is infinite where the line is blocked. The line must lie within the grid.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, ranges
from ..graphs.grid import Grid, steps_between
from ..progress import Progress
from .lattice_lines import Lines, chains
from .step_lengths import StepLengths

# In cells: what a reprojection or a file format may have moved a point by.
_NOISE = 2e-3


def price_along_steps(points: Floats, grid: Grid) -> float | None:
    """For a line that goes from centre to centre by the grid's own steps, as a spanner's does."""
    centres = points.round().clip(0, np.array(grid.shape[::-1]) - 1)
    if np.abs(points - centres).max() > _NOISE:
        return None
    vertices = centres[:, 1].astype(np.int64) * grid.shape[1] + centres[:, 0].astype(np.int64)
    steps = steps_between(vertices[:-1], vertices[1:], grid.costs.shape)
    return None if (steps < 0).any() else float(grid.step_costs[steps].sum(dtype=np.float64))


def cut_short(points: Floats, longest: float) -> Floats:
    """The same line with more points, so that no segment is longer than this."""
    counts = np.ceil(np.hypot(*np.diff(points, axis=0).T) / longest).astype(np.int64)
    segments, parts = ranges(np.zeros_like(counts), counts)
    shares = (parts / counts[segments])[:, None]
    return np.concatenate(
        (points[segments] + shares * np.diff(points, axis=0)[segments], points[-1:])
    )


def price_on_cells(points: Floats, km: Floats, cells: Floats) -> float:
    """Each cell's cost times the length inside it. `km` has each segment's length."""
    marks, moves = [np.arange(len(points), dtype=float)], np.diff(points, axis=0)
    for axis in (0, 1):
        cell = np.floor(points[:, axis] + 0.5).astype(np.int64)
        segments, borders = ranges(np.minimum(cell[:-1], cell[1:]), np.abs(np.diff(cell)))
        marks.append(segments + (borders + 0.5 - points[segments, axis]) / moves[segments, axis])
    cuts = np.unique(np.concatenate(marks))
    middles, shares = (cuts[:-1] + cuts[1:]) / 2, np.diff(cuts)
    segments = middles.astype(np.int64).clip(0, len(moves) - 1)
    places = points[segments] + (middles - segments)[:, None] * moves[segments]
    columns, rows = (
        np.floor(places + 0.5).clip(0, np.array(cells.shape[::-1]) - 1).astype(np.int64).T
    )
    rates = np.nan_to_num(cells[rows, columns].astype(np.float64), nan=np.inf, posinf=np.inf)
    # A blocked cell whose corner is grazed is not entered, but no line squeezes between two.
    counts = np.isfinite(rates) | (shares * np.hypot(*moves.T)[segments] > _NOISE)
    rows, columns = rows[counts], columns[counts]
    beside = np.isfinite(cells[rows[:-1], columns[1:]]) | np.isfinite(cells[rows[1:], columns[:-1]])
    if not beside.all() or not counts.any():
        return np.inf
    return float((rates[counts] * (shares * km[segments])[counts]).sum())


def price_on_grid(points: Floats, km: Floats, grid: Grid, lengths: StepLengths) -> float:
    """The steps of the chain of cells along the line, corrected from their length to its own.

    The correction is made at the rate of the ground around, so a crossing is paid in full.
    """
    lines = Lines.of([points.clip(-0.499, np.array(grid.shape[::-1]) - 0.501)])
    rows, columns, _, segments = chains(lines, grid.shape, Progress())
    vertices = rows * grid.shape[1] + columns
    if len(vertices) == 1:
        return _rate_at(int(vertices[0]), grid, lengths) * float(km.sum())
    steps = steps_between(vertices[:-1], vertices[1:], grid.costs.shape)
    costs = np.where(steps < 0, np.inf, grid.step_costs[steps].astype(np.float64))
    if costs.max() == np.inf:
        return np.inf
    # How far along the line each centre lies, seen square on.
    moves = (lines.end - lines.start)[segments]
    offsets = np.column_stack((columns, rows)) - lines.start[segments]
    shares = (offsets * moves).sum(axis=1) / np.maximum((moves**2).sum(axis=1), 1e-30)
    along = (np.cumsum(km) - km)[segments] + shares * km[segments]
    along[[0, -1]] = 0, km.sum()
    true_km = np.diff(np.maximum.accumulate(along.clip(0, km.sum())))
    step_km = lengths.of_steps(steps, grid.costs.shape)
    rates = np.pad(costs / np.maximum(step_km, 1e-30), 1, "reflect")
    ground = np.minimum(rates[1:-1], np.maximum(rates[:-2], rates[2:]))
    return float((costs + (true_km - step_km) * ground).sum())


def _rate_at(vertex: int, grid: Grid, lengths: StepLengths) -> float:
    count = len(grid.directions)
    steps = np.concatenate((np.full(count, vertex), vertex - grid.offsets)) * count
    steps = (steps + np.tile(np.arange(count), 2))[steps >= 0]
    return float(np.min(grid.step_costs[steps] / lengths.of_steps(steps, grid.costs.shape)))
