"""Lines as vertices and straight segments."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...core.arrays import Bools, Floats, Ints, cheapest_of_parallel, connected_parts
from ...core.errors import require
from .plane import Plane

# In metres: vertices this near are one, whatever a format or a reprojection has rounded.
SAME_VERTEX = 0.001


@dataclass(frozen=True)
class LineGraph:
    """Each vertex has a place in the layer's CRS, and a point in the `plane`.

    Segment i joins `tails[i]` and `heads[i]`, and a km of it costs `rates[i]`.
    """

    plane: Plane
    places: Floats
    points: Floats
    tails: Ints
    heads: Ints
    rates: Floats

    @property
    def starts(self) -> Floats:
        return self.points[self.tails]

    @property
    def ends(self) -> Floats:
        return self.points[self.heads]

    @cached_property
    def lengths(self) -> Floats:
        """In the plane, so nearly metres."""
        return np.hypot(*(self.ends - self.starts).T)

    @cached_property
    def degree(self) -> Ints:
        return np.bincount(np.append(self.tails, self.heads), minlength=len(self.places))

    @cached_property
    def parts(self) -> Ints:
        """The connected part of each vertex."""
        return connected_parts(self.tails, self.heads, len(self.places))

    def only(self, segments: Bools | Ints) -> LineGraph:
        """Vertices keep their numbers."""
        return replace(
            self, tails=self.tails[segments], heads=self.heads[segments], rates=self.rates[segments]
        )

    def with_vertices(self, places: Floats, points: Floats) -> tuple[LineGraph, Ints]:
        """Also gives the numbers of the new vertices."""
        graph = replace(
            self, places=np.vstack((self.places, places)), points=np.vstack((self.points, points))
        )
        return graph, len(self.places) + np.arange(len(places))

    def with_segments(self, tails: Ints, heads: Ints, rates: Floats) -> LineGraph:
        return replace(
            self,
            tails=np.append(self.tails, tails),
            heads=np.append(self.heads, heads),
            rates=np.append(self.rates, rates),
        )

    def places_along(self, segments: Ints, shares: Floats) -> Floats:
        return _between(
            self.places[self.tails[segments]], self.places[self.heads[segments]], shares
        )

    def split(self, segments: Ints, shares: Floats) -> tuple[LineGraph, Ints]:
        """With a new vertex at each share of the way along a segment. Weld the result."""
        tails, heads = self.tails[segments], self.heads[segments]
        points = _between(self.points[tails], self.points[heads], shares)
        graph, cuts = self.with_vertices(self.places_along(segments, shares), points)

        # Each segment that is cut becomes a chain from its tail, through its cuts, to its head.
        cut = np.unique(segments)
        owners = np.concatenate((cut, segments, cut))
        along = np.concatenate((np.full(len(cut), -1), shares, np.full(len(cut), 2)))
        order = np.lexsort((along, owners))
        chain, owners = (
            np.concatenate((self.tails[cut], cuts, self.heads[cut]))[order],
            owners[order],
        )
        is_piece = owners[:-1] == owners[1:]
        whole = graph.only(np.delete(np.arange(len(self.tails)), cut))
        rates = self.rates[owners[1:][is_piece]]
        return whole.with_segments(chain[:-1][is_piece], chain[1:][is_piece], rates), cuts

    def welded(self) -> tuple[LineGraph, Ints]:
        """Vertices in one place become the first of them; also gives each vertex's new number.

        Segments of no length go, and of repeated ones only the cheapest stays. The numbering
        follows the coordinates, so the order and direction of the features change nothing.
        """
        tree = require("scipy.spatial").cKDTree(self.points, balanced_tree=False)
        pairs = tree.query_pairs(SAME_VERTEX, output_type="ndarray")
        groups = connected_parts(pairs[:, 0], pairs[:, 1], len(self.points))
        firsts = np.unique(groups, return_index=True)[1]
        order = np.lexsort(self.places[firsts].T[::-1])
        numbers = np.argsort(order)[groups]
        tails, heads = numbers[self.tails], numbers[self.heads]
        kept = cheapest_of_parallel(tails, heads, self.rates)
        graph = replace(
            self,
            places=self.places[firsts[order]],
            points=self.points[firsts[order]],
            tails=np.minimum(tails, heads)[kept],
            heads=np.maximum(tails, heads)[kept],
            rates=self.rates[kept],
        )
        return graph, numbers


def _between(starts: Floats, ends: Floats, shares: Floats) -> Floats:
    return starts + shares[:, None] * (ends - starts)
