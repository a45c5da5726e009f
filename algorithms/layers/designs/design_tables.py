"""A design's pipes, links, pumps and sites as features.

A table is made of rows by field name, so that a study can gather the rows of several designs and
give them `extra` fields.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from qgis.core import QgsFields, QgsGeometry, QgsWkbTypes

from ...compat import fields
from ...core.arrays import Floats
from ...core.designs.costing import Design, Use
from ...core.designs.problem import Facility
from ..ground.globe import globe_of
from ..links.link_nodes import Link
from ..outputs.feature_writer import FeatureTable, carried_fields, line, point
from ..plans.plan import Plan
from ..sites.site_reader import CAPTURE
from ..vectors.network_layer import END_FIELDS, LINK_KIND, MADE_FIELDS, PIPE_KIND, NetworkLayer
from ..vectors.site_record import RECORD_FIELD, record_values

_SITE_FIELDS = {
    "site": str, "role": str, "capacity": float, "built": int, "flow": float, "wells": int,
    "yearly_cost": float, "capital": float,
}  # fmt: skip
_ENGINEERING_FIELDS = {
    "kind": str, "size_in": float, "pumps": int, "om": float, "built_for": float, "lane": int,
    "link": str,
}  # fmt: skip
_PUMP_FIELDS = {
    "route_id": int, "lane": int, "at_km": float, "flow": float, "lift_mpa": float,
    "power_kw": float, "yearly_cost": float, "capital": float, "om": float,
}  # fmt: skip


class Row(NamedTuple):
    """A field that `values` lacks is empty. A site's own attributes are `carried`."""

    geometry: QgsGeometry
    values: dict[str, Any]
    carried: Sequence[Any] = ()

    def plus(self, **values: Any) -> Row:
        return self._replace(values={**self.values, **values})


def uses_of(plan: Plan, design: Design) -> list[tuple[Facility, Use]]:
    """In the order of the plan's sites."""
    sources = zip(design.problem.sources, design.sources)
    sinks = zip(design.problem.sinks, design.sinks)
    return [next(sources if role == CAPTURE else sinks) for role in plan.sites.roles]


def pipe_km(design: Design) -> float:
    """Pipes side by side each count, and links do not."""
    routes = [pipe.route for pipe in design.pipes.pipes]
    return float(design.problem.length_km[routes].sum())


def route_row(plan: Plan, route: int, *, backwards: bool = False) -> Row:
    """A route's line, its ends and its costs on the raster."""
    network, way = plan.network, -1 if backwards else 1
    nodes = [int(network.from_node[route]), int(network.to_node[route])][::way]
    ids = [network.text(route, name) for name in ("from_node", "to_node")][::way]
    values = {
        "route_id": _route_id(network, route),
        "from_node": _whole_or(ids[0], nodes[0] + 1),
        "to_node": _whole_or(ids[1], nodes[1] + 1),
        "from_site": plan.labels_at.get(nodes[0]) or network.site_labels.get(nodes[0]),
        "to_site": plan.labels_at.get(nodes[1]) or network.site_labels.get(nodes[1]),
        "cost": float(network.cost[route]),
        "row_cost": float(network.text(route, "row_cost") or 0),
        "length_km": float(network.length_km[route]),
    }
    return Row(line(network.points[route][::way]), values)


def pipe_rows(plan: Plan, design: Design, links: Sequence[Link]) -> list[Row]:
    """A row for each pipe, and then for each link in use, drawn in the direction of its flow."""
    return [*_new_pipe_rows(plan, design), *link_rows(plan, design, links)]


def _new_pipe_rows(plan: Plan, design: Design) -> Iterator[Row]:
    """A pipe's costs include its pumps, and the first on a route any tank and controls there."""
    for pipe, lane in zip(design.pipes.pipes, _lanes(design)):
        systems = [one for one in design.pipes.systems if one.route == pipe.route and lane == 1]
        parts: list[Any] = [pipe, *pipe.pumps, *systems]
        capital = float(sum(part.capital for part in parts))
        om = float(sum(part.om for part in parts))
        row = route_row(plan, pipe.route, backwards=design.flows.routes[pipe.route] < 0)
        yield row.plus(
            flow=abs(float(pipe.flow)),
            yearly_cost=design.problem.crf * capital + om,
            capital=capital,
            kind=PIPE_KIND,
            size_in=float(pipe.inches) or None,
            pumps=len(pipe.pumps),
            om=om,
            built_for=float(pipe.capacity),
            lane=lane,
        )


def link_rows(plan: Plan, design: Design, links: Sequence[Link]) -> Iterator[Row]:
    """Those in use. They have no `cost` and no `length_km`, which are those of new pipes."""
    labels = plan.candidates.site_labels
    for link, use, flow in zip(links, design.links, design.flows.links.tolist()):
        if not use.is_built:
            continue
        way = 1 if flow > 0 else -1
        start, end = (link.from_node, link.to_node)[::way]
        values = {
            "from_site": labels.get(start),
            "to_site": labels.get(end),
            "flow": float(use.amount),
            "yearly_cost": float(use.yearly),
            "capital": float(use.capital),
            "kind": LINK_KIND,
            "pumps": 0,
            "om": float(use.yearly - design.problem.crf * use.capital),
            "link": link.label,
        }
        # Refining numbers the nodes anew, and has none where only links meet.
        if plan.network is plan.candidates:
            values["from_node"] = _whole_or(plan.network.node_id(start), start + 1)
            values["to_node"] = _whole_or(plan.network.node_id(end), end + 1)
        yield Row(line(link.points[::way]), values)


