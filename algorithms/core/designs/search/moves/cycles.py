"""The cycle in hand: tracing it, pricing it exactly, and sending flow round it.

Its `length` is the number of edges at the start of `space.cycle`.
"""

from __future__ import annotations

from math import inf

from .prices import price, price_of_more, to_corner_above, to_corner_below
from .workspace import BACK, NONE, ONWARD, RETURN, STORE, WORK, Workspace


def trace(space: Workspace, move: int, onward_end: int, back_end: int) -> int:
    """Join an arc and the paths from its two ends. If those end apart, each is at a ground."""
    length = add_arc(space, 0, move)
    length = add_path(space, length, onward_end, ONWARD)
    length = add_path(space, length, back_end, BACK)
    if onward_end != back_end:
        length = add_arc(space, length, return_arc_from(onward_end))
    space.counters[WORK] += 1 + length // 4
    return length


def return_arc_from(ground: int) -> int:
    return 2 * RETURN + (ground != STORE)


def add_path(space: Workspace, length: int, vertex: int, side: int) -> int:
    arc = space.via[2 * vertex + side]
    while arc != NONE:
        length = add_arc(space, length, arc)
        vertex = space.ends[arc ^ 1 ^ side]
        arc = space.via[2 * vertex + side]
    return length


def add_arc(space: Workspace, length: int, arc: int) -> int:
    """The two paths may share an edge, and then cancel or double on it."""
    edge = arc >> 1
    if space.turns[edge] == 0:
        space.cycle[length] = edge
        length += 1
    space.turns[edge] += -1 if arc & 1 else 1
    return length


def forget(space: Workspace, length: int) -> None:
    for place in range(length):
        space.turns[space.cycle[place]] = 0


def price_of_cycle(space: Workspace, length: int, amount: float) -> float:
    total = 0.0
    for place in range(length):
        edge = space.cycle[place]
        turns = space.turns[edge]
        if turns > 0:
            total += price_of_more(space, 2 * edge, turns * amount)
        elif turns < 0:
            total += price_of_more(space, 2 * edge + 1, -turns * amount)
    return total


def send(space: Workspace, length: int, amount: float) -> None:
    for place in range(length):
        edge = space.cycle[place]
        flow = space.flow[2 * edge] + space.turns[edge] * amount
        space.flow[2 * edge], space.flow[2 * edge + 1] = flow, -flow
        space.cost[edge] = price(space, edge, abs(flow))


def room_in_cycle(space: Workspace, length: int) -> float:
    room = inf
    for place in range(length):
        edge = space.cycle[place]
        turns = space.turns[edge]
        arc = 2 * edge + (turns < 0)
        if turns and space.most[arc] < inf:
            room = min(room, (space.most[arc] - space.flow[arc]) // abs(turns))
    return room


def best_amount(space: Workspace, length: int, amount: float, cost: float) -> tuple[float, float]:
    """The cheapest of `amount`, at its `cost`, and those that bring an edge to a corner."""
    room = room_in_cycle(space, length)
    best, previous = amount, amount
    for place in range(length + 1):
        other = room if place == length else amount_to_corner(space, space.cycle[place], amount)
        if 0 < other <= room and other < inf and other != amount and other != previous:
            previous = other
            other_cost = price_of_cycle(space, length, other)
            space.counters[WORK] += 1 + length // 8
            if other_cost < cost:
                best, cost = other, other_cost
    return best, cost


def amount_to_corner(space: Workspace, edge: int, near: float) -> float:
    """What meets the target, leaves whole wells, or empties an edge. If nothing, 0 or less."""
    turns = space.turns[edge]
    if turns == 0:
        return 0.0
    if edge == RETURN:
        is_aiming = space.climate.firmness > 0
        return turns * (space.scales.target - space.flow[2 * RETURN]) if is_aiming else 0.0
    flow = space.flow[2 * edge + (turns < 0)]
    least = space.least[edge]
    if 0 <= flow < least or flow < -least < 0:
        return abs(least - abs(flow))
    if space.well_cost[edge] == 0:
        return -flow
    first = to_corner_below(space, edge, -flow) if flow < 0 else to_corner_above(space, edge, flow)
    more_wells = max(near - first, 0.0) // space.period[edge]
    return first + more_wells * space.period[edge]
