"""Keeps results visible: points over trees, trees over routes, routes over rasters."""

from __future__ import annotations

from qgis.core import QgsLayerTreeLayer, QgsMapLayer, QgsProject, QgsVectorLayer, QgsWkbTypes

TREE_PROPERTY = "gss/tree"


def _height(layer: QgsMapLayer | None) -> int:
    kind = layer.geometryType() if isinstance(layer, QgsVectorLayer) else None
    if layer is not None and kind == QgsWkbTypes.GeometryType.LineGeometry:
        return 2 if layer.customProperty(TREE_PROPERTY) else 1
    return 3 if kind == QgsWkbTypes.GeometryType.PointGeometry else 0


def restack(layer_id: str) -> None:
    """Within its group, raise a layer over what hides it, or sink a raster under what it hides."""
    node = QgsProject.instance().layerTreeRoot().findLayer(layer_id)
    if node is None or not node.layer().isSpatial():
        return
    group, height = node.parent(), _height(node.layer())
    others = [
        (place, other.layer())
        for place, other in enumerate(group.children())
        if isinstance(other, QgsLayerTreeLayer) and other.layer() and other.layer().isSpatial()
    ]
    own = next(place for place, layer in others if layer.id() == layer_id)
    up = [place for place, layer in others if place < own and _height(layer) < height]
    down = [place + 1 for place, layer in others if place > own and _height(layer) > height == 0]
    for place in up[:1] + down[-1:]:
        group.insertChildNode(place, node.clone())
        group.removeChildNode(node)
