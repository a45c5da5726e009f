"""How small the networks are, and what their trees cost."""

from __future__ import annotations

import csv
import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from osgeo import gdal

from gss.algorithms import core
from measure import Case, print_table, run_tool, scratch, timed
from speed import every_pair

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

    dataset = gdal.Open(inputs["INPUT"])
    grid = core.Grid(np.nan_to_num(np.moveaxis(dataset.ReadAsArray(), 0, -1), nan=np.inf))
    left, width, _, top, _, height = dataset.GetGeoTransform()
    features = json.loads(Path(inputs["SITES"]).read_text())["features"]
    x, y = np.array([feature["geometry"]["coordinates"] for feature in features]).T
    sites = ((y - top) // height * grid.shape[1] + (x - left) // width).astype(int)
    every_pair(grid, sites, inputs)

    network, rng = (
        core.greedy_subset_spanner(grid, sites, method=core.Method.EVERY_PAIR),
        np.random.default_rng(1),
    )
    times, savings = [], []
    for _ in range(10):
        chosen = rng.choice(np.flatnonzero(network.is_site), 30, replace=False)
        seconds, exact = timed(lambda: core.steiner_tree(network.as_graph(), chosen, exact=True))  # noqa: B023
        times.append(seconds)
        savings.append(core.steiner_tree(network.as_graph(), chosen).cost / exact.cost - 1)
    row = (
        network.route_count,
        f"{max(times):.1f}",
        f"{np.mean(savings):+.1%}",
        f"{max(savings):+.1%}",
    )
    print_table(
        "Exact trees of 30 sites, 10 subsets",
        ("routes", "slowest, s", "quick tree: mean", "worst"),
        [row],
    )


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
