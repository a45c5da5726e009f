"""Lines laid on a cost surface, and what stands in the way of their corridors."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from enum import Enum, auto

import numpy as np
from qgis.core import QgsFeature, QgsGeometry

from ....core.arrays import Ints
from ....core.errors import abridge
from ....core.plans.corridors import Corridor
from ....translation import tr
from ...ground.outlines import outlines_of, single_parts
from ...ground.reprojection import Reprojection
from ...rasters.cost_surface import CostSurface


class Fault(Enum):
    END_OUTSIDE = auto()
    END_BLOCKED = auto()
    ONE_CELL = auto()
    FREE = auto()
    NO_PATH = auto()
    LEAVES = auto()
    STRAYS = auto()


@dataclass
class LaidRoute:
    """`parts` have the cells of each line's points, for the lines whose ends can be searched."""

    name: str
    parts: list[Ints] = field(default_factory=list)
    faults: set[Fault] = field(default_factory=set)

    def note(self, part: Ints, corridor: Corridor) -> None:
        """Take in what the search for a part found."""
        if corridor.cost == math.inf:
            self.faults.add(Fault.NO_PATH)
        elif corridor.cost == 0:
            self.faults.add(Fault.FREE)
        elif Fault.LEAVES not in self.faults:
            places = np.searchsorted(corridor.vertices, part)
            if (corridor.vertices.take(places, mode="clip") != part).any():
                self.faults.add(Fault.STRAYS)


def lay_route(feature: QgsFeature, name: str, surface: CostSurface, way: Reprojection) -> LaidRoute:
    route, frame = LaidRoute(name), surface.frame
    for line in single_parts(_joined(feature.geometry())):
        (points,) = outlines_of(line)
        cells, is_inside = frame.locate(frame.wrap(way.points(points)))
        if not is_inside[[0, -1]].all():
            route.faults.add(Fault.END_OUTSIDE)
        elif not surface.grid.linked.ravel()[cells[[0, -1]]].all():
            route.faults.add(Fault.END_BLOCKED)
        elif cells[0] == cells[-1]:
            route.faults.add(Fault.ONE_CELL)
        else:
            route.parts.append(cells)
            if not is_inside.all():
                route.faults.add(Fault.LEAVES)
    return route


def _joined(geometry: QgsGeometry) -> QgsGeometry:
    """Parts that lie end to end are one line. A point where they were cut would pinch it."""
    straight = QgsGeometry(geometry.constGet().segmentize())
    merged = straight.mergeLines() if straight.constGet().partCount() > 1 else straight
    return straight if merged.isEmpty() else merged


def fault_messages(routes: list[LaidRoute], layer: str, surface: CostSurface) -> list[str]:
    """One for each kind of fault, with the routes that have it."""
    messages = []
    for fault in Fault:
        names = [route.name for route in routes if fault in route.faults]
        if names:
            cause, remedy = _wording(fault, surface)
            messages.append(
                tr(
                    "These lines of '{layer}' {cause}: {lines}. {remedy}",
                    layer=layer,
                    cause=cause,
                    lines=abridge(names, 50),
                    remedy=remedy,
                )
            )
    return messages


def _wording(fault: Fault, surface: CostSurface) -> tuple[str, str]:
    """The cause and the remedy."""
    costs = surface.name
    return {
        Fault.END_OUTSIDE: (
            tr("have an end outside the raster '{costs}', and so no corridor", costs=costs),
            tr("Use costs that cover them, and check the CRS of both layers."),
        ),
        Fault.END_BLOCKED: (
            tr("have an end on a blocked cell of '{costs}', and so no corridor", costs=costs),
            tr("Move that end to an open cell, or use the costs that the routes were made on."),
        ),
        Fault.ONE_CELL: (
            tr("start and end in the same cell, and so have no corridor"),
            tr("Split a loop in two, or use smaller cells for a short line."),
        ),
        Fault.FREE: (
            tr("have ends that can be joined for free, and so no corridor"),
            tr("A cost of 0 has no percentages: give the free cells a small cost."),
        ),
        Fault.NO_PATH: (
            tr("have ends that no path joins on '{costs}', and so no corridor", costs=costs),
            tr("Open a gap in the barrier between them.") + surface.corner_hint(),
        ),
        Fault.LEAVES: (
            tr("leave the raster '{costs}' between their ends", costs=costs),
            tr("Their corridors show only the ways within it. Use costs that cover them."),
        ),
        Fault.STRAYS: (
            tr("run outside their own corridors"),
            tr(
                "A corridor lies round the cheapest path between a line's ends, and these lines "
                "cost more than 'Extra cost allowed (%)' (WITHIN) above it. Check that the costs "
                "are those they were made on."
            ),
        ),
    }[fault]
