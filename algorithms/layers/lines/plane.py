"""A plane to find nearest points and crossings in, whatever the lines' CRS."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.progress import Progress
from ..ground.globe import Globe

_POINTS_AT_ONCE = 50_000


class Plane:
    """Stereographic about a map point, so true to shape everywhere, and in metres at that point."""

    def __init__(self, globe: Globe, centre: Floats, progress: Progress) -> None:
        self.globe, self.centre, self._progress = globe, centre, progress

    def of(self, places: Floats) -> Floats:
        """NaN for those off the globe."""
        if self.globe.is_flat:
            return (places - self.centre) * self.globe.unit
        return self._in_parts(lambda some: self.globe.true_to_shape(some, self.centre), places)

    def scale(self, points: Floats) -> Floats:
        """The length of a metre of ground at each of the plane's points."""
        return 1 + (points**2).sum(axis=1) / (2 * self.globe.radius) ** 2

    def ground_km(self, places: Floats, tails: Ints, heads: Ints) -> Floats:
        """Between pairs of map points, on the ellipsoid itself."""
        if self.globe.is_flat:
            return self.globe.metres(places[tails], places[heads]) / 1000
        angles = self._in_parts(self.globe.radians, places)

        def metres(pairs: Ints) -> Floats:
            return self.globe.arcs(angles[pairs[:, 0]], angles[pairs[:, 1]])

        return self._in_parts(metres, np.column_stack((tails, heads))) / 1000

    def _in_parts(self, work: Callable[[Floats], Floats], rows: Floats) -> Floats:
        results = []
        for part in np.array_split(rows, len(rows) // _POINTS_AT_ONCE + 1):
            self._progress.advance(0)
            results.append(work(part))
        return np.concatenate(results)
