"""Tells the user which engine searched a graph, and how to get the other."""

from __future__ import annotations

from qgis.core import QgsProcessingFeedback

from ..core.graphs.graph import Graph
from ..core.optional_numba import NUMBA, NUMPY, forced_engine, is_installed
from ..core.search import compiler
from ..core.search.engines import engine_of
from ..dependencies import how_to_install
from ..translation import tr


def log_engine(graph: Graph, feedback: QgsProcessingFeedback) -> None:
    engine = engine_of(graph)
    if engine == NUMBA:
        feedback.pushInfo(
            tr(
                "Search engine: Numba. Set the environment variable GSS_SEARCH=numpy for the "
                "slower one, which gives the same routes."
            )
        )
    elif engine:
        is_denied = forced_engine() == NUMBA
        say = feedback.pushWarning if is_denied else feedback.pushInfo
        say(tr("Search engine: NumPy.") + " " + _why_not_numba())


def _why_not_numba() -> str:
    if forced_engine() == NUMPY:
        return tr("GSS_SEARCH asks for it; unset that to let large jobs use the faster Numba.")
    faster = tr("With Numba, large jobs give the same routes several times faster.")
    if not is_installed():
        return f"{faster} {how_to_install('numba')}"
    if reason := compiler.failure():
        broken = tr(
            "Numba is installed but does not work here ({reason}). Remove it, and install the one "
            "that is packaged for your QGIS.",
            reason=reason,
        )
        return f"{broken} {faster} {how_to_install('numba')}"
    return tr("This job is too small to wait for Numba's compiler; GSS_SEARCH=numba forces it.")
