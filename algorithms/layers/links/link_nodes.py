"""Links on a network. Their ends find their nodes by the rule that places a site."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from qgis.core import QgsFields, QgsProcessingFeedback

from ...core.arrays import Floats
from ...core.errors import InputError, abridge
from ...core.progress import Progress
from ...translation import tr
from ..ground.globe import globe_of
from ..ground.reprojection import Reprojection
from ..sites.site_notes import points_on
from ..vectors.network_layer import NetworkLayer
from ..vectors.node_finder import NO_NODE, NOT_SERVED
from ..vectors.sources import Snapshot
from .link_lines import LinkLine, ends_as_hubs, read_link_lines


@dataclass(frozen=True)
class Link:
    """It runs as it was drawn, through `points` in the network's CRS. `row` is for messages."""

    label: str
    row: str
    from_node: int
    to_node: int
    points: Floats
    length_km: float
    feature_id: int
    attributes: list[Any]


@dataclass(frozen=True)
class LinksOnNetwork:
    """`cautions` were logged, and belong in the report."""

    layer_name: str
    fields: QgsFields
    links: list[Link]
    cautions: list[str]


def read_links(
    source: Snapshot, network: NetworkLayer, feedback: QgsProcessingFeedback, progress: Progress
) -> LinksOnNetwork:
    """A link with an end that the network's spanner left out is left out too, and named."""
    lines = read_link_lines(source, progress)
    ends = ends_as_hubs(source, lines, network.crs, network.context)
    pairs = network.finder.find(points_on(ends, network.frame)).reshape(-1, 2).tolist()
    links, left_out = [], []
    for line, pair in zip(lines, pairs):
        progress.advance(0)
        if NOT_SERVED in pair:
            left_out.append(line.row)
        else:
            _check_nodes(line, pair, source, network)
            links.append(_link(line, pair, source, network))
    cautions = []
    if left_out:
        caution = tr(
            "Links of '{layer}' left out, as the spanner could not reach an end ({count:,}): "
            "{rows}.",
            layer=source.name,
            count=len(left_out),
            rows=abridge(left_out, 50),
        )
        feedback.pushWarning(caution)
        cautions.append(caution)
    return LinksOnNetwork(source.name, source.fields, links, cautions)


def _check_nodes(line: LinkLine, pair: list[int], source: Snapshot, network: NetworkLayer) -> None:
    if NO_NODE in pair:
        is_start = pair[0] == NO_NODE
        x, y = line.points[0 if is_start else -1]
        raise InputError(
            "The link in {row} of '{layer}' meets no node of '{network}' at its {end} "
            "({x:.8g}, {y:.8g}). Give the links to the spanner too, as its Links (LINKS), or move "
            "that end onto a site.",
            row=line.row,
            layer=source.name,
            network=network.name,
            end=tr("start") if is_start else tr("end"),
            x=x,
            y=y,
        )
    if pair[0] == pair[1]:
        raise InputError(
            "The link in {row} of '{layer}' starts and ends at the same node of '{network}'. Draw "
            "it between two nodes, or delete it.",
            row=line.row,
            layer=source.name,
            network=network.name,
        )


def _link(line: LinkLine, pair: list[int], source: Snapshot, network: NetworkLayer) -> Link:
    own_crs = source.crs if source.crs.isValid() else network.crs
    points = Reprojection(own_crs, network.crs, network.context).points(line.points)
    metres = globe_of(own_crs).metres_along(line.points).sum()
    if not np.isfinite(metres) or not np.isfinite(points).all():
        raise InputError(
            "A part of the link in {row} of '{layer}' has no place in the CRS of '{network}'. "
            "Check its vertices, and the layer's CRS.",
            row=line.row,
            layer=source.name,
            network=network.name,
        )
    return Link(
        label=line.label,
        row=line.row,
        from_node=pair[0],
        to_node=pair[1],
        points=network.wrapped(points),
        length_km=float(metres) / 1000,
        feature_id=line.feature_id,
        attributes=line.attributes,
    )
