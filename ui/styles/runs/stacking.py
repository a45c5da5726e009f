"""Places a run's layers in the Layers panel: together, and where nothing hides them."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

from qgis.core import (
    QgsCoordinateTransform,
    QgsCsException,
    QgsLayerTreeGroup,
    QgsLayerTreeNode,
    QgsMapLayer,
    QgsProject,
    QgsSettings,
    QgsVectorLayer,
    QgsWkbTypes,
)

_GROUP_PROPERTY = "gss/run"
_Shape = QgsWkbTypes.GeometryType


def stack(project: QgsProject, title: str, layers: list[QgsMapLayer], kept: set[str]) -> None:
    """A layer in `kept` was there before, and stays in any group that a user has put it in."""
    root, top = project.layerTreeRoot(), _results_group(project)
    layers = sorted(layers, key=_depth)
    moving = []
    for node in (node for node in map(root.findLayer, layers) if node is not None):
        home = node.parent()
        if node.layerId() in kept and home not in (root, top) and not _is_ours(home):
            node.setItemVisibilityCheckedParentRecursive(True)
        else:
            moving.append(node)
    if not moving:
        return

    group, place = _place(project, top, layers)
    if len(layers) > 1:
        # Earlier runs fold up, so that this one's layers are in sight.
        for earlier in filter(_is_ours, top.children()):
            earlier.setExpanded(False)
        group, place = group.insertGroup(place, title), 0
        group.setCustomProperty(_GROUP_PROPERTY, title)
    # A layer that has no node, even for a moment, leaves the project.
    for node in reversed(moving):
        copy = node.clone()
        group.insertChildNode(place, copy)
        copy.setItemVisibilityCheckedParentRecursive(True)
    for node in moving:
        home = node.parent()
        home.removeChildNode(node)
        if _is_ours(home) and not home.children():
            home.parent().removeChildNode(home)
    if root.hasCustomLayerOrder():
        others = [layer for layer in root.customLayerOrder() if layer not in layers]
        place = next((at for at, one in enumerate(others) if _hides(project, one, layers)), 0)
        root.setCustomLayerOrder([*others[:place], *layers, *others[place:]])


def group_of(project: QgsProject, layer: QgsMapLayer) -> QgsLayerTreeGroup | None:
    """The group that its run made, if the layer is still in it."""
    node = project.layerTreeRoot().findLayer(layer)
    return node.parent() if node is not None and _is_ours(node.parent()) else None


def hide(project: QgsProject, layers: list[QgsMapLayer]) -> None:
    """With one tick where they share a group. Those that a user has filed are left alone."""
    root = project.layerTreeRoot()
    for node in (node for node in map(root.findLayer, layers) if node is not None):
        if _is_ours(node.parent()):
            node.parent().setItemVisibilityChecked(False)
        elif node.parent() in (root, _results_group(project)):
            node.setItemVisibilityChecked(False)


def hide_alone(project: QgsProject, layer: QgsMapLayer) -> None:
    """The rest of its group stays, and so does a layer that a user has filed."""
    node = project.layerTreeRoot().findLayer(layer)
    if node is not None and _is_ours(node.parent()):
        node.setItemVisibilityChecked(False)


def _is_ours(node: QgsLayerTreeNode) -> bool:
    return bool(node.customProperty(_GROUP_PROPERTY))


def _results_group(project: QgsProject) -> QgsLayerTreeGroup:
    """Processing's options may name one."""
    name = QgsSettings().value("Processing/Configuration/RESULTS_GROUP_NAME", "")
    group = project.layerTreeRoot().findGroup(name) if name else None
    return project.layerTreeRoot() if group is None else group


def _depth(layer: QgsMapLayer) -> int:
    """Points go over lines, lines over areas, and areas over rasters."""
    if not isinstance(layer, QgsVectorLayer):
        return 3
    return {_Shape.LineGeometry: 1, _Shape.PolygonGeometry: 2}.get(layer.geometryType(), 0)


def _place(
    project: QgsProject, top: QgsLayerTreeGroup, layers: list[QgsMapLayer]
) -> tuple[QgsLayerTreeGroup, int]:
    """Just above the highest layer that would hide these."""
    is_raster = _depth(layers[-1]) == 3
    for group, place, below in _places(top, is_raster):
        if any(_hides(project, other, layers) for other in below if other not in layers):
            return group, place
    return top, len(top.children()) if is_raster else 0


def _places(
    group: QgsLayerTreeGroup, enters: bool
) -> Iterator[tuple[QgsLayerTreeGroup, int, list[QgsMapLayer]]]:
    """From the top, each place where a layer would show, and the layers that are there."""
    for place, node in enumerate(group.children()):
        if not isinstance(node, QgsLayerTreeGroup):
            yield group, place, [] if node.layer() is None else [node.layer()]
            continue
        inside = [one.layer() for one in node.findLayers() if one.layer() is not None]
        is_closed = node.isMutuallyExclusive() or node.customProperty("embedded") or _is_ours(node)
        is_mixed = len(inside) > 1 and _depth(inside[0]) < 2 < max(map(_depth, inside))
        # A raster enters a user's group only so as not to cover the points and lines at its top.
        if enters and is_mixed and node.isVisible() and not is_closed:
            yield from _places(node, enters)
        else:
            yield group, place, inside


def _hides(project: QgsProject, other: QgsMapLayer, layers: list[QgsMapLayer]) -> bool:
    """Lines that are alike hide each other, and so do points. A raster hides anything."""
    if _depth(layers[-1]) < 3:
        return other.isSpatial() and _depth(other) >= _depth(layers[0])
    if _depth(other) != 2:
        return _depth(other) == 3
    extent = layers[-1].extent()
    with suppress(QgsCsException):
        there = QgsCoordinateTransform(other.crs(), layers[-1].crs(), project)
        covered = there.transformBoundingBox(other.extent()).intersect(extent)
        return bool(covered.area() > extent.area() / 2)
    return True
