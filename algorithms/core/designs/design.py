"""Finds a good design, and says how far it may be from the cheapest."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..progress import Progress
from .capacity import feasible_target, most_captured
from .commitments import TargetOutOfReach, check_commitments, contradiction
from .costing import Design, Flows, InvalidDesign, costed
from .designer import Designer, Effort
from .problem import DesignProblem
from .standing import PROVEN_GAP, Outcome
from .terms import terms_of

MOST_ROUTES = 50_000


def design_network(
    problem: DesignProblem,
    *,
    quick: bool = False,
    seed: int = 0,
    time_limit: float = 60.0,
    gap: float = PROVEN_GAP,
    lower_target: bool = False,
    starts: Sequence[Design] = (),
    effort: float = 1.0,
    progress: Progress | None = None,
    watch: Callable[[float, float], None] | None = None,
) -> Outcome:
    """Choose the sources, sinks, wells, pipes and links that meet a goal at the least yearly cost.

    The search anneals a flow by moves round cycles. Meanwhile another process solves a
    mixed-integer program for a bound. They stop within the relative `gap`, or after `time_limit`
    seconds; even 0 gives a valid design.

    A `quick` search has no program, so its bound is weak. It ends after a set amount of work,
    times `effort`, and gives the same design for the same `seed` unless the limit cuts it short.
    It can begin from `starts`: designs on the same network, for other goals or figures.

    A target that cannot be met is an `InputError`, or with `lower_target` becomes the most that
    can. `watch` is told the best cost so far and the bound, when either changes.
    """
    _check_settings(problem, seed=seed, time_limit=time_limit, gap=gap, effort=effort)
    settings = Effort(quick=quick, seed=seed, seconds=time_limit, gap=gap, times=effort)
    progress = progress or Progress()
    if problem.target is not None:
        wanted = min(problem.target, most_captured(problem)) if lower_target else problem.target
        problem = replace(problem, target=feasible_target(problem, wanted))
    while True:
        try:
            return _design(problem, settings, starts, progress, watch)
        except TargetOutOfReach as error:
            if not lower_target:
                raise
            problem = replace(problem, target=error.most)


def _design(
    problem: DesignProblem,
    effort: Effort,
    starts: Sequence[Design],
    progress: Progress,
    watch: Callable[[float, float], None] | None,
) -> Outcome:
    terms = terms_of(problem)
    check_commitments(terms)
    if not terms.total:
        counts = len(problem.sources), len(problem.sinks), len(problem.tails), len(problem.links)
        with suppress(InvalidDesign):
            nothing = costed(problem, Flows(*map(np.zeros, counts)))
            return Outcome(nothing, bound=nothing.yearly_cost, proven=True)
        raise contradiction(terms)
    return Designer(terms, effort, progress, watch).run(starts)


def _check_settings(problem: DesignProblem, *, seed: int, **amounts: float) -> None:
    if len(problem.tails) > MOST_ROUTES:
        raise InputError(
            "The network has {count:,} routes, and a design may have {most:,}. Use a network of "
            "the Greedy Subset Spanner.",
            count=len(problem.tails),
            most=MOST_ROUTES,
        )
    if not isinstance(seed, (int, np.integer)) or seed < 0:
        raise InputError("The seed is {seed}. Give a whole number of zero or more.", seed=seed)
    for name, value in amounts.items():
        if not 0 <= value <= math.inf or (name == "effort" and value == math.inf):
            raise InputError("The {name} is {value}. Give zero or more.", name=name, value=value)
