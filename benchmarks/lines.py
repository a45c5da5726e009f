"""Network from Lines, from file to network, on seeded lattices of streets."""

from __future__ import annotations

import struct
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from osgeo import ogr, osr

from measure import ENGINES, EPSG, LEFT, STRAY, TOP, engine, print_table, run_tool, scratch, strays

SITES, BLOCK, MISSING = 200, 100.0, 0.1


def from_lines() -> None:
    """Each segment is a feature of its own, which is the slowest to read."""

    def rows() -> Iterator[tuple[object, ...]]:
        for segments in (50_000, 500_000):
            inputs = lattice(segments)
            runs: list[tuple[str, str, dict[str, Any]]] = [(name, name, {}) for name in ENGINES]
            runs.append(("numpy, crossings and gaps", "numpy", {"JOIN": 1, "TOLERANCE": 5}))
            runs.append(("every line kept", "numpy", {"KEEP_ALL": True}))
            for title, name, options in runs:
                with engine(name):
                    run = run_tool("networkfromlines", None, **inputs, **options)
                yield (
                    f"{segments:,}",
                    title,
                    f"{run['results']['ROUTE_COUNT']:,}",
                    f"{run['seconds']:.1f}",
                    f"{run['cpu_seconds']:.1f}",
                    f"{run['bytes'] / 1e6:,.0f}",
                    f"{run['pause']:.2f}",
                    strays(run),
                )

    headings = "segments", "run", "routes", "seconds", "CPU seconds", "peak MB"
    print_table("From lines", (*headings, "longest pause, s", STRAY), rows())


def lattice(segments: int) -> dict[str, str]:
    """GeoPackages of crooked streets, of which some are missing, and of sites among them."""
    rng = np.random.default_rng(1)
    side = round((segments / (1 - MISSING) / 2) ** 0.5) + 1
    corners = BLOCK * np.indices((side, side)).transpose(1, 2, 0) + (LEFT, TOP)
    corners += rng.uniform(-30, 30, corners.shape)
    east = np.concatenate((corners[:-1], corners[1:]), axis=-1).reshape(-1, 4)
    north = np.concatenate((corners[:, :-1], corners[:, 1:]), axis=-1).reshape(-1, 4)
    streets = rng.permutation(np.vstack((east, north)))[:segments]
    sites = rng.uniform(0, BLOCK * (side - 1), (SITES, 2)) + (LEFT, TOP)
    lines = (struct.pack("<BII4d", 1, 2, 2, *street) for street in streets.tolist())
    points = (struct.pack("<BI2d", 1, 1, *site) for site in sites.tolist())
    return {
        "INPUT": _write(f"streets-{segments}", ogr.wkbLineString, lines),
        "SITES": _write(f"sites-{segments}", ogr.wkbPoint, points),
    }


def _write(name: str, kind: int, shapes: Iterable[bytes]) -> str:
    path, reference = scratch(f"{name}.gpkg"), osr.SpatialReference()
    reference.ImportFromEPSG(EPSG)
    dataset = ogr.GetDriverByName("GPKG").CreateDataSource(path)
    layer = dataset.CreateLayer(name, reference, kind, ["SPATIAL_INDEX=NO"])
    layer.StartTransaction()
    for wkb in shapes:
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometryDirectly(ogr.CreateGeometryFromWkb(wkb))
        layer.CreateFeature(feature)
    layer.CommitTransaction()
    return path
