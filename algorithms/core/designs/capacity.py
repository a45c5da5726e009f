"""How much a network can capture and store at all, and why it cannot do more."""

from __future__ import annotations

from collections import defaultdict, deque
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from ..arrays import Bools, Floats, Ints, undirected_matrix
from ..errors import InputError, abridge
from .problem import DesignProblem

# Of an amount: what rounding may add to it.
ROUNDING = 1e-9

_SUPPLY, _STORE = -1, -2


class Delivery(NamedTuple):
    """The most Mt/yr that can go from sources to sinks, and which parts still have supply."""

    amount: float
    has_more: Bools


def site_rates(problem: DesignProblem) -> Floats:
    """The most Mt/yr of each of the problem's `sites`. It is 0 for one that cannot be built."""
    rates = np.array([site.capacity for site in problem.sites], float)
    rates[len(problem.sources) :] /= problem.years
    least = np.array([site.min_flow for site in problem.sites], float)
    is_ruled_out = np.array([site.must_build == -1 for site in problem.sites], bool)
    rates[is_ruled_out | (least > rates * (1 + ROUNDING))] = 0
    return rates


def connected_parts(problem: DesignProblem) -> Ints:
    """The part of each node that routes join. Within a part, pipes can carry any flow."""
    ones = np.ones(len(problem.tails))
    joined = undirected_matrix(problem.tails, problem.heads, ones, problem.node_count)
    return connected_components(joined, directed=False)[1]


def most_captured(problem: DesignProblem) -> float:
    """In Mt/yr. Least flows may keep a design below it."""
    return delivery(problem, site_rates(problem)).amount


def delivery(problem: DesignProblem, rates: Floats) -> Delivery:
    """A maximum flow, with each site limited to its rate and each part taken as one node."""
    parts = connected_parts(problem)
    count, site_parts = len(problem.sources), parts[problem.site_nodes]
    supply = np.bincount(site_parts[:count], rates[:count], parts.max() + 1)
    storage = np.bincount(site_parts[count:], rates[count:], parts.max() + 1)
    at_home = np.minimum(supply, storage)

    room: dict[int, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for part in np.unique(site_parts).tolist():
        room[_SUPPLY][part] = float(supply[part] - at_home[part])
        room[part][_STORE] = float(storage[part] - at_home[part])
    for link in problem.links:
        tail, head = int(parts[link.tail]), int(parts[link.head])
        room[tail][head] += link.capacity
        room[head][tail] += 0 if link.one_way else link.capacity

    amount = float(at_home.sum())
    while _STORE in (came_from := _reach(room)):
        amount += _fill_path(room, came_from)
    has_more = np.isin(np.arange(len(supply)), list(came_from))
    return Delivery(amount, has_more[parts])


def _reach(room: dict[int, dict[int, float]]) -> dict[int, int]:
    """Breadth first from the supply: how each part is reached by ways that have room."""
    came_from, waiting = {_SUPPLY: _SUPPLY}, deque([_SUPPLY])
    while waiting:
        here = waiting.popleft()
        for there, spare in room[here].items():
            if spare > 0 and there not in came_from:
                came_from[there] = here
                waiting.append(there)
    return came_from


def _fill_path(room: dict[int, dict[int, float]], came_from: dict[int, int]) -> float:
    path, there = [], _STORE
    while there != _SUPPLY:
        path.append((came_from[there], there))
        there = came_from[there]
    amount = min(room[here][there] for here, there in path)
    for here, there in path:
        room[here][there] -= amount
        room[there][here] += amount
    return amount


def feasible_target(problem: DesignProblem, target: float) -> float:
    """The target, less a rounding. One that is too high is refused with the reason."""
    rates, count = site_rates(problem), len(problem.sources)
    most = delivery(problem, rates)
    if target <= most.amount * (1 + ROUNDING):
        return min(target, most.amount)

    supply, storage = rates[:count].sum(), rates[count:].sum()
    values: dict[str, object] = {"target": target, "most": most.amount}
    closed = [i for i, site in enumerate(problem.sites) if site.capacity and not rates[i]]
    if closed:
        raise InputError(
            "The target of {target:,.10g} Mt a year cannot be met. The most is {most:.10g} without "
            "these sites, which must_build or min_flow rules out: {sites}. Allow them, or lower "
            "the target.",
            sites=abridge(problem.site_names(closed)),
            **values,
        )
    if most.amount < min(supply, storage) * (1 - ROUNDING):
        stranded = np.flatnonzero(most.has_more[problem.site_nodes[:count]])
        raise InputError(
            "The target of {target:,.10g} Mt a year cannot be met. The most is {most:.10g}: no "
            "routes lead from {sites} to enough storage. Restore or add routes or links, or lower "
            "the target.",
            sites=abridge(problem.site_names(stranded)),
            **values,
        )
    if supply <= storage:
        raise InputError(
            "The target of {target:,.10g} Mt a year cannot be met. The most is {most:.10g}: that "
            "is all that the capture sites give. Add capture sites, or lower the target.",
            **values,
        )
    raise InputError(
        "The target of {target:,.10g} Mt a year cannot be met. The most is {most:.10g}: the "
        "storage sites hold {total:,.6g} Mt, spread over {years:g} years. Add storage, shorten "
        "the project, or lower the target.",
        total=storage * problem.years,
        years=problem.years,
        **values,
    )
