"""Where lines meet the steps of a grid.

Coordinates are in cells: x is the column, y the row, and centres lie on whole numbers.
The steps in one direction lie end to end on parallel tracks, so a segment's meetings with
them follow from where its two ends lie across the tracks. Nothing is tested pair by pair.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, ints, ranges, run_starts
from ..progress import Progress

# Moving lines by this much takes them off every cell centre and every step, always to the
# same side. It is far above the noise of a reprojection and far below anything that matters.
NUDGE = (1.3e-6, 0.47e-6)

_MEETINGS_AT_ONCE = 1 << 19


@dataclass(frozen=True)
class Lines:
    """Polylines as segments: `start[i]` to `end[i]`, each (x, y), on polyline `line[i]`."""

    start: Floats
    end: Floats
    line: Ints

    @classmethod
    def of(cls, polylines: list[Floats]) -> Lines:
        points = np.concatenate([np.empty((0, 2)), *polylines])
        line = np.repeat(ints(range(len(polylines))), ints(list(map(len, polylines))))
        joined = np.flatnonzero(line[:-1] == line[1:])
        return cls(points[joined], points[joined + 1], line[joined])

    def moved(self, x: float, y: float) -> Lines:
        return Lines(self.start + (x, y), self.end + (x, y), self.line)


class Meetings(NamedTuple):
    """A `segment` meets a `track` at a `fraction` of its way, `along` steps down the track."""

    segment: Ints
    fraction: Floats
    track: Ints
    along: Floats


def track_of(points: Floats, direction: tuple[int, int]) -> Floats:
    """A number that is the same along each track, and whole on the tracks through centres."""
    down, right = direction
    return right * points[:, 1] - down * points[:, 0]


def cell_on(track: Ints, along: Ints, direction: tuple[int, int]) -> tuple[Ints, Ints]:
    """The row and column of the centre that lies `along` whole steps down a track."""
    down, right = direction
    if abs(right) == 1:
        return right * track + down * along, right * along
    return along, right * along - track


def meetings(
    lines: Lines, direction: tuple[int, int], shape: tuple[int, int], slack: float = 0.0
) -> Iterator[Meetings]:
    """Every meeting of a segment with a track that runs through the grid, in batches.

    Without slack, a track through the point where two segments join meets one of them.
    With slack, segments that end just short of a track, or lie on it, meet it too.
    """
    down, right = direction
    first, last = track_of(lines.start, direction), track_of(lines.end, direction)
    corners = track_of(np.array([[0, 0], [0, 1], [1, 0], [1, 1]]) * shape[::-1], direction)
    low = np.floor(np.minimum(first, last) - slack).clip(corners.min() - 1, corners.max()) + 1
    high = np.floor(np.maximum(first, last) + slack).clip(corners.min() - 1, corners.max())
    counts = (high - low + 1).astype(np.int64)

    batches = np.cumsum(counts) // _MEETINGS_AT_ONCE
    for batch in np.split(np.arange(len(counts)), np.flatnonzero(np.diff(batches)) + 1):
        owners, track = ranges(low[batch].astype(np.int64), counts[batch])
        segment = batch[owners]
        span = (last - first)[segment]
        fraction = ((track - first[segment]) / np.where(span == 0, 1, span)).clip(0, 1)
        axis, sign = (0, right) if abs(right) == 1 else (1, down)
        start, end = lines.start[segment, axis], lines.end[segment, axis]
        yield Meetings(segment, fraction, track, sign * (start + fraction * (end - start)))


class Chains(NamedTuple):
    """Cells in order along each `line`. A cell is entered on a `segment`."""

    rows: Ints
    columns: Ints
    line: Ints
    segment: Ints


def chains(lines: Lines, shape: tuple[int, int], progress: Progress) -> Chains:
    """Each polyline as a chain of neighbouring cells.

    A cell is on the chain when the line enters the diamond between the middles of its
    sides. A cell whose corner is merely clipped is not, so no step runs across the line.
    """
    lines = lines.moved(*NUDGE)
    firsts = np.flatnonzero(run_starts(lines.line))
    lasts = np.flatnonzero(run_starts(lines.line[::-1])[::-1])
    segments, fractions = [firsts, lasts], [np.full(len(firsts), -1.0), np.full(len(lasts), 2.0)]
    points = [lines.start[firsts], lines.end[lasts]]
    # Half a cell aside, the diagonal tracks are the sides of the diamonds.
    for direction in ((1, 1), (1, -1)):
        for met in meetings(lines.moved(0.5, 0), direction, (shape[0] + 1, shape[1] + 1)):
            progress.advance(0)
            start, end = lines.start[met.segment], lines.end[met.segment]
            segments.append(met.segment)
            fractions.append(met.fraction)
            points.append(start + met.fraction[:, None] * (end - start))
    segment = np.concatenate(segments)
    order = np.lexsort((np.concatenate(fractions), segment))
    columns, rows = np.floor(np.concatenate(points)[order] + 0.5).astype(np.int64).T
    line = lines.line[segment[order]]
    moved = run_starts(rows) | run_starts(columns) | run_starts(line)
    return Chains(rows[moved], columns[moved], line[moved], segment[order][moved])
