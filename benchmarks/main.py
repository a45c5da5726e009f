"""Runs the benchmarks, which take about an hour in all, and prints Markdown tables."""

from __future__ import annotations

import argparse
import os
import re
from collections.abc import Callable
from pathlib import Path

import headless


def main() -> None:
    headless.import_plugin()
    import quality
    import speed

    def paper() -> None:
        if "GSS_DATA" in os.environ:
            quality.paper(Path(os.environ["GSS_DATA"]).resolve())
        else:
            print("\nSkipped the paper's grid: set GSS_DATA to the folder of the SimCCS data.")

    suites: list[Callable[[], None]] = [
        speed.peers, speed.scale, speed.cancelling, speed.delaunay, speed.greedy, speed.inputs,
        paper, quality.fewest,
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
