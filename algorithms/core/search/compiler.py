"""Compiles the searches' kernels with Numba, where it is installed and a job is worth the wait."""

from __future__ import annotations

import threading
from typing import Any, NamedTuple

import numpy as np

from ..optional_numba import NUMPY, forced_engine, numba, reason_for
from ..progress import Progress
from .grids import kernels as grid_kernels
from .sparse import kernels as sparse_kernels

# The kind of kernels for a matrix. A grid's kind is its number of directions.
SPARSE = 0


class GridKernels(NamedTuple):
    relax_buckets: Any
    find_rim: Any
    trace_back: Any


class SparseKernels(NamedTuple):
    relax_rounds: Any
    tight_entries: Any


# By kind: the kernels, or why there are none.
_loaded: dict[int, GridKernels | SparseKernels | str] = {}
_lock = threading.Lock()


def ready_kernels(kind: int) -> Any:
    """Those of this kind, or None."""
    found = _loaded.get(kind)
    return found if isinstance(found, tuple) and forced_engine() != NUMPY else None


def may_compile(kind: int) -> bool:
    return kind not in _loaded and forced_engine() != NUMPY


def failure() -> str:
    """Why Numba could not be used, if it was tried."""
    return next((found for found in _loaded.values() if isinstance(found, str)), "")


def compile_kernels(kind: int, progress: Progress) -> None:
    """It takes seconds the first time, and less once Numba has them in its cache."""
    if may_compile(kind):
        progress.quiet().wait_for(lambda: _load(kind))


def _load(kind: int) -> None:
    with _lock:
        if kind not in _loaded:
            _loaded[kind] = _kernels_or_reason(kind)


def _kernels_or_reason(kind: int) -> GridKernels | SparseKernels | str:
    module = numba()
    if isinstance(module, str):
        return module
    # A cache needs some folder that can be written, and may be damaged.
    for cache in (True, False):
        try:
            jit = module.njit(cache=cache, nogil=True, error_model="numpy")
            return _for_matrices(jit) if kind == SPARSE else _for_grids(jit, kind)
        # A Numba that does not fit its NumPy raises almost anything.
        except Exception as error:
            reason = reason_for(error)
    return reason


def _for_grids(jit: Any, directions: int) -> GridKernels:
    made = GridKernels(*(jit(getattr(grid_kernels, name)) for name in GridKernels._fields))
    # A first call compiles them, and shows that they work: two cells, one step apart.
    costs, steps = np.array([0, np.inf]), np.full(2 * directions, np.inf, np.float32)
    steps[0] = 3
    cells, log = np.arange(2, dtype=np.int64), np.empty(2 * grid_kernels.BATCH, np.int64)
    grid = costs, steps, (1,) * directions
    made.relax_buckets(*grid, cells[:1], cells[1:], np.inf, 1.0, log)
    made.find_rim(*grid, cells[1:], 1.0)
    _check(made.trace_back, made.trace_back(*grid, cells[1:]).tolist() == [1, 0])
    return made


def _for_matrices(jit: Any) -> SparseKernels:
    made = SparseKernels(*(jit(getattr(sparse_kernels, name)) for name in SparseKernels._fields))
    costs, rows = np.array([0, np.inf]), np.arange(2, dtype=np.int32)
    matrix = np.arange(3, dtype=np.int32), np.array([1, 0], np.int32), np.full(2, 3.0)
    made.relax_rounds(*matrix, costs, rows[:1], np.inf, 1.0)
    _check(made.tight_entries, made.tight_entries(*matrix, costs, rows[1:], 0.0).tolist() == [1])
    return made


def _check(kernel: Any, is_right: bool) -> None:
    if not is_right or not hasattr(kernel, "signatures"):
        raise RuntimeError("it does not compile")
