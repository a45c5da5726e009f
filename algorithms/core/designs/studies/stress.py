"""Designs for many possible futures, to show what is worth building whatever happens."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from numbers import Integral
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...progress import Progress
from ..capacity import most_captured
from ..costing import Design
from ..design import design_network
from ..problem import DesignProblem, Facility
from .futures import Futures, Risk
from .plan import PlanPipe, flows_in_plan, plan_pipes, widened, with_plan
from .stress_results import FutureResult, Sparse, StressTest
from .workers import as_they_end, executor_or_pool, progress_in_worker

MOST_DRAWS = 100_000

# Of a quick search's work. A future starts from the design for the figures as they were given.
_EFFORT = 0.25


class _Study(NamedTuple):
    """All that a worker needs. `planned` is the given figures' design with the plan built."""

    futures: Futures
    capture_all: bool
    nominal: Design
    plan: Sequence[PlanPipe] | None = None
    planned: Design | None = None


def stress_test(
    problem: DesignProblem,
    *,
    risks: Sequence[Risk] = (),
    chance: float = 1.0,
    cost_spread: float = 0.2,
    capacity_spread: float = 0.2,
    draws: int = 100,
    seed: int = 0,
    capture_all: bool = False,
    plan: Design | Sequence[PlanPipe] | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    watch: Callable[[int], None] | None = None,
) -> StressTest:
    """Design for each of `draws` seeded futures.

    A site goes ahead with its `chance`. Its costs, a sink's capacity, and all pipe prices together
    are each multiplied by a uniform draw within their spread. `risks`, for the sources and then
    the sinks, overrule those figures. A target that a future cannot meet is lowered; with
    `capture_all`, each future captures all that it can.

    With a `plan`, each future is designed again with the plan's pipes already built.

    The futures run on the `executor`, or in a child process for each core, and give the same
    results on any. One that fails is kept among the `failures`. `watch` is told how many are done.
    """
    if not isinstance(draws, Integral) or not 1 <= draws <= MOST_DRAWS:
        raise InputError(
            "A stress test cannot have {draws} futures. Give 1 to {most:,}.",
            draws=draws,
            most=MOST_DRAWS,
        )
    progress = progress or Progress()
    futures = Futures(problem, tuple(risks), chance, cost_spread, capacity_spread, seed)
    pipes = plan_pipes(plan) if isinstance(plan, Design) else plan
    # The first design is a whole search on one core, where a future is a part of one on several.
    first_share = 8 / (8 + draws)
    study = _prepare(futures, capture_all, pipes, progress.part(0, first_share))

    results, failures = [], {}
    designing = progress.part(first_share, 1, draws)
    with executor_or_pool(executor, progress) as workers:
        calls = ((study, number) for number in range(draws))
        for number, future in as_they_end(workers, _face, calls, designing):
            try:
                results.append(future.result())
            # Whatever went wrong in a worker, the other futures still count.
            except Exception as error:
                failures[number] = str(error) or type(error).__name__
            if watch:
                watch(len(results) + len(failures))
    if not results:
        raise InputError("No future could be designed. The first: {reason}", reason=failures[0])
    return StressTest(
        futures=futures,
        nominal=study.nominal,
        results=sorted(results, key=lambda result: result.draw),
        failures=dict(sorted(failures.items())),
        plan=pipes,
    )


def _prepare(
    futures: Futures, capture_all: bool, plan: Sequence[PlanPipe] | None, progress: Progress
) -> _Study:
    """Bad input is refused here, once, and not in every future."""
    problem = _with_goal(futures.problem, capture_all)
    planned = None if plan is None else with_plan(problem, plan)
    nominal = design_network(
        problem,
        quick=True,
        seed=futures.seed,
        time_limit=math.inf,
        lower_target=capture_all,
        progress=progress,
    ).design
    if planned is None:
        return _Study(futures, capture_all, nominal)
    design = _design(planned, futures.seed, [widened(nominal, planned)], progress.quiet())
    return _Study(futures, capture_all, nominal, plan, design)


def _with_goal(problem: DesignProblem, capture_all: bool) -> DesignProblem:
    return replace(problem, target=most_captured(problem)) if capture_all else problem


def _design(problem: DesignProblem, seed: int, starts: list[Design], progress: Progress) -> Design:
    outcome = design_network(
        problem,
        quick=True,
        seed=seed,
        time_limit=math.inf,
        lower_target=True,
        starts=starts,
        effort=_EFFORT,
        progress=progress,
    )
    return outcome.design


def _face(study: _Study, number: int) -> FutureResult:
    """Design for one future, with a free hand and perhaps with the plan."""
    problem = _with_goal(study.futures.problem_in(number), study.capture_all)
    seed, progress = study.futures.seed + number, progress_in_worker()
    broken_commitment = ""
    try:
        design = _design(problem, seed, [study.nominal], progress)
    except InputError as error:
        # A committed plant whose storage falls through is a future too, and among the worst.
        if not any(site.must_build == 1 for site in problem.sites):
            raise
        broken_commitment = str(error)
        design = _design(_released(problem), seed, [study.nominal], progress)

    has_target = problem.target is not None and not study.capture_all
    shortfall = (problem.target or 0.0) - (design.problem.target or 0.0) if has_target else 0.0
    uses = [*design.sources, *design.sinks]
    result = FutureResult(
        draw=number,
        captured=design.captured,
        shortfall=shortfall if shortfall > 1e-9 * design.captured else 0.0,
        yearly_cost=design.yearly_cost,
        capital=design.capital,
        routes=Sparse.of(design.flows.routes),
        links=Sparse.of(design.flows.links),
        sites=Sparse.of(np.array([use.amount for use in uses]), [use.is_built for use in uses]),
        broken_commitment=broken_commitment,
    )
    if study.plan is None or study.planned is None:
        return result
    planned = with_plan(design.problem, study.plan)
    with_it = _design(planned, seed, [widened(design, planned), study.planned], progress)
    return result._replace(
        regret=with_it.yearly_cost - design.yearly_cost,
        plan_flows=flows_in_plan(with_it, len(study.plan)),
    )


def _released(problem: DesignProblem) -> DesignProblem:
    def released(site: Facility) -> Facility:
        return replace(site, must_build=min(site.must_build, 0))

    sources, sinks = map(released, problem.sources), map(released, problem.sinks)
    return replace(problem, sources=list(sources), sinks=list(sinks))
