"""Records what a release offers, and files that it wrote, for tests/test_releases.py.

Copy it into the scripts folder of a checkout of the release, so that it runs that code:
record_release.py tests/releases/<commit>
"""

from __future__ import annotations

import dataclasses
import inspect
import json
import re
import sys
import tempfile
from enum import Enum
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal, gdal_array, osr

import headless

# In longitude and latitude, as SimCCS's tables of sites are.
WEST, NORTH, CELL, SHAPE = -87.0, 39.0, 0.01, (14, 18)
SITES = {"A": (1, 1), "B": (2, 15), "C": (7, 8), "D": (12, 2), "E": (11, 16), "F": (6, 3)}

# What a design needs of each: role, capacity, fixed_cost and var_om.
FIGURES = {
    "A": ("capture", 2, 120, 31),
    "B": ("capture", 1.5, 80, 44),
    "C": ("storage", 75, 20, 6),
    "D": ("capture", 3, 260, 58),
    "E": ("storage", 150, 45, 9),
    "F": ("capture", 0.5, 30, 25),
}
KEPT = ("grid*.tif", "routes.gpkg", "every_pair.*", "[dnst]*.geojson", "*pipes.*")


def _place(name: str) -> str:
    row, column = SITES[name]
    return f"{WEST + (column + 0.5) * CELL:.3f},{NORTH - (row + 0.5) * CELL:.3f}"


def write_inputs(folder: Path, provider: Any) -> None:
    costs = np.random.default_rng(1).uniform(1, 4, SHAPE).round(1).astype(np.float32)
    costs[3:9, 11] = np.nan
    dataset = gdal_array.OpenArray(costs)
    dataset.SetGeoTransform((WEST, CELL, 0, NORTH, 0, -CELL))
    dataset.SetProjection(osr.GetUserInputAsWKT("EPSG:4326"))
    gdal.GetDriverByName("GTiff").CreateCopy(str(folder / "cost.tif"), dataset)
    rows = [f"{number},{name},2,50,,,,{_place(name)}" for number, name in enumerate(SITES, 1)]
    (folder / "Sources.csv").write_text("\n".join(["Unique ID,Name,,,,,,X-LON,Y-LAT", *rows, ""]))
    if provider.algorithm("designccsnetwork") is not None:
        heading = "site,role,capacity,fixed_cost,var_om,longitude,latitude"
        rows = [",".join([name, *map(str, FIGURES[name]), _place(name)]) for name in SITES]
        (folder / "figures.csv").write_text("\n".join([heading, *rows, ""]))


def write_results(inputs: Path, folder: Path) -> None:
    """Run the tools that write layers, with their defaults."""
    import processing

    def run(tool: str, **files: Any) -> None:
        values = {k: str(v) if isinstance(v, Path) else v for k, v in files.items()}
        processing.run(f"gss:{tool}", values)

    sites, grid, routes = folder / "sites.geojson", folder / "grid.tif", folder / "routes.gpkg"
    study = {"INPUT": grid, "SITES": sites, "ID_FIELD": "site", "ROLE_FIELD": "role"}
    run("importsimccssites", SOURCES=inputs / "Sources.csv", OUTPUT=sites)
    run("buildcostgrid", INPUT=inputs / "cost.tif", OUTPUT=grid, EDGES=folder / "edges.fgb")
    run("buildcostgrid", INPUT=inputs / "cost.tif", NEIGHBOURS=1, OUTPUT=folder / "grid16.tif")
    run(
        "greedysubsetspanner", **study, OUTPUT=routes, NODES=folder / "nodes.geojson",
        PLACED_SITES=folder / "placed.geojson",
    )  # fmt: skip
    run("greedysubsetspanner", **study, METHOD=1, OUTPUT=folder / "every_pair.shp")
    run("delaunayspanner", **study, OUTPUT=folder / "delaunay.geojson")
    run("connectsites", INPUT=routes, SITES=sites, EXACT=True, OUTPUT=folder / "tree.geojson")
    run("comparespanners", **study, OUTPUT=folder / "comparison.geojson")
    if (inputs / "figures.csv").exists():
        design = {"INPUT": routes, "SITES": inputs / "figures.csv", "GOAL": 1, "TARGET": 3.5}
        run(
            "designccsnetwork",
            **design,
            OUTPUT=folder / "pipes.gpkg",
            SITE_RESULTS=folder / "site_results.geojson",
        )
        run("designccsnetwork", **design, COSTS=grid, OUTPUT=folder / "refined_pipes.geojson")
        run("priceroutes", INPUT=routes, COSTS=grid, OUTPUT=folder / "priced.geojson")


