"""The sites as a spanner placed them, such that a later tool can take them for its sites."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes

from ...compat import field
from ..sites.placed_sites import GIVEN_AS, PLACEMENT_FIELDS
from ..sites.site_placement import LEFT_OUT, Placement
from ..sites.site_reader import Sites
from ..vectors.sources import as_text
from .feature_writer import FeatureTable, carried_fields, point
from .network_tables import DrawnNetwork


def placed_sites_table(drawn: DrawnNetwork, placement: Placement) -> FeatureTable:
    """Each site at its node. One that was left out stays put, with no node."""
    sites = placement.sites
    attributes, added = _with_roles(sites)

    def rows() -> Iterator[tuple[QgsGeometry | None, list[Any]]]:
        nodes = np.searchsorted(drawn.network.nodes, placement.vertices) + 1
        for index, place in enumerate(placement.places):
            placed: list[Any] = [None, None]
            if placement.vertices[index] != LEFT_OUT:
                placed = [int(nodes[index]), float(placement.moved_m[index])]
            values = [*attributes[index], *placed, *(column[index] for column in added.values())]
            yield point(*place) if np.isfinite(place).all() else None, values

    schema = carried_fields(sites.fields, **PLACEMENT_FIELDS, **dict.fromkeys(added, str))
    table = FeatureTable(schema, QgsWkbTypes.Type.Point, drawn.crs, len(sites.labels), rows())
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
