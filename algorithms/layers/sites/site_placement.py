"""Where each site went: its vertex in the graph that is searched, and its place on the map."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.arrays import Floats, Ints, no_ints
from ..ground.grid_frame import Frame
from ..vectors.site_record import SiteRecord
from .site_notes import notes_on_boxes, notes_on_sites
from .site_reader import Sites

LEFT_OUT = -1


@dataclass(frozen=True)
class Placement:
    """Each site's vertex, or `LEFT_OUT`; that vertex's place, or its own; and how far it moved.

    `link_ends` has the start and the end of each link in turn.
    """

    sites: Sites
    vertices: Ints
    places: Floats
    moved_m: Floats
    link_ends: Placement | None = None

    def apart(self, sites: Sites, link_ends: Sites | None) -> Placement:
        """For a placement of these two joined."""
        if link_ends is None:
            return self
        own, rest = slice(len(sites.labels)), slice(len(sites.labels), None)
        ends = Placement(link_ends, self.vertices[rest], self.places[rest], self.moved_m[rest])
        return Placement(sites, self.vertices[own], self.places[own], self.moved_m[own], ends)

    @property
    def node_places(self) -> Floats:
        """NaN for the sites that were left out."""
        return np.where((self.vertices != LEFT_OUT)[:, None], self.places, np.nan)

    @property
    def end_vertices(self) -> Ints:
        return no_ints() if self.link_ends is None else self.link_ends.vertices

    @property
    def distinct_vertices(self) -> Ints:
        return np.setdiff1d(np.append(self.vertices, self.end_vertices), LEFT_OUT)

    @property
    def furthest_moved_m(self) -> float:
        of_ends = 0.0 if self.link_ends is None else self.link_ends.furthest_moved_m
        return float(np.nanmax(self.moved_m, initial=of_ends))

    @cached_property
    def labels_at(self) -> dict[int, list[str]]:
        """For each vertex with sites, their labels in an order that the layer's cannot change."""
        # A link's end is a hub only where there is no site.
        hubs = {} if self.link_ends is None else self.link_ends.labels_at
        return {**hubs, **self._by_vertex(self.sites.labels)}

    @cached_property
    def roles_at(self) -> dict[int, list[str]]:
        hubs = {} if self.link_ends is None else self.link_ends.roles_at
        by_vertex = self._by_vertex(self.sites.roles)
        own = {vertex: sorted(set(roles) - {""}) for vertex, roles in by_vertex.items()}
        return {**hubs, **own}

    def record(self, frame: Frame, route_ends: Ints) -> SiteRecord:
        """What later tools need to give each site the same node. `route_ends` are vertices."""
        # A site that is alone on its island has a cell, and yet no route.
        is_served = np.isin(self.vertices, route_ends)
        places = frame.wrap(self.places)
        nodes = np.where(is_served[:, None], places, np.nan)
        notes = notes_on_sites(self.sites, frame, nodes)
        # Those without a route may also come back as placed sites.
        notes += notes_on_boxes(np.hstack((places, places))[~is_served], frame, nodes[~is_served])
        if self.link_ends is not None:
            notes += self.link_ends.record(frame, route_ends).notes
        return SiteRecord(sorted(set(notes)))

    def _by_vertex(self, texts: list[str]) -> dict[int, list[str]]:
        groups = defaultdict(list)
        for vertex, text in sorted(zip(self.vertices.tolist(), texts)):
            groups[vertex].append(text)
        return dict(groups)
