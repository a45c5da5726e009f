"""Time, memory and responsiveness."""

from __future__ import annotations

import heapq
import math
import os
import sys
from collections.abc import Iterator
from contextlib import closing
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import scipy
from osgeo import gdal
from scipy.sparse.csgraph import dijkstra

from gss.algorithms import core
from gss.algorithms.core.arrays import undirected_matrix
from gss.algorithms.core.search.engines import open_search
from gss.algorithms.simccs.cost_writer import write_cost_network
from gss.algorithms.simccs.header import Header
from measure import (
    ENGINES,
    STRAY,
    Case,
    engine,
    print_table,
    run_tool,
    scratch,
    strays,
    timed,
    write_geojson,
)

case = cache(Case)
Rows = Iterator[tuple[object, ...]]


def peers() -> None:
    """The whole tool, beside what comes with Debian's QGIS."""

    def rows() -> Rows:
        for one in (case("smooth", 1000, 50), case("smooth", 3000, 100)):
            ours = [spanner_run(one, name)["cpu_seconds"] for name in ENGINES]
            times = *ours, one.scipy(sys.executable)[0], one.grass
            yield one.name, *(f"{seconds:.1f}" for seconds in times)

    print_table("CPU seconds", ("case", *ENGINES, f"SciPy {scipy.__version__}", "r.cost"), rows())


@cache
def spanner_run(one: Case, engine_name: str) -> dict[str, Any]:
    with engine(engine_name):
        return run_tool("greedysubsetspanner", None, **one.inputs)


def scale() -> None:
    def rows() -> Rows:
        sizes = (1000, 50), (1000, 500), (1000, 2000), (3000, 100), (10_000, 10)
        for size, name in product(sizes, ENGINES):
            one = case("smooth", *size)
            run = spanner_run(one, name)
            yield (
                one.name,
                name,
                f"{run['seconds']:.1f}",
                f"{run['cpu_seconds']:.1f}",
                f"{run['bytes'] / 1e6:,.0f}",
                f"{run['bytes'] / one.costs.size:.1f}",
                f"{run['estimate'] / 1e6:,.0f} ({run['estimate'] / run['bytes'] - 1:+.0%})",
                f"{run['pause']:.2f}",
                strays(run),
            )

    headings = (
        "case",
        "engine",
        "seconds",
        "CPU seconds",
        "peak MB",
        "bytes a cell",
        "estimate, MB",
        "longest pause, s",
        STRAY,
    )
    print_table("Scale", headings, rows())


def progress() -> None:
    """How far the bar gets from the share of the time that has gone. `scale` has larger cases."""

    def rows() -> Rows:
        routes = scratch("routes.gpkg")
        for size, name in product((("smooth", 1000, 50), ("smooth", 1000, 300)), ENGINES):
            one = case(*size)
            plan = {"INPUT": routes, "SITES": one.inputs["SITES"]}
            with engine(name):
                runs = [
                    run_tool("greedysubsetspanner", None, OUTPUT=routes, **one.inputs),
                    run_tool("delaunayspanner", None, **one.inputs),
                    run_tool("connectsites", None, **plan),
                    run_tool("connectsites", None, COSTS=one.inputs["INPUT"], **plan),
                ]
            yield one.name, name, *map(stray, runs)

    def stray(run: dict[str, Any]) -> str:
        return f"{strays(run)} in {run['seconds']:.1f} s"

    tools = "Greedy Subset", "Delaunay", "Connect Sites", "and refining"
    print_table(f"The {STRAY}", ("case", "engine", *tools), rows())
    greedy = run_tool("greedyspanner", None, **case("smooth", 1000, 50).inputs)
    print(f"\nThe Greedy Spanner, on 1M cells: {stray(greedy)}.")


