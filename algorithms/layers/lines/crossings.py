"""Joins lines where they cross or touch, at the points that QGIS's noding finds."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from qgis.core import QgsGeometry

from ...core.arrays import Bools, Floats, Ints
from ...core.errors import InputError
from ...core.progress import Progress
from .line_graph import SAME_VERTEX, LineGraph
from .line_reader import check_segment_count
from .segment_index import Feet, SegmentIndex
from .shapes import coordinates_of, multiline, unpacked

# Noding takes much memory and cannot be cancelled, so it is done a tile at a time.
_SEGMENTS_A_TILE = 4000
_SAMPLE, _TELLING_CROSSINGS = 500, 200


def joined_at_crossings(graph: LineGraph, layer: str, progress: Progress) -> LineGraph:
    _refuse_a_tangle(graph, layer)
    index, cuts, count = SegmentIndex(graph, progress.quiet()), [], len(graph.tails)
    tiles = list(_tiles(graph))
    progress = progress.part(0, 1, len(tiles))
    for low, high in tiles:
        points = _nodes(graph, index.in_box(low, high), layer)
        points = points[((points >= low) & (points <= high)).all(axis=1)]
        feet = index.near(points, SAME_VERTEX)
        from_an_end = np.minimum(feet.shares, 1 - feet.shares) * graph.lengths[feet.segments]
        cuts.append(feet.only(from_an_end > SAME_VERTEX))
        count += len(cuts[-1].points)
        check_segment_count(count, layer)
        progress.advance()
    feet = Feet.joined(cuts)
    return graph.split(feet.segments, feet.shares)[0].welded()[0]


def crosses_the_rest(graph: LineGraph, is_own: Bools) -> bool:
    """Whether any of these segments crosses or touches one of the others."""
    lows, highs = np.minimum(graph.starts, graph.ends), np.maximum(graph.starts, graph.ends)
    in_box = (highs >= lows[is_own].min(axis=0)) & (lows <= highs[is_own].max(axis=0))
    others = ~is_own & in_box.all(axis=1)
    if not others.any():
        return False
    own = _geometry(graph, is_own)
    engine = QgsGeometry.createGeometryEngine(own.constGet())
    engine.prepareGeometry()
    rest = _geometry(graph, others)
    return bool(engine.intersects(rest.constGet()))


def _geometry(graph: LineGraph, segments: Bools | Ints) -> QgsGeometry:
    return multiline(graph.points[graph.tails[segments]], graph.points[graph.heads[segments]])


def _nodes(graph: LineGraph, segments: Ints, layer: str) -> Floats:
    """Their vertices, and the points where they cross."""
    if not len(segments):
        return np.empty((0, 2))
    noded = QgsGeometry.unaryUnion([_geometry(graph, segments)])
    lines = None if noded.isEmpty() else coordinates_of(noded)
    if lines is None:
        raise InputError(
            "QGIS could not find where the lines of '{layer}' cross ({reason}). Run 'Snap points "
            "to grid' on them, or join them only at shared vertices.",
            layer=layer,
            reason=noded.lastError(),
        )
    return np.unique(unpacked(lines).view(np.complex128)).view(np.float64).reshape(-1, 2)


def _tiles(graph: LineGraph) -> Iterator[tuple[Floats, Floats]]:
    """The corners of boxes that cover the lines, with about as many segments in each."""
    middles = (graph.starts + graph.ends) / 2
    (west, south), (east, north) = graph.points.min(axis=0), graph.points.max(axis=0)
    inner = np.linspace(0, 1, math.ceil(math.sqrt(len(middles) / _SEGMENTS_A_TILE)) + 1)[1:-1]
    xs = [west, *np.quantile(middles[:, 0], inner), east]
    for left, right in zip(xs, xs[1:]):
        slab = middles[(middles[:, 0] >= left) & (middles[:, 0] <= right), 1]
        ys = [south, *(np.quantile(slab, inner) if len(slab) else []), north]
        for bottom, top in zip(ys, ys[1:]):
            yield np.array([left, bottom]), np.array([right, top])


def _refuse_a_tangle(graph: LineGraph, layer: str) -> None:
    """A few thousand long lines can cross millions of times, which a sample shows at once."""
    count = len(graph.tails)
    sample = np.random.default_rng(0).permutation(count)[:_SAMPLE]
    vertices = np.union1d(graph.tails[sample], graph.heads[sample])
    crossings = len(_nodes(graph, sample, layer)) - len(vertices)
    if crossings >= _TELLING_CROSSINGS:
        # A crossing adds two segments, so this errs on the low side by half.
        check_segment_count(int(crossings * (count / len(sample)) ** 2), layer)
