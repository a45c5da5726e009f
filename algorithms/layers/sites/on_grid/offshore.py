"""Nodes with no open cell, which only links reach: storage under the sea, or where pipes meet."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY

from ....core.arrays import Floats, Ints, connected_parts, no_ints
from ...ground.grid_frame import Frame
from ...ground.reprojection import Reprojection
from ..site_reader import Sites


class Offshore(NamedTuple):
    """Some `sites`, and for each the number and the place of its node."""

    sites: Ints
    nodes: Ints
    places: Floats


def offshore_nodes(sites: Sites, first_end: int, stranded: Ints, frame: Frame) -> Offshore:
    """Where an end meets a site or another end, if links lead from there to an open cell.

    From `first_end` on, `sites` are the ends of links. The `stranded` have no open cell.
    """
    points = frame.wrap(sites.points)
    stranded = stranded[np.isfinite(points[stranded]).all(axis=1)]
    ends = stranded[stranded >= first_end]
    if not len(ends):
        return Offshore(no_ints(), no_ints(), np.empty((0, 2)))
    points = points.copy()
    for index in np.intersect1d(stranded, list(sites.areas)).tolist():
        inside = _ends_inside(sites, index, ends, frame)
        if inside:
            points[index] = points[inside[0]]
    centres, nodes = np.unique(_centres(points[stranded], frame), axis=0, return_inverse=True)
    nodes = nodes.ravel()

    ashore = len(centres)
    node_of = np.full(len(points), ashore)
    node_of[stranded] = nodes
    tails, heads = node_of[first_end:].reshape(-1, 2).T
    parts = connected_parts(tails, heads, ashore + 1)
    # An end that meets nothing is more likely a port that was drawn in the water.
    is_node = (parts[nodes] == parts[ashore]) & (np.bincount(nodes)[nodes] > 1)
    return Offshore(stranded[is_node], nodes[is_node], centres[nodes[is_node]])


def _centres(points: Floats, frame: Frame) -> Floats:
    """Of each point's cell, in a grid that runs on beyond its edges."""
    vertices, within = frame.locate(points)
    columns, rows = frame.to_cells(points).round().T
    return np.where(within[:, None], frame.centres(vertices), frame.to_map(rows, columns))


def _ends_inside(sites: Sites, index: int, ends: Ints, frame: Frame) -> list[int]:
    area = sites.areas[index]
    places = Reprojection(frame.crs, area.crs, sites.context).points(sites.points[ends])
    return [
        end
        for end, place in zip(ends.tolist(), places.tolist())
        if area.geometry.intersects(QgsGeometry.fromPointXY(QgsPointXY(*place)))
    ]
