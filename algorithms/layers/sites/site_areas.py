"""Sites that are polygons or lines: their cells, and the one that is their node."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator
from contextlib import closing
from typing import Any

import numpy as np

from ...core.arrays import Floats, Ints, distinct, no_ints
from ...core.errors import require
from ...core.graphs.grid import Grid, strips
from ...core.progress import Progress
from ...core.search.engines import open_spread
from ..ground.grid_frame import Frame
from ..ground.outlines import NoPlace, OutlineBridge
from ..ground.reprojection import Reprojection
from ..vectors.overlay_reader import shapes_of
from .site_reader import Sites

# In cells: a shape that merely meets a cell's border, give or take a rounding, touches it.
_REACH = 0.5 + 1e-7


def cells_of_area(sites: Sites, index: int, frame: Frame, progress: Progress) -> Ints:
    """Those whose centre its polygons hold; if none, or if it is a line, those that it touches."""
    shapely, area = require("shapely.geometry"), sites.areas[index]
    bridge = OutlineBridge(Reprojection(area.crs, frame.crs, sites.context), frame)
    try:
        shapes = shapes_of(area.geometry, bridge, frame)
    except NoPlace:
        return no_ints()
    polygons = [shapely.Polygon(rings[0], rings[1:]) for rings in shapes.polygons]
    cells = [held for polygon in polygons for held in _held(polygon, frame.shape, progress)]
    outlines = shapes.polylines
    if not any(map(len, cells)):
        outlines = outlines + [ring for rings in shapes.polygons for ring in rings]
    cells += (_touched(outline, frame.shape, progress) for outline in outlines)
    return distinct(np.concatenate([no_ints(), *cells]))


def _held(polygon: Any, shape: tuple[int, int], progress: Progress) -> Iterator[Ints]:
    holds = getattr(require("shapely"), "contains_xy", None)
    holds = holds or require("shapely.vectorized").contains
    west, north, east, south = polygon.bounds
    rows, columns = (
        np.arange(max(math.ceil(low), 0), min(math.floor(high) + 1, size), dtype=np.int64)
        for low, high, size in ((north, south, shape[0]), (west, east, shape[1]))
    )
    # Smaller strips than usual, since Shapely holds the interpreter's lock.
    for strip in strips((len(rows), 8 * len(columns) + 1)):
        progress.advance(0)
        x, y = np.meshgrid(columns, rows[strip])
        if x.size:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                yield (y * shape[1] + x)[holds(polygon, x.astype(float), y.astype(float))]


def _touched(outline: Floats, shape: tuple[int, int], progress: Progress) -> Ints:
    shapely = require("shapely.geometry")
    whole = (
        shapely.LineString(outline) if np.ptp(outline, axis=0).any() else shapely.Point(outline[0])
    )
    near = whole.intersection(shapely.box(-1, -1, shape[1], shape[0]))
    candidates = [np.empty((0, 2))]
    for part in getattr(near, "geoms", [near]):
        points = np.array(list(part.coords)).reshape(-1, 2)
        along = np.append(0, np.cumsum(np.hypot(*np.diff(points, axis=0).T)))
        for_each_half_cell = np.append(np.arange(0, along[-1], 0.5), along[-1])
        if len(points):
            x, y = (np.interp(for_each_half_cell, along, axis) for axis in points.T)
            candidates += (
                np.column_stack((x + right, y + down)).round()
                for right in (-0.3, 0.3)
                for down in (-0.3, 0.3)
            )
    cells = np.unique(np.concatenate(candidates), axis=0).astype(np.int64)
    line, found = require("shapely.prepared").prep(whole), []
    for x, y in cells[((cells >= 0) & (cells < shape[::-1])).all(axis=1)].tolist():
        progress.advance(0)
        if line.intersects(shapely.box(x - _REACH, y - _REACH, x + _REACH, y + _REACH)):
            found.append(y * shape[1] + x)
    return np.array(found, np.int64)


def cheapest_cells(grid: Grid, areas: list[Ints], points: Ints, progress: Progress) -> Ints:
    """For each set of open cells, the one that is cheapest to reach from any of `points`.

    Where no point reaches, one area is placed by the other areas, and the rest by that one.
    """
    chosen = np.full(len(areas), -1, np.int64)
    # In an order that the layer's cannot change.
    waiting = sorted(range(len(areas)), key=lambda index: (len(areas[index]), areas[index][0]))

    def place(some: list[int], starts: Ints) -> None:
        if len(starts):
            with closing(open_spread(grid, starts, np.zeros(len(starts)))) as search:
                search.settle(math.inf, progress)
                for index in some:
                    costs = search.costs_at(areas[index])
                    if costs.min() < math.inf:
                        chosen[index] = areas[index][costs.argmin()]

    place(waiting, distinct(points))
    while waiting := [index for index in waiting if chosen[index] < 0]:
        first, *others = waiting
        chosen[first] = areas[first][len(areas[first]) // 2]
        place([first], distinct(np.concatenate([no_ints(), *(areas[index] for index in others)])))
        place(others, chosen[[first]])
    return chosen
