"""The design problem of SimCCS. Money is in $M and CO2 in Mt, so $/t times Mt/yr is $M/yr."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from ..arrays import Floats, Ints, undirected_matrix
from ..errors import InputError

# With right-of-way costs, SimCCS sizes pipes for this share of their capacity.
_UTILISATION = 0.93


class Trend(NamedTuple):
    """A piece of the pipes' broken cost line, in $M a km: slopes are for each Mt/yr."""

    slope: float
    intercept: float
    row_slope: float = 0.0
    row_intercept: float = 0.0


# Those of SimCCS's southeast example.
DEFAULT_TRENDS = (Trend(0.115719152, 0.431655132), Trend(0.078306697, 0.770037049))


@dataclass(frozen=True)
class Facility:
    """`capacity` is in Mt/yr for a source, and in Mt for a sink. Only sinks have wells."""

    node: int
    capacity: float
    capital: float = 0.0
    fixed_om: float = 0.0
    per_tonne: float = 0.0
    well_rate: float = math.inf
    well_capital: float = 0.0
    well_om: float = 0.0


@dataclass(frozen=True)
class Problem:
    """Route i joins `tails[i]` and `heads[i]`. Its two weights are in km of easy ground.

    Without a `target`, whatever pays is captured.
    """

    node_count: int
    tails: Ints
    heads: Ints
    construction: Floats
    right_of_way: Floats
    sources: list[Facility]
    sinks: list[Facility]
    target: float | None = None
    credit: float = 0.0
    years: float = 30.0
    crf: float = 0.1
    trends: tuple[Trend, ...] = DEFAULT_TRENDS

    @property
    def utilisation(self) -> float:
        return _UTILISATION if self.trends[0].row_slope else 1.0

    @property
    def trend_limits(self) -> list[float]:
        """The most that each trend carries."""
        lines = [(t.slope + t.row_slope, t.intercept + t.row_intercept) for t in self.trends]
        return [(b2 - b1) / (a1 - a2) for (a1, b1), (a2, b2) in zip(lines, lines[1:])] + [math.inf]

    def by_node(self, facilities: list[Facility], amounts: object) -> Floats:
        nodes = np.array([facility.node for facility in facilities], np.int64)
        return np.bincount(nodes, np.asarray(amounts, float), self.node_count).astype(float)

    def parts(self, without: int | None = None) -> Ints:
        """The connected part of each node, perhaps without one route."""
        kept = np.arange(len(self.tails)) != without
        links = undirected_matrix(
            self.tails[kept], self.heads[kept], np.ones(kept.sum()), self.node_count
        )
        return connected_components(links, directed=False)[1]

    def supply_and_storage(self) -> tuple[Floats, Floats]:
        """The Mt/yr of each connected part."""
        parts = self.parts()
        supply = self.by_node(self.sources, [source.capacity for source in self.sources])
        storage = self.by_node(self.sinks, [sink.capacity / self.years for sink in self.sinks])
        return np.bincount(parts, supply), np.bincount(parts, storage)

    def most_captured(self) -> float:
        return float(np.minimum(*self.supply_and_storage()).sum())


def check_trends(trends: tuple[Trend, ...]) -> None:
    for row, (before, after) in enumerate(zip(trends, trends[1:]), 2):
        if not (
            after.slope + after.row_slope < before.slope + before.row_slope
            and after.intercept + after.row_intercept > before.intercept + before.row_intercept
        ):
            raise InputError(
                "Row {row} of the pipe costs must cost less for each Mt/yr than the row above, and "
                "more for a km. Order the rows from small pipes to large ones.",
                row=row,
            )
