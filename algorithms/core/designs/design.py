"""Finds the cheapest design, and says how far from proven it is."""

from __future__ import annotations

import math
import time
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..plans.solver import Solver, solves_whole_numbers
from ..progress import Progress
from .costing import Design, InvalidDesign, costed
from .problem import Problem
from .search.program import DesignProgram

MOST_ROUTES = 10_000
# A design this near its bound counts as proven, as it does for CPLEX and HiGHS.
PROVEN_GAP = 1e-4


@dataclass(frozen=True)
class Outcome:
    """No design on the problem's network costs less than `bound`."""

    design: Design
    bound: float
    proven: bool


def design_network(
    problem: Problem,
    solver: Solver,
    progress: Progress,
    *,
    time_limit: float = math.inf,
    gap: float = PROVEN_GAP,
) -> Outcome:
    """The target must be feasible. `progress` advances by the seconds that pass."""
    if len(problem.tails) > MOST_ROUTES:
        raise InputError(
            "The network has {count:,} routes, and a design may have {most:,}. Use a network of "
            "the Greedy Subset Spanner.",
            count=len(problem.tails),
            most=MOST_ROUTES,
        )
    give_up, designs = time.monotonic() + time_limit, []
    if not problem.target:
        sizes = len(problem.sources), len(problem.sinks), len(problem.tails)
        designs.append(costed(problem, *map(np.zeros, sizes)))
        if problem.target == 0 or not problem.most_captured():
            return Outcome(designs[0], 0.0, True)
    model = DesignProgram(problem, progress)

    def keep(values: Floats | None) -> None:
        if values is not None:
            with suppress(InvalidDesign):
                designs.append(costed(problem, *model.flows(values)))

    # The relaxation is quick, and its flows are a valid design, so it has no time limit.
    program, none_whole = model.program, np.zeros_like(model.program.whole)
    relaxed = solver.solve(replace(program, whole=none_whole), progress)
    keep(relaxed.values)
    bounds = [bound_without_pipes(problem), relaxed.bound * model.money]
    if solves_whole_numbers() and program.whole.any():
        # A little under the gap asked for, which is measured again on the costed design.
        solved = solver.solve(program, progress, give_up - time.monotonic(), 0.98 * gap)
        bounds.append(solved.bound * model.money)
        keep(solved.values)
        if solved.values is not None:
            # With the choices fixed, no trickle can pass through a pipe that is not paid for.
            least, most = (
                np.where(program.whole, solved.values.round(), limit)
                for limit in (program.least, program.most)
            )
            fixed = replace(program, least=least, most=most, whole=none_whole)
            keep(solver.solve(fixed, progress).values)
    if not designs:
        raise InputError(
            "The solver found no valid design. Check for capacities or costs that are millions of "
            "times larger than the others, or update SciPy."
        )

    best = min(reversed(designs), key=lambda design: design.yearly_cost)
    cost, noise = best.yearly_cost, 1e-6 * (abs(best.yearly_cost) + model.money)
    # A bound above a valid design is the solver's mistake, and proves nothing.
    bound = min(max(one for one in [*bounds, -math.inf] if one <= cost + noise), cost)
    is_close = cost - bound <= min(gap, PROVEN_GAP) * abs(cost) + noise
    return Outcome(best, bound, is_close and solves_whole_numbers())


def bound_without_pipes(problem: Problem) -> float:
    """What the sites alone cost at the least. It holds wherever the pipes may run."""

    def merit_order(sites: list, years: float) -> tuple[Floats, Floats]:
        """The running total of Mt/yr and of $M/yr, from the cheapest tonnes up."""
        offers = []
        for site in sites:
            if most := min(site.capacity / years, total):
                fixed = (problem.crf * site.capital + site.fixed_om) / most
                wells = (problem.crf * site.well_capital + site.well_om) / site.well_rate
                offers.append((site.per_tonne + fixed + wells, most))
        prices, amounts = np.array([(0.0, 0.0), *sorted(offers)]).T
        return np.cumsum(amounts), np.cumsum(prices * amounts)

    total = problem.target or sum(site.capacity for site in problem.sources)
    curves = merit_order(problem.sources, 1), merit_order(problem.sinks, problem.years)
    amounts = np.concatenate([curve[0] for curve in curves]).clip(0, min(c[0][-1] for c in curves))
    if problem.target is not None:
        amounts = np.array([problem.target])
    costs = sum(np.interp(amounts, *curve) for curve in curves) - problem.credit * amounts
    return float(costs.min())