def fields_in(folder: Path) -> dict[str, list[list[str]]]:
    from qgis.core import QgsVectorLayer

    return {
        path.name: [[f.name(), f.typeName()] for f in QgsVectorLayer(str(path)).fields()]
        for path in sorted(folder.iterdir())
        if path.suffix in (".gpkg", ".geojson", ".shp", ".fgb")
    }


def tools_of(provider: Any) -> dict[str, Any]:
    from gss.algorithms.compat import plain

    def describe(parameter: Any) -> dict[str, Any]:
        facts = {
            "type": parameter.type(),
            "default": plain(parameter.defaultValue()),
            "optional": bool(parameter.flags() & parameter.Flag.FlagOptional),
        }
        if parameter.type() == "enum":
            facts["options"] = parameter.options()
        if parameter.type() == "number":
            facts["range"] = [parameter.minimum(), parameter.maximum()]
        return facts

    return {
        tool.name(): {
            "parameters": {p.name(): describe(p) for p in tool.parameterDefinitions()},
            "outputs": {output.name(): output.type() for output in tool.outputDefinitions()},
        }
        for tool in sorted(provider.algorithms(), key=lambda tool: tool.name())
    }


def python_names() -> dict[str, Any]:
    """The core's public list, with each class's public members and its methods' signatures."""
    from gss.algorithms import core

    return {name: _describe(getattr(core, name)) for name in core.__all__}


def _describe(thing: Any) -> dict[str, Any]:
    if not callable(thing):
        return {"type": type(thing).__name__}
    if not inspect.isclass(thing):
        return {"arguments": _arguments(thing)}
    if issubclass(thing, Enum):
        return {"values": {member.name: member.value for member in thing}}
    # What a class inherits from Python's own classes changes with Python, and is not ours.
    own_classes = [base for base in thing.__mro__ if base.__module__.startswith("gss.")]
    names = {name for base in own_classes for name in vars(base) if not name.startswith("_")}
    methods = sorted(name for name in names if callable(getattr(thing, name)))
    if dataclasses.is_dataclass(thing):
        names |= {field.name for field in dataclasses.fields(thing)}
    has_constructor = any("__init__" in vars(base) for base in own_classes)
    constructor = thing.__init__ if _is_error(thing) else thing
    return {
        "arguments": _arguments(constructor) if has_constructor else [],
        "members": sorted(names),
        "methods": {name: {"arguments": _arguments(getattr(thing, name))} for name in methods},
        "bases": [base.__name__ for base in thing.__mro__ if _is_error(base)],
    }


def _arguments(function: Any) -> list[list[str]]:
    """The name, kind and default of each."""
    return [
        [one.name, one.kind.name, "required" if one.default is one.empty else _shown(one.default)]
        for one in inspect.signature(function).parameters.values()
    ]


def _is_error(thing: Any) -> bool:
    return inspect.isclass(thing) and issubclass(thing, Exception)


def _shown(default: Any) -> str:
    return "a function" if callable(default) else re.sub(r" at 0x\w+", "", repr(default))


def offer(provider: Any, results: Path) -> dict[str, Any]:
    return {"tools": tools_of(provider), "fields": fields_in(results), "python": python_names()}


def main(folder: Path) -> None:
    folder.mkdir(parents=True)
    with headless.qgis() as provider, tempfile.TemporaryDirectory() as scratch:
        write_inputs(folder, provider)
        write_results(folder, Path(scratch))
        text = json.dumps(offer(provider, Path(scratch)), indent=1, ensure_ascii=False)
        (folder / "offer.json").write_text(text + "\n", encoding="utf-8")
        for name in KEPT:
            for path in Path(scratch).glob(name):
                (folder / path.name).write_bytes(path.read_bytes())


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
