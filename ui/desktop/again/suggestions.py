"""Guesses the sites and their fields. QGIS offers the active layer, whatever that is."""

from __future__ import annotations

from contextlib import closing
from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessingContext,
    QgsProject,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ....algorithms.layers.sites.site_reader import label_field, role_field
from ....algorithms.layers.vectors.sources import Snapshot
from ...styles.runs import RUN_PROPERTY


def suggest_inputs(boxes: dict[str, Any], settled: set[str]) -> None:
    """`boxes` are the dialog's widget wrappers, by their parameters' names."""
    if "SITES" not in boxes:
        return
    if "SPUR_COST" in boxes and "INPUT" not in settled:
        _suggest_lines(boxes["INPUT"])
    sites, chosen = boxes["SITES"], _layer_in(boxes["SITES"])
    is_open = "SITES" not in settled
    if is_open and chosen is not None and _is_ours(chosen) and not _has_points(chosen):
        layers = QgsProject.instance().layerTreeRoot().layerOrder()
        points = (layer for layer in layers if _has_points(layer) and not _is_ours(layer))
        choose(sites, next(points, chosen).id())
    if {"ID_FIELD", "ROLE_FIELD"} <= set(boxes):
        sites.widgetValueHasChanged.connect(lambda *details: _suggest_fields(boxes))
        if is_open:
            _suggest_fields(boxes)


def _suggest_lines(box: Any) -> None:
    """The user's own streets, and not the routes that were made on them."""
    chosen = _layer_in(box)
    if chosen is None or _is_ours(chosen):
        for layer in QgsProject.instance().layerTreeRoot().layerOrder():
            is_vector = isinstance(layer, QgsVectorLayer) and not _is_ours(layer)
            if is_vector and layer.geometryType() == QgsWkbTypes.GeometryType.LineGeometry:
                choose(box, layer.id())
                return


def _suggest_fields(boxes: dict[str, Any]) -> None:
    """A spanner does not guess these, as that would change what released models write."""
    layer = _layer_in(boxes["SITES"])
    if _has_points(layer):
        with closing(Snapshot(layer)) as sites:
            for name, field in (("ID_FIELD", label_field), ("ROLE_FIELD", role_field)):
                if not boxes[name].parameterValue():
                    choose(boxes[name], field(sites))


def choose(box: Any, value: Any) -> None:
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
