"""Solves the program in another process while the moves run in this one."""

from __future__ import annotations

import math
import time
from collections.abc import Generator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...plans.solver import Program, Solution, Solver, solves_whole_numbers
from ...progress import Progress
from ..costing import Design, Flows
from ..terms import Terms
from .draft import handy_unit
from .program import DesignProgram
from .relaxing import relaxed_terms

# The relaxation gets this long even with no time to spare: it gives most of the bound.
LEAST_SECONDS = 3.0
# In the program's money: HiGHS stops this near its bound, whatever the relative gap.
_SOLVERS_GAP = 1e-6
# No solver is trusted with costs that are more than this many times the design's.
_WIDEST_RANGE = 1e9


class _Job(NamedTuple):
    program: Program
    seconds: float
    gap: float = 0.0


class Prover:
    """`bounds` and `found` grow as it is polled. What is found may be no valid design."""

    def __init__(
        self,
        terms: Terms,
        design: Design,
        solver: Solver,
        progress: Progress,
        *,
        deadline: float,
        gap: float,
    ) -> None:
        self.bounds: list[float] = []
        self.found: list[Flows] = []
        self.has_relaxed = self.is_done = False
        self._solver, self._progress = solver, progress.quiet()
        self._deadline, self._gap = deadline, gap

        terms = relaxed_terms(terms, design, self._progress)
        scale = turnover(design) or _least_cost(terms)
        self._money = handy_unit(scale, largest=1e6)
        self._model = DesignProgram(terms, self._money, self._progress)
        largest = np.abs(self._model.program.costs).max() * self._money
        self._is_trusted = largest <= _WIDEST_RANGE * scale
        self._jobs = self._plan()
        self._submit(next(self._jobs))

    def poll(self) -> None:
        """Take the solver's answer if it has one, and give it the next job."""
        if self.is_done or not self._solver.is_done():
            return
        try:
            self._submit(self._jobs.send(self._solver.result(self._progress)))
        except StopIteration:
            self.is_done = True

    def slack(self, design: Design) -> float:
        """How far a bound may be too high, beyond a millionth of this design's own figures."""
        has_shrunk = 0 < turnover(design) < self._money
        return _SOLVERS_GAP * self._money if has_shrunk else 0.0

    def _submit(self, job: _Job) -> None:
        self._solver.submit(job.program, self._progress, job.seconds, job.gap)

    def _plan(self) -> Generator[_Job, Solution, None]:
        program = self._model.program
        relaxation = replace(program, whole=np.zeros_like(program.whole))
        self._note((yield _Job(relaxation, max(self._seconds_left, LEAST_SECONDS))))
        self.has_relaxed = True
        if not (solves_whole_numbers() and program.whole.any() and self._seconds_left > 0):
            return

        # A little under the gap asked for, which is measured again on the costed design.
        solved = yield _Job(program, self._seconds_left, 0.98 * self._gap)
        self._note(solved)
        if solved.values is not None and solved.finished:
            # With the choices fixed, no trickle can pass through a pipe that is not paid for.
            least = np.where(program.whole, solved.values.round(), program.least)
            most = np.where(program.whole, solved.values.round(), program.most)
            settled = yield _Job(replace(relaxation, least=least, most=most), LEAST_SECONDS)
            self._note(settled._replace(bound=-math.inf))

    @property
    def _seconds_left(self) -> float:
        return self._deadline - time.monotonic()

    def _note(self, solution: Solution) -> None:
        if self._is_trusted:
            self.bounds.append(solution.bound * self._money)
        if solution.values is not None:
            self.found.append(self._model.flows(solution.values))


def turnover(design: Design) -> float:
    """The size of a design's own figures: all that it pays and earns in a year."""
    uses = [*design.sources, *design.sinks, *design.links]
    return (
        sum(abs(use.yearly) for use in uses) + design.pipes.yearly_cost + abs(design.split.credit)
    )


def _least_cost(terms: Terms) -> float:
    """A scale for when nothing is built: the least that any site pays or earns at its most."""
    sizes = np.abs(terms.sites.least_per_tonne() * terms.sites.most)
    return float(sizes[sizes > 0].min()) if (sizes > 0).any() else 1.0