def pipes_table(plan: Plan, rows: Sequence[Row], **extra: type) -> FeatureTable:
    has_rights = plan.network.fields.lookupField("row_cost") >= 0
    columns = {
        **END_FIELDS,
        "flow": float,
        "yearly_cost": float,
        "capital": float,
        "cost": float,
        **({"row_cost": float} if has_rights else {}),
        "length_km": float,
        **MADE_FIELDS,
        **_ENGINEERING_FIELDS,
        "currency": str,
        **extra,
    }
    return lines_table(plan, [row.plus(currency=plan.currency) for row in rows], columns)


def lines_table(plan: Plan, rows: Sequence[Row], columns: dict[str, type]) -> FeatureTable:
    """The `MADE_FIELDS` are filled in, so that the routes serve as a network in turn."""
    origin = plan.network.origin
    made = dict(zip(MADE_FIELDS, origin.values())) if origin else {}
    route_count = sum(row.values.get("kind") != LINK_KIND for row in rows)
    notes = iter(record_values(plan.record, route_count))
    filled = [
        row
        if row.values.get("kind") == LINK_KIND
        else row.plus(**made, **{RECORD_FIELD: next(notes)})
        for row in rows
    ]
    return _table(plan, QgsWkbTypes.Type.LineString, fields(**columns), columns, filled)


def pumps_table(plan: Plan, design: Design) -> FeatureTable:
    """`at_km` counts from the start of the pipe, as it is drawn."""
    network, rows = plan.network, []
    for pipe, lane in zip(design.pipes.pipes, _lanes(design)):
        km = float(network.length_km[pipe.route])
        for pump in pipe.pumps:
            values = {
                "route_id": _route_id(network, pipe.route),
                "lane": lane,
                "at_km": float(pump.km if pipe.flow >= 0 else km - pump.km),
                "flow": abs(float(pump.flow)),
                "lift_mpa": float(pump.lift_mpa),
                "power_kw": float(pump.kw),
                "yearly_cost": float(design.problem.crf * pump.capital + pump.om),
                "capital": float(pump.capital),
                "om": float(pump.om),
            }
            rows.append(Row(point(*place_on_route(network, pipe.route, pump.km)), values))
    return _table(plan, QgsWkbTypes.Type.Point, fields(**_PUMP_FIELDS), _PUMP_FIELDS, rows)


def place_on_route(network: NetworkLayer, route: int, km: float) -> Floats:
    """So far on the ground from the route's `from_node`."""
    points = network.points[route]
    metres = np.append(0, globe_of(network.crs).metres_along(points).cumsum())
    share = km / network.length_km[route] if km else 0.0
    return np.array([np.interp(share * metres[-1], metres, axis) for axis in points.T])


def site_rows(plan: Plan, design: Design) -> list[Row]:
    """Every site at its node, built or not, in the order of the plan's sites."""
    sites, rows = plan.sites, []
    kept = _carried_columns(plan)
    for index, (site, use) in enumerate(uses_of(plan, design)):
        values = {
            "site": sites.labels[index],
            "role": sites.roles[index],
            "capacity": site.capacity,
            "built": int(use.is_built),
            "flow": float(use.amount),
            "wells": use.wells,
            "yearly_cost": float(use.yearly),
            "capital": float(use.capital),
        }
        carried = [sites.attributes[index][column] for column in kept]
        rows.append(Row(point(*plan.places[index]), values, carried))
    return rows


def sites_table(plan: Plan, rows: Sequence[Row], **extra: type) -> FeatureTable:
    return points_table(plan, rows, {**_SITE_FIELDS, **extra})


def points_table(plan: Plan, rows: Sequence[Row], columns: dict[str, type]) -> FeatureTable:
    """The sites' own fields come first."""
    own = QgsFields()
    for column in _carried_columns(plan):
        own.append(plan.sites.fields.at(column))
    schema = carried_fields(own, **columns)
    return _table(plan, QgsWkbTypes.Type.Point, schema, columns, rows).flattened()


def _carried_columns(plan: Plan) -> list[int]:
    names = enumerate(plan.sites.fields.names())
    return [i for i, name in names if name.lower() not in ("fid", "site", "role", "capacity")]


def _table(
    plan: Plan, shape: Any, schema: QgsFields, names: Iterable[str], rows: Sequence[Row]
) -> FeatureTable:
    features = [(row.geometry, [*row.carried, *map(row.values.get, names)]) for row in rows]
    return FeatureTable(schema, shape, plan.network.crs, len(features), features)


def _lanes(design: Design) -> Iterator[int]:
    """Each pipe's number on its route, from 1."""
    counts: Counter[int] = Counter()
    for pipe in design.pipes.pipes:
        counts[pipe.route] += 1
        yield counts[pipe.route]


def _route_id(network: NetworkLayer, route: int) -> int:
    return _whole_or(network.route_name(route), route + 1)


def _whole_or(text: str, fallback: int) -> int:
    return int(text) if text.isdecimal() else fallback
