"""Refining: a local search that makes a plan cheaper on any graph, a network or the grid.

Embedding moves a forest's junctions and keeps its shape. Exchanging changes the shape. A round
does one of each.
"""

from __future__ import annotations

import numpy as np

from ..progress import Progress, Shares
from .embedding import Embedder
from .exchanging import exchanged
from .forest import Forest

ROUNDS = 4
# A round that gains less than this share is the last.
_SETTLED = 2e-4

# For the progress bar. Most plans take two rounds, and some a third.
_USUAL_ROUNDS = 2
_MORE_ROUNDS_AFTER_A_GAIN, _MORE_ROUNDS_IF_UNKNOWN, _MORE_ROUNDS_IF_SETTLED = 1.1, 0.26, 0.1


def refined(forest: Forest, progress: Progress, rounds: int = ROUNDS, seed: int = 0) -> Forest:
    """A forest that meets the same demand and is never dearer."""
    embedder = Embedder(np.random.default_rng(seed))
    passes = _Passes(progress, forest, rounds)
    forest = _embedded(forest, embedder, passes.embedding(has_gained=True))
    for _ in range(rounds):
        cost_to_beat = forest.cost * (1 - _SETTLED)
        forest = exchanged(forest, passes.exchanging())
        has_gained = forest.cost < cost_to_beat
        forest = _embedded(forest, embedder, passes.embedding(has_gained=has_gained))
        if forest.cost >= cost_to_beat:
            break
    return forest


def _embedded(forest: Forest, embedder: Embedder, progress: Progress) -> Forest:
    moved = embedder.embedded(forest, progress)
    return moved if moved.cost < forest.cost else forest


class _Passes:
    """Shares the progress bar among passes whose number is not known. Times are in embeddings."""

    def __init__(self, progress: Progress, forest: Forest, most_rounds: int) -> None:
        self._progress, self._most_rounds = progress, most_rounds
        self._exchanging_time = min(0.4 + forest.network.route_count / 250, 2.5)
        self._rounds_begun = 0
        self._shares = Shares()

    def embedding(self, *, has_gained: bool) -> Progress:
        more_rounds = _MORE_ROUNDS_AFTER_A_GAIN if has_gained else _MORE_ROUNDS_IF_SETTLED
        return self._next_part(time=1, time_after=self._time_of_later_rounds(more_rounds))

    def exchanging(self) -> Progress:
        self._rounds_begun += 1
        time_after = 1 + self._time_of_later_rounds(_MORE_ROUNDS_IF_UNKNOWN)
        return self._next_part(self._exchanging_time, time_after)

    def _time_of_later_rounds(self, more_rounds: float) -> float:
        """`more_rounds` are expected once the usual ones have begun."""
        if self._rounds_begun < _USUAL_ROUNDS:
            more_rounds = _USUAL_ROUNDS - self._rounds_begun + _MORE_ROUNDS_IF_UNKNOWN
        rounds = min(more_rounds, self._most_rounds - self._rounds_begun)
        return rounds * (1 + self._exchanging_time)

    def _next_part(self, time: float, time_after: float) -> Progress:
        return self._progress.part(*self._shares.next(time, time_after))
