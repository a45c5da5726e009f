"""Slope: a factor for each step's own gradient, so that following a contour costs nothing more."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..graphs.grid import DIRECTIONS, step_windows, strips
from ..progress import Progress
from .heights.terraces import unrounded_rises
from .step_lengths import StepLengths

# Heights are float32, so a ramp of exactly 10% may measure a little more.
_ROUNDING = 1 + 2e-5


class SlopeCosts(NamedTuple):
    """`factors[i]` holds up to a gradient of `limits[i]` percent. Infinity blocks."""

    limits: tuple[float, ...]
    factors: tuple[float, ...]

    @property
    def first_limit(self) -> float:
        """The gentlest gradient above 0 that parts two rows, in percent."""
        return next((limit for limit in self.limits if limit > 0), math.inf)


class Unrounding(NamedTuple):
    """Heights rounded to `metres` are to be measured over up to `reach` steps each way."""

    metres: float
    reach: int


class _HeldRows:
    """Heights, read once and in order, and held for as long as steps reach them."""

    def __init__(self, read: Callable[[slice], Floats], shape: tuple[int, int]) -> None:
        self._read = read
        self._unread = iter(strips(shape))
        self._row_count = shape[0]
        self._top = 0
        self._held = np.empty((0, shape[1]), np.float32)

    def around(self, strip: slice, margin: int) -> tuple[Floats, slice]:
        """Heights from up to `margin` rows above a strip to as many below, and its own rows."""
        spent = max(strip.start - margin - self._top, 0)
        self._held = self._held[spent:]
        self._top += spent
        while self._top + len(self._held) < min(strip.stop + margin, self._row_count):
            more = self._read(next(self._unread)).astype(np.float32)
            self._held = np.concatenate((self._held, more))
        return self._held, slice(strip.start - self._top, strip.stop - self._top)


def apply_slopes(
    costs: Floats,
    heights: Callable[[slice], Floats],
    lengths: StepLengths,
    table: SlopeCosts,
    progress: Progress,
    unrounding: Callable[[], Unrounding] = lambda: Unrounding(0.0, 0),
) -> Ints:
    """Multiply a grid's `costs`, and count the steps in each row of the table, and beyond it.

    `heights` gives strips in metres, each once and in order. A step without both is level.
    `unrounding` is asked for each strip, as it is learnt from the heights read so far.
    """
    rows, columns, directions = costs.shape
    factors = np.array([*table.factors, table.factors[-1]], np.float32)
    counts = np.zeros(len(factors), np.int64)
    held = _HeldRows(heights, (rows, columns))
    rows_a_step = max(down for down, _ in DIRECTIONS[:directions])
    progress = progress.part(0, 1, rows)
    for strip in strips((rows, columns)):
        # The rounding is known only once the strip has been read, and may call for more rows.
        held.around(strip, rows_a_step * (unrounding().reach + 1))
        rounding, reach = unrounding()
        block, own_rows = held.around(strip, rows_a_step * (reach + 1))
        for index, direction in enumerate(DIRECTIONS[:directions]):
            progress.advance(0)
            reached = block[own_rows.start : own_rows.stop + direction[0]]
            leaving, entering = step_windows((len(reached), columns), direction)
            if reach:
                rises = unrounded_rises(block, own_rows, direction, rounding, reach)[leaving]
            else:
                rises = reached[entering] - reached[leaving]
            step_rows = strip.start + np.arange(leaving[0].stop)
            km = lengths.at(step_rows[:, None], np.arange(columns)[leaving[1]], index)
            classes = _classes(np.abs(rises), km, table)
            steps = costs[strip, :, index][leaving]
            exists = steps < np.inf
            counts += [np.count_nonzero(exists & (classes == row)) for row in range(len(factors))]
            with np.errstate(invalid="ignore"):
                np.fmin(steps * factors[classes], np.inf, out=steps)
        progress.advance(strip.stop - strip.start)
    return counts


def _classes(rises: Floats, km: Floats, table: SlopeCosts) -> Ints:
    """Each step's row of the table."""
    classes = np.zeros(rises.shape, np.uint8)
    for limit in table.limits:
        classes += rises > np.float32(10 * limit * _ROUNDING * km)
    return classes
