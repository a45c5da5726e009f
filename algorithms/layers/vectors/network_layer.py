"""A layer of routes as a graph that knows its place on the map."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransformContext, QgsFields

from ...core.arrays import Floats, Ints
from ...core.costs.lattice_lines import Lines
from ...core.errors import require
from ...core.graphs.graph import SparseGraph
from ...translation import tr
from ..ground.globe import globe_of
from ..ground.grid_frame import Frame
from ..ground.reprojection import Reprojection
from .network_origin import Origin
from .sources import as_text

NO_NODE = -1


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
        """The node in whose cell each place lies, or `NO_NODE`.

        Unless it `knows_its_cells`, it is the node within about a step.
        """
        nodes, places, is_grid = self._in_cells(self.wrapped(places))
        known, drawn = (
            np.isfinite(places).all(axis=1),
            np.flatnonzero(np.isfinite(nodes).all(axis=1)),
        )
        index = require("scipy.spatial").cKDTree(nodes[drawn])
        distances, found = index.query(
            np.where(known[:, None], places, 0), p=np.inf if is_grid else 2
        )
        return np.where(known & (distances <= (0.5001 if is_grid else 0.75)), drawn[found], NO_NODE)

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

    def _in_cells(self, places: Floats) -> tuple[Floats, Floats, bool]:
        # The nudge sends a place on a border east and north, as placing sites does.
        if self.origin is None:
            cell, is_grid = self._steps_shown
            return self.nodes / cell, places / cell + 1e-7, is_grid
        frame = self.origin.frame
        reprojection = Reprojection(self.crs, frame.crs, self.context)
        nodes, places = (
            frame.to_cells(frame.wrap(reprojection.points(points))) + (1e-7, -1e-7)
            for points in (self.nodes, places)
        )
        # Each goes nearly to its cell's centre, so that of two nodes in a cell the nearer wins.
        nodes, places = (at.round() + (at - at.round()) / 4 for at in (nodes, places))
        return nodes, places, True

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
