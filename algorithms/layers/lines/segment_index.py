"""Finds the segments near points, with QGIS's spatial index.

A call into QGIS for each of a million segments would take minutes. So neighbours go into the index,
and are asked for, in bundles, and NumPy measures what comes back.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from qgis.core import QgsRectangle, QgsSpatialIndex

from ...core.arrays import Bools, Floats, Ints, no_ints, ranges, run_starts
from ...core.errors import require
from ...core.progress import Progress
from .line_graph import SAME_VERTEX, LineGraph

_BUNDLE = 16
_PAIRS_AT_ONCE = 2000


class Feet(NamedTuple):
    """For pairs of a point and a segment: how far along the segment is nearest, and how near."""

    points: Ints
    segments: Ints
    shares: Floats
    distances: Floats

    @classmethod
    def joined(cls, many: list[Feet]) -> Feet:
        none = cls(no_ints(), no_ints(), np.empty(0), np.empty(0))
        return cls(*map(np.concatenate, zip(none, *many)))

    def only(self, which: Bools | Ints) -> Feet:
        return Feet(*(column[which] for column in self))


class _Bundles:
    """Boxes sorted into bundles of neighbours, each with the box round it."""

    def __init__(self, lows: Floats, highs: Floats) -> None:
        x, y = (lows + highs).T
        per_slab = _BUNDLE * math.ceil(math.sqrt(len(x) / _BUNDLE))
        by_x = np.argsort(x)
        self._order = by_x[np.lexsort((y[by_x], np.arange(len(x)) // per_slab))]
        firsts = np.arange(0, len(x), _BUNDLE)
        self.lows = np.minimum.reduceat(lows[self._order], firsts)
        self.highs = np.maximum.reduceat(highs[self._order], firsts)

    def rectangles(self) -> Iterator[QgsRectangle]:
        return (QgsRectangle(*box) for box in np.hstack((self.lows, self.highs)).tolist())

    def members(self, bundles: Ints) -> tuple[Ints, Ints]:
        """For each member, its place in `bundles` and its own number."""
        firsts = bundles * _BUNDLE
        owners, places = ranges(firsts, np.minimum(len(self._order) - firsts, _BUNDLE))
        return owners, self._order[places]


class SegmentIndex:
    """All is in the graph's plane. A segment with `slack` counts as that much nearer."""

    def __init__(self, graph: LineGraph, progress: Progress, slack: Floats | None = None) -> None:
        self._starts, self._ends, self._progress = graph.starts, graph.ends, progress
        self._slack = np.zeros(len(self._starts)) if slack is None else slack
        self._longest = graph.lengths.max()
        self._lows = np.minimum(self._starts, self._ends) - self._slack[:, None]
        self._highs = np.maximum(self._starts, self._ends) + self._slack[:, None]
        self._bundles = _Bundles(self._lows, self._highs)
        self._index = QgsSpatialIndex()
        for number, rectangle in enumerate(self._bundles.rectangles()):
            progress.advance(0)
            self._index.addFeature(number, rectangle)

    def in_box(self, low: Floats, high: Floats) -> Ints:
        """The segments whose own boxes touch it."""
        bundles = np.array(self._index.intersects(QgsRectangle(*low, *high)), np.int64)
        segments = self._bundles.members(bundles)[1]
        touches = (self._lows[segments] <= high) & (self._highs[segments] >= low)
        return np.sort(segments[touches.all(axis=1)])

    def near(self, points: Floats, radii: Floats | float) -> Feet:
        """Every pair of a point and a segment within its radius."""
        return Feet.joined(list(self.near_in_parts(points, radii)))

    def near_in_parts(self, points: Floats, radii: Floats | float) -> Iterator[Feet]:
        if not len(points):
            return
        radii = np.broadcast_to(radii, len(points))
        groups = _Bundles(points - radii[:, None], points + radii[:, None])
        for asked, found in self._pairs(groups):
            owners, members = groups.members(asked)
            bundles, at = found[owners], points[members]
            in_box = at.clip(self._bundles.lows[bundles], self._bundles.highs[bundles])
            is_near = np.hypot(*(at - in_box).T) <= radii[members]
            owners, segments = self._bundles.members(bundles[is_near])
            feet = self._feet(points, members[is_near][owners], segments)
            yield feet.only(feet.distances <= radii[feet.points] + self._slack[segments])

    def nearest(self, points: Floats) -> Feet:
        """One for each point in turn. Of those as near, the choice does not rest on a rounding."""
        to_a_middle = self._middles.query(points)[0]
        feet = self.near(points, to_a_middle + 2 * SAME_VERTEX)
        least = np.full(len(points), np.inf)
        np.minimum.at(least, feet.points, feet.distances)
        feet = feet.only(feet.distances <= least[feet.points] + SAME_VERTEX)
        starts, ends = self._starts[feet.segments], self._ends[feet.segments]
        # An oblique direction, along which no two streets of a grid are level.
        ahead = (starts + feet.shares[:, None] * (ends - starts)) @ (1, math.e)
        feet = feet.only(np.lexsort((ahead, feet.points)))
        return feet.only(run_starts(feet.points))

    def closest(self, points: Floats, limit: float) -> Feet:
        """The one pair that is nearest of all, or none if that is beyond the limit."""
        sample = points[:: len(points) // 100 + 1]
        bound = min(self._middles.query(sample)[0].min(), limit)
        to_a_middle = self._middles.query(points, distance_upper_bound=bound + self._longest)[0]
        bound = min(to_a_middle.min(), bound)
        likely = np.flatnonzero(to_a_middle <= bound + self._longest / 2)
        parts = self.near_in_parts(points[likely], bound + SAME_VERTEX)
        feet = Feet.joined([part.only(np.argsort(part.distances)[:1]) for part in parts])
        feet = feet.only(np.argsort(feet.distances)[:1])
        return feet._replace(points=likely[feet.points])

    @cached_property
    def _middles(self) -> Any:
        """No segment is nearest to a point that has another's middle nearer."""
        middles = (self._starts + self._ends) / 2
        return require("scipy.spatial").cKDTree(middles, balanced_tree=False)

    def _pairs(self, groups: _Bundles) -> Iterator[tuple[Ints, Ints]]:
        """Groups of points, and the bundles that their boxes touch, a few at a time."""
        asked: list[int] = []
        found: list[int] = []
        for group, rectangle in enumerate(groups.rectangles()):
            bundles = self._index.intersects(rectangle)
            asked += [group] * len(bundles)
            found += bundles
            is_last = group == len(groups.lows) - 1
            while len(found) >= _PAIRS_AT_ONCE or (is_last and found):
                self._progress.advance(0)
                some = slice(-_PAIRS_AT_ONCE, None)
                yield np.array(asked[some], np.int64), np.array(found[some], np.int64)
                del asked[some], found[some]

    def _feet(self, all_points: Floats, points: Ints, segments: Ints) -> Feet:
        starts = self._starts[segments]
        along, offsets = self._ends[segments] - starts, all_points[points] - starts
        squares = np.einsum("ij,ij->i", along, along)
        shares = (np.einsum("ij,ij->i", offsets, along) / squares).clip(0, 1)
        return Feet(points, segments, shares, np.hypot(*(offsets - shares[:, None] * along).T))
