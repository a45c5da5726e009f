"""Trying moves: at random, as annealing does, or by force until the flow is valid."""

from __future__ import annotations

from math import inf, log

from .cycles import best_amount, forget, price_of_cycle, return_arc_from, room_in_cycle, send, trace
from .paths import best_meeting, explore, label_of
from .prices import price_of_more
from .proposals import propose, room_on
from .workspace import BACK, NONE, ONWARD, RETURN, STAMP, STORE, SUPPLY, WORK, Workspace, chance

# Large flows may climb higher, and search further, by these powers of their size.
_HEAT_POWER, _REACH_POWER = 0.4, 0.15
# A cycle is looked at closely if it costs at most this many allowances: another amount may pay.
_WORTH_A_LOOK = 10
_WORK_OF_A_MOVE = 4


def anneal(space: Workspace, work: int) -> None:
    """Try moves in the workspace's climate. Work is about a vertex searched."""
    counters, edges = space.counters, len(space.cost)
    last, draws = counters[WORK] + work, 0
    while counters[WORK] < last:
        # Any edge but RETURN, which is the first.
        edge = 1 + int(chance(space) * (edges - 1))
        allowance = -space.climate.temperature * log(chance(space))
        arc, amount = propose(space, edge, allowance)
        if amount > 0:
            size = amount / space.scales.typical_flow
            try_move(space, arc, amount, budget_for(space, size), allowance * size**_HEAT_POWER)
        draws += 1
        if draws % 4 == 0:
            counters[WORK] += 1


def budget_for(space: Workspace, size: float) -> int:
    """Most searches stay near, and a few go far."""
    return 2 + int(space.climate.reach * size**_REACH_POWER / chance(space) ** 0.5)


def try_move(space: Workspace, arc: int, amount: float, budget: int, allowance: float) -> None:
    """Send flow along an arc and back round it, if that adds less than the allowance."""
    space.counters[WORK] += _WORK_OF_A_MOVE
    limit = _WORTH_A_LOOK * allowance
    length, cost = find_cycle(space, arc, amount, budget, limit)
    if length:
        amount, cost = best_amount(space, length, amount, cost)
        if cost < allowance:
            send(space, length, amount)
        forget(space, length)


def find_cycle(
    space: Workspace, arc: int, amount: float, budget: int, limit: float
) -> tuple[int, float]:
    """Trace the cheapest cycle found under `limit`. Return its length, or 0, and its cost.

    The two sides meet in the network, or each ends at a source or at a sink.
    """
    own_cost = price_of_more(space, arc, amount)
    if own_cost == inf:
        return 0, inf
    space.counters[STAMP] += 1
    explore(space, arc, ONWARD, amount, budget)
    settled_back = explore(space, arc, BACK, amount, 0 if arc >> 1 == RETURN else budget)
    meeting = best_meeting(space, settled_back)

    best = (NONE, NONE)
    for ends in (
        (meeting, meeting),
        (SUPPLY, SUPPLY),
        (STORE, SUPPLY),
        (SUPPLY, STORE),
        (STORE, STORE),
    ):
        if own_cost + estimate(space, arc, amount, ends[0], ends[1]) < limit:
            length = trace(space, arc, ends[0], ends[1])
            cost = price_of_cycle(space, length, amount)
            forget(space, length)
            if cost < limit:
                best, limit = ends, cost
    if best[0] == NONE:
        return 0, inf
    return trace(space, arc, best[0], best[1]), limit


def estimate(space: Workspace, arc: int, amount: float, onward_end: int, back_end: int) -> float:
    """What the searches found for the way back round an arc."""
    if onward_end == NONE:
        return inf
    cost = label_of(space, onward_end, ONWARD) + label_of(space, back_end, BACK)
    if onward_end == back_end or cost == inf:
        return cost
    if arc >> 1 == RETURN:
        return inf
    return cost + price_of_more(space, return_arc_from(onward_end), amount)


def repair(space: Workspace, edge: int, work: int) -> bool:
    """Bring a site up to its bound, or RETURN to the target, at any cost.

    Return whether `work` ran out while there was more to do. As in a maximum flow, a way is found
    if there is any.
    """
    last = space.counters[WORK] + work
    step = inf
    while space.counters[WORK] < last:
        arc, lacking = 2 * edge, -room_on(space, 2 * edge + 1)
        if edge == RETURN:
            excess = space.flow[arc] - space.scales.target
            arc, lacking = arc + (excess > 0), abs(excess)
        if lacking <= 0:
            return False
        step = min(step, lacking)
        length = find_any_cycle(space, arc, step)
        space.counters[WORK] += _WORK_OF_A_MOVE
        if length:
            send(space, length, min(lacking, room_in_cycle(space, length)))
            forget(space, length)
        elif step == 1:
            return False
        else:
            # Even if work runs out, go down until a way is found, or none is left.
            step, last = step // 2, max(last, space.counters[WORK] + 1)
    return True


def find_any_cycle(space: Workspace, arc: int, amount: float) -> int:
    """Near a site at first, as thousands may be committed. The target is worth a whole search."""
    everywhere = len(space.order)
    budget = everywhere if arc >> 1 == RETURN else int(space.climate.reach)
    length, _ = find_cycle(space, arc, amount, budget, inf)
    while not length and budget < everywhere:
        budget = 8 * budget + 1
        length, _ = find_cycle(space, arc, amount, budget, inf)
    return length
