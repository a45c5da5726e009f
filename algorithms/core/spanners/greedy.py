"""The Greedy Spanner of Althöfer, Das, Dobkin, Joseph and Soares (1993)."""

from __future__ import annotations

from typing import Any

from ..arrays import Ints, no_ints
from ..graphs.graph import Graph
from ..graphs.network import Network, collapse
from ..progress import Progress
from .arguments import as_graph, check_k, site_vertices
from .detours import RankedEdges

# For the progress bar.
_SHARE_OF_RANKING, _RANKING_SECONDS_A_VERTEX = 0.3, 2.5e-6


def greedy_spanner(
    graph: Any, k: float = 1.5, *, sites: Any = None, progress: Progress | None = None
) -> Network:
    """A network in which every pair of vertices is within `k` of its cheapest path.

    Edges are taken by increasing cost, and kept when those kept so far offer no path
    within k times their cost (Althöfer and others, 1993). `sites` only stay nodes.
    """
    check_k(k)
    progress = progress or Progress()
    graph = as_graph(graph)
    vertices = no_ints() if sites is None else site_vertices(graph, sites)
    steps = greedy_steps(graph, k, progress.stage("Thinning the grid", 0, 0.85))
    return progress.stage("Collapsing routes", 0.85, 1).wait_for(
        lambda: collapse(graph, steps, vertices)
    )


def greedy_steps(graph: Graph, k: float, progress: Progress) -> Ints:
    """The steps that the Greedy Spanner keeps. Equal costs go in order of their ends."""
    ranking = progress.timed(0, _SHARE_OF_RANKING, _RANKING_SECONDS_A_VERTEX * graph.size)
    edges = ranking.wait_for(lambda: RankedEdges(graph))
    for batch in edges.cheapest_first(progress.part(_SHARE_OF_RANKING, 1)):
        edges.keep_those_without_a_detour(batch, k, progress.quiet())
    return edges.kept_steps()
