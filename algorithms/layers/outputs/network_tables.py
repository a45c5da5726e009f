"""A network's routes and nodes, and a grid's edges as features."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFields,
    QgsGeometry,
    QgsWkbTypes,
)

from ...compat import fields
from ...core.arrays import Floats, Ints, no_ints
from ...core.graphs.network import Network
from ..rasters.cost_surface import CostSurface
from ..sites.site_placement import LEFT_OUT, Placement
from ..vectors.network_layer import END_FIELDS, MADE_FIELDS, NetworkLayer
from ..vectors.network_origin import FIELDS, Origin
from ..vectors.site_record import RECORD_FIELD, SiteRecord, record_values
from ..vectors.sources import as_text
from .feature_writer import FeatureTable, carried_fields, line
from .geopackage.bulk import Chunk

_CHUNK = 8192
# In a larger network only every hundredth route says what it was made on.
_ALL_MARKED = 20_000


@dataclass(frozen=True)
class DrawnNetwork:
    """A network on the map. `places` gives those of any of its vertices.

    The `lone_nodes` have links and no route. Each is written as a route of no length.
    """

    network: Network
    crs: QgsCoordinateReferenceSystem
    places: Callable[[Ints], Floats]
    route_km: Floats
    lone_nodes: Ints = field(default_factory=no_ints)

    @classmethod
    def on(cls, surface: CostSurface, network: Network) -> DrawnNetwork:
        # A few at a time, as there may be millions.
        parts = np.array_split(np.arange(network.route_count), network.route_count // _CHUNK + 1)
        km = np.concatenate([surface.route_km(network, routes) for routes in parts])
        return cls(network, surface.frame.crs, surface.frame.centres, km)

    def with_ends(self, link_ends: Placement) -> DrawnNetwork:
        """With a node for each end. Those that the graph lacks come after all of its vertices."""
        vertices, firsts = np.unique(link_ends.vertices, return_index=True)
        is_new = (vertices != LEFT_OUT) & ~np.isin(vertices, self.network.nodes)
        added, added_places = vertices[is_new], link_ends.places[firsts[is_new]]
        network = replace(
            self.network,
            nodes=np.append(self.network.nodes, added),
            is_site=np.append(self.network.is_site, np.ones(len(added), bool)),
        )

        def places(some: Ints) -> Floats:
            is_added = np.isin(some, added)
            found = self.places(np.where(is_added, 0, some))
            found[is_added] = added_places[np.searchsorted(added, some[is_added])]
            return found

        lone = np.flatnonzero((network.degree == 0) & np.isin(network.nodes, vertices))
        return replace(self, network=network, places=places, lone_nodes=lone)

    @property
    def route_count(self) -> int:
        return self.network.route_count + len(self.lone_nodes)

    @property
    def route_ends(self) -> Ints:
        """The vertices at which a written route ends."""
        nodes = self.network.nodes
        return np.append(nodes[self.network.degree > 0], nodes[self.lone_nodes])


def _joined(texts_at: dict[int, list[str]]) -> dict[int, str]:
    return {vertex: ";".join(texts) for vertex, texts in texts_at.items() if texts}


def routes_table(
    drawn: DrawnNetwork,
    labels_at: dict[int, list[str]],
    origin: Origin,
    record: SiteRecord | None = None,
) -> FeatureTable:
    network, labels, count = drawn.network, _joined(labels_at), drawn.route_count
    if record is not None:
        record = replace(record, routes_made=count)

    def chunks() -> Iterator[Chunk]:
        lone = drawn.lone_nodes
        tails, heads = np.append(network.from_node, lone), np.append(network.to_node, lone)
        costs = np.append(network.cost, np.zeros(len(lone)))
        km = np.append(drawn.route_km, np.zeros(len(lone)))
        vertices = np.append(network.vertices, np.repeat(network.nodes[lone], 2))
        lone_starts = len(network.vertices) + 2 * np.arange(1, len(lone) + 1)
        starts = np.append(network.vertex_starts, lone_starts)

        made, marked = origin.values(), 1 if count <= _ALL_MARKED else 100
        notes = record_values(record, math.ceil(count / marked))
        for first in range(0, count, _CHUNK):
            routes = np.arange(first, min(first + _CHUNK, count))
            bounds = starts[first : routes[-1] + 2]
            columns = (
                (routes + 1).tolist(),
                (tails[routes] + 1).tolist(),
                (heads[routes] + 1).tolist(),
                map(labels.get, network.nodes[tails[routes]].tolist()),
                map(labels.get, network.nodes[heads[routes]].tolist()),
                costs[routes].tolist(),
                km[routes].tolist(),
                *(
                    [text if route % marked == 0 else None for route in routes.tolist()]
                    for text in made
                ),
                [notes[route // marked] if route % marked == 0 else None for route in routes],
            )
            points = drawn.places(vertices[bounds[0] : bounds[-1]])
            yield Chunk(points, bounds - bounds[0], columns)

    schema = fields(**END_FIELDS, cost=float, length_km=float, **MADE_FIELDS)
    return FeatureTable.in_bulk(schema, QgsWkbTypes.Type.LineString, drawn.crs, count, chunks())


def nodes_table(drawn: DrawnNetwork, placement: Placement | None) -> FeatureTable:
    network = drawn.network
    labels = _joined(placement.labels_at) if placement else {}
    roles = _joined(placement.roles_at) if placement else {}

    def chunks() -> Iterator[Chunk]:
        degrees = network.degree
        for first in range(0, len(network.nodes), _CHUNK):
            nodes = np.arange(first, min(first + _CHUNK, len(network.nodes)))
            vertices = network.nodes[nodes]
            columns = (
                (nodes + 1).tolist(),
                np.where(network.is_site[nodes], "site", "junction").tolist(),
                map(labels.get, vertices.tolist()),
                map(roles.get, vertices.tolist()),
                degrees[nodes].tolist(),
            )
            yield Chunk(drawn.places(vertices), np.arange(len(nodes) + 1), columns)

    schema = fields(node_id=int, kind=str, sites=str, role=str, degree=int)
    return FeatureTable.in_bulk(
        schema, QgsWkbTypes.Type.Point, drawn.crs, len(network.nodes), chunks()
    )


def edges_table(surface: CostSurface) -> FeatureTable:
    grid = surface.grid

    def chunks() -> Iterator[Chunk]:
        for first in range(0, len(grid.step_costs), _CHUNK):
            steps = first + np.flatnonzero(grid.step_costs[first : first + _CHUNK] < np.inf)
            ends = surface.frame.centres(np.column_stack(grid.ends(steps)))
            if len(steps):
                cuts = 2 * np.arange(len(steps) + 1)
                yield Chunk(ends.reshape(-1, 2), cuts, [grid.step_costs[steps].tolist()])

    schema = fields(cost=float)
    return FeatureTable.in_bulk(
        schema, QgsWkbTypes.Type.LineString, surface.frame.crs, grid.step_count, chunks()
    )


def chosen_routes_table(
    network: NetworkLayer, routes: Ints, record: SiteRecord | None = None
) -> FeatureTable:
    """Some routes of a layer, with all their attributes. `record` replaces the layer's own."""
    # A GeoPackage's own key would otherwise pile up as fid_1, fid_2…
    kept = [i for i, name in enumerate(network.fields.names()) if name.lower() != "fid"]
    schema = QgsFields()
    for index in kept:
        schema.append(network.fields.at(index))
    record = record or network.record
    # In a large network, only some routes say what it was made on.
    made = dict(zip(FIELDS, network.origin.values())) if network.origin else {}

    def rows() -> Iterator[tuple[QgsGeometry, list[Any]]]:
        # The notes are dealt afresh, as the other routes held some of them.
        for route, notes in zip(routes.tolist(), record_values(record, len(routes))):
            values = dict(zip(network.fields.names(), network.attributes[route]))
            values.update({name: as_text(values.get(name)) or made[name] for name in made})
            values[RECORD_FIELD] = notes
            yield line(network.points[route]), [values[name] for name in schema.names()]

    table = FeatureTable(
        carried_fields(schema), QgsWkbTypes.Type.LineString, network.crs, len(routes), rows()
    )
    return table.flattened()
