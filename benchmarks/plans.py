"""Trees and designs: how near the optimum, how long they take, and the known answers."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from gss.algorithms import core
from gss.algorithms.core.arrays import undirected_matrix
from gss.algorithms.core.plans.forest import Demand, Forest
from gss.algorithms.core.plans.refining import refined
from measure import ENGINES, STRAY, Case, engine, print_table, run_tool, scratch, strays
from releases import run_released_tool
from support import real_data, reference

Rows = Iterator[tuple[object, ...]]


def _spread(extras: list[float]) -> tuple[str, str]:
    return f"{np.mean(extras):+.2%}", f"{max(extras):+.2%}"


def trees(data: Path) -> None:
    (grid, sites), rng = real_data.indiana(data), np.random.default_rng(1)
    steps, network = grid.steps(), core.greedy_subset_spanner(grid, sites)
    tails, heads = grid.ends(steps)
    matrix = undirected_matrix(tails, heads, grid.step_costs[steps], grid.size)
    graph, site_nodes, found = network.as_graph(), np.flatnonzero(network.is_site), []
    for _ in range(10):
        nodes = rng.choice(site_nodes, 10, replace=False)
        quick, exact = (core.steiner_tree(graph, nodes, exact=e) for e in (False, True))
        ends = network.nodes[nodes]
        plan = Forest(grid, network.steps_of(quick.steps)[1], Demand.joining(ends, ends[:1]))
        costs = [quick.cost, exact.cost, refined(plan, core.Progress()).cost]
        found.append(np.array(costs) / reference.dreyfus_wagner(matrix, ends.tolist()) - 1)
    names = ("quick, on the spanner", "exact, on the spanner", "quick, then refined")
    rows = [(name, *_spread(list(extras))) for name, extras in zip(names, np.transpose(found))]
    print_table("Ten sites on the paper's grid, over the optimum", ("tree", "mean", "worst"), rows)

    extras = []
    for count in rng.integers(10, 31, 20):
        nodes = rng.choice(site_nodes, count, replace=False)
        quick, exact = (core.steiner_tree(graph, nodes, exact=e) for e in (False, True))
        extras.append(quick.cost / exact.cost - 1)
    pace = [core.steiner_tree(g, t).cost / best - 1 for _, g, t, best in real_data.pace(data)]
    rows = [("20 subsets on the spanner", *_spread(extras)), ("PACE 2018", *_spread(pace))]
    print_table("The quick tree over the exact one", ("case", "mean", "worst"), rows)


def refining() -> None:
    def rows() -> Rows:
        sizes = ("smooth", 1000, 30), ("speckled", 1000, 30), ("smooth", 1000, 300)
        for size, name in product(sizes, ENGINES):
            case, routes = Case(*size), scratch("routes.gpkg")
            inputs = {"INPUT": routes, "SITES": case.inputs["SITES"]}
            with engine(name):
                spanner = run_tool("greedysubsetspanner", None, OUTPUT=routes, **case.inputs)
                plain = run_tool("connectsites", None, **inputs)
                run = run_tool("connectsites", None, **inputs, COSTS=case.inputs["INPUT"])
            seconds = run["cpu_seconds"] - plain["cpu_seconds"]
            yield (
                f"{case.name}, {name}",
                f"{spanner['cpu_seconds']:.1f}",
                f"{seconds:.1f} ({seconds / spanner['cpu_seconds']:.1f}×)",
                f"{run['results']['SAVING'] / plain['results']['TOTAL_COST']:.1%}",
                f"{run['bytes'] / 1e6:.0f}",
                f"{run['pause']:.2f}",
                strays(run),
            )

    headings = ("spanner, CPU s", "refining, CPU s", "saving", "peak MB", "longest pause, s")
    print_table("Refining the tree of all sites", ("case", *headings, STRAY), rows())


def corridors() -> None:
    """The tree of 36 sites has about 50 routes."""

    def rows() -> Rows:
        case, routes, tree = Case("smooth", 3000, 36), scratch("routes.gpkg"), scratch("tree.gpkg")
        outputs = {"OUTPUT": scratch("corridors.tif"), "AREAS": scratch("areas.gpkg")}
        for name in ENGINES:
            with engine(name):
                spanner = run_tool("greedysubsetspanner", None, OUTPUT=routes, **case.inputs)
                run_tool(
                    "connectsites", None, INPUT=routes, SITES=case.inputs["SITES"], OUTPUT=tree
                )
                run = run_tool(
                    "routecorridors", None, INPUT=tree, COSTS=case.inputs["INPUT"], **outputs
                )
            yield (
                f"{case.name}, {name}",
                run["results"]["ROUTE_COUNT"],
                f"{spanner['cpu_seconds']:.1f}",
                f"{run['cpu_seconds']:.1f} ({run['cpu_seconds'] / spanner['cpu_seconds']:.2f}×)",
                f"{run['bytes'] / 1e6:.0f}",
                f"{run['pause']:.2f}",
                strays(run),
            )

    headings = ("routes", "spanner, CPU s", "corridors, CPU s", "peak MB", "longest pause, s")
    print_table("Corridors of a plan", ("case", *headings, STRAY), rows())


def _scenario(folder: Path, sources: str, sinks: str) -> dict[str, Any]:
    sites = scratch("sites.gpkg")
    tables = {"SOURCES": str(folder / sources), "SINKS": str(folder / sinks)}
    run_tool("importsimccssites", None, OUTPUT=sites, **tables)
    rows = [line.split()[1:] for line in (folder / "Linear.txt").read_text().splitlines()[1:]]
    return {"SITES": sites, "PIPE_COSTS": [c for row in rows if row for c in [*row, "0", "0"][:4]]}


def _imported(folder: Path, name: str) -> str:
    files = {"INPUT": str(folder / name), "CONSTRUCTION": str(folder / "grid-header.txt")}
    run_tool("importsimccsnetwork", None, OUTPUT=scratch("candidates.gpkg"), **files)
    return scratch("candidates.gpkg")


def answers(data: Path) -> None:
    small = data / "ccs/indiana-small", "CandidateNetwork-fewest.txt", "Sources.txt"
    southeast = data / "southeast", "CandidateNetwork.txt", "Sources.csv"

    def rows() -> Rows:
        for (folder, network, sources), sinks, goal, known in (
            (small, "Sinks.txt", {"GOAL": 1, "TARGET": 9}, 574.37730),
            (small, "Sinks.txt", {"GOAL": 1, "TARGET": 18}, 1192.28143),
            (small, "Sinks.txt", {"GOAL": 1, "TARGET": 33}, 2243.45713),
            (small, "Sinks.txt", {"GOAL": 2, "CREDIT": 70}, -72.94240),
            (southeast, "Sinks.csv", {"GOAL": 1, "TARGET": 50}, 5140.659),
            (southeast, "Sinks.csv", {"GOAL": 1, "TARGET": 110}, 14894.850),
            (southeast, "Sinks-price.csv", {"GOAL": 2, "CREDIT": 0}, -473.62567),
        ):
            inputs = {
                "INPUT": _imported(folder, network),
                **_scenario(folder, sources, sinks),
                **goal,
            }
            run = run_tool("designccsnetwork", None, TIME_LIMIT=120, **inputs)
            cost, bound = run["results"]["YEARLY_COST"], run["results"]["BOUND"]
            name = "{}, {} {}".format(folder.name, *list(goal.items())[1])
            gap = f"{cost - bound:.3f} ({(cost - bound) / abs(cost):.3%})"
            released = run_released_tool("designccsnetwork", {**inputs, "TIME_LIMIT": 120})
            seconds = (f"{one['seconds']:.0f}" for one in (run, released))
            yield name, known, f"{cost:.4f}", gap, *seconds, f"{run['pause']:.2f}"

    headings = (
        "case", "known, $M/yr", "ours", "gap to the bound", "seconds", "the last release's",
        "longest pause, s",
    )  # fmt: skip
    print_table("Known answers, with a limit of 120 s", headings, rows())
    inputs = {
        "INPUT": scratch("candidates.gpkg"),
        **_scenario(southeast[0], "Sources.csv", "Sinks.csv"),
    }
    waits = [run_tool("designccsnetwork", at, GOAL=1, TARGET=110, **inputs) for at in (0.3, 1, 4)]
    print(f"\nA cancel takes at most {max(run['cancel_seconds'] for run in waits):.2f} s.")


def motive(data: Path) -> None:
    """The same design problem on each candidate network."""
    scenario = _scenario(data / "ccs/indiana-small", "Sources.txt", "Sinks.txt")
    # One cost surface, so the default pipe costs.
    sites, grid, routes = scenario["SITES"], str(data / "indiana/grid.tif"), scratch("routes.gpkg")

    def rows() -> Rows:
        for name, tool, options in (
            ("Delaunay", "delaunayspanner", {}),
            ("Greedy Subset, method 0", "greedysubsetspanner", {}),
            ("Greedy Subset, method 3", "greedysubsetspanner", {"METHOD": 3}),
            ("Greedy Subset, method 2", "greedysubsetspanner", {"METHOD": 2}),
        ):
            made = run_tool(tool, None, INPUT=grid, SITES=sites, OUTPUT=routes, **options)
            problem = {"INPUT": routes, "SITES": sites, "GOAL": 1, "TARGET": 18, "TIME_LIMIT": 120}
            runs = [
                run_tool("designccsnetwork", None, **problem, **more)
                for more in ({}, {"COSTS": grid})
            ]
            figures = (
                f"{run['results']['YEARLY_COST']:.2f} in {run['seconds']:.1f} s" for run in runs
            )
            yield name, made["results"]["ROUTE_COUNT"], *figures

    headings = ("network", "routes", "$M a year", "refined")
    print_table("18 Mt a year from 8 sources to 15 reservoirs in Indiana", headings, rows())
