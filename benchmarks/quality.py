"""How small the networks are, and what their trees cost."""

from __future__ import annotations

import csv
from collections.abc import Iterator
from pathlib import Path

from measure import Case, print_table, run_tool, scratch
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
    rows = compare(inputs, [0, 1], "1, 1.25, 1.5, 1.75, 2") + compare(inputs, [2, 3, 4], "1.5")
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
            before, after = compare(case.inputs, [0, 4], "1.5")
            yield (
                case.name,
                f"{before['routes']} → {after['routes']}",
                f"{1 - int(after['routes']) / int(before['routes']):.0%}",
                f"{extra(before['tree_ratio'])} → {extra(after['tree_ratio'])}",
                f"{float(after['seconds']):.0f}",
            )

    print_table(
        "Fewest routes against method 0", ("case", "routes", "fewer", "tree", "seconds"), rows()
    )
