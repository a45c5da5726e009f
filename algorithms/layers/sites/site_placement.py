"""Puts sites on the cells of a grid, and says which could not be put where they are."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from qgis.core import QgsProcessingFeedback, QgsRectangle

from ...core.arrays import Bools, Floats, Ints
from ...core.errors import InputError, abridge, abridge_groups
from ...core.graphs.grid import strips
from ...core.progress import Progress
from ...core.search.site_costs import SiteCosts
from ...translation import tr
from ..ground.grid_frame import Frame, describe_extent
from ..limits import MOST_SITES
from ..rasters.cost_surface import CostSurface
from ..vectors.site_record import SiteRecord
from .site_areas import cells_of_area, cheapest_cells, wide_area_cautions
from .site_notes import notes_on_boxes, notes_on_sites
from .site_reader import Sites

LEFT_OUT = -1


@dataclass(frozen=True)
class Placement:
    """Each site's vertex, or `LEFT_OUT`, and how far it was snapped."""

    sites: Sites
    vertices: Ints
    moved_m: Floats

    @property
    def distinct_vertices(self) -> Ints:
        return np.unique(self.vertices[self.vertices != LEFT_OUT])

    @cached_property
    def labels_at(self) -> dict[int, list[str]]:
        """For each vertex with sites, their labels in an order that the layer's cannot change."""
        return self._by_vertex(self.sites.labels)

    @cached_property
    def roles_at(self) -> dict[int, list[str]]:
        return {
            vertex: sorted(set(roles) - {""})
            for vertex, roles in self._by_vertex(self.sites.roles).items()
        }

    def places(self, frame: Frame) -> Floats:
        """The centre of each site's cell. One that was left out stays where it was."""
        is_placed = self.vertices != LEFT_OUT
        return np.where(is_placed[:, None], frame.centres(self.vertices), self.sites.points)

    def record(self, frame: Frame, route_ends: Ints) -> SiteRecord:
        """What later tools need to give each site the same node. `route_ends` are vertices."""
        # A site that is alone on its island has a cell, and yet no route.
        is_served = np.isin(self.vertices, route_ends)
        places = frame.wrap(self.places(frame))
        nodes = np.where(is_served[:, None], places, np.nan)
        notes = notes_on_sites(self.sites, frame, nodes)
        # Those without a route may also come back as placed sites.
        notes += notes_on_boxes(np.hstack((places, places))[~is_served], frame, nodes[~is_served])
        return SiteRecord(sorted(set(notes)))

    def _by_vertex(self, texts: list[str]) -> dict[int, list[str]]:
        groups = defaultdict(list)
        for vertex, text in sorted(zip(self.vertices.tolist(), texts)):
            groups[vertex].append(text)
        return dict(groups)


def count_site_cells(sites: Sites, frame: Frame) -> int:
    """How many cells hold a site; more than the limit is refused."""
    vertices, within = frame.locate(frame.wrap(sites.points))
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
    sites: Sites,
    surface: CostSurface,
    feedback: QgsProcessingFeedback,
    progress: Progress,
    *,
    snap_metres: float = 0.0,
    leave_out: bool = False,
) -> Placement:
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
        vertices[astray], moved[astray] = _nearest_open(points[astray], surface, progress)
    stranded = astray[~(moved[astray] <= snap_metres)]
    snapped = np.setdiff1d(astray, stranded)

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
    vertices[stranded], moved[stranded] = LEFT_OUT, np.nan
    nodes = np.where((vertices != LEFT_OUT)[:, None], frame.centres(vertices), np.nan)
    for caution in wide_area_cautions(sites, nodes, frame, progress):
        feedback.pushWarning(caution)
    return Placement(sites, vertices, moved)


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


def connect(
    placement: Placement,
    surface: CostSurface,
    feedback: QgsProcessingFeedback,
    progress: Progress,
    *,
    allow_islands: bool,
) -> SiteCosts:
    """The table of site costs, once the sites are known to be enough and joined by paths."""
    vertices = placement.distinct_vertices
    if len(vertices) < 2:
        raise InputError(
            "A network needs sites in at least two cells, and those of '{layer}' ({sites}) lie in "
            "{cells}. Add or select more sites, or use a finer raster.",
            sites=len(placement.vertices),
            layer=placement.sites.layer_name,
            cells=len(vertices),
        )
    table = SiteCosts(surface.grid, vertices, progress.part(0, 1, surface.grid.sweep_size))
    if len(table.islands) == 1:
        return table
    groups = [
        [label for vertex in table.sites[island].tolist() for label in placement.labels_at[vertex]]
        for island in table.islands
    ]
    listed = abridge_groups(groups)
    if not allow_islands:
        raise InputError(
            "The sites lie on {count} islands with no path between them: {groups}. Open a way "
            "through the blocked cells, or choose to give each island its own network "
            "(UNREACHABLE).{hint}",
            hint=surface.corner_hint(),
            count=len(groups),
            groups=listed,
        )
    feedback.pushWarning(
        tr(
            "The sites lie on {count} islands, each spanned apart: {groups}.",
            count=len(groups),
            groups=listed,
        )
    )
    return table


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


def _nearest_open(points: Floats, surface: CostSurface, progress: Progress) -> tuple[Ints, Floats]:
    """The open cell nearest each point, and the metres to its centre."""
    frame = surface.frame
    shore = _shore(surface.grid.linked)
    rows, columns = np.divmod(shore, frame.shape[1])
    nearby = np.divmod(frame.locate(points)[0], frame.shape[1])
    east, south = (np.broadcast_to(surface.lengths.at(*nearby, d), len(points)) for d in (0, 2))
    nearest = np.zeros(len(points), np.int64)
    placed = np.isfinite(points).all(axis=1)
    for index, (column, row) in zip(np.flatnonzero(placed), frame.to_cells(points[placed])):
        progress.advance(0)
        reach = 4.0
        while True:
            band = slice(*np.searchsorted(rows, [row - reach, row + reach]))
            km = np.hypot((rows[band] - row) * south[index], (columns[band] - column) * east[index])
            if km.min(initial=np.inf) < reach * south[index]:
                break
            reach *= 2
        nearest[index] = shore[band][km.argmin()]
    metres = np.full(len(points), np.nan)
    metres[placed] = surface.ground.metres(points[placed], frame.centres(nearest[placed]))
    return nearest, metres


def _shore(is_open: Bools) -> Ints:
    """The open cells beside a blocked one or the edge: only they can be nearest to a stray site."""
    found = []
    for rows in strips((is_open.shape[0], is_open.shape[1])):
        top = max(rows.start - 1, 0)
        block = np.pad(is_open[top : rows.stop + 1], 1)
        inland = block[:-2, 1:-1] & block[2:, 1:-1] & block[1:-1, :-2] & block[1:-1, 2:]
        shore = is_open[rows] & ~inland[rows.start - top : rows.stop - top]
        found.append(np.flatnonzero(shore) + rows.start * is_open.shape[1])
    return np.concatenate(found)
