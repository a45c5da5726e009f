"""Cheap ways for an amount to get back round an arc, found near it.

Emptying a pipe has a negative price, so these searches promise no cheapest path. They only
suggest cycles, which are then priced exactly.
"""

from __future__ import annotations

from math import inf

from .heap import pop, push
from .prices import price, price_of_more
from .workspace import BACK, GROUNDS, NONE, ONWARD, RETURN, STAMP, WORK, Workspace


def explore(space: Workspace, move: int, side: int, amount: float, budget: int) -> int:
    """Label the ways onward from the end of the arc `move`, or back from its start.

    At most `budget` vertices are settled. They are listed in `space.order`, and counted.
    """
    label, via, reached, settled = space.label, space.via, space.reached, space.settled
    starts, arcs, ends, weight, flow = (
        space.starts,
        space.arcs,
        space.ends,
        space.weight,
        space.flow,
    )
    stamp, own_edge = space.counters[STAMP], move >> 1
    root, goal = ends[move ^ side], ends[move ^ side ^ 1]
    slot = 2 * root + side
    label[slot], via[slot], reached[slot] = 0.0, NONE, stamp
    # All sites meet at the grounds, so a search that passed them would no longer be near.
    if root < GROUNDS and own_edge != RETURN:
        return 0

    rate = price(space, space.scales.reference_edge, amount)
    push(space, 0, 0.0, root)
    waiting, count = 1, 0
    while waiting and count < budget:
        vertex = pop(space, waiting)
        waiting -= 1
        slot = 2 * vertex + side
        if settled[slot] == stamp:
            continue
        settled[slot] = stamp
        space.order[count] = vertex
        count += 1
        here = label[slot]
        for place in range(starts[vertex], starts[vertex + 1]):
            outward = arcs[place]
            neighbour = ends[outward]
            slot = 2 * neighbour + side
            if settled[slot] == stamp or outward >> 1 == own_edge:
                continue
            arc = outward ^ side
            if flow[arc] == 0 and weight[arc] >= 0:
                there = here + weight[arc] * rate
            else:
                there = here + price_of_more(space, arc, amount)
            if there < (label[slot] if reached[slot] == stamp else inf):
                label[slot], via[slot], reached[slot] = there, arc, stamp
                if neighbour >= GROUNDS and neighbour != goal:
                    push(space, waiting, there, neighbour)
                    waiting += 1
    space.counters[WORK] += count
    return count


def label_of(space: Workspace, vertex: int, side: int) -> float:
    slot = 2 * vertex + side
    return space.label[slot] if space.reached[slot] == space.counters[STAMP] else inf


def best_meeting(space: Workspace, settled_back: int) -> int:
    """The vertex at which the two sides join most cheaply, or NONE."""
    label, reached, stamp = space.label, space.reached, space.counters[STAMP]
    meeting, least = NONE, inf
    for place in range(settled_back):
        vertex = space.order[place]
        if reached[2 * vertex + ONWARD] == stamp:
            both = label[2 * vertex + ONWARD] + label[2 * vertex + BACK]
            if both < least:
                meeting, least = vertex, both
    return meeting
