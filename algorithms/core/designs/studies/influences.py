"""Which draws the cost depends on most, by stepwise regression over the futures."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from ...arrays import Bools, Floats
from .futures import Futures

DROPS_OUT, COSTS, CAPACITY, PIPE_PRICES = "drops out", "costs", "capacity", "pipe prices"

# The chance of listing any one cause that does nothing, among all that are tried.
_FALSE_ALARM = 0.05
# More futures add little to a regression, and much to its memory.
_MOST_FUTURES = 2000


class Influence(NamedTuple):
    """A `cause` at one site or group of `sites`, or at none for the pipes' prices.

    `effect` is what it adds to the cost of a tonne: by dropping out, or at the top of its spread
    against the middle. It `explains` a share of the cost's variance, beyond the causes before it.
    """

    cause: str
    sites: tuple[int, ...]
    effect: float
    explains: float


class _Candidate(NamedTuple):
    cause: str
    sites: tuple[int, ...]
    values: Floats


def influences_on(
    costs: Floats, numbers: list[int], futures: Futures, is_ever_built: Bools, most: int
) -> list[Influence]:
    """`costs` are those of the futures with these `numbers`."""
    costs, numbers = costs[:_MOST_FUTURES], numbers[:_MOST_FUTURES]
    if len(costs) < 4 or np.ptp(costs) <= 1e-9 * np.abs(costs).max():
        return []
    candidates = [one for one in _candidates(futures, numbers, is_ever_built) if np.ptp(one.values)]
    if not candidates:
        return []
    values = np.column_stack([one.values - one.values.mean() for one in candidates])
    costs = costs - costs.mean()
    chosen = dict(_stepwise(values, costs, most))
    if not chosen:
        return []
    effects = np.linalg.lstsq(values[:, list(chosen)], costs, rcond=None)[0]
    return [
        Influence(candidates[index].cause, candidates[index].sites, float(effect), explains)
        for (index, explains), effect in zip(chosen.items(), effects)
    ]


def _candidates(futures: Futures, numbers: list[int], is_ever_built: Bools) -> Iterator[_Candidate]:
    """Each is scaled so that 1 is dropping out, or the top of a spread."""
    goes_ahead, costs, capacities, pipes = map(np.array, zip(*map(futures.draw, numbers)))
    if futures.cost_spread:
        yield _Candidate(PIPE_PRICES, (), (pipes - 1) / futures.cost_spread)
    spreads = futures.by_site("cost_spread"), futures.by_site("capacity_spread")
    for leader in np.unique(futures.leaders[is_ever_built]):
        members = np.flatnonzero((futures.leaders == leader) & is_ever_built)
        sites, present = tuple(members.tolist()), goes_ahead[:, members].mean(axis=1)
        yield _Candidate(DROPS_OUT, sites, 1 - present)
        for cause, factors, spread in zip((COSTS, CAPACITY), (costs, capacities), spreads):
            widest = members[np.ptp(factors[:, members], axis=0).argmax()]
            if spread[widest]:
                yield _Candidate(cause, sites, present * (factors[:, widest] - 1) / spread[widest])


def _stepwise(values: Floats, costs: Floats, most: int) -> Iterator[tuple[int, float]]:
    """Each column in turn that explains most of what is left, and its share of the whole."""
    whole, sizes = float(costs @ costs), (values**2).sum(axis=0)
    for step in range(min(most, len(costs) - 3)):
        left, spreads = float(costs @ costs), (values**2).sum(axis=0)
        is_new = spreads > 1e-9 * sizes
        gains = np.where(is_new, (costs @ values) ** 2 / np.where(is_new, spreads, 1), 0)
        best, freedom = int(gains.argmax()), len(costs) - step - 2
        threshold = stdtrit(freedom, 1 - _FALSE_ALARM / 2 / len(gains)) ** 2
        if gains[best] * freedom <= threshold * (left - gains[best]) or gains[best] < 1e-3 * whole:
            return
        yield best, float(gains[best]) / whole
        direction = values[:, best] / np.sqrt(spreads[best])
        costs = costs - direction * (direction @ costs)
        values = values - np.outer(direction, direction @ values)
