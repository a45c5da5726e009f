"""Solves a program with HiGHS: the part of `solver` that runs in the child process."""

from __future__ import annotations

import math
import warnings
from typing import Any

import numpy as np
import scipy
from scipy import sparse

_DENSE = 50_000
_OFF_BALANCE = 1e-7


def solve(task: Any) -> dict[str, Any]:
    """`values` is empty if none were found, and `bound` is -inf if none is known."""
    from scipy import optimize

    shape = len(task["low"]), len(task["costs"])
    matrix = sparse.csr_matrix((task["data"], task["indices"], task["starts"]), shape)
    version, seconds = np.lib.NumpyVersion(scipy.__version__), float(task["seconds"])
    options: dict[str, Any] = {"time_limit": seconds} if seconds < math.inf else {}
    if task["whole"].any():
        options.update({"mip_rel_gap": float(task["gap"])} if version >= "1.10.0" else {})
        # SciPy 1.10's presolve calls some programs infeasible that are not.
        for presolve in (True, False):
            result = optimize.milp(
                task["costs"],
                constraints=optimize.LinearConstraint(matrix.tocsc(), task["low"], task["high"]),
                integrality=task["whole"],
                bounds=optimize.Bounds(task["least"], task["most"]),
                options={**options, "presolve": presolve},
            )
            if result.status != 2:
                break
        values, bound = result.x, result.mip_dual_bound
    else:
        has_highs = version >= "1.6.0"
        result = _relaxed(task, matrix, options if has_highs else None)
        values = result.x if result.status == 0 or not has_highs else None
        bound = result.fun if result.status == 0 else None
    return {
        "values": np.empty(0) if values is None else values,
        "bound": -math.inf if bound is None or math.isnan(bound) else bound,
        "finished": result.status == 0,
        "is_infeasible": result.status == 2,
    }


def _relaxed(task: Any, matrix: Any, highs_options: dict[str, Any] | None) -> Any:
    """SciPy 1.5 has no HiGHS, and each of its methods fails on some programs."""
    from scipy import optimize

    low, high = task["low"], task["high"]
    equal = low == high
    above, below = ~equal & (low > -np.inf), ~equal & (high < np.inf)
    rows = sparse.vstack((matrix[below], -matrix[above])), matrix[equal]
    ways: list[tuple[str, dict[str, Any]]] = [("highs", highs_options or {})]
    if highs_options is None:
        ways = [
            ("interior-point", {"sparse": True, "tol": tol, "presolve": False, "maxiter": 50})
            for tol in (1e-8, 1e-9, 1e-10)
        ]
        ways += [("revised simplex", {}), ("simplex", {})] * (np.prod(matrix.shape) < _DENSE)
    results = []
    for method, options in ways:
        is_dense = method.endswith("simplex")
        unequal, equalities = (part.toarray() if is_dense else part for part in rows)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            result = optimize.linprog(
                task["costs"],
                unequal,
                np.concatenate((high[below], -low[above])),
                equalities,
                low[equal],
                list(zip(task["least"], task["most"])),
                method=method,
                options=options,
            )
        if highs_options is not None:
            return result
        error = max(np.abs(result.con).max(initial=0), -result.slack.min(initial=0))
        results.append((result.status != 0, np.nan_to_num(error, nan=np.inf), result))
        if result.status == 0 and error < _OFF_BALANCE:
            break
    return min(results, key=lambda one: one[:2])[2]
