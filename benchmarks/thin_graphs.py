"""Streets: the spanner beside SciPy's table of site costs, and the tree beside NetworkX's."""

from __future__ import annotations

import json
import os
import sys
from pathlib import Path
from typing import Any

import numpy as np
import scipy
from scipy.sparse import save_npz

import street_graphs
from measure import ENGINES, HERE, output_of, print_table, scratch
from releases import RELEASE, folder_of
from speed import Rows

EDGES, SITES = 500_000, 200
# How the edges are priced, and how many lie between two crossings.
LATTICES = ("varied", 1), ("equal", 1), ("a tenth free", 1), ("varied", 8), ("equal", 3)


def lattices() -> None:
    def rows() -> Rows:
        for costs, chain in LATTICES:
            _save(street_graphs.lattice(EDGES, SITES, costs, chain))
            table = _run("table")["seconds"]
            runs = _release_and_engines("spanner")
            newest = _run("table", python=os.environ["NEWEST_SCIPY_PYTHON"])
            yield (
                costs,
                chain,
                f"{table:.1f}",
                *(f"{run['seconds']:.1f} ({run['seconds'] / table:.2f})" for run in runs),
                f"{newest['seconds']:.1f} ({newest['version']})",
            )

    print_table(
        f"CPU seconds on {EDGES:,} edges with {SITES} sites, and their share of SciPy's table; "
        "all chose the same steps",
        ("costs", "chain", f"SciPy {scipy.__version__}", "release", *ENGINES, "newest SciPy"),
        rows(),
    )


def helsinki(data: Path) -> None:
    if not (data / "helsinki").is_dir():
        print(f"\nSkipped helsinki: {data} has no such folder.")
        return
    streets = street_graphs.city(data / "helsinki")
    _save(streets)
    runs = [*_release_and_engines("tree"), _run("mehlhorn")]
    names = "release", *ENGINES, f"NetworkX {runs[-1]['version']}, Mehlhorn"
    print_table(
        f"Joining {len(streets.sites)} buildings on {streets.matrix.nnz:,} edges, best of three",
        ("tree", "km", "CPU seconds", "share of the release's"),
        (
            (
                name,
                f"{run['cost']:.3f}",
                f"{run['seconds']:.2f}",
                f"{run['seconds'] / runs[0]['seconds']:.2f}",
            )
            for name, run in zip(names, runs)
        ),
    )


def _save(streets: street_graphs.Streets) -> None:
    save_npz(scratch("streets.npz"), streets.matrix, compressed=False)
    np.save(scratch("street-sites.npy"), streets.sites)


def _run(job: str, *more: object, python: str = sys.executable, engine: str = "") -> dict[str, Any]:
    files = scratch("streets.npz"), scratch("street-sites.npy")
    text = output_of(python, HERE / "street_run.py", job, *files, *more, GSS_SEARCH=engine)
    return dict(json.loads(text))


def _release_and_engines(job: str) -> list[dict[str, Any]]:
    runs = [_run(job, folder_of(RELEASE))]
    runs += [_run(job, folder_of("today"), engine=engine) for engine in ENGINES]
    if len({run["steps"] for run in runs}) > 1:
        raise RuntimeError(f"The engines and the release differ: {runs}")
    return runs
