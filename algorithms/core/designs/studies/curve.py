"""What each further megatonne costs: designs for a rising series of targets."""

from __future__ import annotations

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from numbers import Integral
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...progress import Progress
from ..capacity import feasible_target, most_captured
from ..commitments import check_commitments
from ..costing import Design, Use
from ..design import design_network
from ..problem import DesignProblem, Facility
from ..terms import terms_of
from .workers import as_they_end, executor_or_pool, progress_in_worker

MOST_STEPS = 200

# Of a quick search's work: for each step alone, from its neighbours, and to hand a gain on.
_ALONE, _FROM_NEIGHBOURS, _HANDING_ON = 0.8, 0.4, 0.02
_PHASE = 0.7


class CurveStep(NamedTuple):
    """`marginal_cost` is the yearly cost added since the step before, over the tonnes added."""

    target: float
    design: Design
    marginal_cost: float


@dataclass(frozen=True)
class CostCurve:
    """If each step keeps what was built, `at_once` is the design for the last target alone."""

    steps: list[CurveStep]
    at_once: Design | None = None

    def joining_steps(self) -> list[int | None]:
        """For each source and then each sink, the index of the first step that builds it."""
        uses = [[*step.design.sources, *step.design.sinks] for step in self.steps]
        return [
            next((step for step, use in enumerate(of_site) if use.is_built), None)
            for of_site in zip(*uses)
        ]


class _Task(NamedTuple):
    problem: DesignProblem
    seed: int
    effort: float
    may_lower: bool
    starts: Sequence[Design] = ()


def cost_curve(
    problem: DesignProblem,
    *,
    steps: int = 10,
    targets: Sequence[float] | None = None,
    keep_built: bool = False,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> CostCurve:
    """Design for each of the `targets`, or for even `steps` up to the most that can be captured.

    The problem's own target, if it has one, is the last of the even steps. Where least flows rule
    out such a step, it is lowered. With `keep_built`, each step keeps the pipes and links of the
    one before, and its sites at no less than their flows.

    The searches run on the `executor`, or in a child process for each core. A `seed` gives the
    same curve on any.
    """
    progress = progress or Progress()
    wanted = _even_targets(problem, steps) if targets is None else _checked(problem, targets)
    tasks = [_Task(replace(problem, target=t), seed, _ALONE, targets is None) for t in wanted]
    check_commitments(terms_of(tasks[0].problem))
    with executor_or_pool(executor, progress) as workers:
        if not keep_built:
            return CostCurve(_as_steps(_each_from_scratch(tasks, workers, progress)))
        designs, at_once = _in_phases(tasks, workers, progress)
    return CostCurve(_as_steps(designs), at_once)


def _even_targets(problem: DesignProblem, steps: int) -> list[float]:
    """They begin at what must be built, if that is more than the first step."""
    if not isinstance(steps, Integral) or not 1 <= steps <= MOST_STEPS:
        raise InputError(
            "A curve cannot have {steps} steps. Give 1 to {most}.", steps=steps, most=MOST_STEPS
        )
    last = feasible_target(problem, problem.target or most_captured(problem))
    if not last:
        raise InputError(
            "There is no curve, as no capture site can reach storage with room. Check the "
            "capacities and the routes."
        )
    sites = terms_of(replace(problem, target=last)).sites
    committed = sites.least * sites.is_bound
    least = max(committed[sites.is_source].sum(), committed[~sites.is_source].sum())
    first = min(max(last / steps, least), last)
    return sorted(set(np.linspace(last, first, steps).tolist()))


def _checked(problem: DesignProblem, targets: Sequence[float]) -> list[float]:
    if not 1 <= len(targets) <= MOST_STEPS or not all(0 < one < math.inf for one in targets):
        raise InputError(
            "The targets are {targets}. Give 1 to {most} amounts above 0, in Mt a year.",
            targets=list(targets),
            most=MOST_STEPS,
        )
    return sorted({feasible_target(problem, float(target)) for target in targets})


def _design(task: _Task) -> Design:
    outcome = design_network(
        task.problem,
        quick=True,
        seed=task.seed,
        time_limit=math.inf,
        lower_target=task.may_lower,
        starts=task.starts,
        effort=task.effort,
        progress=progress_in_worker(),
    )
    return outcome.design


def _design_all(tasks: list[_Task], workers: Executor, progress: Progress) -> list[Design]:
    ended = as_they_end(workers, _design, ([task] for task in tasks), progress)
    designs = {index: future.result() for index, future in ended}
    return [designs[index] for index in range(len(tasks))]


def _each_from_scratch(tasks: list[_Task], workers: Executor, progress: Progress) -> list[Design]:
    """Steps then learn from their neighbours, so that the search's noise leaves no bumps."""
    count = len(tasks)
    designs = _design_all(tasks, workers, progress.part(0, 0.58, count))

    def from_neighbours(index: int, effort: float) -> _Task:
        near = [designs[other] for other in (index - 1, index + 1) if 0 <= other < count]
        task = tasks[index]
        return task._replace(seed=task.seed + 1, effort=effort, starts=[designs[index], *near])

    again = [from_neighbours(index, _FROM_NEIGHBOURS) for index in range(count)]
    designs = _design_all(again, workers, progress.part(0.58, 0.84, count))
    # Down the curve and up again, one at a time, so that a gain can pass along all of it.
    sweeping = progress.part(0.84, 1, 2 * count)
    for index in (*range(count - 2, -1, -1), *range(1, count)):
        (designs[index],) = _design_all([from_neighbours(index, _HANDING_ON)], workers, sweeping)
    return designs


def _in_phases(
    tasks: list[_Task], workers: Executor, progress: Progress
) -> tuple[list[Design], Design]:
    progress = progress.part(0, 1, len(tasks) + 2)
    first, at_once = _design_all([tasks[0], tasks[-1]], workers, progress)
    designs = [first]
    for task in tasks[1:]:
        problem = _keeping(designs[-1], task.problem)
        phase = task._replace(problem=problem, effort=_PHASE, starts=[designs[-1], at_once])
        designs += _design_all([phase], workers, progress)
    # What the phases found may serve at once too, and then building at once is never dearer.
    last = tasks[-1]._replace(effort=_FROM_NEIGHBOURS, starts=[at_once, designs[-1]])
    (at_once,) = _design_all([last], workers, progress)
    return (designs if len(tasks) > 1 else [at_once]), at_once


def _keeping(design: Design, problem: DesignProblem) -> DesignProblem:
    def kept(site: Facility, use: Use) -> Facility:
        return replace(site, must_build=1, min_flow=use.amount) if use.amount else site

    return replace(
        problem,
        sources=list(map(kept, problem.sources, design.sources)),
        sinks=list(map(kept, problem.sinks, design.sinks)),
        links=[
            replace(one, is_built=use.is_built) for one, use in zip(problem.links, design.links)
        ],
        built=design.pipes.held(),
    )


def _as_steps(designs: list[Design]) -> list[CurveStep]:
    """A step that least flows lowered to the one before it, or to nothing, is left out."""
    steps, captured, cost = [], 0.0, 0.0
    for design in designs:
        target = design.problem.target or 0.0
        if target > captured * (1 + 1e-9):
            marginal = (design.yearly_cost - cost) / (target - captured)
            steps.append(CurveStep(target, design, marginal))
            captured, cost = target, design.yearly_cost
    return steps
