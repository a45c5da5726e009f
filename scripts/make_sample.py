"""Makes the synthetic sample in resources/sample. It is seeded, and shows no real place."""

from __future__ import annotations

import json
import sys
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from osgeo import gdal, gdal_array, osr
from scipy import ndimage

import headless

Array = NDArray[Any]

SEED = 2019
ROWS, COLUMNS, CELL = 200, 300, 500.0
# In the open Atlantic, so that nobody takes it for a real landscape.
EPSG, LEFT, TOP = 32625, 425_000.0, 4_600_000.0
LAKE, RIVER, TOWN, FARMLAND, PASTURE, FOREST, ROCK = 1, 2, 3, 4, 5, 6, 7
CLASS_COSTS = {
    LAKE: np.nan,
    RIVER: 9.0,
    TOWN: 7.0,
    FARMLAND: 1.0,
    PASTURE: 1.3,
    FOREST: 2.2,
    ROCK: 3.5,
}
LEGEND = {
    "lake": "#cfe6f3",
    "river": "#56b4e9",
    "town": "#767676",
    "farmland": "#fbfaf4",
    "pasture": "#e4ebc4",
    "forest": "#6fa287",
    "rock": "#b8ab99",
}

ROW, COLUMN = np.mgrid[:ROWS, :COLUMNS]
rng, cost_rng, chance_rng = (np.random.default_rng(SEED + offset) for offset in range(3))


def noise(cells: float) -> Array:
    smooth = ndimage.gaussian_filter(rng.normal(size=(ROWS, COLUMNS)), cells)
    return smooth / smooth.std()


def blob(row: float, column: float, height: float, width: float) -> Array:
    """Under 1 inside an ellipse."""
    return np.hypot((ROW - row) / height, (COLUMN - column) / width)


def winding(*knots: tuple[float, float]) -> Array:
    """(row, column) points of a meandering line through these places."""
    along = np.linspace(0, len(knots) - 1, 150 * len(knots))
    line = np.column_stack([np.interp(along, range(len(knots)), axis) for axis in zip(*knots)])
    bends = ndimage.gaussian_filter1d(rng.normal(size=line.shape), 14, axis=0)
    ends = np.minimum(along, along[::-1]).clip(0, 0.3)[:, None] / 0.3
    return (
        ndimage.gaussian_filter1d(line, 20, axis=0, mode="nearest")
        + 2.6 * ends * bends / bends.std()
    )


def landscape() -> tuple[Array, Array, Array, list[Array], list[tuple[int, int]]]:
    """Land cover, cost per km, heights in metres, the rivers and the towns."""
    rivers = [
        winding((-3, 55), (45, 85), (80, 128), (97, 158)),
        winding((108, 182), (135, 205), (165, 215), (203, 250)),
        winding((35, 303), (55, 250), (70, 205), (96, 178)),
    ]
    wet = np.zeros((ROWS, COLUMNS), bool)
    for row, column in np.concatenate(rivers).round().astype(int):
        if 0 <= row < ROWS and 0 <= column < COLUMNS:
            wet[row, column] = True
    wet = ndimage.binary_dilation(wet, np.ones((2, 2)))
    valley = np.minimum(ndimage.distance_transform_edt(~wet) / 25, 1)
    hills = np.exp(-(blob(150, 65, 32, 58) ** 2)) + 0.9 * np.exp(-(blob(18, 185, 24, 48) ** 2))
    height = valley * (hills * (1 + 0.2 * noise(5)) + 0.07 * noise(12) + 0.1)
    slope = np.hypot(*np.gradient(height))

    cover = np.where(height + 0.08 * noise(3) > 0.16, PASTURE, FARMLAND)
    cover[height + 0.13 * noise(4) > 0.36] = FOREST
    cover[height > 0.85] = ROCK
    towns = [(52, 98), (140, 222), (62, 246), (88, 32), (178, 160), (118, 272)]
    for row, column in towns:
        size = rng.uniform(5, 9)
        cover[blob(row, column, size, size) + 0.22 * noise(1.5) < 1] = TOWN
    cover[wet] = RIVER
    cover[blob(101, 169, 14, 24) + 0.14 * noise(4) < 1] = LAKE
    costs = np.vectorize(CLASS_COSTS.get)(cover) * (1 + 22 * slope + 0.04 * noise(2))
    metres = (120 + 2400 * (height - height.min())).astype(np.int16)
    return cover.astype(np.uint8), costs.round(2).astype(np.float32), metres, rivers, towns


def choose_sites(cover: Array, towns: list[tuple[int, int]], closed: Array) -> list[dict[str, Any]]:
    """Capture sites mostly near towns, and storage in open country."""
    free = ndimage.binary_erosion(~np.isin(cover, (LAKE, RIVER)) & ~closed, iterations=3)
    free[:6] = free[-6:] = free[:, :6] = free[:, -6:] = False
    to_town = np.min([blob(row, column, 1, 1) for row, column in towns], axis=0)
    features = []
    for role, count, liking in (
        ("capture", 26, np.exp(-to_town / 16) + 0.02),
        ("storage", 14, (to_town > 22) * np.isin(cover, (FARMLAND, PASTURE))),
    ):
        for number in range(1, count + 1):
            odds = (liking * free).ravel()
            row, column = divmod(rng.choice(odds.size, p=odds / odds.sum()), COLUMNS)
            free &= blob(row, column, 1, 1) > 15
            capacity = rng.lognormal(0.3, 0.7) * (1 if role == "capture" else 90)
            properties = {
                "site": f"{role[0].upper()}{number:02}",
                "role": role,
                "capacity": round(capacity, 1),
            }
            features.append(feature("Point", on_map([(row, column)])[0], **properties))
    for site in features:
        own = site["properties"]
        own.update(site_costs(own), chance=site_chance(own), note="synthetic")
    return features


