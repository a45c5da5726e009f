"""Which parts of a crowded map are worth a map of their own."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ....algorithms.core.arrays import Floats
from .view import View

# In pixels: sites nearer than this to a neighbour are hard to tell apart.
_TOO_NEAR = 14
_LEAST_CROWD = 8
# Half the width and height of a close-up, on the whole map. It enlarges about four times.
_HALF_BOX = np.array([100.0, 60.0])
_MOST_CLOSE_UPS = 3


def crowded_parts(view: View, places: Floats) -> list[Floats]:
    """Groups of places, the most crowded first. No place is in two."""
    places = np.unique(places, axis=0)
    if len(places) < _LEAST_CROWD:
        return []
    pixels = view.pixels(places)
    is_crowded = cKDTree(pixels).query(pixels, 2)[0][:, 1] < _TOO_NEAR
    places, boxes = places[is_crowded], pixels[is_crowded] / _HALF_BOX
    parts: list[Floats] = []
    while len(places) >= _LEAST_CROWD and len(parts) < _MOST_CLOSE_UPS:
        members = max(cKDTree(boxes).query_ball_point(boxes, 1, p=np.inf), key=len)
        if len(members) < _LEAST_CROWD:
            break
        parts.append(places[members])
        places, boxes = np.delete(places, members, axis=0), np.delete(boxes, members, axis=0)
    return parts
