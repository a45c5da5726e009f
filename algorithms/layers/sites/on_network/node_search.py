"""The steps by which sites get their nodes, also where a network has lost its notes on them."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY

from ....core.arrays import Bools, Floats, Ints
from ....core.errors import InputError, abridge, require
from ....core.progress import Progress
from ....translation import tr
from ...ground.globe import globe_of
from ...ground.measuring import TOLERATED_SCALE_ERROR
from ...vectors.network_layer import NetworkLayer
from ...vectors.node_finder import NO_NODE, NOT_SERVED
from ..site_areas import cells_of_area
from ..site_notes import area_in, boxes_on, points_on
from ..site_reader import Sites
from .moved_sites import moved_site_cautions
from .node_names import NodeNames

_MOST_NAMED = 50


class NodeSearch:
    """Starts from the `NodeFinder`'s answer. Each step fills in `nodes` where that had none.

    Unless it `knows_all`, the network has no record of its sites or has lost a part of it.
    """

    def __init__(self, sites: Sites, network: NetworkLayer, progress: Progress) -> None:
        self._sites, self._network, self._progress = sites, network, progress
        self._finder, self._frame = network.finder, network.frame
        self._names = NodeNames(network)
        self._points = points_on(sites, self._frame)
        self.knows_all = network.record is not None and network.record.is_whole
        self.nodes = self._finder.find(self._points)
        self.nodes[list(sites.areas)] = NO_NODE
        self._in_doubt = {
            index: around
            for index, around in self._finder.in_doubt(self._points).items()
            if index not in sites.areas
        }
        self._is_outside = ~self._frame.locate(self._points)[1]
        # The sites whose distance from their node must be checked, and those that are guesses.
        self._is_loose = (self.nodes >= 0) & (not network.knows_its_cells)
        self._is_guess = np.zeros(len(self.nodes), bool)
        self._undecided: list[int] = []

    def place_areas(self) -> None:
        areas = list(self._sites.areas)
        boxes = boxes_on(self._sites, self._points, self._frame)[areas]
        is_noted, self.nodes[areas] = self._finder.noted(boxes)
        taken = set(self.nodes.tolist())
        for index, noted in zip(areas, is_noted):
            if not noted:
                self.nodes[index] = self._node_in_area(index, taken)

    def _node_in_area(self, index: int, taken: set[int]) -> int:
        """Of the site nodes in an area, that with its label, or else the spare one."""
        label = self._sites.labels[index]
        is_inside = self._is_on_shape(index) if self._network.on_lines else self._is_in_cells(index)
        inside = np.flatnonzero(is_inside & self._finder.is_site).tolist()
        found = [node for node in self._names.bearing(label) if node in inside]
        if not found and not self.knows_all:
            found = [node for node in inside if node not in taken] or inside
        if len(found) > 1:
            raise InputError(
                "The site {site} covers several nodes of '{layer}'. Set the label field that the "
                "spanner had, or use its placed sites.",
                site=label,
                layer=self._network.name,
            )
        return found[0] if found else NO_NODE

    def _is_in_cells(self, area: int) -> Bools:
        """For each node."""
        frame = self._frame
        cells = cells_of_area(self._sites, area, frame, self._progress)
        self._is_outside[area] = not len(cells)
        node_cells, within = frame.locate(frame.wrap(self._finder.nodes))
        return within & np.isin(node_cells, cells)

    def _is_on_shape(self, area: int) -> Bools:
        """For each site's node. On lines, an area's node lies on its very edge."""
        shape = area_in(self._sites, area, self._frame.crs)
        is_on = np.zeros(len(self._finder.nodes), bool)
        if shape is None:
            return is_on
        for node in np.flatnonzero(self._finder.is_site).tolist():
            place = QgsGeometry.fromPointXY(QgsPointXY(*self._finder.nodes[node]))
            is_on[node] = 0 <= shape.distance(place) <= self._frame.cell_height
        return is_on

    @cached_property
    def _spanners_labels(self) -> list[str] | None:
        near = {index: [node] for index, node in enumerate(self.nodes.tolist()) if node >= 0}
        return self._names.spanners_labels(self._sites, {**near, **self._in_doubt})

    def settle_borders(self) -> None:
        """Of the nodes around a site on a border, its own is the one that names it."""
        for index, around in self._in_doubt.items():
            if self._spanners_labels is not None:
                named = self._names.bearing(self._spanners_labels[index])
                around = [node for node in around if node in named]
            if self.nodes[index] not in around:
                self.nodes[index] = around[0] if around else NO_NODE
            if len(around) > 1:
                self._undecided.append(index)

    def leave_out(self, which: Bools) -> None:
        self.nodes[which & (self.nodes == NO_NODE)] = NOT_SERVED

    def outside(self) -> Bools:
        """The sites that are off the network's raster, to which no spanner could have led."""
        return self._is_outside & (self._network.origin is not None)

    def _missing_points(self) -> list[int]:
        missing = np.flatnonzero(self.nodes == NO_NODE).tolist()
        return [index for index in missing if np.isfinite(self._points[index]).all()]

    def find_by_label(self) -> None:
        # In a large table, a site far outside the raster may well share a name with one on it.
        is_far = self.outside() & (not self.knows_all)
        for index in self._missing_points():
            named = self._names.bearing(self._sites.labels[index])
            if len(named) == 1 and not is_far[index]:
                self.nodes[index], self._is_loose[index] = named[0], True

    def find_snapped(self) -> None:
        """A snapped site's node names it, and nothing in the network is nearer to it."""
        origin, missing = self._network.origin, self._missing_points()
        if not missing or (origin is not None and not origin.snapped_m):
            return
        labels = self._spanners_labels or self._sites.labels
        for index in missing:
            for node in self._names.bearing(labels[index]):
                metres = self._metres_to(index, self._network.nodes[[node]])[0]
                furthest = self._metres_to_network(index)
                if origin is not None:
                    furthest = min(furthest, origin.snapped_m)
                if metres <= furthest * (1 + 2 * TOLERATED_SCALE_ERROR):
                    self.nodes[index] = node
                    self._is_loose[index] = self._is_guess[index] = origin is None

    @cached_property
    def _route_points(self) -> Any:
        return require("scipy.spatial").cKDTree(np.concatenate(self._network.points))

    def _metres_to_network(self, index: int) -> float:
        place, tree = self._network.wrapped(self._sites.points[[index]])[0], self._route_points
        if not np.isfinite(place).all():
            return math.nan
        # The nearest on the map need not be the nearest on the ground.
        nearby = tree.query(place, k=min(tree.n, 16))[1]
        return float(self._metres_to(index, tree.data[nearby]).min())

    def _metres_to(self, index: int, places: Floats) -> Floats:
        site = self._network.wrapped(self._sites.points[[index] * len(places)])
        return globe_of(self._network.crs).metres(site, places)

    def _listed(self, indices: Ints | list[int]) -> str:
        return abridge([self._sites.labels[index] for index in indices], _MOST_NAMED)

    def refuse_strangers(self) -> None:
        strangers = np.flatnonzero(self.nodes == NO_NODE)
        if len(strangers):
            raise InputError(
                "These sites are not nodes of '{layer}': {sites}. Run the spanner with them, or "
                "restore their routes.{hint}",
                layer=self._network.name,
                sites=self._listed(strangers),
                hint=""
                if self.knows_all
                else " "
                + tr("If the spanner snapped them or left them out, use its placed sites."),
            )
        if len(self.nodes) and (self.nodes == NOT_SERVED).all():
            raise InputError(
                "'{layer}' has no route to any of the sites: {sites}. Choose sites that lie on its "
                "raster, and check their CRS.",
                layer=self._network.name,
                sites=self._listed(np.arange(len(self.nodes))),
            )

    def cautions(self) -> list[str]:
        """Raises `InputError` for a site that has moved far from its node."""
        layer, is_served = self._network.name, self.nodes != NOT_SERVED
        found = self._distance_cautions()
        if not is_served.all():
            found.append(
                tr(
                    "Sites left out, as the spanner could not reach them ({count:,}): {sites}.",
                    count=np.count_nonzero(~is_served),
                    sites=self._listed(np.flatnonzero(~is_served)),
                )
            )
        if self._undecided:
            found.append(
                tr(
                    "These sites lie on the border between nodes of '{layer}', and may have got "
                    "the wrong one: {sites}. Use the placed sites, or run the spanner again.",
                    layer=layer,
                    sites=self._listed(self._undecided),
                )
            )
        junctions = np.flatnonzero(is_served & ~self._finder.is_site[self.nodes.clip(0)])
        if len(junctions):
            found.append(
                tr(
                    "Junctions of the network are among the sites ({count}): {sites}. They are "
                    "served too, which may cost more. On a layer of nodes, select those whose kind "
                    "is 'site'.",
                    count=len(junctions),
                    sites=self._listed(junctions),
                )
            )
        return found

    def _distance_cautions(self) -> list[str]:
        return moved_site_cautions(
            self._sites.only(self._is_loose),
            self.nodes[self._is_loose],
            self._network,
            is_guess=self._is_guess[self._is_loose],
        )
