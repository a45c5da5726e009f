"""Records what a release offers, and files that it wrote, for tests/test_releases.py.

Run it in a checkout of the release: record_release.py tests/releases/<commit>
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


def write_inputs(folder: Path) -> None:
    costs = np.random.default_rng(1).uniform(1, 4, SHAPE).round(1).astype(np.float32)
    costs[3:9, 11] = np.nan
    dataset = gdal_array.OpenArray(costs)
    dataset.SetGeoTransform((WEST, CELL, 0, NORTH, 0, -CELL))
    dataset.SetProjection(osr.GetUserInputAsWKT("EPSG:4326"))
    gdal.GetDriverByName("GTiff").CreateCopy(str(folder / "cost.tif"), dataset)
    rows = [
        f"{n},{name},2,50,,,,{WEST + (column + 0.5) * CELL:.3f},{NORTH - (row + 0.5) * CELL:.3f}"
        for n, (name, (row, column)) in enumerate(SITES.items(), 1)
    ]
    (folder / "Sources.csv").write_text("\n".join(["Unique ID,Name,,,,,,X-LON,Y-LAT", *rows, ""]))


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
    """The core's public list, with the members that docs/python.md names."""
    from gss.algorithms import core

    page = (headless.ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    documented = set(re.findall(r"[`.](\w+)", page))

    def describe(thing: Any) -> dict[str, Any]:
        if inspect.isclass(thing) and issubclass(thing, Enum):
            return {"values": {member.name: member.value for member in thing}}
        facts: dict[str, Any] = {
            "arguments": [
                [p.name, p.kind.name, "required" if p.default is p.empty else _shown(p.default)]
                for p in inspect.signature(
                    thing.__init__ if _is_error(thing) else thing
                ).parameters.values()
            ]
            if thing is not core.Cancelled
            else []
        }
        if inspect.isclass(thing):
            fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
            facts["members"] = sorted({f.name for f in fields} | (set(dir(thing)) & documented))
            facts["bases"] = [base.__name__ for base in thing.__mro__ if _is_error(base)]
        return facts

    return {name: describe(getattr(core, name)) for name in core.__all__}


def _is_error(thing: Any) -> bool:
    return inspect.isclass(thing) and issubclass(thing, Exception)


def _shown(default: Any) -> str:
    return "a function" if callable(default) else repr(default)


def offer(provider: Any, results: Path) -> dict[str, Any]:
    return {"tools": tools_of(provider), "fields": fields_in(results), "python": python_names()}


def main(folder: Path) -> None:
    folder.mkdir(parents=True)
    with headless.qgis() as provider, tempfile.TemporaryDirectory() as scratch:
        write_inputs(folder)
        write_results(folder, Path(scratch))
        text = json.dumps(offer(provider, Path(scratch)), indent=1, ensure_ascii=False)
        (folder / "offer.json").write_text(text + "\n", encoding="utf-8")
        for name in ("grid*.tif", "routes.gpkg", "every_pair.*", "[dnst]*.geojson"):
            for path in Path(scratch).glob(name):
                (folder / path.name).write_bytes(path.read_bytes())


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
