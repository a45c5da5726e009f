"""Writes a case to disk, and times our tools and the peers on it."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
from osgeo import gdal, gdal_array, osr

import terrains

HERE = Path(__file__).resolve().parent
LEFT, TOP, CELL, EPSG = 350_000.0, 4_400_000.0, 30.0, 32616
# Each peer is timed on this many sweeps, and scaled to one for each site.
PEER_SWEEPS = 4
ENGINES = ("numpy", "numba")
STRAY = "bar's stray, points (by CPU time)"

WORK = tempfile.TemporaryDirectory(prefix="gss-benchmark-")


def scratch(name: str) -> str:
    return str(Path(WORK.name) / name)


def output_of(*command: object, **environment: str) -> str:
    done = subprocess.run(
        list(map(str, command)),
        capture_output=True,
        text=True,
        check=False,
        env={**os.environ, **environment},
    )
    if done.returncode:
        raise RuntimeError(f"{command} failed:\n{done.stderr}")
    return done.stdout


def run_tool(tool: str, cancel_after: float | None = None, **parameters: Any) -> dict[str, Any]:
    parameters.setdefault("OUTPUT", scratch("out.gpkg"))
    cancel = [cancel_after] if cancel_after else []
    text = output_of(sys.executable, HERE / "tool_run.py", tool, json.dumps(parameters), *cancel)
    return dict(json.loads(text.splitlines()[-1]))


def strays(run: dict[str, Any]) -> str:
    """By the clock, and by CPU time, which other work on the machine disturbs less."""
    return f"{run['progress_error']:.0f} ({run['cpu_progress_error']:.0f})"


@contextmanager
def engine(name: str) -> Iterator[None]:
    """For the processes that are started inside."""
    with patch.dict(os.environ, GSS_SEARCH=name):
        yield


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    began = time.perf_counter()
    result = work()
    return time.perf_counter() - began, result


def print_table(title: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n## {title}\n\n| {' | '.join(headings)} |\n|{'---|' * len(headings)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def write_geojson(path: str, kind: str, shapes: Iterable[Any]) -> str:
    """`shapes` are arrays of (row, column)."""
    features = [
        {
            "type": "Feature",
            "properties": {},
            "geometry": {"type": kind, "coordinates": on_map(cells)},
        }
        for cells in shapes
    ]
    crs = {"type": "name", "properties": {"name": f"EPSG:{EPSG}"}}
    Path(path).write_text(
        json.dumps({"type": "FeatureCollection", "crs": crs, "features": features})
    )
    return path


def on_map(cells: Any) -> Any:
    return ((cells[..., ::-1] + 0.5) * (CELL, -CELL) + (LEFT, TOP)).tolist()


class Case:
    """A seeded terrain with sites. Each measurement is taken once, when first asked for."""

    def __init__(self, terrain: str, side: int, site_count: int) -> None:
        self.name = f"{terrain.replace('_', ' ')}, {side**2 / 1e6:.3g}M cells, {site_count} sites"
        self.costs, self.sites = terrains.make(terrain, side, site_count)
        self._stem = scratch(f"{terrain}-{side}-{site_count}")
        dataset = gdal_array.OpenArray(self.costs)
        dataset.SetGeoTransform((LEFT, CELL, 0, TOP, 0, -CELL))
        reference = osr.SpatialReference()
        reference.ImportFromEPSG(EPSG)
        dataset.SetSpatialRef(reference)
        dataset.GetRasterBand(1).SetNoDataValue(np.nan)
        gdal.GetDriverByName("GTiff").CreateCopy(f"{self._stem}.tif", dataset)
        self.inputs = {
            "INPUT": f"{self._stem}.tif",
            "SITES": write_geojson(f"{self._stem}.geojson", "Point", self.sites),
        }

    def arrays(self, site_count: int | None = None) -> tuple[str, str]:
        """The .npy files of the costs, and of the first sites."""
        np.save(f"{self._stem}-costs.npy", self.costs)
        np.save(f"{self._stem}-sites.npy", self.sites[:site_count])
        return f"{self._stem}-costs.npy", f"{self._stem}-sites.npy"

    def scipy(self, python: str) -> tuple[float, str]:
        """CPU seconds for the matrix and a sweep from each site, and SciPy's version."""
        peer = json.loads(output_of(python, HERE / "scipy_peer.py", *self.arrays(PEER_SWEEPS)))
        return peer["setup"] + len(self.sites) * peer["sweep"], peer["version"]

    @cached_property
    def grass(self) -> float:
        """CPU seconds for r.cost from each site, all in memory, without importing or starting."""
        script = [
            "set -e",
            f"r.in.gdal -o input={self._stem}.tif output=costs",
            "g.region raster=costs",
            "TIMEFORMAT='%U %S'",
        ]
        for x, y in on_map(self.sites[:PEER_SWEEPS]):
            sweep = f"r.cost --overwrite --quiet input=costs output=out start_coordinates={x},{y}"
            script.append(f"{{ time {sweep} memory=8000 2>/dev/null; }} 2>&1")
        text = output_of(
            "grass", "--tmp-location", f"EPSG:{EPSG}", "--exec", "bash", "-c", "\n".join(script)
        )
        return float(np.array(text.split(), float).sum()) / PEER_SWEEPS * len(self.sites)
