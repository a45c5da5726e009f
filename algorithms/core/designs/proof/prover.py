"""Solves the program in another process while the moves run in this one."""

from __future__ import annotations

import math
import time
from collections.abc import Generator
from dataclasses import replace
from typing import NamedTuple, Optional, TypeVar

import numpy as np

from ...arrays import Floats
from ...plans.solver import Program, Solution, Solver, solves_whole_numbers
from ...progress import Progress
from ..costing import Design, Flows
from ..terms import Terms
from .cuts import Cuts
from .draft import handy_unit
from .program import DesignProgram
from .relaxing import relaxed_terms

# The relaxation gets this long even with no time to spare: it gives most of the bound.
LEAST_SECONDS = 3.0
# In the program's money: HiGHS stops this near its bound, whatever the relative gap.
_SOLVERS_GAP = 1e-6
# No solver is trusted with costs that are more than this many times the design's.
_WIDEST_RANGE = 1e9
# Rounds of cuts end once the last two have brought less than this share of what all have.
_LEAST_GAIN_OF_CUTS = 0.02
# The search for cuts shares this process with the moves, and gives them a turn this often.
_TURN_SECONDS = 0.05


_Result = TypeVar("_Result")


class _Job(NamedTuple):
    program: Program
    seconds: float
    gap: float = 0.0


# Each job is answered by its solution. A step that has no job only gives the caller a turn.
_Steps = Generator[Optional[_Job], Solution, _Result]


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
        if self.is_done or (self._is_solving and not self._solver.is_done()):
            return
        answer = self._solver.result(self._progress) if self._is_solving else Solution()
        try:
            self._submit(self._jobs.send(answer))
        except StopIteration:
            self.is_done = True

    def slack(self, design: Design) -> float:
        """How far a bound may be too high, beyond a millionth of this design's own figures."""
        has_shrunk = 0 < turnover(design) < self._money
        return _SOLVERS_GAP * self._money if has_shrunk else 0.0

    def _submit(self, job: _Job | None) -> None:
        self._is_solving = job is not None
        if job is not None:
            self._solver.submit(job.program, self._progress, job.seconds, job.gap)

    def _plan(self) -> _Steps[None]:
        program = self._model.program
        relaxation = program.relaxed()
        relaxed = yield _Job(relaxation, max(self._seconds_left, LEAST_SECONDS))
        self._note(relaxed)
        self.has_relaxed = True
        if not (solves_whole_numbers() and program.whole.any()):
            return
        program = yield from self._tighten(relaxed)
        if self._seconds_left <= 0:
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

    def _tighten(self, relaxed: Solution) -> _Steps[Program]:
        """Add cuts, and relax again, for as long as that pays."""
        cuts, bounds = Cuts(self._model.program, self._model.arcs()), [relaxed.bound]
        while relaxed.values is not None and not _has_levelled(bounds):
            has_new_rows = yield from self._cut_off(relaxed.values, cuts)
            if not has_new_rows or self._seconds_left <= 0:
                break
            relaxed = yield _Job(cuts.tightened().relaxed(), self._seconds_left)
            bounds.append(relaxed.bound)
            # Its flows are no better a design than the first relaxation's.
            self._note(relaxed._replace(values=None))
            if relaxed.values is not None:
                cuts.drop_slack(relaxed.values)
        return cuts.tightened()

    def _cut_off(self, values: Floats, cuts: Cuts) -> _Steps[bool]:
        has_new_rows, turn_began = False, time.monotonic()
        for gave_a_row in cuts.add_broken(values):
            has_new_rows |= gave_a_row
            if self._seconds_left <= 0:
                break
            if time.monotonic() > turn_began + _TURN_SECONDS:
                yield None
                turn_began = time.monotonic()
        return has_new_rows

    @property
    def _seconds_left(self) -> float:
        return self._deadline - time.monotonic()

    def _note(self, solution: Solution) -> None:
        if self._is_trusted:
            self.bounds.append(solution.bound * self._money)
        if solution.values is not None:
            self.found.append(self._model.flows(solution.values))


def _has_levelled(bounds: list[float]) -> bool:
    if len(bounds) < 3:
        return False
    return bounds[-1] - bounds[-3] <= _LEAST_GAIN_OF_CUTS * (bounds[-1] - bounds[0])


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
