"""The pipes of a plan, as pipes already built in a problem."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ..costing import Design
from ..pipes.building.built import HeldPipe
from ..problem import DesignProblem


class PlanPipe(NamedTuple):
    """A pipe along a route, or on a line of its own, whose ends may be new nodes.

    Its weights are as a route's. It carries up to `capacity` Mt/yr. Under trends it has no inches.
    """

    tail: int
    head: int
    construction: float
    right_of_way: float
    length_km: float
    capacity: float
    inches: float = 0.0


def plan_pipes(design: Design) -> list[PlanPipe]:
    problem = design.problem
    return [
        PlanPipe(
            tail=int(problem.tails[pipe.route]),
            head=int(problem.heads[pipe.route]),
            construction=float(problem.construction[pipe.route]),
            right_of_way=float(problem.right_of_way[pipe.route]),
            length_km=float(problem.length_km[pipe.route]),
            capacity=pipe.capacity,
            inches=pipe.inches,
        )
        for pipe in design.pipes.pipes
    ]


def with_plan(problem: DesignProblem, plan: Sequence[PlanPipe]) -> DesignProblem:
    """The plan's pipes come last among the `built`. Lines of their own become further routes."""
    figures = ("tails", "heads", "construction", "right_of_way", "length_km")
    routes = list(zip(*(getattr(problem, name).tolist() for name in figures)))
    between = defaultdict(list)
    for route, (tail, head, *_) in enumerate(routes):
        between[frozenset((tail, head))].append(route)

    built = list(problem.built)
    for pipe in plan:
        parallel = between[frozenset((pipe.tail, pipe.head))]
        route = next((one for one in parallel if _has_weights(routes[one], pipe)), len(routes))
        if route == len(routes):
            routes.append(pipe[:5])
            parallel.append(route)
        built.append(_held(problem, route, pipe))
    arrays = dict(zip(figures, np.array(routes, float).reshape(-1, 5).T))
    return replace(problem, built=built, **arrays)


def _has_weights(route: tuple[float, ...], pipe: PlanPipe) -> bool:
    return all(math.isclose(*pair, rel_tol=1e-6) for pair in zip(route[2:4], pipe[2:4]))


def _held(problem: DesignProblem, route: int, pipe: PlanPipe) -> HeldPipe:
    """It carries what it was built for, or its size's capacity if that is more."""
    table = problem.size_table
    if table is None:
        return HeldPipe(route, 0.0, pipe.capacity)
    capacity = max(pipe.capacity, table.rows[table.row_of(pipe.inches)].capacity)
    return HeldPipe(route, pipe.inches, capacity)


def widened(design: Design, planned: DesignProblem) -> Design:
    """A design as a start for the problem with the plan, whose further routes it leaves empty."""
    more = np.zeros(len(planned.tails) - len(design.flows.routes))
    return replace(design, flows=design.flows._replace(routes=np.append(design.flows.routes, more)))


def flows_in_plan(design: Design, count: int) -> Floats:
    """What each of the last `count` pipes already built carries."""
    carried = defaultdict(list)
    for pipe in design.pipes.pipes:
        if pipe.is_held:
            carried[pipe.route].append(abs(pipe.flow))
    flows = [carried[pipe.route].pop(0) for pipe in design.problem.built]
    return np.array(flows[len(flows) - count :])
