"""What the spanners ask of a shortest-path search."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

from ..arrays import Floats, Ints
from ..progress import Progress

# A bound summed in another order may be a few roundings short.
ROUNDING = 1 + 1e-9


# The source of a search that starts from all the vertices of its front at once.
MANY = -1


class Arcs(NamedTuple):
    """Steps with a direction, sorted by tail."""

    tails: Ints
    heads: Ints
    steps: Ints


class Path(NamedTuple):
    """`steps[i]` joins `vertices[i]` and `vertices[i + 1]`."""

    vertices: Ints
    steps: Ints


class Front(NamedTuple):
    """The edge of a paused search: enough to resume it, or to meet it from the other side.

    Every vertex cheaper than `radius` lies behind `vertices`. The rim is the last layer of
    those, and keeps a resumed search from flowing back.
    """

    radius: float
    vertices: Ints
    costs: Floats
    rim: Ints
    rim_costs: Floats


class Search(ABC):
    """Cheapest costs from one source. Costs up to `radius` are final; no other is below it."""

    source: int
    radius: float

    @abstractmethod
    def reach(self, targets: Ints, progress: Progress, at_most: float = math.inf) -> None:
        """Search until every target's cost is final. `at_most` is a known bound on them."""

    @abstractmethod
    def grow(self, radius: float, progress: Progress) -> Front | None:
        """Search at least to `radius`. Return the front, or None if all costs are final."""

    @abstractmethod
    def settle(self, limit: float, progress: Progress) -> None:
        """Make every cost up to `limit` final."""

    @abstractmethod
    def within(self, limit: float) -> Ints:
        """The vertices whose cost is at most `limit`, in increasing order."""

    @abstractmethod
    def costs_at(self, vertices: Ints) -> Floats:
        """The cheapest cost found so far to each vertex, or infinity."""

    @abstractmethod
    def cheapest_arcs(self, target: int) -> Arcs:
        """Arcs pointing back to the source, among them those of every cheapest path to `target`."""

    def only_path(self, target: int) -> Path | None:
        """The path from `target` back to the source, if it is quickly seen to have no equal."""
        return None

    @abstractmethod
    def notice_cheaper(self, steps: Ints) -> None:
        """Take in that these steps became cheaper since the search last ran."""

    @abstractmethod
    def close(self) -> None:
        """Give back the search's memory."""
