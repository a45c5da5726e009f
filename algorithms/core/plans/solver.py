"""The one way to a solver. It runs in a process of its own, which can be ended at any moment.

In a thread, SciPy 1.10's `milp` would hold the interpreter's lock and freeze QGIS, could not be
cancelled, and on Windows may deadlock when the thread ends.
"""

from __future__ import annotations

import math
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_matrix

from ..arrays import Bools, Floats
from ..children import Child, ChildDied, NoChild
from ..errors import InputError, MissingPackage, require
from ..progress import Progress
from . import solver_process

# HiGHS looks at its clock only now and then.
_GRACE_SECONDS = 5


@dataclass(frozen=True)
class Program:
    """Minimise `costs @ x`, with `low ≤ matrix @ x ≤ high` and `least ≤ x ≤ most`."""

    costs: Floats
    matrix: csr_matrix
    low: Floats
    high: Floats
    least: Floats
    most: Floats
    whole: Bools

    def relaxed(self) -> Program:
        """With no variable held to whole numbers."""
        return replace(self, whole=np.zeros_like(self.whole))


class Solution(NamedTuple):
    """The best `values` found, a `bound` on any, and whether the solver `finished` in time."""

    values: Floats | None = None
    bound: float = -math.inf
    finished: bool = False
    is_infeasible: bool = False


def solves_whole_numbers() -> bool:
    try:
        return hasattr(require("scipy.optimize"), "milp")
    except MissingPackage:
        return False


class Solver:
    """A context manager. Its process starts with the first program, and is gone at the end."""

    def __init__(self) -> None:
        self._child = Child(needs=["scipy.optimize"])
        self._is_alone = False
        self._in_thread: Future[Any] | None = None

    def __enter__(self) -> Solver:
        return self

    def __exit__(self, *details: object) -> None:
        self._child.stop()

    def solve(
        self, program: Program, progress: Progress, seconds: float = math.inf, gap: float = 0.0
    ) -> Solution:
        """`gap` is relative. `progress` advances by the seconds that pass."""
        require("scipy.optimize")
        if seconds <= 0:
            return Solution()
        self.submit(program, progress, seconds, gap)
        return self.result(progress, 1.1 * seconds + _GRACE_SECONDS)

    def submit(self, program: Program, progress: Progress, seconds: float, gap: float) -> None:
        """Begin a solve, and leave the caller free until it asks for the `result`."""
        require("scipy.optimize")
        task = {**vars(program), "seconds": seconds, "gap": gap}
        matrix = task.pop("matrix")
        task.update(data=matrix.data, indices=matrix.indices, starts=matrix.indptr)
        self._start(progress)
        if self._is_alone:
            self._in_thread = _lasting_thread().submit(solver_process.solve, task)
        else:
            self._child.submit(solver_process.solve, task)

    def is_done(self) -> bool:
        return self._in_thread.done() if self._in_thread else self._child.is_done()

    def result(self, progress: Progress, patience: float = math.inf) -> Solution:
        if self._in_thread:
            answer = progress.wait_for(self._in_thread.result)
        else:
            answer = self._hear_child(progress, patience)
        if answer is None:
            return Solution()
        return Solution(
            values=answer["values"] if len(answer["values"]) else None,
            bound=float(answer["bound"]),
            finished=bool(answer["finished"]),
            is_infeasible=bool(answer["is_infeasible"]),
        )

    def _hear_child(self, progress: Progress, patience: float) -> Any:
        try:
            return self._child.result(progress, patience)
        except TimeoutError:
            return None
        except ChildDied as error:
            raise InputError(
                "The solver stopped without an answer, perhaps for lack of memory ({words}). Use "
                "a smaller network or fewer sites.",
                words=error,
            ) from error

    def _start(self, progress: Progress) -> None:
        if self._is_alone:
            return
        try:
            self._child.start(progress)
        except NoChild as error:
            self._is_alone = True
            progress.warn(
                "The solver could not be given a process of its own ({reason}), so it runs inside "
                "this one. The answer is the same, but the window may freeze and Cancel may have "
                "to wait for the time limit.",
                reason=error,
            )


@lru_cache(1)
def _lasting_thread() -> ThreadPoolExecutor:
    """The last resort, where no Python can be started."""
    return ThreadPoolExecutor(1, "gss-solver")
