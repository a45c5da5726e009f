"""The one way to a solver. It runs in a process of its own, which can be ended at any moment.

In a thread, SciPy 1.10's `milp` would hold the interpreter's lock and freeze QGIS, could not be
cancelled, and on Windows may deadlock when the thread ends.
"""

from __future__ import annotations

import math
import os
import shutil
import subprocess  # nosec B404
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import scipy
from scipy.sparse import csr_matrix

from ..arrays import Bools, Floats
from ..errors import InputError, MissingPackage, require
from ..progress import Progress
from . import solver_process

_POLL_SECONDS = 0.005
_START_SECONDS = 60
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


class Solution(NamedTuple):
    """The best `values` found, a `bound` on any, and whether the solver `finished` in time."""

    values: Floats | None = None
    bound: float = -math.inf
    finished: bool = False


def solves_whole_numbers() -> bool:
    try:
        return hasattr(require("scipy.optimize"), "milp")
    except MissingPackage:
        return False


class Solver:
    """A context manager. Its process starts with the first program, and is gone at the end."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._folder = Path()
        self._count = 0

    def __enter__(self) -> Solver:
        self._folder = Path(tempfile.mkdtemp(prefix="gss-solver-"))
        return self

    def __exit__(self, *details: object) -> None:
        self._stop()
        shutil.rmtree(self._folder, ignore_errors=True)

    def solve(
        self, program: Program, progress: Progress, seconds: float = math.inf, gap: float = 0.0
    ) -> Solution:
        """`gap` is relative. `progress` advances by the seconds that pass."""
        require("scipy.optimize")
        if seconds <= 0:
            return Solution()
        task = {**vars(program), "seconds": seconds, "gap": gap}
        matrix = task.pop("matrix")
        task.update(data=matrix.data, indices=matrix.indices, starts=matrix.indptr)
        if self._process is None:
            self._start(progress.quiet())
        if self._process is None:
            answer = progress.wait_for(_lasting_thread().submit(solver_process.solve, task).result)
        else:
            answer = self._ask(task, progress, 1.1 * seconds + _GRACE_SECONDS)
        if answer is None:
            return Solution()
        values = answer["values"] if len(answer["values"]) else None
        return Solution(values, float(answer["bound"]), bool(answer["finished"]))

    def _ask(self, task: dict[str, Any], progress: Progress, patience: float) -> Any:
        self._count += 1
        answer = self._folder / f"{self._count}.npz"
        np.savez(self._folder / "task.npz", **task)
        with suppress(OSError):
            if self._process and self._process.stdin:
                self._process.stdin.write(b"%d\n" % self._count)
        if self._wait_for(answer, progress, patience):
            with np.load(answer) as arrays:
                return dict(arrays)
        has_died = self._process is not None and self._process.poll() is not None
        self._stop()
        if has_died:
            raise InputError(
                "The solver stopped without an answer, perhaps for lack of memory ({words}). Use "
                "a smaller network or fewer sites.",
                words=(self._folder / "log").read_text(errors="replace").strip().split("\n")[-1],
            )
        return None

    def _wait_for(self, file: Path, progress: Progress, patience: float) -> bool:
        began = last = time.monotonic()
        while self._process and self._process.poll() is None and last - began < patience:
            if file.exists():
                return True
            time.sleep(_POLL_SECONDS)
            progress.advance(time.monotonic() - last)
            last = time.monotonic()
        return False

    def _start(self, progress: Progress) -> None:
        version = f"{sys.hexversion >> 16} {scipy.__version__}"
        environment = {**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
        for python, home in _interpreters():
            (self._folder / "ready").unlink(missing_ok=True)
            with suppress(OSError), (self._folder / "log").open("wb") as log:
                self._process = subprocess.Popen(  # nosec B603
                    [python, solver_process.__file__, self._folder, version],
                    bufsize=0,
                    stdin=subprocess.PIPE,
                    stdout=log,
                    stderr=log,
                    env={**environment, **home},
                    creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
                )
            if self._wait_for(self._folder / "ready", progress, _START_SECONDS):
                return
            self._stop()

    def _stop(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            process.kill()
            with suppress(OSError):
                process.communicate()


def _interpreters() -> list[tuple[Path, dict[str, str]]]:
    """Where this Python's own program may be. On Windows and macOS `sys.executable` is QGIS."""
    own, prefix = Path(sys.executable or "."), Path(sys.base_exec_prefix)
    names = ("python{}.{}".format(*sys.version_info), "python3", "python.exe", "python")
    folders = (prefix / "bin", prefix, own.parent, own.parent / "bin")
    paths = [own] * own.name.lower().startswith("python")
    paths += [folder / name for folder in folders for name in names]
    # A Python inside an app may not find its library unless it is told.
    homes: tuple[dict[str, str], ...] = ({}, {"PYTHONHOME": sys.base_prefix})
    return [(path, home) for path in dict.fromkeys(paths) if path.is_file() for home in homes]


@lru_cache(1)
def _lasting_thread() -> ThreadPoolExecutor:
    """The last resort, where no Python can be started."""
    return ThreadPoolExecutor(1, "gss-solver")