def site_costs(site: dict[str, Any]) -> dict[str, float]:
    """Invented figures in the range of published ones. Small plants pay more for a tonne."""
    size, spread = site["capacity"], cost_rng.uniform(0.75, 1.25, 3).tolist()
    if site["role"] == "capture":
        return {
            "fixed_cost": round(190 * size**0.75 * spread[0]),
            "fixed_om": round(6 * size**0.75 * spread[1], 1),
            "var_om": round(28 * spread[2] ** 2, 1),
        }
    return {
        "fixed_cost": round(30 * spread[0]),
        "fixed_om": 1.0,
        "var_om": round(4 * spread[1] ** 2, 1),
        "well_rate": round(0.7 * spread[2], 2),
        "well_cost": 6.0,
        "well_om": 0.2,
    }


def site_chance(site: dict[str, Any]) -> float:
    """Invented too. The largest sites are settled, and small plants are the least sure."""
    is_storage = site["role"] == "storage"
    if site["capacity"] >= (200 if is_storage else 4):
        return 1.0
    is_likely = is_storage or site["capacity"] >= 2
    return float(chance_rng.choice((0.8, 0.9) if is_likely else (0.5, 0.6, 0.7, 0.8)))


def on_map(cells: Any) -> list[list[int]]:
    return [[round(LEFT + (c + 0.5) * CELL), round(TOP - (r + 0.5) * CELL)] for r, c in cells]


def feature(kind: str, coordinates: Any, **properties: Any) -> dict[str, Any]:
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def write_features(path: Path, features: list[dict[str, Any]]) -> None:
    crs = json.dumps({"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{EPSG}"}})
    rows = ",\n".join(map(json.dumps, features))
    head = f'"type": "FeatureCollection", "description": "Synthetic", "crs": {crs}'
    path.write_text(f'{{{head}, "features": [\n{rows}\n]}}\n')


def write_raster(path: Path, cells: Array, no_data: float) -> None:
    dataset = gdal_array.OpenArray(cells)
    dataset.SetGeoTransform((LEFT, CELL, 0, TOP, 0, -CELL))
    reference = osr.SpatialReference()
    reference.ImportFromEPSG(EPSG)
    dataset.SetSpatialRef(reference)
    dataset.SetMetadata({"DESCRIPTION": "Synthetic"})
    dataset.GetRasterBand(1).SetNoDataValue(no_data)
    gdal.GetDriverByName("GTiff").CreateCopy(str(path), dataset, options=["COMPRESS=DEFLATE"])


def write_spreadsheet(path: Path, sites: Path) -> None:
    """The same sites as a planner would have them: a row each, in longitude and latitude."""
    place = "ROUND(ST_{}(ST_Transform(geometry, 4326)), 5)"
    query = (
        f"SELECT site, role, {place.format('X')} AS longitude, {place.format('Y')} AS latitude, "
        "capacity, fixed_cost, fixed_om, var_om, well_rate, well_cost, well_om, chance, note "
        "FROM sites"
    )
    path.unlink(missing_ok=True)
    gdal.VectorTranslate(
        str(path), str(sites), SQLStatement=query, SQLDialect="SQLite", layerName="Synthetic sites"
    )


def land_cover_style() -> str:
    entries = "".join(
        f'<paletteEntry value="{code}" color="{colour}" alpha="255" label="{code} {name}"/>\n'
        for code, (name, colour) in enumerate(LEGEND.items(), LAKE)
    )
    return (
        '<!DOCTYPE qgis>\n<qgis version="3.22.0" styleCategories="Symbology"><pipe>\n'
        f'<rasterrenderer type="paletted" band="1" opacity="1"><colorPalette>\n{entries}'
        "</colorPalette></rasterrenderer></pipe></qgis>\n"
    )


def main(folder: Path) -> None:
    headless.import_plugin()
    from gss.ui.styles.raster_style import cost_style

    cover, costs, heights, rivers, towns = landscape()
    write_raster(folder / "cost.tif", costs, np.nan)
    write_raster(folder / "landcover.tif", cover, 0)
    write_raster(folder / "elevation.tif", heights, -9999)
    (folder / "cost.qml").write_text(cost_style(costs))
    (folder / "landcover.qml").write_text(land_cover_style())
    lines = [feature("LineString", on_map([*river[:-1:4], river[-1]]), cost=4) for river in rivers]
    write_features(folder / "rivers.geojson", lines)

    turn = np.linspace(0, 2 * np.pi, 25)[:-1]
    edge = 1 + 0.12 * np.sin(3 * turn) + 0.06 * np.cos(5 * turn)
    ring = on_map(np.column_stack((112 + 13 * edge * np.sin(turn), 102 + 21 * edge * np.cos(turn))))
    write_features(
        folder / "reserve.geojson", [feature("Polygon", [[*ring, ring[0]]], name="Reserve")]
    )
    write_features(
        folder / "sites.geojson", choose_sites(cover, towns, blob(112, 102, 13, 21) < 1.25)
    )
    write_spreadsheet(folder / "sites.xlsx", folder / "sites.geojson")
    # The rivers are lines with a cost to cross, so their cells are cheap.
    costs_by_class = {**CLASS_COSTS, LAKE: "blocked", RIVER: 1.5}
    rows = (f"{code},{name},{costs_by_class[code]}\n" for code, name in enumerate(LEGEND, LAKE))
    (folder / "class_costs.csv").write_text("class,name,cost\n" + "".join(rows))


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else headless.ROOT / "resources" / "sample")
