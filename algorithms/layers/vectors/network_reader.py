"""A spanner's line layer, read back as a graph.

Routes join where their ends coincide. Ids are not trusted for that, since people delete,
draw and merge routes by hand.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsDistanceArea,
    QgsFeature,
    QgsFeatureSource,
    QgsFields,
    QgsProcessingFeedback,
    QgsWkbTypes,
)
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ...core.arrays import Floats, Ints
from ...core.costs.lattice_lines import Lines
from ...core.errors import InputError
from ...core.graphs.graph import SparseGraph
from ...core.progress import Progress
from ..ground.globe import globe_of
from .sources import as_cost, as_text, features_with_geometry

NO_NODE = -1
# In steps: ends this close are one node, whatever a file format has rounded.
_SAME_PLACE = 1e-3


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
            if (label := self._text(route, name))
        }

    @cached_property
    def lines(self) -> Lines:
        return Lines.of(self.points)

    def route_name(self, route: int) -> str:
        return self._text(route, "route_id") or str(self.feature_ids[route])

    def node_id(self, node: int) -> str:
        """The node's id as the layer's own fields give it."""
        route, is_head = divmod(int(self._first_ends[node]), 2)
        return self._text(route, "to_node" if is_head else "from_node")

    @cached_property
    def _first_ends(self) -> Ints:
        return np.unique(np.column_stack((self.from_node, self.to_node)), return_index=True)[1]

    def _text(self, route: int, field: str) -> str:
        index = self.fields.lookupField(field)
        return as_text(self.attributes[route][index]) if index >= 0 else ""

    def nodes_at(self, places: Floats) -> Ints:
        """The node in whose cell each place lies, or `NO_NODE`."""
        cell, is_grid = self._cell
        places = globe_of(self.crs).wrapped(places, self.nodes[:, 0].min(), self.nodes[:, 0].max())
        known = np.isfinite(places).all(axis=1)
        # The nudge sends a place on a border east and north, as placing sites does.
        scaled = np.where(known[:, None], places, 0) / cell + 1e-7
        distances, nodes = cKDTree(self.nodes / cell).query(scaled, p=np.inf if is_grid else 2)
        return np.where(known & (distances <= (0.5001 if is_grid else 0.75)), nodes, NO_NODE)

    @cached_property
    def _cell(self) -> tuple[Floats, bool]:
        """The cell size that the routes' steps show, and whether they still lie on a grid."""
        steps = np.abs(self.lines.end - self.lines.start)
        lengths = np.hypot(*steps.T)
        moves = steps > _SAME_PLACE * lengths[:, None]
        if not moves.any():
            return np.ones(2), False
        cell = np.where(moves, steps, np.inf).min(axis=0)
        cell[np.isinf(cell)] = cell.min()
        counts = steps / cell
        if np.abs(counts - counts.round()).max() < 0.01 and counts.max() < 2.01:
            return cell, True
        return np.full(2, np.median(lengths[lengths > 0])), False


def read_network(
    source: QgsFeatureSource,
    context: QgsCoordinateTransformContext,
    feedback: QgsProcessingFeedback,
    progress: Progress,
) -> NetworkLayer:
    name, fields = source.sourceName(), source.fields()
    cost_index, length_index = fields.lookupField("cost"), fields.lookupField("length_km")
    if cost_index < 0:
        raise InputError(
            "'{layer}' has no field 'cost', so it is not a network. Use the routes of a spanner.",
            layer=name,
        )
    ruler = QgsDistanceArea()
    ruler.setSourceCrs(source.sourceCrs(), context)
    ruler.setEllipsoid(source.sourceCrs().ellipsoidAcronym() or "NONE")

    ids, attributes, points, costs, lengths = [], [], [], [], []
    for feature in features_with_geometry(source, feedback, progress):
        values = feature.attributes()
        cost = as_cost(values[cost_index])
        if cost is None:
            raise InputError(
                "Feature {id} of '{layer}' has the cost '{cost}'. Give it a number of zero or "
                "more.",
                id=feature.id(),
                layer=name,
                cost=as_text(values[cost_index]),
            )
        km = as_cost(values[length_index]) if length_index >= 0 else None
        ids.append(feature.id())
        attributes.append(values)
        points.append(_polyline(feature, name))
        costs.append(cost)
        lengths.append(ruler.measureLength(feature.geometry()) / 1000 if km is None else km)
    if not ids:
        raise InputError("'{layer}' has no routes. Check its selection and filter.", layer=name)
    nodes, ends = _join_ends(points)
    return NetworkLayer(
        name, source.sourceCrs(), fields, ids, attributes, points, np.array(costs),
        np.array(lengths), nodes, ends[0::2], ends[1::2],
    )  # fmt: skip


def _polyline(feature: QgsFeature, layer: str) -> Floats:
    geometry = feature.geometry()
    if geometry.isMultipart() and geometry.constGet().numGeometries() > 1:
        geometry = geometry.mergeLines()
    points = np.array([(point.x(), point.y()) for point in geometry.vertices()])
    if (
        geometry.type() != QgsWkbTypes.GeometryType.LineGeometry
        or geometry.constGet().partCount() != 1
        or len(points) < 2
        or not np.isfinite(points).all()
    ):
        raise InputError(
            "Feature {id} of '{layer}' is not one unbroken line, as a route must be. Split or "
            "delete it.",
            id=feature.id(),
            layer=layer,
        )
    return points


def _join_ends(routes: list[Floats]) -> tuple[Floats, Ints]:
    """The nodes, and the node at the start and the end of each route in turn."""
    tips = np.array([points[[0, 1, -1, -2]] for points in routes]).reshape(-1, 2, 2)
    ends, step = tips[:, 0], np.median(np.hypot(*(tips[:, 0] - tips[:, 1]).T))
    pairs = cKDTree(ends).query_pairs(_SAME_PLACE * step, output_type="ndarray")
    links = coo_matrix((np.ones(len(pairs)), tuple(pairs.T)), (len(ends), len(ends)))
    labels = connected_components(links, directed=False)[1].astype(np.int64)
    return ends[np.unique(labels, return_index=True)[1]], labels
