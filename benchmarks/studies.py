"""The stress test and the cost curve: time, memory, and how good their designs are."""

from __future__ import annotations

import tracemalloc
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from design_cases import SEEDED_125, US
from designs import compile_moves
from gss.algorithms.core import design_network, stress_test
from measure import ENGINES, engine, print_table, run_tool, timed
from support.seeded_designs import seeded_problem

Rows = Iterator[tuple[object, ...]]

CHANCE = 0.8
CHECKED = 10


def studies(data: Path) -> None:
    curve = {name: US.inputs(data)[name] for name in ("INPUT", "SITES")}
    futures = {**SEEDED_125.inputs(data), "CHANCE": CHANCE, "DRAWS": 100}

    def rows() -> Rows:
        for title, tool, inputs in (
            (f"100 futures of {SEEDED_125.name}", "stresstest", futures),
            ("ten steps on us", "costcurve", curve),
            ("ten phases on us", "costcurve", {**curve, "KEEP_BUILT": True}),
        ):
            for name in ENGINES:
                with engine(name):
                    run = run_tool(tool, None, **inputs)
                    cancelled = run_tool(tool, run["seconds"] / 4, **inputs)
                yield (
                    f"{title}, {name}",
                    f"{run['seconds']:.0f}",
                    f"{run['progress_error']:.0f}",
                    f"{cancelled['cancel_seconds']:.2f}",
                )

    compile_moves(data)
    print_table("The whole tools", ("study", "seconds", "progress error", "cancel, s"), rows())


def futures_quality(data: Path) -> None:
    """The same futures, each given the default search for a minute with Numba."""
    tests = {}
    for name in ENGINES:
        with engine(name):
            tests[name] = stress_test(SEEDED_125.problem(data), chance=CHANCE, draws=CHECKED)
    with engine("numba"):
        problems = map(tests["numba"].futures.problem_in, range(CHECKED))
        best = [design_network(one, lower_target=True).design.yearly_cost for one in problems]

    def rows() -> Rows:
        for name, test in tests.items():
            excesses = np.array([result.yearly_cost for result in test.results]) / best - 1
            yield name, f"{excesses.mean():+.2%}", f"{excesses.max():+.2%}"

    print_table(f"{CHECKED} futures over a search of 60 s", ("engine", "mean", "worst"), rows())


def futures_memory() -> None:
    def rows() -> Rows:
        for draws in (300, 3000):
            tracemalloc.start()
            seconds, test = timed(
                lambda count=draws: stress_test(seeded_problem(6), chance=CHANCE, draws=count)  # type: ignore[misc]
            )
            kept, peak = tracemalloc.get_traced_memory()
            tracemalloc.stop()
            assert len(test.results) == draws
            yield draws, f"{seconds:.0f}", f"{kept / 1e6:.1f}", f"{(peak - kept) / 1e6:.1f}"

    headings = "futures", "seconds", "results, MB", "peak beyond them, MB"
    with engine("numba"):
        print_table("Futures of six sites, in the process that gathers them", headings, rows())
