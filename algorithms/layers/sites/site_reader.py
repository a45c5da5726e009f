"""The one reader of site layers."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsProcessingFeedback,
    QgsWkbTypes,
)

from ...compat import field
from ...core.arrays import Bools, Floats, Ints
from ...core.errors import InputError, abridge
from ...core.progress import Progress
from ...translation import tr
from ..ground.reprojection import Reprojection
from ..vectors.sources import Snapshot, as_text, features_with_geometry, field_index

# Far above the limit on distinct site cells: it only spares reading a wrong layer to its end.
_MOST_POINTS = 200_000


# A hub is a place with no figures, such as a port.
ROLES = CAPTURE, STORAGE, HUB = "capture", "storage", "hub"


class Area(NamedTuple):
    """A site that is a polygon or a line, in its layer's CRS."""

    geometry: QgsGeometry
    crs: QgsCoordinateReferenceSystem


@dataclass(frozen=True)
class Sites:
    """One site for each point, each part of a multipoint, and each polygon or line feature.

    `points` are in the CRS asked for, and NaN where a site has no place in it. That of one of
    the `areas` is merely somewhere on it. `origins` has each layer's own coordinates.
    """

    layer_name: str
    fields: QgsFields
    labels: list[str]
    roles: list[str]
    attributes: list[list[Any]]
    feature_ids: list[int]
    points: Floats
    areas: dict[int, Area]
    origins: list[tuple[Floats, Reprojection]]

    @property
    def crs(self) -> QgsCoordinateReferenceSystem:
        return self.origins[0][1].target

    @property
    def context(self) -> QgsCoordinateTransformContext:
        return self.origins[0][1].context

    @property
    def source_points(self) -> Floats:
        return np.concatenate([points for points, _ in self.origins])

    def points_if_swapped(self) -> Floats:
        """Where the sites would lie with x and y exchanged."""
        return np.concatenate([way.points(points[:, ::-1]) for points, way in self.origins])

    def with_role(self, role: str) -> Ints:
        return np.flatnonzero([role in own.split(";") for own in self.roles])

    def only(self, is_kept: Bools) -> Sites:
        kept = np.flatnonzero(is_kept).tolist()
        by_layer = np.split(is_kept, np.cumsum([len(points) for points, _ in self.origins]))
        return replace(
            self,
            labels=[self.labels[index] for index in kept],
            roles=[self.roles[index] for index in kept],
            attributes=[self.attributes[index] for index in kept],
            feature_ids=[self.feature_ids[index] for index in kept],
            points=self.points[is_kept],
            areas={new: self.areas[old] for new, old in enumerate(kept) if old in self.areas},
            origins=[(points[own], way) for (points, way), own in zip(self.origins, by_layer)],
        )

    def joined(self, other: Sites) -> Sites:
        """Fields of one name are one field, which holds text if their types differ."""
        schema, as_texts = QgsFields(), set()
        for one in (*self.fields, *other.fields):
            kinds = {f.type() for f in (*self.fields, *other.fields) if _same(f.name(), one.name())}
            if not any(_same(name, one.name()) for name in schema.names()):
                as_texts |= {schema.count()} if len(kinds) > 1 else set()
                wide = QgsField(one.name(), one.type(), one.typeName(), subType=one.subType())
                schema.append(wide if len(kinds) == 1 else field(one.name(), str))
        attributes = []
        for part in (self, other):
            columns = [part.fields.lookupField(name) for name in schema.names()]
            for values in part.attributes:
                row = [None if column < 0 else values[column] for column in columns]
                attributes.append(
                    [as_text(v) or None if i in as_texts else v for i, v in enumerate(row)]
                )
        return Sites(
            f"{self.layer_name}', '{other.layer_name}",
            schema,
            self.labels + other.labels,
            self.roles + other.roles,
            attributes,
            self.feature_ids + other.feature_ids,
            np.concatenate((self.points, other.points)),
            {**self.areas, **{len(self.labels) + i: area for i, area in other.areas.items()}},
            self.origins + other.origins,
        )


def _same(name: str, other: str) -> bool:
    return name.lower() == other.lower()


def read_sites(
    source: Snapshot,
    crs: QgsCoordinateReferenceSystem,
    context: QgsCoordinateTransformContext,
    feedback: QgsProcessingFeedback,
    progress: Progress,
    *,
    id_field: str = "",
    role_field: str = "",
    role: str = "",
) -> Sites:
    """Where `id_field` is empty a site's label is its feature id, and likewise its `role`."""
    name = source.name
    id_index = field_index(source, id_field) if id_field else None
    role_index = field_index(source, role_field) if role_field else None
    labels, roles, attributes, ids, areas = [], [], [], [], {}
    places: list[tuple[float, float]] = []
    for feature in features_with_geometry(source, feedback, progress):
        geometry, values = feature.geometry(), feature.attributes()
        points = geometry.vertices()
        if geometry.type() != QgsWkbTypes.GeometryType.PointGeometry:
            areas[len(places)] = Area(geometry, source.crs)
            inner = geometry.pointOnSurface()
            points = [(geometry if inner.isEmpty() else inner).vertexAt(0)]
        label = "" if id_index is None else as_text(values[id_index])
        # The ids of two layers overlap.
        number = f"{name} {feature.id()}" if role == STORAGE else str(feature.id())
        for point in points:
            labels.append(label if label.strip() else number)
            roles.append(("" if role_index is None else _role(as_text(values[role_index]))) or role)
            attributes.append(values)
            ids.append(feature.id())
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
    placed, origins = reprojection.sure_points(source_points), [(source_points, reprojection)]
    return Sites(name, source.fields, labels, roles, attributes, ids, placed, areas, origins)


def field_named(source: Snapshot, *names: str) -> str:
    """The first field with one of these names, whatever its case, spacing or unit in brackets."""
    own = {
        re.sub(r"[\W_]+", "_", re.sub(r"[(\[].*", "", name).lower()).strip("_"): name
        for name in reversed(source.fields.names())
    }
    return next((own[name] for name in names if name in own), "")


def label_field(source: Snapshot) -> str:
    """A field that seems to name the sites."""
    usual = ("site", "sites", "name", "label", "site_name", "facility", "facility_name", "plant")
    run_together = ("sitename", "facilityname", "plantname")
    return field_named(source, *usual, "plant_name", "reservoir", "site_id", "id", *run_together)


def role_field(source: Snapshot) -> str:
    """A field that is called so, or whose values are all roles."""
    if found := field_named(source, "role"):
        return found
    others = dict.fromkeys(source.fields.names())
    for feature in source.features():
        others = {n: None for n in others if _role(as_text(feature[n])) in ROLES}
        if not others:
            break
    return next(iter(others), "")


def _role(text: str) -> str:
    """The `ROLES` in one spelling. Any other role stays as it was written."""
    spellings = {CAPTURE: CAPTURE, "source": CAPTURE, STORAGE: STORAGE, "sink": STORAGE, HUB: HUB}
    return spellings.get(unicodedata.normalize("NFKC", text).strip().lower(), text.strip())
