"""Terraces that are not in the terrain: level treads, and risers that hold the whole climb.

Rounded heights make them, and so does enlarging a model by its nearest cells.
"""

from __future__ import annotations

import numpy as np

from ...arrays import Bools, Floats
from ...graphs.grid import step_windows

# A longer baseline would reach further than a strip of rows is worth holding.
LONGEST_REACH = 64

# Larger even steps may be real benches, so they are pointed out and not smoothed.
_COARSEST_ROUNDING_METRES = 1.01
_PROFILES = 12
_LEVELS_A_WINDOW = 2000
_ENOUGH_LEVELS = 20_000
_FEWEST_LEVELS = 6
_FEWEST_RISERS = 20
# Lakes are often set to a level of their own.
_NEARLY_ALL = 0.9


class Terraces:
    """Sees windows of an elevation model as they are read.

    A rise of `notable_metres` from cell to cell would change a step's price. A riser shows in
    the grid if the treads on both sides are longer than `tread_cells`.
    """

    def __init__(self, unit_metres: float, notable_metres: float, tread_cells: float) -> None:
        self._unit_metres = unit_metres
        self._notable_metres = notable_metres
        self._tread_cells = max(tread_cells, 1)
        self._levels: Floats = np.empty(0)
        self._spacing = 0.0
        self._rises = self._uneven_rises = 0
        self._high_rises = self._risers = 0
        self._riser_metres = 0.0
        # What the heights seem rounded to, in metres; or 0.
        self.rounding = 0.0

    def see(self, cells: Floats) -> None:
        profiles = [
            np.abs(np.diff(line)) * self._unit_metres
            for lines in (cells, cells.T)
            for line in lines[:: max(len(lines) // _PROFILES, 1)]
        ]
        if len(self._levels) < _ENOUGH_LEVELS:
            for rises in profiles:
                self._count_uneven(rises)
            self._note_levels(cells)
            self._spacing = self._find_spacing()
            self.rounding = self._find_rounding()
        for rises in profiles:
            self._count_risers(rises)

    def _count_uneven(self, rises: Floats) -> None:
        self._rises += int(np.count_nonzero(rises > 0))
        self._uneven_rises += int(np.count_nonzero(np.abs(np.diff(rises)) > 0.05 * rises[1:]))

    def _count_risers(self, rises: Floats) -> None:
        places = np.flatnonzero(rises > 0)
        is_tread = np.diff(places, prepend=-1, append=len(rises)) > self._tread_cells
        # A rise of one rounding is taken care of by `unrounded_rises`.
        is_high = rises[places] > max(self._notable_metres, 1.5 * self.rounding)
        risers = rises[places[is_high & is_tread[:-1] & is_tread[1:]]]
        self._high_rises += int(np.count_nonzero(is_high))
        self._risers += len(risers)
        self._riser_metres += float(risers.sum())

    def _note_levels(self, cells: Floats) -> None:
        """Sampled where the height changes, so that a wide sea does not hide a small island."""
        flat = cells.ravel()
        changes = np.flatnonzero((flat[1:] > flat[:-1]) | (flat[1:] < flat[:-1]))
        changes = changes[:: max(len(changes) // _LEVELS_A_WINDOW, 1)]
        self._levels = np.union1d(self._levels, flat[np.append(changes, changes + 1)])

    def _find_spacing(self) -> float:
        """The metres between evenly spaced levels, or 0."""
        # An exact plane has such levels too, but rises by the same amount each time.
        if len(self._levels) < _FEWEST_LEVELS or self._uneven_rises <= 0.1 * self._rises:
            return 0.0
        gaps = np.diff(self._levels)
        spacing = float(np.sort(gaps)[len(gaps) // 4])
        fits = np.abs(gaps / spacing - (gaps / spacing).round().clip(1)) < 0.04
        return spacing * self._unit_metres if fits.mean() >= _NEARLY_ALL else 0.0

    def _find_rounding(self) -> float:
        levels = self._levels
        is_whole = len(levels) > 0 and np.mean(levels == levels.round()) >= _NEARLY_ALL
        metres = self._unit_metres if is_whole else self._spacing
        return metres if metres <= _COARSEST_ROUNDING_METRES else 0.0

    def riser_metres(self) -> float:
        """The height of the risers, if they decide the prices and are not smoothed; or 0."""
        if len(self._levels) < _FEWEST_LEVELS:
            return 0.0
        if self._spacing > max(_COARSEST_ROUNDING_METRES, self._notable_metres):
            return self._spacing
        if self._risers >= max(_FEWEST_RISERS, self._high_rises / 2):
            return self._riser_metres / self._risers
        return 0.0


def unrounded_rises(
    heights: Floats, rows: slice, direction: tuple[int, int], rounding: float, reach: int
) -> Floats:
    """The rise of the step that leaves each cell of some rows, for heights that were rounded.

    Over a baseline of n steps in line, the mean rise is known to within `rounding` / n. The
    baseline is doubled, up to `reach` steps each way, for as long as one rise fits all its
    lengths so far. So an even slope is measured over a long way, and a cliff stays where it is.
    """
    is_known = ~np.isnan(heights)
    known = None if is_known.all() else is_known
    behind = _End(heights, known, rows, (-direction[0], -direction[1]))
    ahead = _End(heights, known, rows, direction)
    ahead.move_to(1)
    rises = np.where(ahead.steps > 0, ahead.heights - behind.heights, np.float32(np.nan))
    # No baseline is then of length 0. Where the step itself is unknown, its rise stays NaN.
    ahead.steps[:] = 1
    lowest, highest = rises - rounding, rises + rounding
    for power in range(reach.bit_length()):
        behind.move_to(2**power)
        ahead.move_to(2**power + 1)
        baseline = behind.steps + ahead.steps
        means = ahead.heights - behind.heights
        means /= baseline
        doubt = np.divide(np.float32(rounding), baseline, out=baseline)
        np.maximum(lowest, means - doubt, out=lowest)
        np.minimum(highest, means + doubt, out=highest)
        np.copyto(rises, means, where=(lowest <= means) & (means <= highest))
    return rises


class _End:
    """One end of the baseline of each cell in some rows: its height, and how many steps away.

    `known` says which cells of the `model` have a height, or is None if all do.
    """

    def __init__(
        self, model: Floats, known: Bools | None, rows: slice, direction: tuple[int, int]
    ) -> None:
        self._model, self._known, self._rows, self._direction = model, known, rows, direction
        self.heights = model[rows].copy()
        self.steps = np.zeros(self.heights.shape, np.float32)

    def move_to(self, steps: int) -> None:
        """An end that would leave the model, or fall in a gap, stays where it is."""
        down, right = (steps * part for part in self._direction)
        top = max(self._rows.start + down, 0)
        bottom = min(self._rows.stop + down, len(self._model))
        if top >= bottom:
            return
        (_, own_columns), (_, far_columns) = step_windows((1, self._model.shape[1]), (0, right))
        first = top - down - self._rows.start
        own = slice(first, first + bottom - top), own_columns
        far = slice(top, bottom), far_columns
        moves = True if self._known is None else self._known[far]
        np.copyto(self.heights[own], self._model[far], where=moves)
        np.copyto(self.steps[own], steps, where=moves)
