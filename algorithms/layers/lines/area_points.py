"""The point at which a site that is a polygon or a line, such as a building, meets its spur."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY
from qgis.PyQt.QtGui import QTransform

from ...core.arrays import Floats
from ...core.progress import Progress
from ..sites.site_notes import area_in, corners_of
from ..sites.site_reader import Sites
from .line_graph import LineGraph
from .segment_index import SegmentIndex
from .shapes import multiline


def points_of_areas(
    sites: Sites, places: Floats, graph: LineGraph, index: SegmentIndex, progress: Progress
) -> dict[int, Floats]:
    """Its point nearest to a line; or if lines pass through it, theirs nearest to a point site.

    `places` has some point of each site, in the lines' CRS. An area that has none is left as it is.
    """
    if not sites.areas:
        return {}
    globe, points = graph.plane.globe, graph.plane.of(places)
    has_place = np.isfinite(points).all(axis=1)
    areas = [area for area in sites.areas if has_place[area]]
    has_place[areas] = False
    point_sites = _multipoint(places[has_place])
    to_a_line = index.nearest(points[areas]).distances
    found = {}
    for area, distance in zip(areas, to_a_line):
        progress.advance(0)
        shape = area_in(sites, area, sites.crs)
        if shape is None:
            continue
        # No nearer line can be further than this from a point in the area. Twice, for any skew.
        reach = distance + 2 * np.nan_to_num(globe.metres_along(corners_of(shape))[0])
        near = index.in_box(points[area] - reach, points[area] + reach)
        lines = multiline(graph.places[graph.tails[near]], graph.places[graph.heads[near]])
        towards = point_sites if has_place.any() else _multipoint(places[[area]])
        found[area] = _nearest(shape, lines, towards, globe.narrowing(places[area, 1]))
    return {area: place for area, place in found.items() if np.isfinite(place).all()}


def _multipoint(places: Floats) -> QgsGeometry:
    return QgsGeometry.fromMultiPointXY([QgsPointXY(*place) for place in places.tolist()])


def _nearest(area: QgsGeometry, lines: QgsGeometry, sites: QgsGeometry, narrowing: float) -> Floats:
    area, lines, sites = shapes = [QgsGeometry(shape) for shape in (area, lines, sites)]
    for shape in shapes:
        shape.transform(QTransform.fromScale(narrowing, 1))
    inside = area.intersection(lines)
    nearest = area.nearestPoint(lines) if inside.isEmpty() else inside.nearestPoint(sites)
    point = nearest.vertexAt(0)
    return np.array([point.x() / narrowing, point.y()])
