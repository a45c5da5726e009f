"""A design's pipes and sites as features."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from qgis.core import QgsFields, QgsGeometry, QgsWkbTypes

from ...compat import fields
from ...core.designs.costing import Design, Use
from ...core.designs.problem import Facility
from ..outputs.feature_writer import FeatureTable, carried_fields, line, point
from ..sites.site_reader import CAPTURE
from ..vectors.network_layer import END_FIELDS, MADE_FIELDS
from ..vectors.site_record import record_values
from .plan import Plan

_SITE_FIELDS = {
    "site": str, "role": str, "capacity": float, "built": int, "flow": float, "wells": int,
    "yearly_cost": float, "capital": float,
}  # fmt: skip


def uses_of(plan: Plan, design: Design) -> list[tuple[Facility, Use]]:
    """In the order of the plan's sites."""
    sources = zip(design.problem.sources, design.sources)
    sinks = zip(design.problem.sinks, design.sinks)
    return [next(sources if role == CAPTURE else sinks) for role in plan.sites.roles]


def pipes_table(plan: Plan, design: Design) -> FeatureTable:
    """Each is drawn in the direction of its flow."""
    network, origin = plan.network, plan.network.origin
    rights = {"row_cost": float} if network.fields.lookupField("row_cost") >= 0 else {}

    def rows() -> Iterator[tuple[QgsGeometry, list[Any]]]:
        capitals, _ = design.pipes.by_route()
        notes = record_values(plan.record, len(plan.routes))
        for route, own_notes in zip(plan.routes.tolist(), notes):
            flow, capital = float(design.flows.routes[route]), float(capitals[route])
            way = 1 if flow > 0 else -1
            nodes = [int(network.from_node[route]), int(network.to_node[route])][::way]
            ids = [network.text(route, name) for name in ("from_node", "to_node")][::way]
            number = network.route_name(route)
            values = [
                int(number) if number.isdecimal() else route + 1,
                *(int(own) if own.isdecimal() else node + 1 for own, node in zip(ids, nodes)),
                *(plan.labels_at.get(node) or network.site_labels.get(node) for node in nodes),
                abs(flow),
                design.problem.crf * capital,
                capital,
                float(network.cost[route]),
                *(float(network.text(route, name) or 0) for name in rights),
                float(network.length_km[route]),
                *(origin.values() if origin else (None, None)),
                own_notes,
            ]
            yield line(network.points[route][::way]), values

    schema = fields(
        **END_FIELDS, flow=float, yearly_cost=float, capital=float, cost=float, **rights,
        length_km=float, **MADE_FIELDS,
    )  # fmt: skip
    return FeatureTable(schema, QgsWkbTypes.Type.LineString, network.crs, len(plan.routes), rows())


def site_results_table(plan: Plan, design: Design) -> FeatureTable:
    """Every site at its node, built or not. Its own fields come first."""
    sites, others = plan.sites, QgsFields()
    kept = [
        i
        for i, name in enumerate(sites.fields.names())
        if name.lower() not in ("fid", "site", "role", "capacity")
    ]
    for index in kept:
        others.append(sites.fields.at(index))
    rows = []
    for index, (site, use) in enumerate(uses_of(plan, design)):
        values = [sites.attributes[index][column] for column in kept]
        values += [sites.labels[index], sites.roles[index], site.capacity, int(use.amount > 0)]
        values += [use.amount, use.wells, float(use.yearly), float(use.capital)]
        rows.append((point(*plan.places[index]), values))
    schema = carried_fields(others, **_SITE_FIELDS)
    table = FeatureTable(schema, QgsWkbTypes.Type.Point, plan.network.crs, len(rows), rows)
    return table.flattened()
