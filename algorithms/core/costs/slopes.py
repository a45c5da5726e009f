"""Slope: a factor for each step's own gradient, so that following a contour costs nothing more."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..graphs.grid import DIRECTIONS, step_windows, strips
from ..progress import Progress
from .step_lengths import StepLengths

# Heights are float32, so a ramp of exactly 10% may measure a little more.
_ROUNDING = 1 + 2e-5


class SlopeCosts(NamedTuple):
    """`factors[i]` holds up to a gradient of `limits[i]` percent. Infinity blocks."""

    limits: tuple[float, ...]
    factors: tuple[float, ...]


def apply_slopes(
    costs: Floats,
    heights: Callable[[slice], Floats],
    lengths: StepLengths,
    table: SlopeCosts,
    progress: Progress,
) -> Ints:
    """Multiply a grid's `costs`, and count the steps in each row of the table, and beyond it.

    `heights` gives strips in metres, each once and in order. A step without both is level.
    """
    rows, columns, directions = costs.shape
    factors = np.array([*table.factors, table.factors[-1]], np.float32)
    counts, block = np.zeros(len(factors), np.int64), np.empty((0, columns), np.float32)
    progress = progress.part(0, 1, rows)
    for strip in strips((rows, columns)):
        known = min(len(block), 2)
        block = np.concatenate((block[-2:], heights(strip).astype(np.float32)))
        top = strip.stop - len(block)
        for index, direction in enumerate(DIRECTIONS[:directions]):
            # The steps that end in the new rows.
            first = max(known - direction[0], 0)
            part = block[first:]
            leaving, entering = step_windows((len(part), columns), direction)
            own = np.arange(top + first, top + first + leaving[0].stop)
            km = lengths.at(own[:, None], np.arange(columns)[leaving[1]], index)
            rises = np.abs(part[leaving] - part[entering])
            classes = np.zeros(rises.shape, np.uint8)
            for limit in table.limits:
                classes += rises > np.float32(10 * limit * _ROUNDING * km)
            steps = costs[top + first :, :, index][leaving]
            exists = steps < np.inf
            counts += [np.count_nonzero(exists & (classes == row)) for row in range(len(factors))]
            with np.errstate(invalid="ignore"):
                np.fmin(steps * factors[classes], np.inf, out=steps)
        progress.advance(strip.stop - strip.start)
    return counts
