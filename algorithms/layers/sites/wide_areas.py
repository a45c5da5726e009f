"""What it adds to the other sites' ways that a polygon or a line has a single node."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY
from qgis.PyQt.QtGui import QTransform

from ...core.arrays import Floats, Ints
from ...core.errors import abridge, require
from ...core.progress import Progress
from ...translation import tr
from ..ground.grid_frame import Frame
from ..ground.measuring import Ground
from .site_areas import cells_of_area
from .site_notes import area_in, corners_of
from .site_reader import STORAGE, Sites

# What an area's single node adds to a site's way is worth a word beyond both of these.
_NOTABLE_CELLS, _NOTABLE_SHARE = 2, 0.05
# Lines have no cells, and no building should count as wide.
_NOTABLE_METRES = 500


def wide_area_cautions(
    sites: Sites, nodes: Floats, frame: Frame, progress: Progress, *, on_lines: bool = False
) -> list[str]:
    """A caution if sites are much nearer to an area than to its node. NaN stands for no node."""
    if not sites.areas:
        return []
    ground = Ground(frame)
    has_node = np.isfinite(nodes).all(axis=1)
    is_storage = np.isin(np.arange(len(nodes)), sites.with_role(STORAGE))
    notable = _NOTABLE_METRES if on_lines else _NOTABLE_CELLS * frame.diagonal_metres
    found = []
    for area in (index for index in sites.areas if has_node[index]):
        # No pipe leads from one storage site to another.
        may_come = has_node & ~(is_storage & is_storage[area])
        may_come[area] = False
        others = np.flatnonzero(may_come)
        places = nodes[others]
        if on_lines:
            nearest = _nearest_points(sites, area, places, frame)
        else:
            nearest = _nearest_cells(cells_of_area(sites, area, frame, progress), places, frame)
        if nearest is None:
            continue
        to_node = ground.metres(places, nodes[[area] * len(others)])
        to_area = ground.metres(places, nearest)
        added = to_node - to_area
        least = np.maximum(notable, _NOTABLE_SHARE * to_node)
        if (added > least).any():
            worst = np.where(added > least, added, 0).argmax()
            text = tr(
                "{area} adds up to {added} km ({site} is {near} km from the area and {far} km "
                "from its node)",
                area=sites.labels[area],
                added=_km(added[worst]),
                site=sites.labels[others[worst]],
                near=_km(to_area[worst]),
                far=_km(to_node[worst]),
            )
            found.append((-added[worst], text))
    if not found:
        return []
    return [
        tr(
            "An area has a single node, so routes from its far side run across it: {areas}. Cut "
            "such an area into parts, or give points in it, each with its share of the capacity.",
            areas=abridge([text for _, text in sorted(found)], 10, "; "),
        )
    ]


def _km(metres: float) -> str:
    return f"{metres / 1000:,.0f}" if metres >= 100_000 else f"{metres / 1000:.3g}"


def _nearest_points(sites: Sites, area: int, places: Floats, frame: Frame) -> Floats | None:
    """The area's point nearest to each place; None if it is too small to matter."""
    shape = area_in(sites, area, frame.crs)
    if shape is None or not len(places):
        return None
    corners = corners_of(shape)
    if not frame.globe.metres_along(corners)[0] > _NOTABLE_METRES:
        return None
    narrowing = np.array([frame.globe.narrowing(corners[:, 1].mean()), 1])
    shape.transform(QTransform.fromScale(*narrowing))
    others = (QgsGeometry.fromPointXY(QgsPointXY(*place)) for place in places * narrowing)
    nearest = (shape.nearestPoint(other).vertexAt(0) for other in others)
    return np.array([(point.x(), point.y()) for point in nearest]) / narrowing


def _nearest_cells(cells: Ints, places: Floats, frame: Frame) -> Floats | None:
    """The centre of the nearest of these sorted cells to each place; None if there is but one."""
    if len(cells) < 2 or not len(places):
        return None
    own = frame.locate(frame.wrap(places))[0]
    width = frame.shape[1]
    is_inland = np.ones(len(cells), bool)
    for offset in (-width, -1, 1, width):
        is_inland &= np.isin(cells + offset, cells, assume_unique=True)
    # Only the rim can be nearest to a place outside, and only its own cell to one inside.
    centres = frame.centres(np.union1d(cells[~is_inland], own[np.isin(own, cells)]))
    shrink = frame.globe.narrowing(centres[:, 1].mean())
    tree = require("scipy.spatial").cKDTree(centres * (shrink, 1))
    return centres[tree.query(frame.wrap(places) * (shrink, 1))[1]]
