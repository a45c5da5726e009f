"""Finds what earlier steps made, among a project's layers."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsMapLayer, QgsProject, QgsRasterLayer, QgsVectorLayer, QgsWkbTypes

from ....algorithms.catalogue import catalogue
from ....algorithms.layers.vectors.network_layer import has_route_fields
from ...styles.runs.records import Record, record_of
from .steps import SITE_INPUTS, Kind

_GRID_MAKERS = ("buildcostgrid", "importsimccsgrid")


def newest(project: QgsProject, kind: Kind) -> QgsMapLayer | None:
    """Of the runs in the project; or else the topmost that was added from a file."""
    layers = [layer for layer in project.layerTreeRoot().layerOrder() if is_a(layer, kind)]
    return max(filter(is_usable, layers), key=made_at, default=None)


def made_at(layer: QgsMapLayer) -> float:
    record = record_of(layer)
    return record.began if record else 0.0


def is_usable(layer: QgsMapLayer) -> bool:
    """A temporary layer comes back empty when its project is reopened."""
    is_lost = layer.providerType() == "memory" and not layer.dataProvider().featureCount()
    return bool(layer.isValid() and not is_lost)


def is_a(layer: QgsMapLayer, kind: Kind) -> bool:
    record = record_of(layer)
    tool = record.tool if record else ""
    if kind is Kind.COSTS:
        return isinstance(layer, QgsRasterLayer) and tool in _GRID_MAKERS
    if kind is Kind.PIPES:
        return tool == "designccsnetwork" and _is_lines(layer)
    if not _is_lines(layer) or not has_route_fields(layer.fields()):
        return False
    if kind is Kind.ROUTES:
        return tool not in ("costcurve", "stresstest", "priceroutes")
    return not is_plan(layer) and tool != "priceroutes"


def is_plan(layer: QgsMapLayer) -> bool:
    """Routes that were chosen from a network, whether in this project or in a file."""
    if not _is_lines(layer):
        return False
    record = record_of(layer)
    if record is not None and record.tool in catalogue():
        return catalogue()[record.tool].group.id == "analysis"
    names = set(layer.fields().names())
    return has_route_fields(layer.fields()) and bool(names & {"flow", "flow_p50"})


def inputs_behind(project: QgsProject, routes: QgsMapLayer) -> dict[str, Any]:
    """The sites and the costs of the run that made a network or a plan, as a plan tool's inputs."""
    record = record_of(routes)
    if record is None:
        return {}
    values = record.values
    return {
        **{name: values[name] for name in SITE_INPUTS if name in values},
        **_costs(project, record),
    }


def _costs(project: QgsProject, record: Record) -> dict[str, Any]:
    values = record.values
    # Of the tools that make routes, a spanner alone has a band and no separate costs.
    name = "COSTS" if "COSTS" in values or "BAND" not in values else "INPUT"
    if values.get(name):
        return {"COSTS": values[name], "BAND": values.get("BAND")}
    if "COSTS" not in values:
        return {}
    # A plan that was not refined has its network's.
    source = values.get("INPUT")
    network = project.mapLayer(source) if isinstance(source, str) else None
    earlier = record_of(network) if network is not None else None
    return _costs(project, earlier) if earlier and earlier.began < record.began else {}


def _is_lines(layer: QgsMapLayer) -> bool:
    lines = QgsWkbTypes.GeometryType.LineGeometry
    return isinstance(layer, QgsVectorLayer) and layer.geometryType() == lines
