"""Keeps results visible: points over trees, trees over routes, routes over rasters."""

from __future__ import annotations

from qgis.core import QgsLayerTreeLayer, QgsMapLayer, QgsProject, QgsVectorLayer, QgsWkbTypes

TREE_PROPERTY = "gss/tree"


def _height(layer: QgsMapLayer | None) -> int:
    kind = layer.geometryType() if isinstance(layer, QgsVectorLayer) else None
    if layer is not None and kind == QgsWkbTypes.GeometryType.LineGeometry:
        return 2 if layer.customProperty(TREE_PROPERTY) else 1
    return 3 if kind == QgsWkbTypes.GeometryType.PointGeometry else 0


def uncover(layer_id: str) -> None:
    """Move a layer up within its group, past all that should lie beneath it."""
    node = QgsProject.instance().layerTreeRoot().findLayer(layer_id)
    if node is None:
        return
    group = node.parent()
    for place, other in enumerate(group.children()):
        if (
            not isinstance(other, QgsLayerTreeLayer)
            or not other.layer()
            or not other.layer().isSpatial()
        ):
            continue
        if other.layerId() == layer_id:
            return
        if _height(other.layer()) < _height(node.layer()):
            group.insertChildNode(place, node.clone())
            group.removeChildNode(node)
            return
