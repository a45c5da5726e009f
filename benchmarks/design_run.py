"""Designs a seeded problem in the core, and prints what it measured as JSON.

It is a process of its own, so that its peak memory is the search's. Arguments: the number of
sites, and the options of `design_network` as JSON.
"""

from __future__ import annotations

import json
import resource
import sys
import time
from typing import Any

import numpy as np

import headless


def measure(sites: int, options: dict[str, Any]) -> dict[str, Any]:
    from gss.algorithms.core import Progress, design_network
    from support.seeded_designs import seeded_problem

    problem, asked_at = seeded_problem(sites), [time.perf_counter()]

    def cancelled() -> bool:
        asked_at.append(time.perf_counter())
        return False

    outcome = design_network(problem, progress=Progress(cancelled=cancelled), **options)
    cancelled()
    return {
        "routes": len(problem.tails),
        "seconds": asked_at[-1] - asked_at[0],
        "deaf_seconds": np.diff(asked_at).max(),
        "bytes": 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss,
        "yearly_cost": outcome.design.yearly_cost,
    }


if __name__ == "__main__":
    headless.import_plugin()
    print(json.dumps(measure(int(sys.argv[1]), json.loads(sys.argv[2]))))
