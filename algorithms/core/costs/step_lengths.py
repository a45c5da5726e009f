"""The length of each step of a grid, in kilometres."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, ints
from ..errors import InputError
from ..graphs.grid import DIRECTIONS


@dataclass(frozen=True)
class StepLengths:
    """Lengths known at some rows and columns, and interpolated between them.

    `km[i, j, d]` is the length of the step that leaves cell (`rows[i]`, `columns[j]`) in
    `DIRECTIONS[d]`. A single row or column stands for all. NaN means that there is no step.
    """

    km: Floats
    rows: Ints
    columns: Ints

    @classmethod
    def flat(cls, width_km: float, height_km: float) -> StepLengths:
        """Cells of one size everywhere."""
        if not (0 < width_km < math.inf and 0 < height_km < math.inf):
            raise InputError(
                "A cell must have a positive size, not {width} by {height} km.",
                width=width_km,
                height=height_km,
            )
        km = [math.hypot(down * height_km, right * width_km) for down, right in DIRECTIONS]
        return cls(np.array([[km]]), ints([0]), ints([0]))

    def at(self, rows: Ints, columns: Ints, directions: Ints | int) -> Floats:
        """The lengths of the steps that leave these cells. The arguments broadcast."""
        above, below, down = _bracket(self.rows, rows)
        left, right, across = _bracket(self.columns, columns)

        def along_column(column: Ints | int) -> Floats:
            upper = self.km[above, column, directions]
            return upper + (self.km[below, column, directions] - upper) * down

        west = along_column(left)
        return west + (along_column(right) - west) * across

    def of_steps(self, steps: Ints, shape: tuple[int, ...]) -> Floats:
        """The lengths of numbered steps in a grid whose `costs` have this shape."""
        return self.at(*np.unravel_index(steps, shape))


def _bracket(knots: Ints, places: Ints) -> tuple[Ints | int, Ints | int, Floats | float]:
    """The knots on either side of each place, and how far it lies towards the second."""
    if len(knots) == 1:
        return 0, 0, 0.0
    position = np.interp(places, knots, np.arange(len(knots)))
    before = position.astype(np.int64)
    return before, np.ceil(position).astype(np.int64), position - before
