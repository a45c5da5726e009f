"""Refining: a local search that makes a plan cheaper on any graph, a network or the grid."""

from __future__ import annotations

import numpy as np

from ..progress import Progress
from .embedding import Embedder
from .exchanging import exchanged
from .forest import Forest

ROUNDS = 4
# For progress bars: about how often the searches cover a grid.
EXPECTED_SWEEPS = 25
# A round that gains less than this share is the last.
_SETTLED = 2e-4


def refined(forest: Forest, progress: Progress, rounds: int = ROUNDS, seed: int = 0) -> Forest:
    """A forest that meets the same demand and is never dearer. `progress` counts vertices."""
    embedder = Embedder(np.random.default_rng(seed))

    def embed(plan: Forest) -> Forest:
        return min(plan, embedder.embedded(plan, progress), key=lambda one: one.cost)

    forest = embed(forest)
    for _ in range(rounds):
        before = forest.cost
        forest = embed(exchanged(forest, progress))
        if forest.cost >= before * (1 - _SETTLED):
            break
    return forest
