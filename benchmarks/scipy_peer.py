"""Times SciPy's `dijkstra` in CPU seconds, with whichever Python runs it, and prints JSON.

Arguments: the .npy files of the costs and of the (row, column) to sweep from. The matrix
holds only open cells and both directions, which is the quickest way to give it to SciPy.
"""

from __future__ import annotations

import json
import math
import sys
import time
from typing import Any

import numpy as np
import scipy
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra


def graph_of(costs: Any) -> tuple[csr_matrix, Any]:
    """The eight-neighbour graph, and each cell's vertex."""
    is_open = ~np.isnan(costs)
    vertices = (np.cumsum(is_open, dtype=np.int32) - 1).reshape(costs.shape)
    padded, numbers = np.pad(costs, 1, constant_values=np.nan), np.pad(vertices, 1)
    rows, columns = costs.shape

    def beside(array: Any, down: int, right: int) -> Any:
        return array[1 + down : 1 + down + rows, 1 + right : 1 + right + columns][is_open]

    steps, heads = [], []
    for down, right in ((r, c) for r in (-1, 0, 1) for c in (-1, 0, 1) if r or c):
        step = (costs[is_open] + beside(padded, down, right)) * (math.hypot(down, right) / 2)
        step[np.isnan(beside(padded, down, 0)) & np.isnan(beside(padded, 0, right))] = np.nan
        steps.append(step)
        heads.append(beside(numbers, down, right))
    weights = np.column_stack(steps)
    exists = ~np.isnan(weights)
    starts = np.append(0, np.cumsum(exists.sum(axis=1))).astype(np.int32)
    arcs = weights[exists].astype(np.float64), np.column_stack(heads)[exists], starts
    return csr_matrix(arcs, shape=(len(weights),) * 2), vertices


def main(costs_file: str, sites_file: str) -> None:
    began = time.process_time()
    matrix, vertices = graph_of(np.load(costs_file))
    built = time.process_time()
    sites = np.load(sites_file)
    for site in sites:
        dijkstra(matrix, indices=vertices[tuple(site)])
    sweep = (time.process_time() - built) / len(sites)
    print(json.dumps({"setup": built - began, "sweep": sweep, "version": scipy.__version__}))


if __name__ == "__main__":
    main(*sys.argv[1:])
