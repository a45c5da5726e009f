"""The moves to try. Each is an arc and an amount; an amount of 0 is no move.

Costs are concave between corners, so a good design has nearly every edge at one: empty, full, or
with whole wells. Each amount here brings some edge to such a corner.
"""

from __future__ import annotations

from math import inf

from .prices import price_of_more, to_corner_above, to_corner_below
from .workspace import GROUNDS, NONE, RETURN, STORE, SUPPLY, Workspace, chance

_WALK_STEPS = 8


def propose(space: Workspace, edge: int, allowance: float) -> tuple[int, float]:
    """`allowance` is the most that the move may add to the cost."""
    flow = space.flow[2 * edge]
    if space.ends[2 * edge + 1] == SUPPLY:
        return change_source(space, edge) if flow else open_source(space, edge, allowance)
    if space.ends[2 * edge] == STORE:
        return change_sink(space, edge) if flow else open_sink(space, edge)
    if space.weight[2 * edge] == NONE and chance(space) < 0.5:
        return use_link(space, edge)
    # An empty route is built when it lies on another move's cycle.
    return reroute(space, edge) if flow else (2 * edge, 0.0)


def open_source(space: Workspace, edge: int, allowance: float) -> tuple[int, float]:
    """To its capacity, to what the target lacks, for a neighbour's flow, or in part."""
    arc, draw = 2 * edge, chance(space)
    amount = space.most[arc]
    if draw < 0.15:
        amount = up_to(amount, shortfall(space))
    elif draw < 0.3:
        amount = up_to(amount, flow_nearby(space, edge))
    elif draw < 0.35:
        # Perhaps no way has room for all of it. The cycle that is found is then filled.
        amount = amount * chance(space) // 1
    amount = max(amount, space.least[edge])
    if cannot_pay(space, arc, amount, allowance) and chance(space) < 0.9:
        return arc, 0.0
    return arc, amount


def cannot_pay(space: Workspace, arc: int, amount: float, allowance: float) -> bool:
    """Whether a source is too dear even with free pipes to the cheapest storage."""
    earned = space.climate.price + (space.climate.firmness if shortfall(space) > 0 else 0.0)
    margin = earned - space.scales.cheapest_storage
    return price_of_more(space, arc, amount) - margin * amount > allowance


def change_source(space: Workspace, edge: int) -> tuple[int, float]:
    """Fill it, close it, or move it by what the target is missed by."""
    more, less = 2 * edge, 2 * edge + 1
    aims_at_target = chance(space) < 0.25
    arc = more if room_on(space, more) > 0 and chance(space) < 0.5 else less
    amount = room_on(space, arc)
    if aims_at_target:
        amount = up_to(amount, shortfall(space) if arc == more else -shortfall(space))
    elif arc == less and 0 < space.least[edge] < amount and chance(space) < 0.3:
        amount -= space.least[edge]
    return arc, amount


def open_sink(space: Workspace, edge: int) -> tuple[int, float]:
    """For a flow nearby, or for one well. Most sinks open as the end of another move's cycle."""
    arc, draw = 2 * edge, chance(space)
    if draw > 0.3:
        return arc, 0.0
    amount = flow_nearby(space, edge) if draw < 0.2 else to_corner_above(space, edge, 0.0)
    return arc, min(max(amount, space.least[edge]), space.most[arc])


def change_sink(space: Workspace, edge: int) -> tuple[int, float]:
    """Close it, drop or fill its last well, fill it, or relieve it of a neighbour's flow."""
    more, less = 2 * edge, 2 * edge + 1
    flow, draw = space.flow[more], chance(space)
    if draw < 0.3:
        return less, room_on(space, less)
    if draw < 0.55:
        return less, min(room_on(space, less), to_corner_below(space, edge, flow))
    if draw < 0.8:
        return more, min(room_on(space, more), to_corner_above(space, edge, flow))
    if draw < 0.9:
        return more, room_on(space, more)
    return less, min(room_on(space, less), flow_nearby(space, edge))


def use_link(space: Workspace, edge: int) -> tuple[int, float]:
    """Either way, to its capacity or for a flow nearby. A pipe already built is such a link."""
    arc = 2 * edge + (chance(space) < 0.5)
    room = room_on(space, arc)
    if room < inf and chance(space) < 0.5:
        return arc, room
    return arc, min(room, flow_nearby(space, edge))


def reroute(space: Workspace, edge: int) -> tuple[int, float]:
    """Take off all its flow, the excess over the next size down, or a neighbour's flow."""
    flow, draw = space.flow[2 * edge], chance(space)
    against = 2 * edge + (flow > 0)
    if draw < 0.7:
        return against, abs(flow)
    if draw < 0.8:
        return against, to_corner_below(space, edge, abs(flow))
    return against, min(abs(flow), flow_nearby(space, edge))


def flow_nearby(space: Workspace, edge: int) -> float:
    """The flow of the first other edge in use that a short random walk meets, or 0."""
    arc = 2 * edge + (chance(space) < 0.5)
    vertex = space.ends[arc] if space.ends[arc] >= GROUNDS else space.ends[arc ^ 1]
    for _ in range(_WALK_STEPS):
        first = space.starts[vertex]
        degree = space.starts[vertex + 1] - first
        arc = space.arcs[first + int(chance(space) * degree)]
        if arc >> 1 != edge and space.flow[arc] != 0:
            return abs(space.flow[arc])
        if space.ends[arc] >= GROUNDS:
            vertex = space.ends[arc]
    return 0.0


def room_on(space: Workspace, arc: int) -> float:
    return space.most[arc] - space.flow[arc]


def shortfall(space: Workspace) -> float:
    """Negative above the target, and 0 if there is none."""
    has_target = space.climate.firmness > 0
    return space.scales.target - space.flow[2 * RETURN] if has_target else 0.0


def up_to(amount: float, limit: float) -> float:
    """A limit of 0 or less is none."""
    return min(amount, limit) if limit > 0 else amount
