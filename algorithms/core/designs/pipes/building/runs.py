"""The routes that carry a flow, in the order that it takes, joined where nothing changes."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ....errors import InputError


class Run(NamedTuple):
    """`routes` lie end to end from the node `tail` to `head`, and all carry `flow` that way."""

    tail: int
    head: int
    flow: float
    routes: list[int]


def runs_downstream(
    tails: Sequence[int], heads: Sequence[int], flows: Sequence[float], kinds: Mapping[int, object]
) -> list[Run]:
    """Each run comes after those that feed it. Routes of different `kinds` are not joined.

    A negative flow goes from a route's head to its tail.
    """
    leaving: dict[int, list[tuple[int, int]]] = defaultdict(list)
    arriving: dict[int, list[int]] = defaultdict(list)
    for route, flow in enumerate(flows):
        if flow:
            tail, head = (tails[route], heads[route])[:: 1 if flow > 0 else -1]
            leaving[tail].append((route, head))
            arriving[head].append(route)

    def passes_through(node: int) -> bool:
        if len(arriving[node]) != 1 or len(leaving[node]) != 1:
            return False
        one, other = arriving[node][0], leaving[node][0][0]
        same_flow = math.isclose(abs(flows[one]), abs(flows[other]), rel_tol=1e-9)
        return same_flow and kinds.get(one) == kinds.get(other)

    awaited = {node: len(routes) for node, routes in arriving.items()}
    ready = [node for node in leaving if node not in awaited]
    runs = []
    while ready:
        tail = ready.pop()
        for first, head in leaving[tail]:
            routes = [first]
            while passes_through(head):
                route, head = leaving[head][0]
                routes.append(route)
            runs.append(Run(tail, head, abs(flows[first]), routes))
            awaited[head] -= 1
            if not awaited[head]:
                ready.append(head)
    if sum(len(run.routes) for run in runs) < sum(map(len, arriving.values())):
        raise InputError("The flows go round in a circle. Take the circle's least flow out of it.")
    return runs
