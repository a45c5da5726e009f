"""Compiles the search's kernels with Numba, where it is installed and a job is worth the wait."""

from __future__ import annotations

import os
import threading
from importlib.util import find_spec
from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError, require
from ...progress import Progress
from . import kernels

NUMPY, NUMBA = "numpy", "numba"


class Kernels(NamedTuple):
    relax_buckets: Any
    find_rim: Any
    trace_back: Any


# By the number of directions: the kernels, or why there are none.
_loaded: dict[int, Kernels | str] = {}
_lock = threading.Lock()


def forced_engine() -> str:
    """What GSS_SEARCH asks for, if anything."""
    name = os.environ.get("GSS_SEARCH", "").strip().lower()
    if name not in ("", NUMPY, NUMBA):
        raise InputError(
            "The environment variable GSS_SEARCH is '{name}'. Set it to numpy or numba, or unset "
            "it.",
            name=name,
        )
    return name


def ready_kernels(directions: int) -> Kernels | None:
    found = _loaded.get(directions)
    return found if isinstance(found, Kernels) and forced_engine() != NUMPY else None


def may_compile(directions: int) -> bool:
    return directions not in _loaded and forced_engine() != NUMPY


def is_installed() -> bool:
    """Found out without loading it."""
    try:
        return find_spec("numba") is not None
    except (ImportError, ValueError):
        return False


def failure() -> str:
    """Why Numba could not be used, if it was tried."""
    return next((found for found in _loaded.values() if isinstance(found, str)), "")


def compile_kernels(directions: int, progress: Progress) -> None:
    """It takes seconds the first time, and less once Numba has them in its cache."""
    if may_compile(directions):
        progress.quiet().wait_for(lambda: _load(directions))


def _load(directions: int) -> None:
    with _lock:
        # A cache needs some folder that can be written, and may be damaged.
        for cache in (True, False) if directions not in _loaded else ():
            try:
                _loaded[directions] = _compiled(directions, cache)
                return
            # A Numba that does not fit its NumPy raises almost anything.
            except Exception as error:
                reason = " ".join(str(error.__cause__ or error).split())[:200] or repr(error)
                if not cache:
                    _loaded[directions] = reason


def _compiled(directions: int, cache: bool) -> Kernels:
    jit = require("numba").njit(cache=cache, nogil=True, error_model="numpy")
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
