"""Follows the layer that a box names, whatever happens to it.

A box does not always announce a change: when its layer is removed, the next slides in unheard.
So signals only prompt a look, and the look compares everything that the figures depend on.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from qgis.core import QgsMapLayer, QgsProject, QgsRasterLayer
from qgis.gui import QgsMapLayerComboBox

from ....algorithms.layers.outputs.destinations import file_of
from ..links import Links

_EDITS = (
    "dataChanged",
    "dataSourceChanged",
    "layerModified",
    "afterRollBack",
    "afterCommitChanges",
)
# Editing NoData in a raster's properties announces itself only as a change of style.
_HINTS = ("crsChanged", "nameChanged", "styleChanged", "rendererChanged", "subsetStringChanged")


class BoxWatch:
    """`on_change` is told whether the box names another layer than before."""

    def __init__(self, box: QgsMapLayerComboBox, on_change: Callable[[bool], None]) -> None:
        self._box, self._on_change = box, on_change
        self._seen: tuple[Any, ...] = ("nothing yet",)
        self._links, self._layer_links = Links(), Links()
        for sender, signal in (
            (box, "layerChanged"),
            (box, "currentIndexChanged"),
            (QgsProject.instance(), "layersRemoved"),
            (QgsProject.instance(), "transformContextChanged"),
        ):
            self._links.add(sender, signal, self.look)

    def look(self, *details: Any) -> None:
        layer = self._box.currentLayer()
        before, self._seen = self._seen, _state(layer)
        is_another = self._seen[0] != before[0]
        if is_another:
            self._layer_links.cut()
            for signal in (*_EDITS, *_HINTS):
                if hasattr(layer, signal):
                    self._layer_links.add(
                        layer, signal, self._edited if signal in _EDITS else self.look
                    )
        if self._seen != before:
            self._on_change(is_another)

    def _edited(self, *details: Any) -> None:
        self._seen = self._seen[:1]
        self.look()

    def stop(self) -> None:
        self._links.cut()
        self._layer_links.cut()


def shown_band(layer: QgsRasterLayer) -> int:
    return int(min(layer.renderer().usesBands() if layer.renderer() else (), default=1))


def _state(layer: QgsMapLayer | None) -> tuple[Any, ...]:
    if layer is None:
        return (None,)
    state = [layer.id(), layer.name(), layer.source(), layer.crs(), layer.isValid()]
    state.append(QgsProject.instance().transformContext().coordinateOperations())
    with suppress(OSError):
        file = file_of(layer)
        state.append(file and (file.path.stat().st_mtime_ns, file.path.stat().st_size))
    if isinstance(layer, QgsRasterLayer) and layer.isValid():
        provider, band = layer.dataProvider(), shown_band(layer)
        state += band, provider.useSourceNoDataValue(band)
        state += (f"{r.min()} {r.max()} {r.bounds()}" for r in provider.userNoDataValues(band))
    elif layer.isValid():
        state.append(layer.subsetString())
    return tuple(state)
