"""What every reader of vector layers does first."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureRequest,
    QgsFeatureSource,
    QgsFields,
    QgsProcessingFeatureSource,
    QgsProcessingFeedback,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
)
from qgis.PyQt.QtCore import QUrl, QUrlQuery

from ...compat import plain
from ...core.errors import InputError
from ...core.progress import Progress
from ...translation import tr


class Snapshot:
    """Stands in for a layer as a feature source, on a thread that may not touch the layer."""

    def __init__(self, layer: QgsVectorLayer) -> None:
        self._features = QgsVectorLayerFeatureSource(layer)
        self._name, self._crs, self._fields = layer.name(), layer.crs(), layer.fields()

    def sourceName(self) -> str:
        return str(self._name)

    def sourceCrs(self) -> QgsCoordinateReferenceSystem:
        return self._crs

    def fields(self) -> QgsFields:
        return self._fields

    def getFeatures(self) -> Iterator[QgsFeature]:
        return self._features.getFeatures(QgsFeatureRequest())


def features_with_geometry(
    source: QgsFeatureSource, feedback: QgsProcessingFeedback, progress: Progress
) -> Iterator[QgsFeature]:
    """The features that have a geometry, valid or not, and a warning about the rest."""
    if isinstance(source, QgsProcessingFeatureSource):
        unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        features = source.getFeatures(QgsFeatureRequest(), unchecked)
    else:
        features = source.getFeatures()
    skipped = 0
    for feature in features:
        progress.advance(0)
        if feature.geometry().isEmpty():
            skipped += 1
        else:
            yield feature
    if skipped:
        feedback.pushWarning(
            tr(
                "Features of '{layer}' skipped for having no geometry: {count:,}.",
                count=skipped,
                layer=source.sourceName(),
            )
        )


def unread_rows(layer: QgsVectorLayer) -> int:
    """How many rows of a delimited text layer QGIS drops, silently, for faulty coordinates."""
    if layer.providerType() != "delimitedtext" or not layer.isSpatial() or layer.subsetString():
        return 0
    url = QUrl(layer.source())
    query = QUrlQuery(url)
    for key in ("geomType", "xField", "yField", "wktField"):
        query.removeAllQueryItems(key)
    query.addQueryItem("geomType", "none")
    url.setQuery(query)
    table = QgsVectorLayer(bytes(url.toEncoded()).decode(), "", "delimitedtext")
    return max(int(table.featureCount() - layer.featureCount()), 0)


def field_index(source: QgsFeatureSource, name: str) -> int:
    index = source.fields().lookupField(name)
    if index < 0:
        raise InputError(
            "'{layer}' has no field '{field}'. Its fields are: {fields}.",
            layer=source.sourceName(),
            field=name,
            fields=", ".join(source.fields().names()),
        )
    return int(index)


def as_text(value: Any) -> str:
    """An attribute as the table shows it; nothing for NULL."""
    value = plain(value)
    if value is None:
        return ""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e16:
        return str(int(value))
    if hasattr(value, "toPyDateTime"):
        return str(value.toPyDateTime())
    return str(value.toPyDate() if hasattr(value, "toPyDate") else value)


def as_cost(value: Any) -> float | None:
    """An attribute as a finite cost of zero or more, if it is one."""
    try:
        cost = float(plain(value))
    except (TypeError, ValueError):
        return None
    return cost if 0 <= cost < float("inf") else None
