"""Where the stages of Connect Sites end on the progress bar."""

from __future__ import annotations

from itertools import accumulate
from typing import NamedTuple

# Seconds on the benchmark's networks. Only their ratios matter.
_OPENING, _READING, _PLACING, _LEAST_SOLVING, _WRITING = 0.12, 0.06, 0.03, 0.35, 0.05
_READING_A_ROUTE, _SOLVING_A_ROUTE = 2e-4, 5e-4


class TreeStages(NamedTuple):
    """The shares that are done once the layers are open, the network is read, and so on."""

    opened: float
    read: float
    loaded: float
    solved: float
    refined: float

    @classmethod
    def of(cls, routes: int, *, is_exact: bool, refines: bool) -> TreeStages:
        if is_exact:
            return cls(0, 0.02, 0.05, 0.6, 0.98) if refines else cls(0, 0.05, 0.05, 0.95, 0.95)
        if refines:
            return cls(0, 0.03, 0.06, 0.11, 0.99)
        solving = max(_LEAST_SOLVING, _SOLVING_A_ROUTE * routes)
        seconds = _OPENING, reading_seconds(routes), _PLACING, solving, 0
        total = sum(seconds) + _WRITING
        return cls(*(end / total for end in accumulate(seconds)))


def reading_seconds(routes: int) -> float:
    return _READING + _READING_A_ROUTE * routes
