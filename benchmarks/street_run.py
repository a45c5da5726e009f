"""Times one job on a street graph in CPU seconds, and prints JSON.

Arguments: the job, the .npz file of the matrix, the .npy file of the sites, and for our own jobs
the folder that holds `gss`. Compiling is left out, as Numba keeps what it has compiled.
"""

from __future__ import annotations

import hashlib
import importlib
import json
import sys
import time
from typing import Any

import numpy as np
import scipy
from scipy.sparse import coo_matrix, load_npz
from scipy.sparse.csgraph import dijkstra

# SciPy is timed on this many sweeps, and scaled to one for each site.
SWEEPS = 20
TREE_RUNS = 3


def table(matrix: Any, sites: Any) -> dict[str, Any]:
    """With both directions stored, which is the quickest way to give it to SciPy."""
    edges = matrix.tocoo()
    ends = np.append(edges.row, edges.col), np.append(edges.col, edges.row)
    both_ways = coo_matrix((np.tile(edges.data, 2), ends), matrix.shape).tocsr()
    began = time.process_time()
    dijkstra(both_ways, indices=sites[:SWEEPS])
    seconds = (time.process_time() - began) * len(sites) / SWEEPS
    return {"seconds": seconds, "version": scipy.__version__}


def mehlhorn(matrix: Any, sites: Any) -> dict[str, Any]:
    networkx = importlib.import_module("networkx")
    graph = networkx.from_scipy_sparse_array(matrix)
    graph.remove_nodes_from(list(networkx.isolates(graph)))
    steiner_tree = networkx.approximation.steiner_tree
    seconds, tree = _best_of(TREE_RUNS, steiner_tree, graph, sites.tolist(), "weight", "mehlhorn")
    return {"seconds": seconds, "cost": tree.size("weight"), "version": networkx.__version__}


def spanner(matrix: Any, sites: Any, folder: str) -> dict[str, Any]:
    seconds, network = _best_of(1, _core(folder).greedy_subset_spanner, matrix, sites)
    return {"seconds": seconds, "steps": _digest(network.steps)}


def tree(matrix: Any, sites: Any, folder: str) -> dict[str, Any]:
    core = _core(folder)
    seconds, found = _best_of(
        TREE_RUNS, lambda: core.steiner_tree(core.SparseGraph.from_matrix(matrix), sites)
    )
    return {"seconds": seconds, "cost": found.cost, "steps": _digest(found.steps)}


def _core(folder: str) -> Any:
    sys.path.insert(0, folder)
    core = importlib.import_module("gss.algorithms.core")
    core.greedy_subset_spanner(coo_matrix(np.ones((2, 2))), [0, 1])
    return core


def _best_of(runs: int, work: Any, *arguments: Any) -> tuple[float, Any]:
    times = []
    for _ in range(runs):
        began = time.process_time()
        result = work(*arguments)
        times.append(time.process_time() - began)
    return min(times), result


def _digest(steps: Any) -> str:
    return hashlib.sha256(steps.astype(np.int64).tobytes()).hexdigest()


if __name__ == "__main__":
    name, matrix_file, sites_file, *rest = sys.argv[1:]
    jobs: dict[str, Any] = {job.__name__: job for job in (table, mehlhorn, spanner, tree)}
    print(json.dumps(jobs[name](load_npz(matrix_file), np.load(sites_file), *rest)))
