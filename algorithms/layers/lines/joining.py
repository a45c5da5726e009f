"""From lines that share some vertices to the lines that a network may follow."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from qgis.core import QgsProcessingFeedback

from ...core.arrays import Floats, Ints
from ...core.errors import InputError, percent
from ...core.progress import Progress
from ...translation import tr
from .crossings import joined_at_crossings
from .gap_advice import LEEWAY, advice_on_scraps, metres_text
from .gaps import closed, gaps_at_ends, gaps_between_parts
from .line_graph import LineGraph
from .segment_index import Feet

# Of the lines' length: a part with less is a scrap, and more than the second in scraps is suspect.
_LEAST_SHARE, _MUCH_IN_SCRAPS = 0.01, 0.1
# In metres: an end this near a line touches it.
_TOUCHING = 0.01


class Join(IntEnum):
    """The options of JOIN, in their public order."""

    AT_VERTICES = 0
    AT_CROSSINGS = 1


@dataclass(frozen=True)
class Joining:
    """How the lines of a layer are joined. The tolerance is in metres."""

    layer: str
    join: Join
    tolerance: float
    feedback: QgsProcessingFeedback

    def joined(self, graph: LineGraph, progress: Progress) -> LineGraph:
        """Without its scraps."""
        if self.join == Join.AT_CROSSINGS:
            graph = joined_at_crossings(graph, self.layer, progress.part(0, 0.8))
        if self.tolerance or self.join == Join.AT_CROSSINGS:
            graph = self._with_gaps_closed(graph, progress.quiet())
        return self._without_scraps(graph, progress.quiet())

    def _with_gaps_closed(self, graph: LineGraph, progress: Progress) -> LineGraph:
        metres, slack = self.tolerance * LEEWAY, None
        if self.join == Join.AT_CROSSINGS:
            # A line that is straight in one CRS bows by up to this in another, and leaves the
            # ends that were drawn on it.
            slack = _TOUCHING + graph.lengths**2 / (4 * graph.plane.globe.radius)
        at_ends = gaps_at_ends(graph, np.flatnonzero(graph.degree == 1), metres, progress, slack)
        graph = closed(graph, at_ends)
        if not self.tolerance:
            return graph
        # Two parts may come nearest at a bend, where neither has a loose end.
        gaps = gaps_between_parts(graph, _main_parts(graph), progress, metres)
        between = Feet.joined([gap.feet for gap in gaps])
        widths = np.append(at_ends.distances, between.distances)
        self.feedback.pushInfo(
            tr(
                "Lines added to close gaps: {count:,}, of up to {widest} m.",
                count=len(widths),
                widest=metres_text(widths.max(initial=0)),
            )
        )
        return closed(graph, between)

    def _without_scraps(self, graph: LineGraph, progress: Progress) -> LineGraph:
        shares, main = _shares(graph), _main_parts(graph)
        count = np.count_nonzero(shares) - len(main)
        if not count:
            return graph
        in_scraps, advice = 1 - shares[main].sum(), ""
        if in_scraps > _MUCH_IN_SCRAPS:
            may_cross = self.join == Join.AT_VERTICES
            advice = advice_on_scraps(graph, main, progress, may_cross=may_cross)
        if not len(main):
            raise InputError(
                "The lines of '{layer}' fall into {count:,} parts that do not meet, and none has "
                "1% of their length. {advice} If they are many separate networks, select the one "
                "at your sites.",
                layer=self.layer,
                count=count,
                advice=advice,
            )
        text = tr(
            "Scraps passed over, as each has under 1% of the lines' length and joins no larger "
            "part: {count:,}, with {share} of the length in all.",
            count=count,
            share=percent(in_scraps),
        )
        if in_scraps > _MUCH_IN_SCRAPS:
            self.feedback.pushWarning(f"{text} {advice}".strip())
        else:
            self.feedback.pushInfo(text)
        return graph.only(np.isin(graph.parts[graph.tails], main))


def _shares(graph: LineGraph) -> Floats:
    """Each part's share of the length."""
    return np.bincount(graph.parts[graph.tails], graph.lengths) / graph.lengths.sum()


def _main_parts(graph: LineGraph) -> Ints:
    return np.flatnonzero(_shares(graph) >= _LEAST_SHARE)