def cancelling() -> None:
    def rows() -> Rows:
        for tool, side in (
            ("greedysubsetspanner", 3000),
            ("delaunayspanner", 3000),
            ("greedyspanner", 1000),
        ):
            one = case("smooth", side, 100 if side > 1000 else 50)
            waits = []
            for name, after in product(ENGINES, (0.3, 1, 2, 4, 7)):
                # With an empty cache, so that some moments fall while Numba compiles.
                with (
                    engine(name),
                    patch.dict(os.environ, NUMBA_CACHE_DIR=scratch(f"{tool}{after}")),
                ):
                    waits.append(run_tool(tool, after, **one.inputs)["cancel_seconds"] or 0)
            yield tool, one.name, f"{max(waits):.2f}"

    print_table(
        "Cancelling, the worst of five moments on each engine",
        ("tool", "case", "seconds to stop"),
        rows(),
    )


def delaunay() -> None:
    one = case("smooth", 3000, 100)
    grid = core.cost_grid(one.costs)

    def sweep(row: int, column: int) -> float:
        with closing(open_search(grid, row * grid.shape[1] + column)) as search:
            return timed(lambda: search.grow(math.inf, core.Progress()))[0]

    own = np.mean([sweep(*site) for site in one.sites[:4].tolist()])
    seconds = run_tool("delaunayspanner", None, **one.inputs)["seconds"]
    row = one.name, f"{seconds:.1f}", f"{own:.1f}", f"{seconds / own:.1f}"
    print_table("Delaunay Spanner", ("case", "whole tool, s", "one sweep, s", "sweeps"), [row])


def plain_greedy_spanner(grid: core.Grid, k: float) -> int:
    """The textbook loop, with a search that stops at its target or its bound."""
    steps = grid.steps()
    steps = steps[np.argsort(grid.step_costs[steps], kind="stable")]
    around: list[list[tuple[int, float]]] = [[] for _ in range(grid.size)]
    kept = 0
    for tail, head, cost in zip(
        *(end.tolist() for end in grid.ends(steps)), grid.step_costs[steps].tolist()
    ):
        limit, best, queue = k * cost, {tail: 0.0}, [(0.0, tail)]
        while queue and head not in best:
            spent, vertex = heapq.heappop(queue)
            for neighbour, step in around[vertex]:
                if spent + step <= limit and spent + step < best.get(neighbour, math.inf):
                    best[neighbour] = spent + step
                    heapq.heappush(queue, (spent + step, neighbour))
        if head not in best:
            around[tail].append((head, cost))
            around[head].append((tail, cost))
            kept += 1
    return kept


def greedy() -> None:
    one = case("smooth", 1000, 50)
    grid = core.cost_grid(one.costs)
    ours, network = timed(lambda: core.greedy_spanner(grid, 1.5))
    plain, kept = timed(lambda: plain_greedy_spanner(grid, 1.5))
    tool = run_tool("greedyspanner", None, **one.inputs)
    print_table(
        "Greedy Spanner, 1M cells",
        ("run", "steps kept", "seconds"),
        [
            ("plain Python loop, without collapsing", f"{kept:,}", f"{plain:.1f}"),
            (
                "GSS, with collapsing",
                f"{len(network.steps):,}",
                f"{ours:.1f} ({plain / ours:.1f}× faster)",
            ),
            (
                f"the whole tool, writing a GeoPackage (peak {tool['bytes'] / 1e6:,.0f} MB, "
                f"estimate {tool['estimate'] / 1e6:,.0f} MB)",
                "",
                f"{tool['seconds']:.1f}",
            ),
        ],
    )


def every_pair(grid: core.Grid, sites: Any, inputs: dict[str, str]) -> None:
    steps = grid.steps()
    matrix = undirected_matrix(*grid.ends(steps), grid.step_costs[steps], grid.size)
    sources = np.repeat(sites, np.arange(len(sites))[::-1])
    peer, _ = timed(lambda: [dijkstra(matrix, indices=source)[0] for source in sources])
    ours = run_tool("greedysubsetspanner", None, METHOD=1, **inputs)["seconds"]
    row = len(sources), f"{ours:.1f}", f"{peer:.1f} ({peer / ours:.1f}×)"
    print_table(
        "Every pair, on the paper's grid",
        ("pairs", "whole tool, s", "a SciPy search each, s"),
        [row],
    )


