"""Today's code beside the last release, taken from git, and beside the newest SciPy."""

from __future__ import annotations

import json
import os
import sys
from functools import cache
from pathlib import Path
from typing import Any

from measure import HERE, Case, output_of, print_table, run_tool, scratch
from speed import Rows, case

RELEASE = "37e81cb"
RUNS = 3


@cache
def folder_of(version: str) -> Path:
    """One that holds `gss`."""
    folder = Path(scratch(version))
    folder.mkdir()
    if version == RELEASE:
        output_of(
            "git", "-C", HERE.parent, "archive", "--prefix=gss/", "-o", folder / "tar", RELEASE
        )
        output_of("tar", "-C", folder, "-xf", folder / "tar")
    else:
        (folder / "gss").symlink_to(HERE.parent)
    return folder


def run_released_tool(tool: str, inputs: dict[str, Any]) -> dict[str, Any]:
    root = folder_of(RELEASE) / "gss"
    parameters = json.dumps({**inputs, "OUTPUT": scratch("released.gpkg")})
    script = sys.executable, root / "benchmarks/tool_run.py"
    text = output_of(*script, tool, parameters, PYTHONPATH=str(root / "scripts"))
    return dict(json.loads(text.splitlines()[-1]))


def core_runs(one: Case, method: int, runs: int) -> list[dict[str, Any]]:
    """The release with NumPy, and then today's NumPy and Numba engines."""
    script, arguments = (sys.executable, HERE / "core_run.py"), (*one.arrays(), method, runs)
    return [
        json.loads(output_of(*script, folder_of(version), *arguments, GSS_SEARCH=engine))
        for version, engine in ((RELEASE, "numpy"), ("today", "numpy"), ("today", "numba"))
    ]


def beside(first: float, *others: float) -> list[str]:
    return [f"{first:.3g}", *(f"{seconds:.3g} ({first / seconds:.1f}×)" for seconds in others)]


def core() -> None:
    kinds = "four_decades", "speckled", "free_channels", "uniform"
    sizes = [("smooth", 1000, 50), ("smooth", 1000, 500), ("smooth", 3000, 100)]
    _print_core([*sizes, *((kind, 1000, 50) for kind in kinds)])


def thin_grids() -> None:
    _print_core([("maze", 1000, 50), ("rivers", 1000, 50)])


def _print_core(sizes: list[tuple[str, int, int]]) -> None:
    newest = os.environ["NEWEST_SCIPY_PYTHON"]

    def rows() -> Rows:
        for one in (case(*size) for size in sizes):
            runs = core_runs(one, 0, RUNS)
            if len({run["steps"] for run in runs}) > 1:
                raise RuntimeError(f"The engines and the release differ on {one.name}: {runs}")
            peer = min(one.scipy(newest)[0] for _ in range(RUNS))
            times = beside(*(run["seconds"] for run in runs))
            yield (
                one.name,
                runs[0]["routes"],
                *times,
                f"{peer:.3g} ({peer / runs[2]['seconds']:.1f}×)",
            )

    peer = f"SciPy {case('smooth', 20, 5).scipy(newest)[1]} (times Numba's)"
    headings = "case", "routes", "release, NumPy", "NumPy", "Numba", peer
    print_table("The core's CPU seconds, best of three; all chose the same steps", headings, rows())


def long_jobs() -> None:
    one = case("smooth", 1000, 50)
    runs = core_runs(one, 2, 1)
    fewest = " / ".join(str(run["routes"]) for run in runs), *beside(*(r["seconds"] for r in runs))
    print_table(f"Fewest routes, {one.name}", ("routes", "release", "NumPy", "Numba"), [fewest])

    tools = (
        run_released_tool("greedyspanner", one.inputs),
        run_tool("greedyspanner", None, **one.inputs),
    )
    row = *beside(*(run["seconds"] for run in tools)), f"{tools[1]['pause']:.2f}"
    print_table("The whole Greedy Spanner tool", ("release", "today", "longest pause"), [row])
