"""Puts sites on the cells of a grid, and says which could not be put where they are."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsProcessingFeedback, QgsRectangle

from ....core.arrays import Bools, Ints
from ....core.errors import InputError, abridge
from ....core.progress import Progress
from ....translation import tr
from ...ground.grid_frame import Frame, describe_extent
from ...limits import MOST_SITES
from ...rasters.cost_surface import CostSurface
from ..site_areas import cells_of_area, cheapest_cells
from ..site_placement import LEFT_OUT, Placement
from ..site_reader import Sites
from ..wide_areas import wide_area_cautions
from .offshore import offshore_nodes
from .shore import nearest_open


def count_site_cells(sites: Sites, link_ends: Sites | None, frame: Frame) -> int:
    """How many cells hold a site; more than the limit is refused."""
    points = sites.points if link_ends is None else np.vstack((sites.points, link_ends.points))
    vertices, within = frame.locate(frame.wrap(points))
    count = len(np.unique(vertices[within]))
    if count > MOST_SITES:
        raise InputError(
            "The sites lie in {count:,} cells, and the limit is {most:,}. Select fewer sites, or "
            "coarsen the raster in Build Cost Grid so that neighbours share a cell.",
            count=count,
            most=MOST_SITES,
        )
    return count


def place_sites(
    given: Sites,
    surface: CostSurface,
    feedback: QgsProcessingFeedback,
    progress: Progress,
    *,
    link_ends: Sites | None = None,
    snap_metres: float = 0.0,
    leave_out: bool = False,
) -> Placement:
    """A node that only links reach gets a vertex beyond those of the grid."""
    sites = given if link_ends is None else given.joined(link_ends)
    frame = surface.frame
    points = frame.wrap(sites.points)
    vertices, within = frame.locate(points)
    if sites.areas:
        _place_areas(sites, surface, vertices, within, progress)
    astray = np.flatnonzero(~(within & surface.grid.linked.ravel()[vertices]))
    moved = np.zeros(len(points))
    cornered = within & np.isin(
        vertices, () if surface.corner_cells is None else surface.corner_cells
    )
    if len(astray):
        vertices[astray], moved[astray] = nearest_open(points[astray], surface, progress)
    stranded = astray[~(moved[astray] <= snap_metres)]
    snapped = np.setdiff1d(astray, stranded)
    places = frame.centres(vertices)
    offshore = offshore_nodes(sites, len(given.labels), stranded, frame)
    vertices[offshore.sites] = surface.grid.size + offshore.nodes
    places[offshore.sites], moved[offshore.sites] = offshore.places, 0
    stranded = np.setdiff1d(stranded, offshore.sites)

    def listed(indices: Ints) -> str:
        return abridge(
            [_describe(sites.labels[i], moved[i], within[i], cornered[i]) for i in indices],
            50,
            "; ",
        )

    if len(stranded) == len(points) > 0 and not within.any():
        raise _all_outside(sites, frame, listed(stranded))
    if len(stranded) and not leave_out:
        raise InputError(
            "Sites with no open cell ({count}): {sites}. Move them, raise the snap distance "
            "(SNAP_DISTANCE), or choose to leave out unreachable sites (UNREACHABLE).{hint}",
            hint=surface.corner_hint()
            if cornered[stranded].any() or surface.corner_cells is None
            else "",
            count=len(stranded),
            sites=listed(stranded),
        )
    if len(snapped):
        feedback.pushWarning(
            tr(
                "Sites snapped to the nearest open cell ({count}): {sites}. A program that finds "
                "sites by their coordinates, such as SimCCS, needs the new ones: see the placed "
                "sites.",
                count=len(snapped),
                sites=listed(snapped),
            )
        )
    if len(stranded):
        feedback.pushWarning(
            tr("Sites left out ({count}): {sites}.", count=len(stranded), sites=listed(stranded))
        )
    if len(offshore.sites):
        feedback.pushWarning(
            tr(
                "These sites and ends of links have no open cell, so only links reach them: "
                "{sites}. For routes to reach one, move it or raise the snap distance "
                "(SNAP_DISTANCE).",
                sites=abridge([sites.labels[index] for index in offshore.sites], 50),
            )
        )
    vertices[stranded], moved[stranded] = LEFT_OUT, np.nan
    places[stranded] = sites.points[stranded]
    placement = Placement(sites, vertices, places, moved).apart(given, link_ends)
    for caution in wide_area_cautions(given, placement.node_places, frame, progress):
        feedback.pushWarning(caution)
    return placement


def _place_areas(
    sites: Sites, surface: CostSurface, vertices: Ints, within: Bools, progress: Progress
) -> None:
    """Set `vertices` and `within` for each polygon or line that has an open cell."""
    is_open = surface.grid.linked.ravel()
    cells = {index: cells_of_area(sites, index, surface.frame, progress) for index in sites.areas}
    usable = {index: own[is_open[own]] for index, own in cells.items() if is_open[own].any()}
    is_point = within & is_open[vertices]
    is_point[list(cells)] = False
    chosen = cheapest_cells(surface.grid, list(usable.values()), vertices[is_point], progress)
    for index, own in cells.items():
        if len(own):
            vertices[index], within[index] = own[0], True
    vertices[list(usable)] = chosen


def _describe(label: str, metres: float, within: bool, cornered: bool) -> str:
    if np.isnan(metres):
        return tr("{site} (has no place in the raster's CRS)", site=label)
    # Rounded up, so that the figure works as a snap distance.
    values = {"site": label, "metres": np.ceil(metres)}
    if cornered:
        return tr("{site} (on a cell that no step leaves, {metres:,.0f} m from another)", **values)
    if within:
        return tr("{site} (on a blocked cell, {metres:,.0f} m from an open one)", **values)
    return tr("{site} (outside the raster, {metres:,.0f} m from an open cell)", **values)


def _all_outside(sites: Sites, frame: Frame, listed: str) -> InputError:
    placed = np.isfinite(sites.points).all(axis=1)
    points = sites.points[placed] if placed.any() else sites.source_points
    swapped = frame.locate(frame.wrap(sites.points_if_swapped()))[1].mean() > 0.5
    return InputError(
        "All the sites lie outside the raster. They span {sites}, and the raster {raster}. {hint} "
        "Sites near the edge can be moved in with the snap distance (SNAP_DISTANCE): {listed}.",
        sites=describe_extent(QgsRectangle(*points.min(axis=0), *points.max(axis=0))),
        raster=describe_extent(frame.extent),
        hint=tr("Their x and y look swapped: run 'Swap X and Y coordinates' on them.")
        if swapped
        else tr("Check the CRS of both layers."),
        listed=listed,
    )
