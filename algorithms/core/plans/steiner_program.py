"""The cheapest Steiner tree as a mixed-integer program, solved by HiGHS.

The tree grows from one terminal along directed arcs, and must carry a unit of flow to each
other terminal. The relaxation of this form is nearly always whole, so there is little to branch on.
"""

from __future__ import annotations

import numpy as np
import scipy
from scipy import sparse

from ..arrays import Ints
from ..errors import InputError, require
from ..graphs.graph import Graph
from ..progress import Progress
from .solver import Program, Solver, solves_whole_numbers

# Terminals times routes. Beyond this the solver's memory runs to many gigabytes.
MOST_FLOWS = 500_000


def solve_steiner(
    graph: Graph, steps: Ints, terminals: Ints, time_limit: float, progress: Progress
) -> tuple[Ints | None, bool]:
    """The steps of the best tree found, if any, and whether it is proven the cheapest."""
    require("scipy.optimize")
    if not solves_whole_numbers():
        raise InputError(
            "The exact tree needs SciPy 1.9 or later, and this is SciPy {version}. Update SciPy, "
            "or leave the exact option off.",
            version=scipy.__version__,
        )
    if len(terminals) * len(steps) > MOST_FLOWS:
        raise InputError(
            "{sites:,} sites on {routes:,} routes are too many for an exact tree: their product "
            "may be {most:,}. Use a smaller network, or leave the exact option off.",
            sites=len(terminals),
            routes=len(steps),
            most=MOST_FLOWS,
        )
    ends = np.concatenate(graph.ends(steps))
    vertices, tails = np.unique(ends, return_inverse=True)
    heads = np.roll(tails, len(steps))
    root, *sinks = np.searchsorted(vertices, terminals).tolist()
    arcs, flows = len(tails), len(sinks)

    def incidence(at: Ints) -> sparse.csr_matrix:
        return sparse.csr_matrix((np.ones(arcs), (at, np.arange(arcs))), (len(vertices), arcs))

    demand = np.zeros((flows, len(vertices)))
    demand[:, root] = -1
    demand[np.arange(flows), sinks] = 1
    # The variables are which arcs are built, and then each terminal's flow on each arc.
    each = sparse.identity(flows)
    balance = sparse.kron(each, incidence(heads) - incidence(tails))
    built = sparse.kron(np.ones((flows, 1)), sparse.identity(arcs))
    matrix = sparse.bmat([[None, balance], [-built, sparse.identity(flows * arcs)]], "csr")
    matrix.eliminate_zeros()
    low = np.concatenate((demand.ravel(), np.full(flows * arcs, -np.inf)))
    high = np.concatenate((demand.ravel(), np.zeros(flows * arcs)))

    # The solver's tolerances are absolute, so costs are brought to a known scale.
    costs = np.tile(graph.step_costs[steps].astype(np.float64), 2)
    costs *= 1000 / (costs.mean() or 1)
    size = matrix.shape[1]
    costs, whole = np.append(costs, np.zeros(flows * arcs)), np.arange(size) < arcs
    program = Program(costs, matrix, low, high, np.zeros(size), np.ones(size), whole)
    with Solver() as solver:
        solution = solver.solve(program, progress, time_limit)
    if solution.values is None:
        return None, False
    is_used = (solution.values[:arcs] > 0.5).reshape(2, -1).any(axis=0)
    return steps[is_used], solution.finished
