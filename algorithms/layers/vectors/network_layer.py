"""A layer of routes as a graph that knows its place on the map."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsFields,
)

from ...core.arrays import Floats, Ints
from ...core.costs.lattice_lines import Lines
from ...core.graphs.graph import SparseGraph
from ...translation import tr
from ..ground.globe import globe_of
from ..ground.grid_frame import Frame
from ..ground.reprojection import Reprojection
from .network_origin import FIELDS, Origin
from .node_finder import NO_NODE, NodeFinder
from .site_record import RECORD_FIELD, SiteRecord
from .sources import as_text

# Every layer of routes starts with the first of these, and ends with the last.
END_FIELDS = {"route_id": int, "from_node": int, "to_node": int, "from_site": str, "to_site": str}
MADE_FIELDS = {**FIELDS, RECORD_FIELD: str}
# The field `kind` of a design's pipes.
PIPE_KIND, LINK_KIND = "pipe", "link"
_SHAPEFILE_NAME_LENGTH = 10


def is_link(feature: QgsFeature) -> bool:
    """Whether it is a link among a design's pipes, and so no route."""
    kind, label = (feature.fields().lookupField(name) for name in ("kind", "link"))
    return min(kind, label) >= 0 and as_text(feature[kind]) == LINK_KIND


def field_in(fields: QgsFields, name: str) -> str:
    """A field's name in this layer, as a Shapefile cuts it short."""
    return name if fields.lookupField(name) >= 0 else name[:_SHAPEFILE_NAME_LENGTH]


def has_route_fields(fields: QgsFields) -> bool:
    return all(fields.lookupField(name) >= 0 for name in ("cost", "from_node", "to_node"))


@dataclass(frozen=True)
class NetworkLayer:
    """Route i is step i of `graph`, and runs through `points[i]` from `from_node[i]`."""

    name: str
    crs: QgsCoordinateReferenceSystem
    fields: QgsFields
    feature_ids: list[int]
    attributes: list[list[Any]]
    points: list[Floats]
    cost: Floats
    length_km: Floats
    nodes: Floats
    from_node: Ints
    to_node: Ints
    origin: Origin | None
    context: QgsCoordinateTransformContext
    cautions: list[str] = field(default_factory=list)
    record: SiteRecord | None = None

    @property
    def on_lines(self) -> bool:
        """Whether it follows streets or the like, and no raster."""
        return self.origin is not None and self.origin.on_lines

    @cached_property
    def graph(self) -> SparseGraph:
        return SparseGraph(len(self.nodes), self.from_node, self.to_node, self.cost)

    @cached_property
    def site_labels(self) -> dict[int, str]:
        """The label of each node that is a site."""
        return {
            node: label
            for name, nodes in (("from_site", self.from_node), ("to_site", self.to_node))
            for route, node in enumerate(nodes.tolist())
            if (label := self.text(route, name))
        }

    @cached_property
    def lines(self) -> Lines:
        return Lines.of(self.points)

    def route_name(self, route: int) -> str:
        return self.text(route, "route_id") or str(self.feature_ids[route])

    def node_id(self, node: int) -> str:
        """The node's id as the layer's own fields give it."""
        route, is_head = divmod(int(self._first_ends[node]), 2)
        return self.end_id(route, is_head=bool(is_head))

    @cached_property
    def _first_ends(self) -> Ints:
        return np.unique(np.column_stack((self.from_node, self.to_node)), return_index=True)[1]

    def end_id(self, route: int, *, is_head: bool) -> str:
        node = (self.to_node if is_head else self.from_node)[route]
        return self.text(route, "to_node" if is_head else "from_node") or str(node + 1)

    def end_name(self, route: int, *, is_head: bool) -> str:
        label = self.site_labels.get(int((self.to_node if is_head else self.from_node)[route]))
        return label or tr("junction {id}", id=self.end_id(route, is_head=is_head))

    def text(self, route: int, name: str) -> str:
        index = self.fields.lookupField(name)
        return as_text(self.attributes[route][index]) if index >= 0 else ""

    def wrapped(self, places: Floats) -> Floats:
        return globe_of(self.crs).wrapped(places, self.nodes[:, 0].min(), self.nodes[:, 0].max())

    def nodes_at(self, places: Floats) -> Ints:
        """The node of a site at each place, or `NO_NODE`.

        Unless it `knows_its_cells`, it is the node within about a step.
        """
        return np.maximum(self.finder.find(self._on_frame(places)), NO_NODE)

    @cached_property
    def finder(self) -> NodeFinder:
        # In a network that names no sites, any node may be one.
        is_site = np.full(len(self.nodes), not self.site_labels)
        is_site[list(self.site_labels)] = True
        on_raster = self.origin is not None and not self.on_lines
        return NodeFinder(
            frame=self.frame,
            nodes=self._on_frame(self.nodes),
            is_site=is_site,
            record=self.record,
            is_stated=on_raster,
            on_grid=on_raster or (self.origin is None and self._steps_shown[1]),
        )

    def _on_frame(self, places: Floats) -> Floats:
        return Reprojection(self.crs, self.frame.crs, self.context).points(places)

    @property
    def frame(self) -> Frame:
        """The grid that it was made on, or else one of its steps' size, centred on its nodes."""
        if self.origin is not None:
            return self.origin.frame
        (width, height), first = self._steps_shown[0], self.nodes[0]
        cells = ((self.nodes - first) / (width, -height)).round()
        left, top = first + (cells.min(axis=0) - 0.5) * (width, -height)
        columns, rows = (np.ptp(cells, axis=0) + 1).astype(np.int64).tolist()
        return Frame(self.crs, left, top, width, height, (rows, columns))

    @property
    def knows_its_cells(self) -> bool:
        return self.origin is not None or (
            self._steps_shown[1] and "from_node" in self.fields.names()
        )

    @cached_property
    def _steps_shown(self) -> tuple[Floats, bool]:
        """Without an origin: the size of the routes' steps, and whether they lie on a grid."""
        steps = np.abs(self.lines.end - self.lines.start)
        lengths = np.hypot(*steps.T)
        moves = steps > 1e-3 * lengths[:, None]
        if not moves.any():
            return np.ones(2), False
        cell = np.where(moves, steps, np.inf).min(axis=0)
        cell[np.isinf(cell)] = cell.min()
        counts = steps / cell
        if np.abs(counts - counts.round()).max() < 0.01 and counts.max() < 2.01:
            return cell, True
        # Smoothing shortens every segment, but leaves at least half of the first.
        firsts = lengths[np.unique(self.lines.line, return_index=True)[1]]
        return np.full(2, max(np.median(lengths[lengths > 0]), 2 * np.median(firsts))), False
