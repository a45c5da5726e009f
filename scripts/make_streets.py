"""Makes the sample's synthetic village. With --picture it draws the tree of docs/lines.md."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Any

import numpy as np
from make_sample import LEFT, TOP, Array, feature, write_features

import headless

SEED, BUILDINGS = 7, 36
COLUMNS, ROWS, BLOCK = 8, 5, 130.0
# In thousands for a km of trench.
COSTS = {"main road": 120, "street": 60, "footpath": 25}
# The lane to the farm stops this many metres short of the village, as drawn lines often do.
GAP = 4
SAMPLE = headless.ROOT / "resources" / "sample"


def on_map(points: Any) -> Any:
    return (np.round(points) + (LEFT, TOP)).tolist()


def village() -> tuple[list[tuple[str, Array]], Array]:
    """Each line with its kind, and the buildings, in metres."""
    rng = np.random.default_rng(SEED)
    lattice = np.indices((COLUMNS, ROWS)).transpose(1, 2, 0)
    corners = (BLOCK * lattice + rng.uniform(-24, 24, lattice.shape)).round()
    lines = [("main road" if row == 2 else "street", corners[:, row]) for row in range(ROWS)]
    for column in range(COLUMNS):
        first, last = rng.integers(0, 2), rng.integers(ROWS - 1, ROWS + 1)
        lines.append(("footpath" if column % 3 == 1 else "street", corners[column, first:last]))
    lane = corners[-1, 2] + [(GAP, 0), (90, 12), (150, 70), (175, 170)]
    lines.append(("street", lane))

    columns, rows = rng.integers(0, COLUMNS - 1, BUILDINGS), rng.integers(0, ROWS, BUILDINGS)
    starts, ends = corners[columns, rows], corners[columns + 1, rows]
    on_street = starts + rng.uniform(0.2, 0.8, (BUILDINGS, 1)) * (ends - starts)
    setbacks = rng.choice([-1, 1], BUILDINGS) * rng.uniform(16, 30, BUILDINGS)
    buildings = on_street + setbacks[:, None] * (0, 1)
    buildings[-1] = lane[-1] + (22, -14)
    return lines, buildings


def write(folder: Path) -> None:
    lines, buildings = village()
    streets = [
        feature("LineString", on_map(line), road=kind, cost_km=COSTS[kind]) for kind, line in lines
    ]
    write_features(folder / "streets.geojson", streets)
    sites = [feature("Point", on_map(at), site=f"B{i:02}") for i, at in enumerate(buildings, 1)]
    write_features(folder / "buildings.geojson", sites)


def draw(picture: Path) -> None:
    import processing
    from qgis.core import (
        QgsLineSymbol,
        QgsMapRendererSequentialJob,
        QgsMapSettings,
        QgsVectorLayer,
    )
    from qgis.PyQt.QtCore import QSize

    from gss.ui.styles import vector_styles

    streets, sites = (str(SAMPLE / f"{name}.geojson") for name in ("streets", "buildings"))
    costs = {"COST_FIELD": "cost_km", "SPUR_COST": 40, "TOLERANCE": GAP}
    shared = {"SITES": sites, "OUTPUT": "memory:"}
    routes = processing.run("gss:networkfromlines", {"INPUT": streets, **costs, **shared})["OUTPUT"]
    tree = processing.run("gss:connectsites", {"INPUT": routes, **shared})["OUTPUT"]
    vector_styles.style_routes(routes)
    vector_styles.style_tree(tree)
    ground = QgsVectorLayer(streets)
    grey = {"color": "#d9d9d9", "width": "3.4", "capstyle": "round", "joinstyle": "round"}
    ground.renderer().setSymbol(QgsLineSymbol.createSimple(grey))

    settings, extent = QgsMapSettings(), ground.extent().buffered(45)
    settings.setLayers([tree, routes, ground])
    settings.setDestinationCrs(ground.crs())
    settings.setExtent(extent)
    settings.setOutputSize(QSize(1000, round(1000 * extent.height() / extent.width())))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    if not job.renderedImage().save(str(picture)):
        raise OSError(f"{picture} could not be written")


if __name__ == "__main__":
    write(SAMPLE)
    if "--picture" in sys.argv:
        with headless.qgis():
            draw(headless.ROOT / "docs" / "images" / "lines.png")
