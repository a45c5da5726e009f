"""Runs the benchmarks, which take over two hours in all, and prints Markdown tables."""

from __future__ import annotations

import argparse
import os
import re
from collections.abc import Callable
from functools import wraps
from pathlib import Path

import headless


def main() -> None:
    headless.import_plugin()
    import designs
    import lines
    import plans
    import quality
    import releases
    import speed
    import studies
    import thin_graphs

    def on_data(suite: Callable[[Path], None]) -> Callable[[], None]:
        @wraps(suite)
        def run() -> None:
            if "GSS_DATA" in os.environ:
                suite(Path(os.environ["GSS_DATA"]).resolve())
            else:
                print(f"\nSkipped {suite.__name__}: set GSS_DATA to the folder of the SimCCS data.")

        return run

    suites: list[Callable[[], None]] = [
        releases.core, releases.thin_grids, releases.long_jobs,
        thin_graphs.lattices, on_data(thin_graphs.helsinki),
        speed.peers, speed.scale, speed.progress, speed.cancelling, speed.delaunay, speed.greedy,
        speed.inputs, lines.from_lines,
        speed.recipe, quality.fewest, plans.refining, plans.corridors,
        *map(on_data, (quality.paper, quality.effort, plans.trees, plans.answers, plans.motive)),
        on_data(designs.designs), on_data(designs.quick_designs), designs.design_scale,
        on_data(studies.studies), on_data(studies.futures_quality), studies.futures_memory,
    ]  # fmt: skip
    by_name = {suite.__name__: suite for suite in suites}
    parser = argparse.ArgumentParser("benchmarks/run", description=__doc__)
    parser.add_argument("suites", nargs="*", help=f"any of: {', '.join(by_name)}; by default all")
    names = parser.parse_args().suites or list(by_name)
    if not set(names) <= set(by_name):
        parser.error(f"choose among: {', '.join(by_name)}")

    processors = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    print(f"{os.cpu_count()} × {processors[0] if processors else 'unknown processor'}")
    for name in names:
        by_name[name]()


if __name__ == "__main__":
    main()
