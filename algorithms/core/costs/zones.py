"""Zones: polygons that multiply the cost of the cells whose centre they hold."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, ints
from .lattice_lines import NUDGE, Lines, meetings


class Zones:
    """Each polygon is its rings, in cells. Where zones overlap, the highest factor holds."""

    def __init__(
        self, polygons: list[list[Floats]], factors: Floats, shape: tuple[int, int]
    ) -> None:
        rings = Lines.of([ring for polygon in polygons for ring in polygon]).moved(*NUDGE)
        owners = np.repeat(np.arange(len(polygons)), ints(list(map(len, polygons))))[rings.line]
        found = [
            (owners[met.segment], met.track, met.along) for met in meetings(rings, (0, 1), shape)
        ]
        zones, rows, along = map(np.concatenate, zip(*found))
        # Along a row, a polygon's outline is met in pairs: going in, and coming out.
        order = np.lexsort((along, zones, factors[zones], rows))
        self._rows, self._factors = rows[order][::2], factors[zones[order][::2]]
        self._spans = np.ceil(along[order]).clip(0, shape[1]).astype(np.int64).reshape(-1, 2)
        self._columns = shape[1]

    def read(self, rows: slice) -> Floats:
        """The factor of each cell, or NaN outside the zones."""
        factors = np.full((rows.stop - rows.start, self._columns), np.nan)
        own = slice(*np.searchsorted(self._rows, (rows.start, rows.stop)))
        for row, (start, stop), factor in zip(
            self._rows[own].tolist(), self._spans[own].tolist(), self._factors[own].tolist()
        ):
            factors[row - rows.start, start:stop] = factor
        return factors
