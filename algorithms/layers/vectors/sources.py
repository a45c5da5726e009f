"""What every reader of vector layers does first."""

from __future__ import annotations

import copy
import re
import unicodedata
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from qgis.core import (
    QgsFeature,
    QgsFeatureRequest,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QUrl, QUrlQuery

from ...compat import plain
from ...core.errors import InputError
from ...core.progress import Progress
from ...text.quantities import Marks
from ...translation import tr


class TableFacts(NamedTuple):
    """What a table told that its features do not.

    `titles` are the texts above its header, `formats` say what the workbook shows a field as,
    and `cautions` are the warnings that reading it gave.
    """

    marks: Marks
    titles: list[str]
    formats: dict[str, str]
    cautions: list[str]


class Snapshot:
    """A layer's features as they are now. It outlives the layer, and serves any one thread."""

    def __init__(
        self, layer: QgsVectorLayer, choice: QgsProcessingFeatureSourceDefinition | None = None
    ) -> None:
        self._features: QgsVectorLayerFeatureSource | None = QgsVectorLayerFeatureSource(layer)
        self.name: str = layer.name()
        self.crs, self.fields, self.wkb_type = layer.crs(), layer.fields(), layer.wkbType()
        self.has_points = layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry
        self.table: TableFacts | None = None
        self._request = QgsFeatureRequest()
        self._is_wanted: Callable[[QgsFeature], bool] | None = None
        if choice is not None:
            self._choose(layer, choice)

    @property
    def is_table(self) -> bool:
        """Whether the features were made from the rows of a table."""
        return self.table is not None

    def _choose(self, layer: QgsVectorLayer, choice: QgsProcessingFeatureSourceDefinition) -> None:
        ids = layer.selectedFeatureIds() if choice.selectedFeaturesOnly else None
        # From QGIS 3.32.
        if expression := getattr(choice, "filterExpression", ""):
            context = layer.createExpressionContext()
            request = (
                QgsFeatureRequest().setFilterExpression(expression).setExpressionContext(context)
            )
            matches = {feature.id() for feature in layer.getFeatures(request)}
            ids = list(matches if ids is None else matches.intersection(ids))
        if ids is not None:
            self._request.setFilterFids(ids)
        self._request.setLimit(choice.featureLimit)

    def only(self, is_wanted: Callable[[QgsFeature], bool]) -> Snapshot:
        """Some of its features. Close it too."""
        part = copy.copy(self)
        part._is_wanted = is_wanted
        return part

    def features(self) -> Iterator[QgsFeature]:
        if self._features is not None:
            iterator = self._features.getFeatures(self._request)
            try:
                yield from filter(self._is_wanted, iterator) if self._is_wanted else iterator
            finally:
                iterator.close()

    def close(self) -> None:
        """Let go of the layer's file."""
        self._features = None


def features_with_geometry(
    source: Snapshot, feedback: QgsProcessingFeedback, progress: Progress
) -> Iterator[QgsFeature]:
    """The features that have a geometry, valid or not, and a warning about the rest."""
    skipped = 0
    for feature in source.features():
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
                layer=source.name,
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


def find_field(source: Snapshot, name: str) -> int:
    """Its index, or -1. Case, spacing and a unit in brackets may differ if that leaves no doubt."""
    index = int(source.fields.lookupField(name))
    if index >= 0 or not name:
        return index
    names = source.fields.names()
    for spellings in (names, [re.sub(r"[(\[].*", "", own) for own in names]):
        found = [index for index, own in enumerate(spellings) if _bare(own) == _bare(name)]
        if len(found) == 1:
            return found[0]
    return -1


def _bare(name: str) -> str:
    return re.sub(r"[\s_]+", "", unicodedata.normalize("NFKC", name)).casefold()


def field_index(source: Snapshot, name: str) -> int:
    index = find_field(source, name)
    if index < 0:
        raise InputError(
            "'{layer}' has no field '{field}'. Its fields are: {fields}.",
            layer=source.name,
            field=name,
            fields=", ".join(source.fields.names()),
        )
    return index


def as_text(value: Any) -> str:
    """An attribute as the table shows it; nothing for NULL."""
    value = plain(value)
    if value is None:
        return ""
    # Newer versions of QGIS take a text file's column of ones and zeros for booleans.
    if isinstance(value, bool):
        return str(int(value))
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
