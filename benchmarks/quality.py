"""How small the networks are, and what their trees cost."""

from __future__ import annotations

import csv
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from gss.algorithms import core
from gss.algorithms.core.quality.judge import Judge
from measure import Case, print_table, run_tool, scratch, timed
from speed import every_pair
from support import real_data

SUBSETS = 300


def compare(inputs: dict[str, str], methods: list[int], k_values: str) -> list[dict[str, str]]:
    path = scratch("comparison.csv")
    run_tool(
        "comparespanners",
        None,
        METHODS=methods,
        K_VALUES=k_values,
        SUBSETS=SUBSETS,
        OUTPUT=path,
        **inputs,
    )
    with Path(path).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))[1:]


def extra(ratio: str) -> str:
    return f"{float(ratio) - 1:+.1%}"


def paper(data: Path) -> None:
    """`data` holds indiana/grid.tif and indiana/sites.geojson."""
    inputs = {"INPUT": str(data / "indiana/grid.tif"), "SITES": str(data / "indiana/sites.geojson")}
    rows = compare(inputs, [0, 1], "1, 1.25, 1.5, 1.75, 2") + compare(inputs, [2, 3, 4, 5], "1.5")
    print_table(
        "The paper's grid",
        ("network", "routes", "worst stretch", "closure", "tree", "seconds"),
        (
            (
                row["network"],
                f"{int(row['routes']):,}",
                f"{float(row['max_stretch']):.3f}",
                extra(row["closure_ratio"]),
                extra(row["tree_ratio"]),
                f"{float(row['seconds']):.1f}",
            )
            for row in rows
        ),
    )

    grid, sites = real_data.indiana(data)
    every_pair(grid, sites, inputs)


def effort(data: Path) -> None:
    """Fewest routes on the paper's grid, at growing efforts, on Compare Spanners' subsets."""
    grid, sites = real_data.indiana(data)
    table = core.site_cost_table(grid, sites)
    judge = Judge(table, SUBSETS, (10, 30), 0, core.Progress())

    def rows() -> Iterator[tuple[object, ...]]:
        for rounds, seed in ((None, 0), (None, 1), (None, 2), (5000, 0)):
            seconds, network = timed(
                partial(
                    core.greedy_subset_spanner,
                    grid,
                    table,
                    method=core.Method.FEWEST_ROUTES,
                    effort=rounds,
                    seed=seed,
                )
            )
            nodes = network.is_site.nonzero()[0]
            tree = judge.quality(network.as_graph(), nodes, core.Progress()).tree
            yield (
                rounds or "default",
                seed,
                network.route_count,
                f"{tree - 1:+.2%}",
                f"{seconds:.0f}",
            )

    print_table("Effort", ("rounds", "seed", "routes", "tree", "seconds"), rows())


def fewest() -> None:
    def rows() -> Iterator[tuple[object, ...]]:
        for size in (
            ("smooth", 200, 20),
            ("smooth", 300, 100),
            ("four_decades", 200, 40),
            ("speckled", 200, 40),
            ("uniform", 200, 40),
            ("free_channels", 200, 40),
            ("smooth", 1000, 50),
        ):
            case = Case(*size)
            plain, fewest, merged = compare(case.inputs, [0, 4, 5], "1.5")
            yield (
                case.name,
                *(
                    f"{row['routes']} ({int(row['routes']) / int(plain['routes']) - 1:+.0%}), "
                    f"{extra(row['tree_ratio'])}, {float(row['seconds']):.1f} s"
                    for row in (plain, merged, fewest)
                ),
            )

    headings = "case", "method 0", "method 3", "method 2"
    print_table("Routes, what trees cost over the grid's, and time", headings, rows())
