"""Sites as a network's record knows them, and the record of where they went."""

from __future__ import annotations

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsGeometry,
)

from ...core.arrays import Floats
from ..ground.grid_frame import Frame
from ..ground.reprojection import Reprojection
from ..vectors.node_finder import SAME_SITE, same_site_distance
from ..vectors.site_record import note
from .site_reader import Sites


def points_on(sites: Sites, frame: Frame) -> Floats:
    """Straight from each layer's own coordinates, since a detour by a third CRS rounds them."""
    parts = []
    for points, way in sites.origins:
        source = way.source if way.source.isValid() else way.target
        parts.append(Reprojection(source, frame.crs, way.context).sure_points(points))
    return frame.wrap(np.concatenate(parts))


def boxes_on(sites: Sites, points: Floats, frame: Frame) -> Floats:
    """Two corners for each site. Unlike a point on it, an area's are the same from any CRS."""
    boxes = np.hstack((points, points))
    for index in sites.areas:
        shape = area_in(sites, index, frame.crs)
        if shape is not None:
            boxes[index] = frame.wrap(corners_of(shape)).ravel()
    return boxes


def area_in(sites: Sites, index: int, crs: QgsCoordinateReferenceSystem) -> QgsGeometry | None:
    """None if it has no place in that CRS."""
    area = sites.areas[index]
    shape = QgsGeometry(area.geometry)
    try:
        shape.transform(QgsCoordinateTransform(area.crs, crs, sites.context))
    except QgsCsException:
        return None
    return shape if np.isfinite(corners_of(shape)).all() else None


def corners_of(shape: QgsGeometry) -> Floats:
    box = shape.boundingBox()
    return np.array([(box.xMinimum(), box.yMinimum()), (box.xMaximum(), box.yMaximum())])


def notes_on_sites(sites: Sites, frame: Frame, nodes: Floats) -> list[str]:
    """A note for each site whose node does not follow from its cell. NaN stands for no node."""
    points = points_on(sites, frame)
    cells, within = frame.locate(points)
    node_cells, has_node = frame.locate(nodes)
    is_plain = within & has_node & (cells == node_cells) & ~frame.near_border(points, SAME_SITE)
    is_plain[list(sites.areas)] = False
    return notes_on_boxes(boxes_on(sites, points, frame)[~is_plain], frame, nodes[~is_plain])


def notes_on_boxes(boxes: Floats, frame: Frame, nodes: Floats) -> list[str]:
    west, south, east, north = boxes.T
    overlaps = (east >= frame.left) & (west <= frame.right)
    overlaps &= (north >= frame.bottom) & (south <= frame.top)
    tolerance = same_site_distance(frame)
    return [
        note(box, node, is_outside=not is_on_grid, tolerance=tolerance)
        for box, node, is_on_grid in zip(boxes, nodes, overlaps)
    ]
