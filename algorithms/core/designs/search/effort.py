"""Which engine a search gets, and how much work. Neither depends on the clock or the machine."""

from __future__ import annotations

from concurrent.futures import Future, ThreadPoolExecutor

from ...optional_numba import NUMBA, NUMPY, forced_engine, is_installed
from .flow_graph import FlowGraph
from .moves.engines import Engine, compiled_engine

# Python needs less than a second for a smaller graph, and loading Numba would take as long.
_EDGES_WORTH_COMPILING = 100
# Numba is some twenty times as fast. Part of that is spent on a better design.
_MORE_WORK_COMPILED = 4
# For the progress bar: loading from Numba's cache, and the work that it then does in a second.
_LOADING_SECONDS, _COMPILED_WORK_A_SECOND = 0.5, 6e6


def quick_work(graph: FlowGraph, engine: Engine) -> float:
    return _work_in_python(graph) * (_MORE_WORK_COMPILED if engine.name == NUMBA else 1)


def _work_in_python(graph: FlowGraph) -> float:
    """In step with the edges, and more for each on a small graph, whose one choice weighs more."""
    return min(3500 * graph.edge_count, 1_200_000 + 1100 * graph.edge_count)


def share_of_loading(graph: FlowGraph, waited: float, times: float) -> float:
    """How much of a quick search, of so many `times` the work, has gone on waiting for Numba."""
    searching = times * _MORE_WORK_COMPILED * _work_in_python(graph) / _COMPILED_WORK_A_SECOND
    return min(waited, _LOADING_SECONDS) / (_LOADING_SECONDS + searching)


def start_compiling(graph: FlowGraph) -> Future[Engine | None] | None:
    """None if this graph is for Python. The engine is None if Numba turns out not to work."""
    forced = forced_engine()
    is_worth_it = graph.edge_count >= _EDGES_WORTH_COMPILING and is_installed()
    if forced == NUMPY or not (forced == NUMBA or is_worth_it):
        return None
    # This thread is waited for at exit. To end the process under the compiler could crash it.
    compiler = ThreadPoolExecutor(1, "gss-compiler")
    compiling = compiler.submit(compiled_engine, lambda engine: graph.workspace(engine, 0))
    compiler.shutdown(wait=False)
    return compiling
