"""Distances on an ellipsoid, many at once, which neither GDAL nor QGIS offers."""

from __future__ import annotations

import numpy as np

from ...core.arrays import Floats

_MOST_ROUNDS = 30


def geodesic_metres(starts: Floats, ends: Floats, radius: float, flattening: float) -> Floats:
    """Between (longitude, latitude) in radians, by Vincenty's inverse method (1975).

    Between nearly opposite points it does not settle, and is within half a percent on Earth.
    """
    f = flattening
    one, other = (np.arctan2((1 - f) * np.sin(p[:, 1]), np.cos(p[:, 1])) for p in (starts, ends))
    sines, cosines = np.sin(one) * np.sin(other), np.cos(one) * np.cos(other)
    across = np.sin(one) * np.cos(other)
    apart = ends[:, 0] - starts[:, 0]
    turn = apart = apart - 2 * np.pi * np.round(apart / (2 * np.pi))
    with np.errstate(invalid="ignore"):
        for _ in range(_MOST_ROUNDS):
            north = np.sin(other - one) + 2 * across * np.sin(turn / 2) ** 2
            sin_arc = np.hypot(np.cos(other) * np.sin(turn), north)
            cos_arc = sines + cosines * np.cos(turn)
            arc = np.arctan2(sin_arc, cos_arc)
            sin_heading = cosines * np.sin(turn) / np.maximum(sin_arc, 1e-300)
            tilt = (1 - sin_heading**2).clip(0, 1)
            middle = (cos_arc - 2 * sines / np.maximum(tilt, 1e-300)).clip(-1, 1)
            c = f / 16 * tilt * (4 + f * (4 - 3 * tilt))
            bulge = arc + c * sin_arc * (middle + c * cos_arc * (2 * middle**2 - 1))
            turn, before = apart + (1 - c) * f * sin_heading * bulge, turn
            if not (np.abs(turn - before) > 1e-13 * np.abs(turn)).any():
                break
    u = tilt * (1 / (1 - f) ** 2 - 1)
    k = (np.sqrt(1 + u) - 1) / (np.sqrt(1 + u) + 1)
    a, b = (1 + k**2 / 4) / (1 - k), k * (1 - 3 / 8 * k**2)
    third = b / 6 * middle * (4 * sin_arc**2 - 3) * (4 * middle**2 - 3)
    shortfall = b * sin_arc * (middle + b / 4 * (cos_arc * (2 * middle**2 - 1) - third))
    return radius * (1 - f) * a * (arc - shortfall)
