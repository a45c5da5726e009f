"""Any lines that a user brings to a cost raster: checked, named, and carried into a result."""

from __future__ import annotations

from qgis.core import QgsFeature, QgsFields, QgsProcessingFeedback, QgsWkbTypes

from ...core.errors import InputError
from ...core.progress import Progress
from ...translation import tr
from ..sites.site_reader import field_named
from ..vectors.network_layer import is_link
from ..vectors.network_origin import FIELDS
from ..vectors.site_record import RECORD_FIELD
from ..vectors.sources import Snapshot, as_text, features_with_geometry


def read_lines(
    layer: Snapshot, feedback: QgsProcessingFeedback, progress: Progress
) -> list[QgsFeature]:
    """Without the links among a design's pipes, which are not built across the land."""
    everything = list(features_with_geometry(layer, feedback, progress))
    features = [feature for feature in everything if not is_link(feature)]
    if everything and not features:
        raise InputError("'{layer}' has only links, and no pipe to build.", layer=layer.name)
    if len(features) < len(everything):
        count = len(everything) - len(features)
        feedback.pushInfo(tr("The design's links are passed over ({count:,}).", count=count))
    if {f.geometry().type() for f in features} != {QgsWkbTypes.GeometryType.LineGeometry}:
        raise InputError(
            "'{layer}' must hold lines, and at least one. Check its selection and filter.",
            layer=layer.name,
        )
    return features


def line_names(layer: Snapshot, features: list[QgsFeature]) -> list[str]:
    """For messages."""
    label = field_named(layer, "name", "label", "route", "route_id", "id")
    names = []
    for feature in features:
        name = tr("feature {id}", id=feature.id())
        own = as_text(feature[label]) if label else ""
        names.append(f"{name} ({own})" if own else name)
    return names


def fields_to_carry(layer: Snapshot) -> QgsFields:
    """What a network was made on, and for, does not describe a result that is made from it."""
    kept = QgsFields()
    for one in layer.fields:
        if one.name() not in (*FIELDS, RECORD_FIELD):
            kept.append(one)
    return kept
