"""The lines that cost something to cross, and where any other line meets them.

Coordinates are in cells, as in `lattice_lines`.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, ranges
from .lattice_lines import NUDGE, Lines

# In cells. Segments are filed by the square that holds their middle. None is longer than a side,
# so two that meet lie in squares that touch.
LONGEST = 4
_ROWS_OF_SQUARES = 1 << 32


class Hits(NamedTuple):
    """A `segment` crosses a `line` at a `fraction` of its way, at an angle with this `sine`."""

    segment: Ints
    fraction: Floats
    line: Ints
    sine: Floats


class Crossings:
    """It costs `charges[i]` to cross polyline i. Only what lies on a grid of `shape` is kept."""

    def __init__(self, lines: Lines, charges: Floats, shape: tuple[int, int]) -> None:
        self._charges = charges
        # Nudged as when the steps were charged.
        pieces = _cut_up(_clipped(lines.moved(*NUDGE), shape))
        squares = _squares(pieces.start, pieces.end)
        order = np.argsort(squares)
        self._squares = squares[order]
        self._pieces = Lines(pieces.start[order], pieces.end[order], pieces.line[order])

    def hits(self, points: Floats) -> Hits:
        """Those of a polyline with no segment above `LONGEST`."""
        starts, ends = points[:-1], points[1:]
        segment, piece = self._neighbours(starts, ends)
        start, end = starts[segment], ends[segment]
        tail, head = self._pieces.start[piece], self._pieces.end[piece]
        before, after = _side(start, tail, head), _side(end, tail, head)
        # A vertex on the other line counts as on one side of it, so for one of its two segments.
        meet = (before > 0) != (after > 0)
        meet &= (_side(tail, start, end) > 0) != (_side(head, start, end) > 0)
        span = (before - after)[meet]
        lengths = np.hypot(*(end - start)[meet].T) * np.hypot(*(head - tail)[meet].T)
        return Hits(
            segment=segment[meet],
            fraction=before[meet] / span,
            line=self._pieces.line[piece[meet]],
            sine=np.abs(span) / lengths,
        )

    def _neighbours(self, starts: Floats, ends: Floats) -> tuple[Ints, Ints]:
        """Each segment, with each piece that could meet it."""
        columns = _squares(starts, ends)[:, None] + _ROWS_OF_SQUARES * np.arange(-1, 2, dtype="i8")
        first = np.searchsorted(self._squares, columns.ravel() - 1)
        last = np.searchsorted(self._squares, columns.ravel() + 1, "right")
        owners, pieces = ranges(first, last - first)
        return owners // 3, pieces

    def charges(self, steps: Ints, lines: Ints, step_count: int) -> Floats:
        """What each step pays for these hits: once for each line, however that winds."""
        steps, lines = np.divmod(np.unique(steps * len(self._charges) + lines), len(self._charges))
        return np.bincount(steps, self._charges[lines], step_count)


def _side(points: Floats, starts: Floats, ends: Floats) -> Floats:
    """Positive on one side of each segment, and negative on the other."""
    along, across = ends - starts, points - starts
    return along[:, 0] * across[:, 1] - along[:, 1] * across[:, 0]


def _squares(starts: Floats, ends: Floats) -> Ints:
    columns, rows = np.floor((starts + ends) / (2 * LONGEST)).astype(np.int64).T
    return columns * _ROWS_OF_SQUARES + rows


def _clipped(lines: Lines, shape: tuple[int, int]) -> Lines:
    """The parts within a cell of the grid."""
    moves = lines.end - lines.start
    with np.errstate(divide="ignore", invalid="ignore"):
        at_low = (-2 - lines.start) / moves
        at_high = (np.array(shape[::-1]) + 1 - lines.start) / moves
    enters = np.minimum(at_low, at_high).max(axis=1).clip(0, None)
    leaves = np.maximum(at_low, at_high).min(axis=1).clip(None, 1)
    kept = enters < leaves
    return _parts(lines, np.flatnonzero(kept), enters[kept], leaves[kept])


def _cut_up(lines: Lines) -> Lines:
    counts = np.ceil(np.hypot(*(lines.end - lines.start).T) / LONGEST).astype(np.int64)
    segments, parts = ranges(np.zeros_like(counts), counts)
    return _parts(lines, segments, parts / counts[segments], (parts + 1) / counts[segments])


def _parts(lines: Lines, segments: Ints, first: Floats, last: Floats) -> Lines:
    """Segments from one fraction of their way to another. Their own ends stay exact."""

    def at(fractions: Floats) -> Floats:
        shares = fractions[:, None]
        return lines.start[segments] * (1 - shares) + lines.end[segments] * shares

    return Lines(at(first), at(last), lines.line[segments])
