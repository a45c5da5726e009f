"""What any polyline costs, by its true length. Coordinates are in cells, as in `lattice_lines`.

A price is infinite where the line is blocked. The line must lie within the grid.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, ranges
from ..graphs.grid import Grid, steps_between
from ..progress import Progress
from .crossings import Crossings
from .lattice_lines import Lines, chains
from .step_lengths import StepLengths

# In cells: what a reprojection or a file format may have moved a point by.
_NOISE = 2e-3
# Steps are float32, so under a charge this many times as large their own cost is lost.
_SWAMPING = 1e4
# A step this many times as dear as others from both its ends seems to cross something.
_SURCHARGED = 2
_NOTABLE_SHARE = 0.05
_GLANCING = 0.02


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


class _Chain(NamedTuple):
    """The cells along a line, the steps between them, and the segment that enters each cell."""

    vertices: Ints
    centres: Floats
    segments: Ints
    costs: Floats
    km: Floats


def _within(points: Floats, grid: Grid) -> Floats:
    return points.clip(-0.499, np.array(grid.shape[::-1]) - 0.501)


def _chain_along(points: Floats, grid: Grid, lengths: StepLengths) -> _Chain:
    lines = Lines.of([_within(points, grid)])
    rows, columns, _, segments = chains(lines, grid.shape, Progress())
    vertices = rows * grid.shape[1] + columns
    steps = steps_between(vertices[:-1], vertices[1:], grid.costs.shape)
    return _Chain(
        vertices=vertices,
        centres=np.column_stack((columns, rows)).astype(np.float64),
        segments=segments,
        costs=np.where(steps < 0, np.inf, grid.step_costs[steps].astype(np.float64)),
        km=lengths.of_steps(steps.clip(0), grid.costs.shape),
    )


def price_on_grid(
    points: Floats,
    km: Floats,
    grid: Grid,
    lengths: StepLengths,
    crossings: Crossings | None = None,
) -> float:
    """The steps of the chain of cells along the line, corrected from their length to its own.

    The correction is made at the rate of the ground around, so a crossing is paid in full. Given
    the grid's `crossings`, the line pays for those that it crosses, and not those the chain does.
    """
    chain = _chain_along(points, grid, lengths)
    if np.isinf(chain.costs).any():
        return np.inf
    centres_km = _km_at_centres(_within(points, grid), km, chain)
    charged = 0.0 if crossings is None else _charge_of_line(points, km, centres_km, crossings)
    if len(chain.vertices) == 1:
        return float(_lowest_rates(chain.vertices, grid, lengths)[0] * km.sum()) + charged

    costs = chain.costs
    if crossings is not None:
        hits = crossings.hits(chain.centres)
        charges = crossings.charges(hits.segment, hits.line, len(costs))
        costs = np.maximum(costs - charges, 0)
        lost = np.flatnonzero(charges > _SWAMPING * costs)
        costs[lost] = _lowest_rates(chain.vertices[lost], grid, lengths) * chain.km[lost]
    rates = np.pad(costs / np.maximum(chain.km, 1e-30), 1, "reflect")
    ground = np.minimum(rates[1:-1], np.maximum(rates[:-2], rates[2:]))
    return float((costs + (np.diff(centres_km) - chain.km) * ground).sum()) + charged


def _km_at_centres(points: Floats, km: Floats, chain: _Chain) -> Floats:
    """How far along the line each centre lies, seen square on."""
    segments = chain.segments
    moves = np.diff(points, axis=0)[segments]
    offsets = chain.centres - points[segments]
    shares = (offsets * moves).sum(axis=1) / np.maximum((moves**2).sum(axis=1), 1e-30)
    along = (np.cumsum(km) - km)[segments] + shares * km[segments]
    along[[0, -1]] = 0, km.sum()
    return np.maximum.accumulate(along.clip(0, km.sum()))


def _charge_of_line(points: Floats, km: Floats, centres_km: Floats, crossings: Crossings) -> float:
    """A line drawn on a river, or touching it, counts as just beside it, on the cheaper side."""
    totals = []
    for side in (-_NOISE, _NOISE):
        beside = _beside(points, side)
        # Of two lines that meet on a river, one then pays.
        beside[[0, -1]] = points[[0, -1]]
        hits = crossings.hits(beside)
        place = hits.segment + hits.fraction
        is_at_an_end = np.minimum(place, len(km) - place) < _GLANCING
        counts = ~(is_at_an_end & (hits.sine < _GLANCING))
        hits_km = np.interp(place[counts], np.arange(len(points)), np.append(0, np.cumsum(km)))
        steps = np.searchsorted(centres_km[1:-1], hits_km)
        totals.append(float(crossings.charges(steps, hits.line[counts], len(centres_km)).sum()))
    return min(totals)


def _beside(points: Floats, distance: float) -> Floats:
    """The line that runs parallel to this one, at a distance to one side."""
    moves = np.diff(points, axis=0)
    normals = moves[:, ::-1] * (-1, 1) / np.maximum(np.hypot(*moves.T), 1e-30)[:, None]
    before = np.concatenate((normals[:1], normals))
    after = np.concatenate((normals, normals[-1:]))
    # The mitre of a hairpin is cut short.
    mitres = (before + after) / np.maximum(1 + (before * after).sum(axis=1), 0.1)[:, None]
    return points + distance * mitres


def may_overpay(points: Floats, price: float, grid: Grid, lengths: StepLengths) -> bool:
    """Whether a line pays for crossings that it would not meet a cell to one side."""

    def surcharge(line: Floats) -> float:
        chain = _chain_along(line, grid, lengths)
        rates = _lowest_rates(chain.vertices, grid, lengths)
        usual = np.maximum(rates[:-1], rates[1:]) * chain.km
        is_dear = (chain.costs > _SURCHARGED * usual) & (chain.costs < np.inf)
        return float((chain.costs[is_dear] - usual[is_dear]).sum())

    own, notable = surcharge(points), _NOTABLE_SHARE * price
    return own > notable and any(
        own - surcharge(_beside(points, side)) > notable for side in (-1, 1)
    )


def _lowest_rates(vertices: Ints, grid: Grid, lengths: StepLengths) -> Floats:
    """The cost a km of the cheapest step at each vertex."""
    count = len(grid.directions)
    outward = vertices[:, None] * count + np.arange(count)
    inward = outward - grid.offsets * count
    steps = np.hstack((outward, np.where(inward < 0, outward, inward)))
    rates = grid.step_costs[steps] / lengths.of_steps(steps, grid.costs.shape)
    return np.fmin.reduce(rates, axis=1)
