"""Layers that show a file which is about to be replaced: they let go of it, and come back."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from qgis.core import (
    QgsDataProvider,
    QgsMapLayer,
    QgsMapLayerStyle,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt import sip

from ...core.errors import InputError
from ...main_thread import on_main_thread
from .destinations import Location, file_of, location_of_layer

_NO_RASTER = (
    '<VRTDataset rasterXSize="1" rasterYSize="1"><GeoTransform>0, 1, 0, 0, 0, -1</GeoTransform>'
    '<VRTRasterBand band="1"/></VRTDataset>'
)


def layers_showing(locations: list[Location], project: QgsProject | None) -> list[QgsMapLayer]:
    """Raises `InputError` for one with unsaved edits, which saving would apply to the new file."""
    found = []
    for known in {project or QgsProject.instance(), QgsProject.instance()}:
        for layer in known.mapLayers().values():
            file = file_of(layer) if isinstance(layer, (QgsVectorLayer, QgsRasterLayer)) else None
            if file is not None and any(map(file.overlaps, locations)):
                own = location_of_layer(layer) or file
                found += [layer] * any(map(own.overlaps, locations))
    for layer in found:
        _refuse_if_edited(layer)
    return found


def _refuse_if_edited(layer: QgsMapLayer) -> None:
    if isinstance(layer, QgsVectorLayer) and layer.isModified():
        raise InputError(
            "The layer '{layer}' shows an output of this run, and has unsaved edits. Save or "
            "discard them, or choose another name for the output.",
            layer=layer.name(),
        )


@contextmanager
def let_go(layers: list[QgsMapLayer]) -> Iterator[None]:
    """Inside, these layers hold no file. Afterwards they show what is there by then."""
    returns: list[partial[None]] = []

    def leave() -> None:
        for layer in layers:
            if not sip.isdeleted(layer):
                _refuse_if_edited(layer)
                returns.append(_leave(layer))

    def come_back() -> None:
        for back in returns:
            back()

    try:
        if layers:
            on_main_thread(leave)
        yield
    finally:
        if returns:
            on_main_thread(come_back, must=True)


def point_at(layer: QgsMapLayer, copy: Location) -> None:
    """Show a copy of the layer's data, with the same style, metadata and filter."""
    style, metadata = QgsMapLayerStyle(), layer.metadata()
    style.readFromLayer(layer)
    is_vector = isinstance(layer, QgsVectorLayer)
    subset = layer.subsetString() if is_vector else ""
    _come_back(layer, copy.source, "ogr" if is_vector else "gdal", _kind(layer), style)
    layer.setMetadata(metadata)
    if subset:
        layer.setSubsetString(subset)


def _kind(layer: QgsMapLayer) -> object:
    return layer.geometryType() if isinstance(layer, QgsVectorLayer) else None


def _leave(layer: QgsMapLayer) -> partial[None]:
    style = QgsMapLayerStyle()
    style.readFromLayer(layer)
    back = partial(_come_back, layer, layer.source(), layer.providerType(), _kind(layer), style)
    if isinstance(layer, QgsVectorLayer):
        if layer.isEditable():
            layer.rollBack()
        # Feature ids will mean other features.
        layer.removeSelection()
        _show(layer, QgsWkbTypes.displayString(layer.wkbType()), "memory")
    else:
        _show(layer, _NO_RASTER, "gdal")
    return back


def _come_back(
    layer: QgsMapLayer, source: str, provider: str, kind: object, style: QgsMapLayerStyle
) -> None:
    if not sip.isdeleted(layer):
        _show(layer, source, provider)
        if layer.isValid() and _kind(layer) == kind:
            style.writeToLayer(layer)
        layer.triggerRepaint()


def _show(layer: QgsMapLayer, source: str, provider: str) -> None:
    options = QgsDataProvider.ProviderOptions()
    options.transformContext = layer.transformContext()
    # One that the user set is kept, where the file has none.
    crs = layer.crs()
    layer.setDataSource(source, layer.name(), provider, options)
    if not layer.crs().isValid():
        layer.setCrs(crs)
