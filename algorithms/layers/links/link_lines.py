"""A layer of links as it was drawn, and their ends as hubs."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransformContext, QgsFields

from ...core.arrays import Floats
from ...core.errors import InputError
from ...core.progress import Progress
from ...translation import tr
from ..ground.reprojection import Reprojection
from ..sites.site_reader import HUB, Sites, field_named, label_field
from ..vectors.network_reader import unbroken_line
from ..vectors.sources import Snapshot, as_text


class LinkLine(NamedTuple):
    """`row` names it in messages. Its `points` are in its layer's CRS."""

    label: str
    row: str
    feature_id: int
    attributes: list[Any]
    points: Floats


def read_link_lines(source: Snapshot, progress: Progress) -> list[LinkLine]:
    named_by = field_named(source, "link", "link_name", "name") or label_field(source)
    lines = []
    for number, feature in enumerate(source.features(), 1):
        progress.advance(0)
        name = as_text(feature[named_by]).strip() if named_by else ""
        row = tr("row {number} (feature {id})", number=number, id=feature.id())
        if name:
            row = tr("row {number} ({name})", number=number, name=name)
        points = unbroken_line(feature.geometry())
        if points is None:
            raise InputError(
                "The link in {row} of '{layer}' is not one unbroken line. Draw it from one node "
                "to another, or delete it.",
                row=row,
                layer=source.name,
            )
        label = name or tr("link {number}", number=number)
        lines.append(LinkLine(label, row, feature.id(), feature.attributes(), points))
    return lines


def ends_as_hubs(
    source: Snapshot,
    lines: list[LinkLine],
    crs: QgsCoordinateReferenceSystem,
    context: QgsCoordinateTransformContext,
) -> Sites:
    """The start and the end of each link in turn, with their `points` in `crs`."""
    labels: list[str] = []
    for line in lines:
        labels += tr("{link} start", link=line.label), tr("{link} end", link=line.label)
    own_points = np.array([line.points[[0, -1]] for line in lines]).reshape(-1, 2)
    reprojection = Reprojection(source.crs, crs, context)
    return Sites(
        layer_name=source.name,
        fields=QgsFields(),
        labels=labels,
        roles=[HUB] * len(labels),
        attributes=[[] for _ in labels],
        feature_ids=[line.feature_id for line in lines for _ in range(2)],
        points=reprojection.sure_points(own_points),
        areas={},
        origins=[(own_points, reprojection)],
    )


def read_link_ends(
    source: Snapshot | None,
    crs: QgsCoordinateReferenceSystem,
    context: QgsCoordinateTransformContext,
    progress: Progress,
) -> Sites | None:
    """All that a spanner needs of the links; None if there are none."""
    if source is None:
        return None
    lines = read_link_lines(source, progress)
    return ends_as_hubs(source, lines, crs, context) if lines else None
