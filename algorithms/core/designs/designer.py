"""One run of `design_network`: the moves, the prover beside them, and the clock."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import wait
from contextlib import suppress
from typing import NamedTuple

from ..errors import InputError
from ..plans.solver import Solver
from ..progress import Progress
from .commitments import contradiction, with_least_flows_settled
from .costing import Design
from .proof.prover import LEAST_SECONDS, Prover
from .search.annealer import State
from .search.effort import quick_work, share_of_loading, start_compiling
from .search.flow_graph import FlowGraph
from .search.moves.engines import PYTHON
from .search.rounds import Search
from .standing import PROVEN_GAP, Outcome, Standing
from .terms import Terms

# Beyond this the solver does not even relax the program in a minute.
MOST_ROUTES_TO_PROVE = 10_000

_POLL_SECONDS = 0.02
_SECONDS_BETWEEN_COSTINGS = 0.5
# HiGHS looks at its clock only now and then, and its bound is worth a short wait.
_GRACE_SECONDS = 5.0
# Numba's first compile is waited for only if it leaves time to use it.
_SECONDS_TO_LOAD, _SECONDS_TO_COMPILE = 3.0, 30.0
# The moves end after so many rounds without a gain.
_PATIENCE, _PATIENCE_WHILE_SOLVING = 2, 8
# With pumps the search's costs are only near the true ones, so this many flows are costed.
_FINALISTS = 6
# From other designs, less of the work goes to fresh starts.
_SHARE_OF_STARTS_IF_GIVEN = 0.25
# Of the first round's work: for a fair design early, in case the time limit ends the search.
_SHARE_OF_POLISH = 0.06


class Effort(NamedTuple):
    quick: bool
    seed: int
    seconds: float
    gap: float
    times: float


class _Enough(Exception):
    """Ends the moves from within."""


class Designer:
    def __init__(
        self,
        terms: Terms,
        effort: Effort,
        progress: Progress,
        watch: Callable[[float, float], None] | None,
    ) -> None:
        self._terms, self._effort, self._watch = terms, effort, watch
        self._began = time.monotonic()
        self._deadline = self._began + effort.seconds
        self._progress = progress.part(0, 1)
        self._graph = FlowGraph(terms)
        self._search = Search(self._graph, PYTHON, seed=effort.seed, report=self._tick)
        self._standing = Standing(terms)
        self._may_stop = self._is_cut_short = False
        self._work_done, self._work_planned = 0, math.inf
        self._share_of_loading = 0.0
        self._last_costed: State | None = None
        self._last_costed_at = -math.inf
        self._last_shown: tuple[float, float] | None = None
        self._flows_taken = 0

    def run(self, starts: Sequence[Design]) -> Outcome:
        self._find_a_valid_design(starts)
        if self._effort.quick:
            self._search_quickly(has_starts=bool(starts))
            # What was costed on the way depends on the clock, and the result must not.
            self._standing.design = None
        else:
            self._search_and_prove()
        self._cost_finalists()
        return self._outcome()

    def _find_a_valid_design(self, starts: Sequence[Design]) -> None:
        for design in starts:
            self._search.adopt(self._graph.edge_flows(_checked(design, self._terms).flows))
        if not (starts and self._search.best.is_valid):
            self._search.take_a_first_look()
        if not self._search.best.is_valid:
            settled = with_least_flows_settled(self._terms, self._progress)
            if settled is not None:
                easier = Search(FlowGraph(settled), PYTHON, seed=0, report=self._tick)
                easier.take_a_first_look()
                self._search.adopt(easier.best.flows)
        self._cost_the_best()

    def _search_quickly(self, *, has_starts: bool) -> None:
        self._may_stop = True
        with suppress(_Enough):
            self._choose_engine()
            self._work_planned = self._effort.times * quick_work(self._graph, self._search.engine)
            self._work_done = 0
            if has_starts:
                self._search.improve(self._work_planned, _SHARE_OF_STARTS_IF_GIVEN)
            else:
                self._search.polish(_SHARE_OF_POLISH * self._work_planned)
                self._search.start_anew((1 - _SHARE_OF_POLISH) * self._work_planned)

    def _search_and_prove(self) -> None:
        with Solver() as solver:
            self._start_prover(solver)
            self._may_stop = True
            with suppress(_Enough):
                self._choose_engine()
                self._search_in_rounds()
            self._may_stop = False
            self._wait_for_prover()
            self._is_cut_short = time.monotonic() > self._deadline
        self._adopt_solvers_flows()

    def _search_in_rounds(self) -> None:
        """Until they no longer gain. The solver then has the machine to itself."""
        search, prover = self._search, self._standing.prover
        work = max(self._effort.times, 0.01) * quick_work(self._graph, search.engine)
        search.polish(_SHARE_OF_POLISH * work)
        in_vain = 0
        while in_vain < (_PATIENCE_WHILE_SOLVING if prover and not prover.is_done else _PATIENCE):
            before = search.best
            search.start_anew(work)
            self._adopt_solvers_flows()
            has_gained = search.best.cost < before.cost - 1e-9 * abs(before.cost)
            in_vain = 0 if has_gained else in_vain + 1

    def _start_prover(self, solver: Solver) -> None:
        design, standing = self._standing.design, self._standing
        is_small = len(self._terms.problem.tails) <= MOST_ROUTES_TO_PROVE
        if design is not None and is_small and not standing.is_within(self._effort.gap):
            standing.prover = Prover(
                self._terms,
                design,
                solver,
                self._progress,
                deadline=self._deadline,
                gap=self._effort.gap,
            )

    def _wait_for_prover(self) -> None:
        prover, give_up = self._standing.prover, self._deadline + _GRACE_SECONDS
        while prover and not prover.is_done and time.monotonic() < give_up:
            if self._standing.is_within(self._effort.gap):
                return
            time.sleep(_POLL_SECONDS)
            self._tick(0)

    def _adopt_solvers_flows(self) -> None:
        """The moves may mend them, or take over their better parts."""
        prover = self._standing.prover
        while prover and prover.found and not self._standing.is_within(self._effort.gap):
            self._flows_taken = max(self._flows_taken - 1, 0)
            self._search.adopt(self._graph.edge_flows(prover.found.pop(0)))

    def _choose_engine(self) -> None:
        self._tick(0)
        compiling = start_compiling(self._graph)
        if compiling is None:
            return
        began = time.monotonic()
        can_wait = self._deadline - began > _SECONDS_TO_COMPILE
        give_up = math.inf if can_wait else began + _SECONDS_TO_LOAD
        while not wait([compiling], _POLL_SECONDS).done:
            if self._effort.quick:
                waited = time.monotonic() - began
                self._share_of_loading = share_of_loading(self._graph, waited, self._effort.times)
            self._tick(0)
            if time.monotonic() > give_up:
                self._is_cut_short = True
                return
        self._search.switch_to(compiling.result() or PYTHON)

    def _tick(self, work: int) -> None:
        """Called between slices of the moves. It shows progress, and may end them."""
        now = time.monotonic()
        self._work_done += work
        self._advance(now)
        self._hear_prover()
        is_watched = self._watch is not None or not self._effort.quick
        if is_watched and now > self._last_costed_at + _SECONDS_BETWEEN_COSTINGS:
            self._cost_the_best()
        if not self._may_stop:
            return
        if not self._effort.quick and self._standing.is_within(self._effort.gap):
            raise _Enough
        if now > self._deadline and not self._awaits_relaxation(now):
            self._is_cut_short = True
            raise _Enough

    def _advance(self, now: float) -> None:
        by_clock = (now - self._began) / max(min(self._effort.seconds, 600), 1e-3)
        searched = self._work_done / max(self._work_planned, 1)
        by_work = self._share_of_loading + (1 - self._share_of_loading) * searched
        self._progress.advance(max(min(max(by_clock, by_work), 1) - self._progress.done, 0))

    def _awaits_relaxation(self, now: float) -> bool:
        prover = self._standing.prover
        return prover is not None and not prover.has_relaxed and now < self._began + LEAST_SECONDS

    def _hear_prover(self) -> None:
        prover = self._standing.prover
        if prover is None:
            return
        prover.poll()
        for flows in prover.found[self._flows_taken :]:
            self._standing.consider(flows)
            self._cost_the_best()
        self._flows_taken = len(prover.found)

    def _cost_the_best(self) -> None:
        best = self._search.best
        if best.is_valid and best is not self._last_costed:
            self._standing.consider(self._graph.design_flows(best.flows))
            self._last_costed, self._last_costed_at = best, time.monotonic()
        design = self._standing.design
        if self._watch and design is not None:
            figures = design.yearly_cost, self._standing.bound_for(design)
            if figures != self._last_shown:
                self._last_shown = figures
                self._watch(*figures)

    def _cost_finalists(self) -> None:
        model = self._terms.problem.pipe_model
        count = _FINALISTS if model and model.pumping else 1
        for state in self._search.finalists(count):
            self._standing.consider(self._graph.design_flows(state.flows))

    def _outcome(self) -> Outcome:
        design = self._standing.design
        if design is None:
            if self._terms.sites.least.any():
                raise contradiction(self._terms)
            raise InputError(
                "No valid design was found. Check for capacities that are millions of times "
                "larger than the others."
            )
        return Outcome(
            design=design,
            bound=self._standing.bound_for(design),
            proven=self._standing.is_within(PROVEN_GAP),
            cut_short=self._is_cut_short,
            engine=self._search.engine.name,
        )


def _checked(start: Design, terms: Terms) -> Design:
    problem = terms.problem
    counts = len(problem.sources), len(problem.sinks), len(problem.tails), len(problem.links)
    if counts != tuple(map(len, start.flows)):
        raise InputError("A design to start from must have the same sites, routes and links.")
    return start
