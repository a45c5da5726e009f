"""The one reader of site layers."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsFields,
    QgsProcessingFeedback,
    QgsWkbTypes,
)

from ...core.arrays import Floats
from ...core.errors import InputError, abridge
from ...core.progress import Progress
from ...translation import tr
from ..ground.reprojection import Reprojection
from ..vectors.sources import Snapshot, as_text, features_with_geometry, field_index

# Far above the limit on distinct site cells: it only spares reading a wrong layer to its end.
_MOST_POINTS = 200_000


@dataclass(frozen=True)
class Sites:
    """One site for each point, and for each part of a multipoint.

    `points` are in the CRS asked for, and NaN where a site has no place in it.
    """

    layer_name: str
    fields: QgsFields
    labels: list[str]
    roles: list[str]
    attributes: list[list[Any]]
    points: Floats
    source_points: Floats
    reprojection: Reprojection

    def points_if_swapped(self) -> Floats:
        """Where the sites would lie with x and y exchanged."""
        return self.reprojection.points(self.source_points[:, ::-1])


def read_sites(
    source: Snapshot,
    crs: QgsCoordinateReferenceSystem,
    context: QgsCoordinateTransformContext,
    feedback: QgsProcessingFeedback,
    progress: Progress,
    *,
    id_field: str = "",
    role_field: str = "",
) -> Sites:
    """A site's label is its `id_field`, or where that is empty its feature id."""
    name = source.name
    if source.wkb_type == QgsWkbTypes.Type.NoGeometry:
        raise InputError(
            "'{layer}' is a table without points. For a CSV file, use Layer > Add Layer > Add "
            "Delimited Text Layer, and set its separator, its encoding and its x and y fields.",
            layer=name,
        )
    id_index = field_index(source, id_field) if id_field else None
    role_index = field_index(source, role_field) if role_field else None
    labels, roles, attributes, places = [], [], [], []
    for feature in features_with_geometry(source, feedback, progress):
        geometry, values = feature.geometry(), feature.attributes()
        if geometry.type() != QgsWkbTypes.GeometryType.PointGeometry:
            raise InputError(
                "'{layer}' holds lines or polygons, and sites must be points. Use their centroids.",
                layer=name,
            )
        label = "" if id_index is None else as_text(values[id_index])
        for point in geometry.vertices():
            labels.append(label if label.strip() else str(feature.id()))
            roles.append("" if role_index is None else _role(as_text(values[role_index])))
            attributes.append(values)
            places.append((point.x(), point.y()))
        if len(places) > _MOST_POINTS:
            raise InputError(
                "'{layer}' has more than {most:,} points, the limit. Select fewer sites.",
                layer=name,
                most=_MOST_POINTS,
            )
    garbled = [label for label in labels if "\ufffd" in label]
    if garbled:
        feedback.pushWarning(
            tr(
                "Some labels of '{layer}' hold unreadable characters: {labels}. Set the layer's "
                "encoding to that of its file.",
                layer=name,
                labels=abridge(garbled, 5),
            )
        )
    source_points = np.array(places, np.float64).reshape(-1, 2)
    reprojection = Reprojection(source.crs, crs, context)
    points = reprojection.sure_points(source_points)
    return Sites(
        name, source.fields, labels, roles, attributes, points, source_points, reprojection
    )


def label_field(source: Snapshot) -> str:
    """A field that seems to name the sites, for messages when none was chosen."""
    names = ("site", "sites", "name", "label")
    return next((name for name in names if source.fields.lookupField(name) >= 0), "")


def _role(text: str) -> str:
    """Capture and storage in one spelling. Any other role stays as it was written."""
    spellings = {"capture": "capture", "source": "capture", "storage": "storage", "sink": "storage"}
    return spellings.get(text.strip().lower(), text.strip())
