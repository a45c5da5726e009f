"""Values that stand for missing heights, though the file does not say so.

A fill meets the terrain in a cliff nearly all round. The sea and lakes are level too, but most of
a shore rises no faster than the land behind it.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Floats

_USUAL_FILLS = (0, -1, -99, -100, -500, -999, 255, 999, 9999)
# A cliff is this many times the next rise inland, and too high for a quay or a river bank.
_ABRUPT = 4
_LOWEST_CLIFF_METRES = 10
_GENTLEST_CLIFF = 0.1
_MOST_OF_THE_BORDER = 2 / 3
# Walls are cliffs that hardly a coast has. They give away a fill that runs into a real sea.
_LOWEST_WALL_METRES = 300
_ABRUPT_WALL = 20
_MANY_WALLS = 20


@dataclass
class Border:
    """Where cells of one value meet others. `place` is the map's (x, y) at the highest cliff."""

    value: float
    length: int = 0
    cliffs: int = 0
    walls: int = 0
    highest_metres: float = 0.0
    place: tuple[float, float] = (0.0, 0.0)

    @property
    def is_of_a_fill(self) -> bool:
        if self.walls >= _MANY_WALLS:
            return True
        count = self.cliffs if self.value in _USUAL_FILLS else self.walls
        return count >= max(2, _MOST_OF_THE_BORDER * self.length)


class Fills:
    """Sees windows of an elevation model as they are read."""

    def __init__(self, unit_metres: float, cell_metres: float) -> None:
        self._unit_metres = unit_metres
        self._lowest_cliff = max(_LOWEST_CLIFF_METRES, _GENTLEST_CLIFF * cell_metres)
        self._borders: dict[float, Border] = {}

    def see(self, cells: Floats, xs: Floats, ys: Floats) -> None:
        """`xs` and `ys` place the columns and the rows on the map."""
        low, high = float(np.fmin.reduce(cells, None)), float(np.fmax.reduce(cells, None))
        if not low < high:
            return
        usual = [value for value in _USUAL_FILLS if low <= value <= high]
        for value in {*usual, low, high}:
            has_value = cells == value
            # Any other value is suspect only as a patch: one cell is a peak or a pit.
            if np.count_nonzero(has_value) >= (1 if value in usual else 4):
                border = self._borders.setdefault(value, Border(value))
                for axis in (0, 1):
                    self._follow(border, cells, has_value, axis, (xs, ys))

    def _follow(
        self,
        border: Border,
        cells: Floats,
        has_value: Bools,
        axis: int,
        coordinates: tuple[Floats, Floats],
    ) -> None:
        """Add the places where the border runs across an axis."""
        changes = np.diff(has_value, axis=axis)
        inner = np.array(np.divmod(np.flatnonzero(changes), max(changes.shape[1], 1)))
        outwards = np.zeros_like(inner)
        outwards[axis] = np.where(has_value[tuple(inner)], 1, -1)
        inner[axis] += outwards[axis] < 0
        furthest = inner[axis] + 2 * outwards[axis]
        fits = (furthest >= 0) & (furthest < cells.shape[axis])
        inner, outwards = inner[:, fits], outwards[:, fits]

        shore = cells[tuple(inner + outwards)]
        inland = cells[tuple(inner + 2 * outwards)]
        jumps = np.abs(shore - border.value) * self._unit_metres
        next_rises = np.abs(inland - shore) * self._unit_metres
        is_cliff = (jumps > self._lowest_cliff) & (jumps > _ABRUPT * next_rises)
        is_wall = is_cliff & (jumps > _LOWEST_WALL_METRES) & (jumps > _ABRUPT_WALL * next_rises)
        border.length += int(np.count_nonzero(np.isfinite(next_rises)))
        border.cliffs += int(np.count_nonzero(is_cliff))
        border.walls += int(np.count_nonzero(is_wall))

        cliffs = np.where(is_cliff, jumps, 0)
        if cliffs.max(initial=0) > border.highest_metres:
            row, column = inner[:, cliffs.argmax()]
            xs, ys = coordinates
            border.highest_metres = float(cliffs.max())
            border.place = float(xs[column]), float(ys[row])

    def likeliest(self) -> Border | None:
        found = [border for border in self._borders.values() if border.is_of_a_fill]
        # A level plateau meets its fill in the same cliffs.
        return max(found, key=lambda one: (one.value in _USUAL_FILLS, one.cliffs), default=None)
