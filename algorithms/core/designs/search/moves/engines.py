"""The two engines of the moves: Python itself, and Numba where a job is worth its compiler."""

from __future__ import annotations

import hashlib
import inspect
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .... import optional_numba
from ....optional_numba import NUMBA, NUMPY
from . import annealing, cycles, heap, paths, prices, proposals, workspace
from .workspace import Workspace

_KERNELS = (workspace, prices, heap, paths, cycles, proposals, annealing)
_ON_ARRAYS: dict[Any, Any] = {heap.push: heap.push_on_arrays, heap.pop: heap.pop_from_arrays}


class Engine(NamedTuple):
    """`store` turns an array into what the moves run fastest on.

    A call is given at most `slice_work`, about a twentieth of a second's, so that Cancel is heard.
    """

    name: str
    reprice: Callable[[Workspace], None]
    anneal: Callable[[Workspace, int], None]
    repair: Callable[[Workspace, int, int], bool]
    store: Callable[[Any], Any]
    slice_work: int


PYTHON = Engine(
    NUMPY, prices.reprice, annealing.anneal, annealing.repair, np.ndarray.tolist, 15_000
)

# Once tried: the compiled engine, or why there is none.
_tried: list[Engine | str] = []
_lock = threading.Lock()


def compiled_engine(example: Callable[[Engine], Workspace]) -> Engine | None:
    """It takes seconds the first time, and less once Numba has it in its cache.

    `example` makes a small workspace, whose types are compiled for.
    """
    if optional_numba.forced_engine() == NUMPY:
        return None
    with _lock:
        if not _tried:
            _tried.append(_load(example))
    return _tried[0] if isinstance(_tried[0], Engine) else None


def failure() -> str:
    """Why Numba could not be used, if it was tried."""
    return next((found for found in _tried if isinstance(found, str)), "")


def _load(example: Callable[[Engine], Workspace]) -> Engine | str:
    numba = optional_numba.numba()
    if isinstance(numba, str):
        return numba
    reason = ""
    # A cache needs some folder that can be written, and may be damaged.
    for cache in (True, False):
        try:
            if cache:
                _register(numba)
            engine = _compile(numba, cache)
            space = example(engine)
            engine.reprice(space)
            engine.anneal(space, 0)
            engine.repair(space, workspace.RETURN, 0)
            return engine
        # A Numba that does not fit its NumPy raises almost anything.
        except Exception as error:
            reason = optional_numba.reason_for(error)
    return reason


def _register(numba: Any) -> None:
    """Let compiled code call the plain functions."""
    # They allocate nothing, and counting references to the workspace would take most of the time.
    options = {"_nrt": False, "error_model": "numpy", "no_cpython_wrapper": True}
    for module in _KERNELS:
        for function in vars(module).values():
            if inspect.isfunction(function) and function.__module__ == module.__name__:
                overload = numba.extending.overload(function, jit_options=options, strict=False)
                overload(_always(_ON_ARRAYS.get(function, function)))


def _always(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *types: function


def _compile(numba: Any, cache: bool) -> Engine:
    # Numba's cache watches only this file, and what a function closes over. So these close over
    # a digest of the moves' source.
    sources = b"".join(Path(str(module.__file__)).read_bytes() for module in _KERNELS)
    digest = int(hashlib.sha256(sources).hexdigest()[:15], 16)
    jit = numba.njit(cache=cache, nogil=True, error_model="numpy")

    def reprice(space: Workspace) -> int:
        prices.reprice(space)
        return digest

    def anneal(space: Workspace, work: int) -> int:
        annealing.anneal(space, work)
        return digest

    def repair(space: Workspace, edge: int, work: int) -> bool:
        return annealing.repair(space, edge, work) and digest >= 0

    compiled = jit(anneal)
    if not hasattr(compiled, "signatures"):
        raise RuntimeError("it does not compile")
    return Engine(NUMBA, jit(reprice), compiled, jit(repair), np.array, 250_000)
