"""Refining: a local search that makes a plan cheaper on any graph, a network or the grid."""

from __future__ import annotations

import numpy as np

from ..progress import Progress
from .embedding import Embedder
from .exchanging import exchanged
from .forest import Forest

ROUNDS = 4
# A round that gains less than this share is the last.
_SETTLED = 2e-4


def refined(forest: Forest, progress: Progress, rounds: int = ROUNDS, seed: int = 0) -> Forest:
    """A forest that meets the same demand and is never dearer."""
    embedder = Embedder(np.random.default_rng(seed))
    passes = _Passes(progress, forest, rounds)

    def embed(plan: Forest, part: Progress) -> Forest:
        return min(plan, embedder.embedded(plan, part), key=lambda one: one.cost)

    forest = embed(forest, passes.embedding(has_gained=True))
    for _ in range(rounds):
        settled = forest.cost * (1 - _SETTLED)
        forest = exchanged(forest, passes.exchanging())
        forest = embed(forest, passes.embedding(has_gained=forest.cost < settled))
        if forest.cost >= settled:
            break
    return forest


class _Passes:
    """Shares the progress bar among passes whose number is not known. Most plans take two rounds.

    Times are in embeddings.
    """

    def __init__(self, progress: Progress, forest: Forest, rounds: int) -> None:
        self._progress, self._most_rounds = progress, rounds
        self._exchanging = min(0.4 + forest.network.route_count / 250, 2.5)
        self._rounds, self._start = 0, 0.0

    def embedding(self, *, has_gained: bool) -> Progress:
        """After a gain, another round is certain."""
        return self._next(1, self._rounds_to_come(1.1 if has_gained else 0.1))

    def exchanging(self) -> Progress:
        self._rounds += 1
        return self._next(self._exchanging, 1 + self._rounds_to_come(0.35))

    def _rounds_to_come(self, late_guess: float) -> float:
        expected = late_guess if self._rounds >= 2 else 2.35 - self._rounds
        return min(expected, self._most_rounds - self._rounds) * (1 + self._exchanging)

    def _next(self, time: float, time_after: float) -> Progress:
        start = self._start
        self._start += (1 - start) * time / (time + time_after)
        return self._progress.part(start, self._start)
