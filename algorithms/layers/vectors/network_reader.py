"""A spanner's line layer, read back as a graph.

Routes join where their ends coincide. Ids are not trusted for that, since people delete,
draw and merge routes by hand.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsFields,
    QgsGeometry,
    QgsProcessingFeedback,
    QgsWkbTypes,
)

from ...core.arrays import Floats, Ints, connected_parts
from ...core.errors import InputError, require
from ...core.progress import Progress
from ..ground.globe import globe_of
from ..ground.reprojection import Reprojection
from .network_checks import with_lengths_checked
from .network_layer import NetworkLayer, is_link
from .network_origin import FIELDS, Origin
from .site_record import RECORD_FIELD, SiteRecord
from .sources import Snapshot, as_cost, as_text, features_with_geometry

# In steps: ends this close are one node, whatever a file format has rounded.
_SAME_PLACE = 1e-3
# The same for a network on lines, whose vertices are a millimetre apart at least.
_SAME_METRES = 5e-4


def read_network(
    source: Snapshot,
    context: QgsCoordinateTransformContext,
    feedback: QgsProcessingFeedback,
    progress: Progress,
) -> NetworkLayer:
    name, fields = source.name, source.fields
    cost_index, length_index = fields.lookupField("cost"), fields.lookupField("length_km")
    if cost_index < 0:
        raise InputError(
            "'{layer}' has no field 'cost', so it is not a network. Use the routes of a spanner.",
            layer=name,
        )

    ids, attributes, points, costs, lengths = [], [], [], [], []
    for feature in features_with_geometry(source, feedback, progress):
        if is_link(feature):
            continue
        values = feature.attributes()
        cost = as_cost(values[cost_index])
        if cost is None:
            raise InputError(
                "Feature {id} of '{layer}' has the cost '{cost}'. Give it a number of zero or "
                "more.",
                id=feature.id(),
                layer=name,
                cost=as_text(values[cost_index]),
            )
        km = as_cost(values[length_index]) if length_index >= 0 else None
        ids.append(feature.id())
        attributes.append(values)
        points.append(_polyline(feature, name))
        costs.append(cost)
        lengths.append(np.nan if km is None else km)
    if not ids:
        raise InputError("'{layer}' has no routes. Check its selection and filter.", layer=name)
    origins = _origins(fields, attributes)
    crs = source.crs
    if not crs.isValid() and origins:
        crs = origins[0].frame.crs
    origin = _if_it_fits(origins[0], points, crs, context) if origins else None
    nodes, ends = _join_ends(points, _same_place(points, crs, origin))
    network = NetworkLayer(
        name=name,
        crs=crs,
        fields=fields,
        feature_ids=ids,
        attributes=attributes,
        points=points,
        cost=np.array(costs),
        length_km=np.array(lengths),
        nodes=nodes,
        from_node=ends[0::2],
        to_node=ends[1::2],
        origin=origin,
        context=context,
        # Its coordinates mean nothing once the layer has left its origin.
        record=None if origin is None else _record(fields, attributes),
    )
    network = with_lengths_checked(network, origins)
    for caution in network.cautions:
        feedback.pushWarning(caution)
    return network


def _origins(fields: QgsFields, attributes: list[list[Any]]) -> list[Origin]:
    """The commonest first. A layer has several if networks were merged."""
    columns = [fields.lookupField(name) for name in FIELDS]
    if min(columns) < 0:
        return []
    texts = Counter(tuple(as_text(values[column]) for column in columns) for values in attributes)
    return [origin for text, _ in texts.most_common(10) if (origin := Origin.parse(*text))]


def _record(fields: QgsFields, attributes: list[list[Any]]) -> SiteRecord | None:
    column = fields.lookupField(RECORD_FIELD)
    if column < 0:
        return None
    return SiteRecord.parse(as_text(values[column]) for values in attributes)


def _if_it_fits(
    origin: Origin,
    routes: list[Floats],
    crs: QgsCoordinateReferenceSystem,
    context: QgsCoordinateTransformContext,
) -> Origin | None:
    """The origin, unless the layer has since been moved off its grid or given another CRS."""
    frame = origin.frame if origin.frame.crs.isValid() else replace(origin.frame, crs=crs)
    # A route of no length stands for a node that only links reach, perhaps far off the grid.
    sample = routes[:: len(routes) // 100 + 1]
    starts = np.array([points[0] for points in sample if np.ptp(points, axis=0).any()])
    try:
        places = Reprojection(crs, frame.crs, context).points(starts.reshape(-1, 2))
    except InputError:
        return None
    fits = not len(places) or frame.locate(frame.wrap(places))[1].mean() > 0.5
    return replace(origin, frame=frame) if fits else None


def unbroken_line(geometry: QgsGeometry) -> Floats | None:
    """Its points, if it is one line or parts that join into one. Curves become short segments."""
    if geometry.isEmpty() or geometry.type() != QgsWkbTypes.GeometryType.LineGeometry:
        return None
    if QgsWkbTypes.isCurvedType(geometry.wkbType()):
        geometry = QgsGeometry(geometry.constGet().segmentize())
    if geometry.isMultipart() and geometry.constGet().numGeometries() > 1:
        geometry = geometry.mergeLines()
    points = np.array([(point.x(), point.y()) for point in geometry.vertices()])
    is_line = len(points) > 1 and geometry.constGet().partCount() == 1
    return points if is_line and np.isfinite(points).all() else None


def _polyline(feature: QgsFeature, layer: str) -> Floats:
    points = unbroken_line(feature.geometry())
    if points is None:
        raise InputError(
            "Feature {id} of '{layer}' is not one unbroken line, as a route must be. Split or "
            "delete it.",
            id=feature.id(),
            layer=layer,
        )
    return points


def _same_place(
    routes: list[Floats], crs: QgsCoordinateReferenceSystem, origin: Origin | None
) -> float:
    """In map units."""
    if origin is not None and origin.on_lines:
        # A street's segments may be kilometres long, and a spur off it a metre.
        globe = globe_of(crs)
        return _SAME_METRES / globe.unit / (globe.radius if globe.is_geographic else 1)
    tips = np.array([points[[0, 1, -1, -2]] for points in routes]).reshape(-1, 2, 2)
    return _SAME_PLACE * float(np.median(np.hypot(*(tips[:, 0] - tips[:, 1]).T)))


def _join_ends(routes: list[Floats], reach: float) -> tuple[Floats, Ints]:
    """The nodes, and the node at the start and the end of each route in turn."""
    ends = np.array([points[[0, -1]] for points in routes]).reshape(-1, 2)
    pairs = require("scipy.spatial").cKDTree(ends).query_pairs(reach, output_type="ndarray")
    labels = connected_parts(pairs[:, 0], pairs[:, 1], len(ends))
    return ends[np.unique(labels, return_index=True)[1]], labels
