"""Compiles the search's kernels with Numba, where it is installed and a job is worth the wait."""

from __future__ import annotations

import threading
from typing import Any, NamedTuple

import numpy as np

from ...optional_numba import NUMPY, forced_engine, numba, reason_for
from ...progress import Progress
from . import kernels


class Kernels(NamedTuple):
    relax_buckets: Any
    find_rim: Any
    trace_back: Any


# By the number of directions: the kernels, or why there are none.
_loaded: dict[int, Kernels | str] = {}
_lock = threading.Lock()


def ready_kernels(directions: int) -> Kernels | None:
    found = _loaded.get(directions)
    return found if isinstance(found, Kernels) and forced_engine() != NUMPY else None


def may_compile(directions: int) -> bool:
    return directions not in _loaded and forced_engine() != NUMPY


def failure() -> str:
    """Why Numba could not be used, if it was tried."""
    return next((found for found in _loaded.values() if isinstance(found, str)), "")


def compile_kernels(directions: int, progress: Progress) -> None:
    """It takes seconds the first time, and less once Numba has them in its cache."""
    if may_compile(directions):
        progress.quiet().wait_for(lambda: _load(directions))


def _load(directions: int) -> None:
    with _lock:
        if directions not in _loaded:
            _loaded[directions] = _kernels_or_reason(directions)


def _kernels_or_reason(directions: int) -> Kernels | str:
    module = numba()
    if isinstance(module, str):
        return module
    # A cache needs some folder that can be written, and may be damaged.
    for cache in (True, False):
        try:
            return _compiled(module, directions, cache)
        # A Numba that does not fit its NumPy raises almost anything.
        except Exception as error:
            reason = reason_for(error)
    return reason


def _compiled(module: Any, directions: int, cache: bool) -> Kernels:
    jit = module.njit(cache=cache, nogil=True, error_model="numpy")
    made = Kernels(*(jit(getattr(kernels, name)) for name in Kernels._fields))
    # A first call compiles them, and shows that they work: two cells, one step apart.
    costs, steps = np.array([0, np.inf]), np.full(2 * directions, np.inf, np.float32)
    steps[0], cells, log = 3, np.arange(2, dtype=np.int64), np.empty(2 * kernels.BATCH, np.int64)
    grid = costs, steps, (1,) * directions
    made.relax_buckets(*grid, cells[:1], cells[1:], np.inf, 1.0, log)
    made.find_rim(*grid, cells[1:], 1.0)
    if made.trace_back(*grid, cells[1:]).tolist() != [1, 0] or not hasattr(made[0], "signatures"):
        raise RuntimeError("it does not compile")
    return made