def recipe() -> None:
    """A DEM in degrees, a coarser factor, a finer one and 2,000 zones, against the plain build."""
    one, rng = case("smooth", 3000, 100), np.random.default_rng(1)
    raster, (heights, dem, coarse, fine) = (
        one.inputs["INPUT"],
        (scratch(f"{n}.tif") for n in "abcd"),
    )
    gdal.Translate(heights, raster, scaleParams=[[1, 10, 0, 2000]])
    gdal.Warp(dem, heights, dstSRS="EPSG:4326", resampleAlg="bilinear")
    gdal.Warp(coarse, raster, dstSRS="EPSG:5070", xRes=100, yRes=100)
    gdal.Translate(fine, raster, width=4000, height=4000)
    turns = np.linspace(0, 2 * np.pi, 33)
    ring = np.column_stack((np.sin(turns), np.cos(turns))).round(9)
    rings = ring * rng.uniform(5, 60, (2000, 1, 1, 1)) + rng.uniform(0, 3000, (2000, 1, 1, 2))
    zones = write_geojson(scratch("zones.geojson"), "Polygon", rings)
    more = {"ELEVATION": dem, "FACTORS": [coarse, fine], "ZONES": zones, "ZONE_FACTOR": 2}
    plain, full = (
        run_tool("buildcostgrid", None, INPUT=raster, OUTPUT=scratch("grid.tif"), **extra)
        for extra in ({}, more)
    )
    rows = [
        (name, f"{run['seconds']:.1f}", f"{run['bytes'] / 1e6:.0f}", f"{run['pause']:.2f}")
        for name, run in (("plain", plain), ("a DEM, two factors and zones", full))
    ]
    print_table(
        "Build Cost Grid, 9M cells", ("job", "seconds", "peak MB", "longest pause, s"), rows
    )


def inputs() -> None:
    one, rng = case("smooth", 1000, 50), np.random.default_rng(1)

    def rows() -> Rows:
        for count in (1000, 100_000):
            walks = rng.normal(0, 2, (count, 100_000 // count + 1, 2)).cumsum(axis=1)
            lines = write_geojson(
                scratch("lines.geojson"), "LineString", walks + rng.uniform(0, 1000, (count, 1, 2))
            )
            for overlay in ("BARRIERS", "CROSSINGS", "CORRIDORS"):
                parameters = {
                    "INPUT": one.inputs["INPUT"],
                    "OUTPUT": scratch("grid.tif"),
                    overlay: lines,
                }
                run = run_tool("buildcostgrid", None, CROSSING_COST=1, **parameters)
                yield (
                    f"{overlay}: 100,000 segments in {count:,} lines",
                    f"{run['seconds']:.1f}",
                    f"{run['bytes'] / 1e6:.0f}",
                )

        grid, path = core.cost_grid(one.costs), Path(scratch("Construction Costs.txt"))
        write_cost_network(
            path, Header(1000, 1000, -90, 30, 1 / 120, grid.size), grid, core.Progress()
        )
        for title, extra in (("", {}), (", and as right of way too", {"RIGHT_OF_WAY": str(path)})):
            run = run_tool(
                "importsimccsgrid", None, INPUT=str(path), OUTPUT=scratch("grid.tif"), **extra
            )
            memory = f"{run['bytes'] / 1e6:.0f} ({run['bytes'] / grid.costs.nbytes:.1f}× the grid)"
            yield (
                f"SimCCS import of {path.stat().st_size / 1e6:.0f} MB{title}",
                f"{run['seconds']:.1f}",
                memory,
            )

    print_table("Inputs, on 1M cells", ("job", "seconds", "peak MB"), rows())
