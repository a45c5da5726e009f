"""Fills in a dialog with the likely inputs. QGIS offers the active layer, whatever that is."""

from __future__ import annotations

from contextlib import closing
from typing import Any

from qgis import utils
from qgis.core import (
    QgsMapLayer,
    QgsProcessingContext,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...algorithms.layers.sites.site_reader import label_field, role_field
from ...algorithms.layers.vectors.sources import Snapshot
from ..styles.runs import RUN_PROPERTY


def suggest_inputs(boxes: dict[str, Any]) -> None:
    """`boxes` are the dialog's widget wrappers, by their parameters' names."""
    layers = QgsProject.instance().layerTreeRoot().layerOrder()
    if "SITES" not in boxes:
        return
    if boxes["INPUT"].parameterDefinition().type() == "raster":
        grids = [layer for layer in layers if isinstance(layer, QgsRasterLayer) and _is_ours(layer)]
        if grids and not isinstance(utils.iface.activeLayer(), QgsRasterLayer):
            _choose(boxes["INPUT"], grids[0].id())
    sites, chosen = boxes["SITES"], _layer_in(boxes["SITES"])
    if chosen is not None and _is_ours(chosen) and not _has_points(chosen):
        points = (layer for layer in layers if _has_points(layer) and not _is_ours(layer))
        _choose(sites, next(points, chosen).id())
    if {"ID_FIELD", "ROLE_FIELD"} <= set(boxes):
        sites.widgetValueHasChanged.connect(lambda *details: _suggest_fields(boxes))
        _suggest_fields(boxes)


def _suggest_fields(boxes: dict[str, Any]) -> None:
    """A spanner does not guess these, as that would change what released models write."""
    layer = _layer_in(boxes["SITES"])
    if _has_points(layer):
        with closing(Snapshot(layer)) as sites:
            for name, field in (("ID_FIELD", label_field), ("ROLE_FIELD", role_field)):
                if not boxes[name].parameterValue():
                    _choose(boxes[name], field(sites))


def _choose(box: Any, value: str) -> None:
    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    box.setParameterValue(value, context)


def _layer_in(box: Any) -> QgsMapLayer | None:
    value = box.parameterValue()
    return QgsProject.instance().mapLayer(value) if isinstance(value, str) else None


def _is_ours(layer: QgsMapLayer) -> bool:
    return bool(layer.customProperty(RUN_PROPERTY))


def _has_points(layer: QgsMapLayer | None) -> bool:
    points = QgsWkbTypes.GeometryType.PointGeometry
    return isinstance(layer, QgsVectorLayer) and layer.geometryType() == points
