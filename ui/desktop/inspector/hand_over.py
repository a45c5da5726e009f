"""What leaves the inspector: a tree as a layer, and the picked sites for Connect Sites."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsMapLayer, QgsMemoryProviderUtils, QgsProject, QgsVectorLayer, QgsWkbTypes

from ....algorithms.compat import fields, plain
from ....algorithms.layers.outputs.feature_writer import FeatureTable, point
from ....algorithms.layers.outputs.network_tables import chosen_routes_table
from ....algorithms.translation import tr
from ...styles import palette
from ...styles.runs import RUN_PROPERTY, Look, Run
from ...styles.vector_styles import style_routes, style_sites, style_tree
from .scenario import Scenario


def keep_tree(scenario: Scenario) -> None:
    table = chosen_routes_table(scenario.network, scenario.connection().routes)
    run = Run(tr("Tree of {count} sites", count=len(scenario.served)))
    _add(table, run, Look("", style_tree, palette.PLANS))


def connect_sites_parameters(
    scenario: Scenario, network: QgsMapLayer, costs: QgsMapLayer | None
) -> dict[str, Any]:
    """Adds the layers that the tool's dialog needs."""
    routes, roles = scenario.network, _roles(network)
    names = [scenario.node_name(node) for node in scenario.served]
    rows = [
        (point(*routes.nodes[node]), [name, roles.get(name)])
        for node, name in zip(scenario.served, names)
    ]
    table = FeatureTable(
        fields(site=str, role=str), QgsWkbTypes.Type.Point, routes.crs, len(rows), rows
    )
    run = Run(tr("{count} picked", count=len(rows)))
    parameters = {"SITES": _add(table, run, Look(tr("sites"), style_sites)).id()}
    if not scenario.routes_off:
        return {**parameters, "INPUT": network.id(), "COSTS": None if costs is None else costs.id()}
    # Without the costs, as refining could bring back a route that is off.
    on = chosen_routes_table(
        routes, np.delete(np.arange(len(routes.cost)), list(scenario.routes_off))
    )
    look = Look(tr("routes that are on"), style_routes, palette.NETWORKS)
    return {**parameters, "INPUT": _add(on, run, look).id(), "COSTS": None}


def layers_of_run(layer: QgsMapLayer) -> list[QgsMapLayer]:
    run = layer.customProperty(RUN_PROPERTY)
    layers = QgsProject.instance().mapLayers().values()
    return [other for other in layers if run and other.customProperty(RUN_PROPERTY) == run]


def _roles(network: QgsMapLayer) -> dict[str, Any]:
    """By label, from the nodes that came with the network."""
    return {
        plain(node["sites"]): plain(node["role"])
        for layer in layers_of_run(network)
        if isinstance(layer, QgsVectorLayer) and {"sites", "role"} <= set(layer.fields().names())
        for node in layer.getFeatures('"sites" IS NOT NULL')
    }


def _add(table: FeatureTable, run: Run, look: Look) -> QgsVectorLayer:
    layer = QgsMemoryProviderUtils.createMemoryLayer("", table.fields, table.wkb_type, table.crs)
    layer.dataProvider().addFeatures(list(table.features()))
    QgsProject.instance().addMapLayer(layer)
    run.adopt(layer, look)
    return layer
