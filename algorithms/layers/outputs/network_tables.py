"""A network, its sites and a grid's edges as features."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from qgis.core import (
    QgsFields,
    QgsGeometry,
    QgsWkbTypes,
)

from ...compat import field, fields
from ...core.arrays import Ints
from ...core.graphs.network import Network
from ..rasters.cost_surface import CostSurface
from ..sites.placed_sites import GIVEN_AS, PLACEMENT_FIELDS
from ..sites.site_placement import LEFT_OUT, Placement
from ..sites.site_reader import Sites
from ..vectors.network_layer import NetworkLayer
from ..vectors.network_origin import FIELDS, Origin
from ..vectors.site_record import RECORD_FIELD, SiteRecord, record_values
from ..vectors.sources import as_text
from .feature_writer import FeatureTable, carried_fields, line, point
from .geopackage.bulk import Chunk

_CHUNK = 8192
# In a larger network only every hundredth route says what it was made on.
_ALL_MARKED = 20_000


def _joined(texts_at: dict[int, list[str]]) -> dict[int, str]:
    return {vertex: ";".join(texts) for vertex, texts in texts_at.items() if texts}


def routes_table(
    network: Network,
    surface: CostSurface,
    labels_at: dict[int, list[str]],
    origin: Origin,
    record: SiteRecord | None = None,
) -> FeatureTable:
    labels = _joined(labels_at)

    def chunks() -> Iterator[Chunk]:
        starts, made = network.vertex_starts, origin.values()
        marked = 1 if network.route_count <= _ALL_MARKED else 100
        notes = record_values(record, math.ceil(network.route_count / marked))
        for first in range(0, network.route_count, _CHUNK):
            routes = np.arange(first, min(first + _CHUNK, network.route_count))
            bounds = starts[first : routes[-1] + 2]
            points = surface.frame.centres(network.vertices[bounds[0] : bounds[-1]])
            tails, heads = network.from_node[routes], network.to_node[routes]
            columns = (
                (routes + 1).tolist(),
                (tails + 1).tolist(),
                (heads + 1).tolist(),
                map(labels.get, network.nodes[tails].tolist()),
                map(labels.get, network.nodes[heads].tolist()),
                network.cost[routes].tolist(),
                surface.route_km(network, routes).tolist(),
                *(
                    [text if route % marked == 0 else None for route in routes.tolist()]
                    for text in made
                ),
                [notes[route // marked] if route % marked == 0 else None for route in routes],
            )
            yield Chunk(points, bounds - bounds[0], columns)

    schema = fields(
        route_id=int, from_node=int, to_node=int, from_site=str, to_site=str, cost=float,
        length_km=float, **FIELDS, **{RECORD_FIELD: str},
    )  # fmt: skip
    return FeatureTable.in_bulk(
        schema, QgsWkbTypes.Type.LineString, surface.frame.crs, network.route_count, chunks()
    )


def nodes_table(
    network: Network, surface: CostSurface, placement: Placement | None
) -> FeatureTable:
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
            yield Chunk(surface.frame.centres(vertices), np.arange(len(nodes) + 1), columns)

    schema = fields(node_id=int, kind=str, sites=str, role=str, degree=int)
    return FeatureTable.in_bulk(
        schema, QgsWkbTypes.Type.Point, surface.frame.crs, len(network.nodes), chunks()
    )


def placed_sites_table(
    network: Network, surface: CostSurface, placement: Placement
) -> FeatureTable:
    """Each site at the centre of its cell. One that was left out stays put, with no node."""
    sites = placement.sites
    attributes, added = _with_roles(sites)

    def rows() -> Iterator[tuple[QgsGeometry | None, list[Any]]]:
        nodes = np.searchsorted(network.nodes, placement.vertices) + 1
        for index, place in enumerate(placement.places(surface.frame)):
            placed: list[Any] = [None, None]
            if placement.vertices[index] != LEFT_OUT:
                placed = [int(nodes[index]), float(placement.moved_m[index])]
            values = [*attributes[index], *placed, *(column[index] for column in added.values())]
            yield point(*place) if np.isfinite(place).all() else None, values

    schema = carried_fields(sites.fields, **PLACEMENT_FIELDS, **dict.fromkeys(added, str))
    table = FeatureTable(
        schema, QgsWkbTypes.Type.Point, surface.frame.crs, len(sites.labels), rows()
    )
    return table.flattened()


def _with_roles(sites: Sites) -> tuple[list[list[Any]], dict[str, list[str]]]:
    """The sites' attributes, and further columns, such that they tell each site's role."""
    added, column = {}, sites.fields.lookupField("role")
    attributes = sites.attributes
    is_two_layers = len(sites.origins) > 1
    holds_text = column >= 0 and sites.fields.at(column).type() == field("role", str).type()
    if is_two_layers and holds_text:
        attributes = [
            [*values[:column], as_text(values[column]) or role, *values[column + 1 :]]
            for values, role in zip(attributes, sites.roles)
        ]
    elif is_two_layers or (column < 0 and any(sites.roles)):
        added["role"] = sites.roles
    if is_two_layers:
        first, second = (len(points) for points, _ in sites.origins)
        added[GIVEN_AS] = ["SITES"] * first + ["STORAGE"] * second
    return attributes, added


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
    record, record_column = record or network.record, network.fields.lookupField(RECORD_FIELD)

    def rows() -> Iterator[tuple[QgsGeometry, list[Any]]]:
        # The notes are dealt afresh, as the other routes held some of them.
        for route, notes in zip(routes.tolist(), record_values(record, len(routes))):
            values = network.attributes[route]
            own = [notes if index == record_column else values[index] for index in kept]
            yield line(network.points[route]), own

    table = FeatureTable(
        carried_fields(schema), QgsWkbTypes.Type.LineString, network.crs, len(routes), rows()
    )
    return table.flattened()
