"""What a stress test found: a small record for each future, and the shares and spreads of all."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ..costing import Design
from .futures import Futures
from .influences import Influence, influences_on
from .plan import PlanPipe

PERCENTILES = (10, 50, 90)
# Of a normal spread: the half width that holds 95%.
_Z = 1.96


class Sparse(NamedTuple):
    """The Mt/yr of those routes, links or sites that are built."""

    indices: Ints
    flows: Floats

    @classmethod
    def of(cls, flows: Floats, is_built: Sequence[bool] | None = None) -> Sparse:
        indices = np.flatnonzero(flows if is_built is None else is_built)
        return cls(indices.astype(np.int32), flows[indices])


class FutureResult(NamedTuple):
    """Its design with a free hand. `draw` counts from 0.

    `regret` is its cost with the plan's pipes already built, less `yearly_cost`, and `plan_flows`
    are what each of them then carries. If must_build could not hold in this future, it was lifted,
    and `broken_commitment` says why.
    """

    draw: int
    captured: float
    shortfall: float
    yearly_cost: float
    capital: float
    routes: Sparse
    links: Sparse
    sites: Sparse
    broken_commitment: str = ""
    regret: float | None = None
    plan_flows: Floats | None = None

    @property
    def cost_per_tonne(self) -> float | None:
        return self.yearly_cost / self.captured if self.captured else None


class Shares(NamedTuple):
    """By route, link or site: the `share` of the futures that build it.

    `flows` has its 10th, 50th and 90th percentiles over those futures, or NaN if there are none.
    `forwards` is the share of them in which the flow runs from its tail to its head.
    """

    share: Floats
    flows: Floats
    forwards: Floats


@dataclass(frozen=True, eq=False)
class StressTest:
    """`nominal` is the design for the figures as given. `failures` has a reason for each draw.

    Shares and percentiles are over the `results`.
    """

    futures: Futures
    nominal: Design
    results: list[FutureResult]
    failures: dict[int, str]
    plan: Sequence[PlanPipe] | None = None

    @cached_property
    def routes(self) -> Shares:
        return _shares([result.routes for result in self.results], len(self.nominal.flows.routes))

    @cached_property
    def links(self) -> Shares:
        return _shares([result.links for result in self.results], len(self.nominal.links))

    @cached_property
    def sites(self) -> Shares:
        """The sources, and then the sinks."""
        return _shares([result.sites for result in self.results], len(self.futures.problem.sites))

    @property
    def costs_per_tonne(self) -> Floats:
        """Of the futures that capture anything."""
        return np.array([result.cost_per_tonne for result in self.results if result.captured])

    @property
    def cost_percentiles(self) -> tuple[float, ...] | None:
        """The 10th, 50th and 90th of `costs_per_tonne`."""
        costs = self.costs_per_tonne
        return tuple(np.percentile(costs, PERCENTILES).tolist()) if len(costs) else None

    @property
    def chance_of_shortfall(self) -> float:
        return float(np.mean([result.shortfall > 0 for result in self.results]))

    @property
    def idle_shares(self) -> Floats | None:
        """For each of the plan's pipes, the share of the futures in which it carries nothing."""
        if self.plan is None:
            return None
        return np.mean([result.plan_flows == 0 for result in self.results], axis=0)

    def share_range(self, share: float) -> tuple[float, float]:
        """Where the true share lies 19 times in 20, for this many futures, by Wilson's rule."""
        count = len(self.results)
        middle = (count * share + _Z**2 / 2) / (count + _Z**2)
        half = _Z * math.sqrt(count * share * (1 - share) + _Z**2 / 4) / (count + _Z**2)
        return max(middle - half, 0.0), min(middle + half, 1.0)

    def influences(self, most: int = 10) -> list[Influence]:
        """What the cost of a tonne depends on most. Only what stands out from chance is listed."""
        numbers = [result.draw for result in self.results if result.captured]
        return influences_on(
            self.costs_per_tonne, numbers, self.futures, self.sites.share > 0, most
        )


def _shares(built: list[Sparse], count: int) -> Shares:
    indices = np.concatenate([one.indices for one in built])
    flows = np.concatenate([one.flows for one in built])
    times = np.bincount(indices, minlength=count)
    forwards = np.bincount(indices, flows >= 0, count) / np.maximum(times, 1)
    percentiles = np.full((count, len(PERCENTILES)), np.nan)
    by_index = np.split(np.abs(flows)[np.argsort(indices)], np.cumsum(times)[:-1])
    for index in np.flatnonzero(times):
        percentiles[index] = np.percentile(by_index[index], PERCENTILES)
    return Shares(times / len(built), percentiles, forwards)
