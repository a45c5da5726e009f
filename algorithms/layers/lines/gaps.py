"""Gaps from a loose end to the lines near it, and between the connected parts."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints, run_starts
from ...core.progress import Progress
from .line_graph import LineGraph
from .segment_index import Feet, SegmentIndex

# As many as meet a loose end at a crossroads, and one to spare.
_MOST_AT_AN_END = 4


def closed(graph: LineGraph, gaps: Feet) -> LineGraph:
    """A straight segment closes each gap, at the rate of the dearer side. Points are vertices."""
    if not len(gaps.points):
        return graph
    at_vertices = np.zeros(len(graph.places))
    for vertices in (graph.tails, graph.heads):
        np.maximum.at(at_vertices, vertices, graph.rates)
    rates = np.maximum(at_vertices[gaps.points], graph.rates[gaps.segments])
    graph, feet = graph.split(gaps.segments, gaps.shares)
    return graph.with_segments(gaps.points, feet, rates).welded()[0]


def gaps_at_ends(
    graph: LineGraph, ends: Ints, metres: float, progress: Progress, slack: Floats | None = None
) -> Feet:
    """From each of these loose ends to the few nearest lines that pass within so many metres."""
    if not len(ends):
        return Feet.joined([])
    index, found = SegmentIndex(graph, progress, slack), []
    # Beyond this a wider look finds nothing more.
    metres = min(metres, float(np.hypot(*np.ptp(graph.points, axis=0))))
    radius = min(metres, float(np.median(graph.lengths)))
    # The radius grows only for the ends that need it, or a large one would take in every segment.
    while len(ends):
        points = graph.points[ends]
        feet = index.near(points, radius * graph.plane.scale(points))
        gaps = _nearest_approaches(graph, feet._replace(points=ends[feet.points]))
        counts = np.bincount(gaps.points, minlength=len(graph.places))
        is_done = (counts >= _MOST_AT_AN_END) | (radius >= metres)
        found.append(gaps.only(is_done[gaps.points]))
        ends, radius = ends[~is_done[ends]], min(2 * radius, metres)
    gaps = Feet.joined(found)
    gaps = gaps.only(np.lexsort((gaps.distances, gaps.points)))
    ranks = np.arange(len(gaps.points)) - np.searchsorted(gaps.points, gaps.points)
    return _in_metres(graph, gaps.only(ranks < _MOST_AT_AN_END))


def _nearest_approaches(graph: LineGraph, feet: Feet) -> Feet:
    """The feet from which the lines lead away from the loose end in every direction.

    So a line counts once, however it is cut into segments, and the end's own line does not.
    """
    size, tails, heads = len(graph.places), graph.tails[feet.segments], graph.heads[feet.segments]
    is_own = (tails == feet.points) | (heads == feet.points)
    is_inner = (feet.shares > 0) & (feet.shares < 1)
    vertices = np.where(feet.shares > 0, heads, tails)

    at_vertex = np.flatnonzero(~is_inner & ~is_own)
    keys = feet.points[at_vertex] * size + vertices[at_vertex]
    _, firsts, counts = np.unique(keys, return_index=True, return_counts=True)
    is_approach = is_inner & ~is_own
    is_approach[at_vertex[firsts]] = counts == graph.degree[vertices[at_vertex[firsts]]]

    # An end that overshoots a line is joined to it already, by its own last segment.
    behind = np.full(size, -1)
    behind[feet.points[is_own]] = (tails + heads - feet.points)[is_own]
    is_behind = (tails == behind[feet.points]) | (heads == behind[feet.points])
    last_lengths = np.hypot(*(graph.points[behind[feet.points]] - graph.points[feet.points]).T)
    is_overshoot = is_behind & (last_lengths <= 2 * feet.distances)
    return feet.only(is_approach & ~is_overshoot)


def _in_metres(graph: LineGraph, gaps: Feet) -> Feet:
    return gaps._replace(distances=gaps.distances / graph.plane.scale(graph.points[gaps.points]))


def nearest_at_each(gaps: Feet) -> Floats:
    """Of `gaps_at_ends`, the width of each end's narrowest."""
    return gaps.distances[run_starts(gaps.points)]


class PartGap(NamedTuple):
    """The narrowest gap between two parts. `feet` has that one, in metres."""

    parts: tuple[int, int]
    feet: Feet

    @property
    def metres(self) -> float:
        return float(self.feet.distances[0])


def gaps_between_parts(
    graph: LineGraph, parts: Ints, progress: Progress, metres: float = math.inf
) -> Iterator[PartGap]:
    """The gaps up to this width that join these parts into one, narrowest first (Kruskal).

    A pair waits by the distance of its boxes, and is measured only if that comes up in time.
    """
    if len(parts) < 2:
        return
    shapes = {part: _Part(graph, part, progress) for part in parts.tolist()}
    widest_scale = graph.plane.scale(graph.points).max()
    waiting = [
        (shapes[one].box_distance(shapes[other]) / widest_scale, one, other)
        for one, other in combinations(shapes, 2)
    ]
    heapq.heapify(waiting)
    groups, measured = {part: part for part in shapes}, dict[tuple[int, int], PartGap]()
    while waiting and waiting[0][0] <= metres:
        _, one, other = heapq.heappop(waiting)
        if groups[one] == groups[other]:
            continue
        if (one, other) in measured:
            old, new = groups[other], groups[one]
            groups = {part: new if group == old else group for part, group in groups.items()}
            yield measured[one, other]
            continue
        ways = (shapes[one], shapes[other]), (shapes[other], shapes[one])
        feet = Feet.joined([start.gap_to(end, metres * widest_scale) for start, end in ways])
        if len(feet.points):
            narrowest = _in_metres(graph, feet.only(np.argsort(feet.distances)[:1]))
            measured[one, other] = gap = PartGap((one, other), narrowest)
            heapq.heappush(waiting, (gap.metres, one, other))


class _Part:
    def __init__(self, graph: LineGraph, part: int, progress: Progress) -> None:
        self._graph, self._progress = graph, progress
        self._segments = np.flatnonzero(graph.parts[graph.tails] == part)
        self._vertices = np.flatnonzero(graph.parts == part)
        self._points = graph.points[self._vertices]
        self._low, self._high = self._points.min(axis=0), self._points.max(axis=0)

    @cached_property
    def _index(self) -> SegmentIndex:
        return SegmentIndex(self._graph.only(self._segments), self._progress)

    def box_distance(self, other: _Part) -> float:
        apart = np.maximum(self._low - other._high, other._low - self._high)
        return float(np.hypot(*apart.clip(0)))

    def gap_to(self, other: _Part, limit: float) -> Feet:
        """From a vertex of this part, numbered as in the whole graph."""
        feet = other._index.closest(self._points, limit)
        return feet._replace(
            points=self._vertices[feet.points], segments=other._segments[feet.segments]
        )
