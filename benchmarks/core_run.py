"""Times the Greedy Subset Spanner's core from one checkout in CPU seconds, and prints JSON.

Arguments: the folder that holds `gss`, the .npy files of the costs and the sites, the method, and
how many runs to take the best of. Compiling is left out, as Numba keeps what it has compiled.
"""

from __future__ import annotations

import hashlib
import importlib
import json
import sys
import time

import numpy as np


def main(folder: str, costs_file: str, sites_file: str, method: str, runs: str) -> None:
    sys.path.insert(0, folder)
    core = importlib.import_module("gss.algorithms.core")
    core.greedy_subset_spanner(np.ones((3, 3)), [0, 8])
    costs, sites, times = np.load(costs_file), np.load(sites_file), []
    for _ in range(int(runs)):
        began = time.process_time()
        network = core.greedy_subset_spanner(costs, sites, method=int(method))
        times.append(time.process_time() - began)
    steps = hashlib.sha256(network.steps.astype(np.int64).tobytes()).hexdigest()
    print(json.dumps({"seconds": min(times), "routes": network.route_count, "steps": steps}))


if __name__ == "__main__":
    main(*sys.argv[1:])
