"""Says where lines fail to meet, and which setting would join them."""

from __future__ import annotations

import math
import statistics

import numpy as np

from ...core.arrays import Ints
from ...core.progress import Progress
from ...translation import tr
from .crossings import crosses_the_rest
from .gaps import PartGap, gaps_at_ends, gaps_between_parts, nearest_at_each
from .line_graph import LineGraph

# A gap that measures 5 m on a map may be 5.002 m on the ground, and a tolerance of 5 closes it.
LEEWAY = 1.001

_LEAST_TOLERANCE = 0.01
_SAMPLED_ENDS = 200


def metres_text(metres: float) -> str:
    return f"{metres:,.0f}" if metres >= 100 else f"{round(metres, 3):.3g}"


def advice_on_islands(
    graph: LineGraph, groups: list[Ints], progress: Progress, *, may_cross: bool
) -> str:
    """`groups` each have a vertex of the lines at each site, for sites that are joined."""
    gaps = _gaps_that_join(graph, groups, progress)
    nearest, widest = gaps[0], gaps[-1]
    one = graph.places[nearest.feet.points]
    other = graph.places_along(nearest.feet.segments, nearest.feet.shares)
    x, y = (one + other)[0] / 2
    decimals = 6 if graph.plane.globe.is_geographic else 1
    texts = [
        tr(
            "The nearest gap is {width} m wide, at {x}, {y} in the lines' CRS. To close it, set "
            "Widest gap to close (TOLERANCE) to {tolerance} m.",
            width=metres_text(nearest.metres),
            x=f"{x:.{decimals}f}",
            y=f"{y:.{decimals}f}",
            tolerance=_tolerance_for(nearest.metres),
        )
    ]
    if _tolerance_for(widest.metres) != _tolerance_for(nearest.metres):
        enough = _tolerance_for(widest.metres)
        texts.append(tr("To join all the sites, set it to {tolerance} m.", tolerance=enough))
    smaller = min(nearest.parts, key=lambda part: np.count_nonzero(graph.parts == part))
    if may_cross and crosses_the_rest(graph, graph.parts[graph.tails] == smaller):
        texts.append(_advice_on_crossings())
    return " ".join(texts)


def _gaps_that_join(graph: LineGraph, groups: list[Ints], progress: Progress) -> list[PartGap]:
    """Narrowest first, each gap whose closing, with all narrower ones, joins two of the groups."""
    parts = np.unique(graph.parts[graph.tails])
    joined = np.arange(graph.parts.max() + 1)
    for group in groups:
        joined[graph.parts[group]] = graph.parts[group[0]]
    with_sites, found = graph.parts[[group[0] for group in groups]], []
    for gap in gaps_between_parts(graph, parts, progress):
        before = len(set(joined[with_sites]))
        one, other = joined[list(gap.parts)]
        joined[joined == other] = one
        if len(set(joined[with_sites])) < before:
            found.append(gap)
        if len(found) == len(groups) - 1:
            break
    return found


def advice_on_scraps(graph: LineGraph, main: Ints, progress: Progress, *, may_cross: bool) -> str:
    """For lines of which much lies outside the `main` parts."""
    texts, in_scrap = [], ~np.isin(graph.parts, main)
    lengths = np.bincount(graph.parts[graph.tails], graph.lengths * in_scrap[graph.tails])
    if may_cross and crosses_the_rest(graph, graph.parts[graph.tails] == lengths.argmax()):
        texts.append(_advice_on_crossings())
    ends = np.flatnonzero((graph.degree == 1) & in_scrap)
    sample = np.random.default_rng(0).permutation(ends)[:_SAMPLED_ENDS]
    widths = nearest_at_each(gaps_at_ends(graph, sample, math.inf, progress))
    if len(widths):
        texts.append(
            tr(
                "To join about half of their loose ends to another line, set Widest gap to close "
                "(TOLERANCE) to {tolerance} m.",
                tolerance=_tolerance_for(statistics.median_low(widths)),
            )
        )
    return " ".join(texts)


def _advice_on_crossings() -> str:
    return tr(
        "Some of these lines cross without sharing a vertex. Unless they are bridges, set Join "
        "lines (JOIN) to join them at crossings too."
    )


def _tolerance_for(metres: float) -> str:
    """Rounded up to two digits, and written so that it can be typed."""
    needed = max(metres / LEEWAY, _LEAST_TOLERANCE)
    unit = 10.0 ** (math.floor(math.log10(needed)) - 1)
    return f"{math.ceil(needed / unit) * unit:.10g}"
