"""Reads any layer of lines, with the cost of a km of each, and refuses one that is too large."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsFeature, QgsProcessingFeedback

from ...core.arrays import Floats, Ints
from ...core.errors import InputError
from ...core.progress import Progress
from ...translation import tr
from ..free_memory import free_memory
from ..ground.globe import Globe, globe_of
from ..vectors.sources import Snapshot, as_cost, as_text, features_with_geometry, field_index
from .line_graph import LineGraph
from .plane import Plane
from .shapes import POINT_BYTES, coordinates_of, unpacked

MOST_SEGMENTS = 2_000_000

_BYTES_PER_SEGMENT = 1000
_FEATURES_AT_ONCE = 100


class _Lines(NamedTuple):
    """Each part of a feature is a line, with `sizes` of the `places` in turn."""

    places: Floats
    sizes: Ints
    rates: Floats
    feature_ids: Ints


def check_segment_count(count: int, layer: str) -> None:
    """`count` is as many as are known so far."""
    if count > MOST_SEGMENTS:
        raise InputError(
            "'{layer}' gives more than {most:,} segments, the limit. Select the lines near your "
            "sites, leave out the minor ones, or simplify them.",
            layer=layer,
            most=MOST_SEGMENTS,
        )


def read_lines(
    source: Snapshot,
    crs: QgsCoordinateReferenceSystem,
    cost_field: str,
    feedback: QgsProcessingFeedback,
    progress: Progress,
) -> LineGraph:
    """Joined where they share vertices. `progress` counts features."""
    lines = _read(source, cost_field, feedback, progress)
    _check_memory(len(lines.places) - len(lines.sizes), source.name)
    globe, owners = globe_of(crs), np.repeat(np.arange(len(lines.sizes)), lines.sizes)
    # As complex numbers, pairs sort many times faster.
    distinct, vertices = np.unique(lines.places.view(np.complex128).ravel(), return_inverse=True)
    places = _on_one_side(distinct.view(np.float64).reshape(-1, 2), globe)

    middle = np.nan_to_num(np.abs(places - np.nanmedian(places, axis=0)).sum(axis=1), nan=np.inf)
    plane = Plane(globe, places[middle.argmin()], progress.quiet())
    points = plane.of(places)
    is_lost = ~np.isfinite(points).all(axis=1)[vertices]
    if is_lost.any():
        raise InputError(
            "Feature {id} of '{layer}' has no place on the globe in the CRS {crs}. Set the layer's "
            "true CRS, or mend the feature.",
            id=lines.feature_ids[owners[is_lost.argmax()]],
            layer=source.name,
            crs=globe.name,
        )
    is_segment = owners[:-1] == owners[1:]
    graph, _ = LineGraph(
        plane=plane,
        places=places,
        points=points,
        tails=vertices[:-1][is_segment],
        heads=vertices[1:][is_segment],
        rates=lines.rates[owners[1:][is_segment]],
    ).welded()
    if not len(graph.tails):
        raise _no_lines(source)
    return graph


def _read(
    source: Snapshot, cost_field: str, feedback: QgsProcessingFeedback, progress: Progress
) -> _Lines:
    column = field_index(source, cost_field) if cost_field else None
    packed, rates, ids, segments = [], [], [], 0
    # Asking QGIS about a cancel for each feature would take as long as reading it.
    for number, feature in enumerate(features_with_geometry(source, feedback, Progress()), 1):
        if number % _FEATURES_AT_ONCE == 0:
            progress.advance(_FEATURES_AT_ONCE)
        parts = coordinates_of(feature.geometry())
        if parts is None:
            raise InputError(
                "Feature {id} of '{layer}' is not a line. Choose a layer of lines; for the "
                "outlines of polygons, run 'Polygons to lines' first.",
                id=feature.id(),
                layer=source.name,
            )
        rate = 1.0 if column is None else _rate(feature, column, source)
        for part in parts:
            packed.append(part)
            rates.append(rate)
            ids.append(feature.id())
            segments += len(part) // POINT_BYTES - 1
        check_segment_count(segments, source.name)
    if not packed:
        raise _no_lines(source)
    sizes = np.array([len(part) for part in packed]) // POINT_BYTES
    return _Lines(unpacked(packed), sizes, np.array(rates), np.array(ids, np.int64))


def _rate(feature: QgsFeature, column: int, source: Snapshot) -> float:
    rate = as_cost(feature.attribute(column))
    if rate is None:
        text = as_text(feature.attribute(column)).strip()
        raise InputError(
            "Feature {id} of '{layer}' has {cost} in the field '{field}'. Give each line the cost "
            "of a km, of zero or more, and filter out those that cannot be used.",
            id=feature.id(),
            layer=source.name,
            cost=f"'{text}'" if text else tr("no cost"),
            field=source.fields.at(column).name(),
        )
    return rate


def _on_one_side(places: Floats, globe: Globe) -> Floats:
    """Lines on both sides of the seam at 180° are moved to one side of it."""
    if not globe.period or not np.ptp(places[:, 0]) > globe.period / 2:
        return places
    moved = globe.wrapped(places, places[:, 0].max(), places[:, 0].max())
    return moved if np.ptp(moved[:, 0]) < globe.period / 2 else places


def _check_memory(segments: int, layer: str) -> None:
    needed, free = segments * _BYTES_PER_SEGMENT, free_memory()
    if needed > free:
        raise InputError(
            "The {count:,} segments of '{layer}' need about {needed:,.1f} GB of memory, and "
            "{free:,.1f} GB is free. Select the lines near your sites, or simplify them.",
            count=segments,
            layer=layer,
            needed=needed / 1e9,
            free=free / 1e9,
        )


def _no_lines(source: Snapshot) -> InputError:
    return InputError(
        "'{layer}' has no line of any length. Check its selection and filter.", layer=source.name
    )
