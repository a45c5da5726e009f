"""Joins each site to the nearest point of the nearest line, by a straight spur."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from qgis.core import QgsProcessingFeedback

from ...core.arrays import Floats, Ints
from ...core.errors import InputError, abridge, require
from ...core.progress import Progress
from ...translation import tr
from ..sites.site_placement import LEFT_OUT, Placement
from ..sites.site_reader import Sites
from .area_points import points_of_areas
from .gap_advice import metres_text
from .line_graph import LineGraph
from .segment_index import SegmentIndex

# In metres: the end of a link that is this near a site is at that site.
_AT_A_SITE = 0.5
# A spur is far longer than the others if it is beyond both of these.
_FAR_TIMES_USUAL, _FAR_METRES = 10, 100


class SitesOnLines(NamedTuple):
    """`graph` has the spurs. For a site's vertex there, `anchors` has one of its line before."""

    graph: LineGraph
    placement: Placement
    anchors: dict[int, int]


def with_spurs(
    lines: LineGraph,
    given: Sites,
    feedback: QgsProcessingFeedback,
    progress: Progress,
    *,
    link_ends: Sites | None,
    rate: float,
    leave_out: bool,
) -> SitesOnLines:
    """A site's vertex is where the site is. `rate` is the cost of a km of spur."""
    sites = given if link_ends is None else given.joined(link_ends)
    plane, index = lines.plane, SegmentIndex(lines, progress)
    west, east = lines.places[:, 0].min(), lines.places[:, 0].max()
    places = plane.globe.wrapped(sites.points, west, east).copy()
    for site, place in points_of_areas(sites, places, lines, index, progress).items():
        places[site] = place
    points = plane.of(places)
    has_place = np.isfinite(points).all(axis=1)
    _check_placeless([sites.labels[i] for i in np.flatnonzero(~has_place)], feedback, leave_out)
    placed = np.flatnonzero(has_place)
    taken = _with_ends_at_sites(points, placed, len(given.labels))

    feet = index.nearest(points[taken])
    metres = feet.distances / plane.scale(points[taken])
    _log_spurs([sites.labels[site] for site in placed], metres, lines, feedback)
    graph, on_lines = lines.split(feet.segments, feet.shares)
    graph, tips = graph.with_vertices(places[taken], points[taken])
    graph, numbers = graph.with_segments(on_lines, tips, np.full(len(tips), rate)).welded()

    vertices = np.full(len(places), LEFT_OUT, np.int64)
    vertices[placed] = numbers[tips]
    places[placed] = graph.places[vertices[placed]]
    placement = Placement(sites, vertices, places, np.where(has_place, 0.0, np.nan))
    anchors = dict(zip(numbers[tips].tolist(), lines.tails[feet.segments].tolist()))
    return SitesOnLines(graph, placement.apart(given, link_ends), anchors)


def _with_ends_at_sites(points: Floats, placed: Ints, first_end: int) -> Ints:
    """For each of the `placed`, itself; or for a link's end, the site that it lies at."""
    own, ends = placed[placed < first_end], placed[placed >= first_end]
    if not len(own) or not len(ends):
        return placed
    distances, nearest = require("scipy.spatial").cKDTree(points[own]).query(points[ends])
    return np.append(own, np.where(distances <= _AT_A_SITE, own[nearest], ends))


def _check_placeless(labels: list[str], feedback: QgsProcessingFeedback, leave_out: bool) -> None:
    if labels and not leave_out:
        raise InputError(
            "These sites have no place in the lines' CRS ({count}): {sites}. Check their "
            "coordinates and their CRS, or choose to leave out unreachable sites (UNREACHABLE).",
            count=len(labels),
            sites=abridge(labels, 50),
        )
    if labels:
        feedback.pushWarning(
            tr("Sites left out ({count}): {sites}.", count=len(labels), sites=abridge(labels, 50))
        )


def _log_spurs(
    labels: list[str], metres: Floats, graph: LineGraph, feedback: QgsProcessingFeedback
) -> None:
    if not len(metres):
        return
    # The lower median, so that of two spurs the shorter is the usual one.
    usual = np.sort(metres)[(len(metres) - 1) // 2]
    feedback.pushInfo(
        tr(
            "Spurs are usually {usual} m long, and up to {longest} m.",
            usual=metres_text(usual),
            longest=metres_text(metres.max()),
        )
    )
    across = float(np.hypot(*np.ptp(graph.starts, axis=0))) + graph.lengths.max()
    if usual > across:
        feedback.pushWarning(
            tr(
                "Most sites are further from the lines ({metres} m) than the lines are across, so "
                "the network is mostly spurs. Check the CRS of both layers, and that the sites' x "
                "and y are not swapped.",
                metres=metres_text(usual),
            )
        )
    far = np.flatnonzero(metres > max(_FAR_TIMES_USUAL * usual, _FAR_METRES))
    if len(far):
        far = far[np.argsort(-metres[far])]
        feedback.pushWarning(
            tr(
                "These sites need a spur far longer than the usual {usual} m ({count}): {sites}. "
                "A spur is straight, whatever lies in its way. Check their places, and whether "
                "lines near them are missing or were passed over as scraps.",
                usual=metres_text(usual),
                count=len(far),
                sites=abridge([f"{labels[i]} ({metres_text(metres[i])} m)" for i in far], 20, "; "),
            )
        )
