"""A network, its sites and a grid's edges as features."""

from __future__ import annotations

import struct
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsPointXY,
    QgsWkbTypes,
)

from ..compat import field, fields
from ..core.arrays import Floats
from ..core.network import Network
from .placement import LEFT_OUT, Placement
from .terrain import Terrain

_CHUNK = 8192
# Formats keep these names for their own key and geometry.
_RESERVED = ("fid", "geom")
_SHAPEFILE_NAME_LENGTH = 10


@dataclass(frozen=True)
class Table:
    """Features to write: `count` rows, each a geometry or None, and its attributes."""

    fields: QgsFields
    wkb_type: Any
    crs: QgsCoordinateReferenceSystem
    count: int
    rows: Iterable[tuple[QgsGeometry | None, list[Any]]]

    def features(self) -> Iterator[QgsFeature]:
        for geometry, attributes in self.rows:
            feature = QgsFeature(self.fields)
            if geometry is not None:
                feature.setGeometry(geometry)
            feature.setAttributes(attributes)
            yield feature


def line(points: Floats) -> QgsGeometry:
    geometry = QgsGeometry()
    geometry.fromWkb(struct.pack("<BII", 1, 2, len(points)) + points.astype("<f8").tobytes())
    return geometry


def point(x: float, y: float) -> QgsGeometry:
    return QgsGeometry.fromPointXY(QgsPointXY(x, y))


def _joined(texts_at: dict[int, list[str]]) -> dict[int, str]:
    return {vertex: ";".join(texts) for vertex, texts in texts_at.items() if texts}


def routes_table(network: Network, terrain: Terrain, placement: Placement | None) -> Table:
    labels = _joined(placement.labels_at) if placement else {}

    def rows() -> Iterator[tuple[QgsGeometry, list[Any]]]:
        starts = network.vertex_starts
        for first in range(0, network.route_count, _CHUNK):
            routes = np.arange(first, min(first + _CHUNK, network.route_count))
            bounds = starts[first : routes[-1] + 2]
            points = terrain.frame.centres(network.vertices[bounds[0] : bounds[-1]])
            cuts = (bounds - bounds[0]).tolist()
            tails, heads = network.from_node[routes], network.to_node[routes]
            columns = (
                (routes + 1).tolist(),
                (tails + 1).tolist(),
                (heads + 1).tolist(),
                map(labels.get, network.nodes[tails].tolist()),
                map(labels.get, network.nodes[heads].tolist()),
                network.cost[routes].tolist(),
                terrain.route_km(network, routes).tolist(),
            )
            for start, end, attributes in zip(cuts, cuts[1:], zip(*columns)):
                yield line(points[start:end]), list(attributes)

    schema = fields(
        route_id=int, from_node=int, to_node=int, from_site=str, to_site=str, cost=float,
        length_km=float,
    )  # fmt: skip
    return Table(
        schema, QgsWkbTypes.Type.LineString, terrain.frame.crs, network.route_count, rows()
    )


def nodes_table(network: Network, terrain: Terrain, placement: Placement | None) -> Table:
    labels = _joined(placement.labels_at) if placement else {}
    roles = _joined(placement.roles_at) if placement else {}

    def rows() -> Iterator[tuple[QgsGeometry, list[Any]]]:
        centres, degrees = terrain.frame.centres(network.nodes), network.degree
        for node, vertex in enumerate(map(int, network.nodes)):
            kind = "site" if network.is_site[node] else "junction"
            attributes = [node + 1, kind, labels.get(vertex), roles.get(vertex), int(degrees[node])]
            yield point(*centres[node]), attributes

    schema = fields(node_id=int, kind=str, sites=str, role=str, degree=int)
    return Table(schema, QgsWkbTypes.Type.Point, terrain.frame.crs, len(network.nodes), rows())


def placed_sites_table(network: Network, terrain: Terrain, placement: Placement) -> Table:
    """Each site at the centre of its cell. One that was left out stays put, with no node."""
    sites = placement.sites

    def rows() -> Iterator[tuple[QgsGeometry | None, list[Any]]]:
        nodes = np.searchsorted(network.nodes, placement.vertices) + 1
        centres = terrain.frame.centres(placement.vertices)
        for index, attributes in enumerate(sites.attributes):
            if placement.vertices[index] != LEFT_OUT:
                added = [int(nodes[index]), float(placement.moved_m[index])]
                yield point(*centres[index]), [*attributes, *added]
            else:
                place = sites.points[index]
                yield point(*place) if np.isfinite(place).all() else None, [*attributes, None, None]

    schema = carried_fields(sites.fields, node_id=int, moved_m=float)
    return Table(schema, QgsWkbTypes.Type.Point, terrain.frame.crs, len(sites.labels), rows())


def carried_fields(inputs: QgsFields, **added: type) -> QgsFields:
    """Input fields followed by ours. An input whose name is taken gets a number: `fid_1`."""
    taken = {*_RESERVED, *added}
    present = {name.lower() for name in inputs.names()}
    schema = QgsFields()
    for original in inputs:
        name, number = original.name(), 0
        while name.lower() in taken or (number and name.lower() in present):
            number += 1
            name = f"{original.name()[: _SHAPEFILE_NAME_LENGTH - 2]}_{number}"
        taken.add(name.lower())
        # Constraints stay behind: the parts of a multipoint repeat a key.
        schema.append(
            QgsField(
                name,
                original.type(),
                original.typeName(),
                original.length(),
                original.precision(),
                original.comment(),
                original.subType(),
            )
        )
    for name, kind in added.items():
        schema.append(field(name, kind))
    return schema


def edges_table(terrain: Terrain) -> Table:
    grid = terrain.grid

    def rows() -> Iterator[tuple[QgsGeometry, list[Any]]]:
        for first in range(0, len(grid.step_costs), _CHUNK):
            steps = first + np.flatnonzero(grid.step_costs[first : first + _CHUNK] < np.inf)
            ends = terrain.frame.centres(np.column_stack(grid.ends(steps)))
            for points, cost in zip(ends, grid.step_costs[steps].tolist()):
                yield line(points), [cost]

    schema = fields(cost=float)
    return Table(schema, QgsWkbTypes.Type.LineString, terrain.frame.crs, grid.step_count, rows())
