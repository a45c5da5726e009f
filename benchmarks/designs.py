"""Designs at national size: how near the best known, how soon, and how that grows."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import plain_highs
from design_cases import BEST_KNOWN, SEEDED_125, DesignCase
from measure import ENGINES, HERE, engine, output_of, print_table, run_tool, timed
from releases import run_released_tool

Rows = Iterator[tuple[object, ...]]

TOOL = "designccsnetwork"
LIMIT = 60
QUICK = {"SEARCH": 1, "TIME_LIMIT": 600}
SEEDS = 5


def compile_moves(data: Path) -> None:
    """Numba keeps what it has compiled, so that is left out of the times."""
    with engine("numba"):
        run_tool(TOOL, None, **SEEDED_125.inputs(data), **QUICK)


def _excess(case: DesignCase, run: dict[str, Any]) -> float:
    return case.excess(run["results"]["YEARLY_COST"], run["results"]["CAPTURED"])


def _in_words(case: DesignCase, run: dict[str, Any]) -> str:
    cost, bound = run["results"]["YEARLY_COST"], run["results"]["BOUND"]
    return f"{cost:,.2f} ({_excess(case, run):+.2%}) ≥ {bound:,.2f} in {run['seconds']:.0f} s"


def designs(data: Path) -> None:
    def rows() -> Rows:
        for case in BEST_KNOWN:
            inputs = {**case.inputs(data), "TIME_LIMIT": LIMIT}
            seconds, plain = timed(lambda one=case: plain_highs.solve(one.problem(data), LIMIT))  # type: ignore[misc]
            peers = [
                f"{case.excess(*plain):+.2%} in {seconds:.0f} s" if plain else "no design",
                "no sizes" if case.has_sizes else _in_words(case, run_released_tool(TOOL, inputs)),
            ]
            ours = []
            for name in ENGINES:
                with engine(name):
                    ours.append(_in_words(case, run_tool(TOOL, None, **inputs)))
            yield case.name, f"{case.best_known:,.2f}", *peers, *ours

    compile_moves(data)
    headings = "case", "best known", "plain HiGHS", "last release", "SciPy alone", "Numba"
    print_table("The default search: cost (excess) ≥ bound", headings, rows())


def quick_designs(data: Path) -> None:
    def rows() -> Rows:
        for case in BEST_KNOWN:
            cells = []
            for name in ENGINES:
                with engine(name):
                    inputs = {**case.inputs(data), **QUICK}
                    runs = [run_tool(TOOL, None, SEED=seed, **inputs) for seed in range(SEEDS)]
                excesses = [_excess(case, run) for run in runs]
                cells += [
                    f"{np.mean(excesses):+.2%}, {max(excesses):+.2%}",
                    f"{max(run['seconds'] for run in runs):.1f}",
                    f"{max(run['bytes'] for run in runs) / 1e6:.0f}",
                ]
            yield case.name, *cells

    compile_moves(data)
    figures = "mean and worst excess", "longest, s", "peak MB"
    headings = "case", *(f"{name}: {figure}" for name in ENGINES for figure in figures)
    print_table(f"The quick search, on {SEEDS} seeds", headings, rows())


def _in_the_core(sites: int, name: str, **options: object) -> dict[str, Any]:
    script = sys.executable, HERE / "design_run.py"
    return dict(json.loads(output_of(*script, sites, json.dumps(options), GSS_SEARCH=name)))


def design_scale() -> None:
    def rows() -> Rows:
        for sites in (500, 2000, 6000, 16_500):
            quick = [_in_the_core(sites, name, quick=True, time_limit=1e4) for name in ENGINES]
            at_once = _in_the_core(sites, "numpy", time_limit=0)
            yield (
                f"{sites:,}, {at_once['routes']:,}",
                *(f"{run['seconds']:.1f}" for run in (*quick, at_once)),
                f"{at_once['yearly_cost'] / quick[-1]['yearly_cost'] - 1:+.1%}",
                f"{max(run['bytes'] for run in quick) / 1e6:.0f}",
                f"{max(run['deaf_seconds'] for run in (*quick, at_once)):.2f}",
            )

    _in_the_core(100, "numba", quick=True)
    headings = (
        "sites, routes", "quick, SciPy alone, s", "quick, Numba, s", "limit of 0, s", "its excess",
        "peak MB", "longest wait for a cancel, s",
    )  # fmt: skip
    print_table("Seeded problems in the core", headings, rows())
