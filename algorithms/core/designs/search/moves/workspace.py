"""What the moves read and write.

A design is a flow round a graph. The vertex `SUPPLY` feeds each source, each sink drains to
`STORE`, and the edge `RETURN` takes the whole back from there. Edge e has the arcs 2e (forwards)
and 2e + 1 (backwards), so `arc >> 1` is an arc's edge and `arc ^ 1` its opposite.

Flows are whole numbers of a tiny unit, held as floats. They add up exactly, so a pipe that is
emptied is left with no trickle to pay for.
"""

from __future__ import annotations

from typing import Any, NamedTuple

SUPPLY, STORE = 0, 1
GROUNDS = 2
RETURN = 0
NONE = -1

# The sides of a search. A vertex has a slot for each: `2 * vertex + side`.
ONWARD, BACK = 0, 1

# The places in `Workspace.counters`.
RANDOM, STAMP, WORK = 0, 1, 2

_MODULUS = 2**31 - 1


class Scales(NamedTuple):
    """What holds for a whole search. Prices are for a unit of flow."""

    target: float
    typical_flow: float
    cheapest_storage: float
    # More than any design costs: the charge for a site under its least flow.
    penalty: float
    reference_edge: int


class Climate(NamedTuple):
    """What changes as a search cools.

    Each unit captured earns the `price`. To be off the target costs `firmness` a unit, and
    `stiffness` times half the square. With a `smoothing` of 1, a well is paid for by its use.
    """

    temperature: float = 0.0
    reach: float = 0.0
    smoothing: float = 0.0
    price: float = 0.0
    firmness: float = 0.0
    stiffness: float = 0.0


class Workspace(NamedTuple):
    scales: Scales
    climate: Climate
    counters: Any

    # A vertex's arcs are `arcs[starts[vertex]:starts[vertex + 1]]`.
    starts: Any
    arcs: Any
    # By arc. An empty route costs about its `weight` times the reference edge; others have NONE.
    ends: Any
    most: Any
    weight: Any
    flow: Any

    # By edge. Its cost is in pieces from its `first_piece`, and starts again after each `period`.
    first_piece: Any
    period: Any
    period_cost: Any
    well_cost: Any
    least: Any
    cost: Any
    # By piece: up to its top, a flow costs `fixed + slope * flow`.
    tops: Any
    fixed: Any
    slopes: Any

    # By slot. `reached` and `settled` hold the stamp of the last search that did so.
    label: Any
    via: Any
    reached: Any
    settled: Any
    order: Any
    heap_keys: Any
    heap_vertices: Any

    # The edges of the cycle in hand; and by edge, how often it runs forwards, less backwards.
    cycle: Any
    turns: Any


def first_random(seed: int) -> int:
    return 1 + seed % (_MODULUS - 1)


def chance(space: Workspace) -> float:
    """Above 0 and below 1, by Park and Miller's generator, which is the same on both engines."""
    state = space.counters[RANDOM] * 48271 % _MODULUS
    space.counters[RANDOM] = state
    return state / _MODULUS
