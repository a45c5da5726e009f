import numpy as np
import pyproj
import pytest
from osgeo import gdal
from qgis.core import QgsPointXY, QgsRasterLayer, QgsVectorLayer
from scipy.sparse.csgraph import dijkstra

from gss.algorithms.core import cost_grid
from gss.algorithms.core.arrays import undirected_matrix
from support.tools import (
    CRS,
    Feedback,
    bands,
    centre,
    line_wkt,
    lines,
    load,
    memory_layer,
    records,
    refusal,
    run,
    site_layer,
    write_raster,
)

pytestmark = pytest.mark.usefixtures("provider")

TOOL = "routecorridors"


def corridors(routes, costs, **options):
    """The raster's cells, the areas and the warnings."""
    feedback = Feedback()
    result = run(TOOL, feedback, INPUT=routes, COSTS=costs, AREAS="TEMPORARY_OUTPUT", **options)
    cells, areas = bands(result["OUTPUT"]), list(result["AREAS"].getFeatures())
    assert result["ROUTE_COUNT"] == len(areas)
    return cells, areas, feedback.warnings


@pytest.fixture
def flat(tmp_path):
    return write_raster(tmp_path / "flat.tif", np.ones((15, 25)))


@pytest.mark.parametrize("neighbours", [8, 16])
def test_a_plan_against_two_whole_searches(tmp_path, neighbours):
    rng = np.random.default_rng(2)
    cells = rng.uniform(1, 3, (30, 40)).astype(np.float32)
    cells[rng.random(cells.shape) < 0.1] = np.nan
    sites = site_layer(rng.permutation(np.argwhere(cells > 0))[:7].tolist())
    costs = write_raster(tmp_path / "r.tif", cells)
    if neighbours == 16:
        costs = run("buildcostgrid", INPUT=costs, NEIGHBOURS=1)["OUTPUT"]
    network = run("greedysubsetspanner", INPUT=costs, SITES=sites)["OUTPUT"]
    plan = run("connectsites", INPUT=network, SITES=sites)["OUTPUT"]
    found, areas, warnings = corridors(plan, costs, WITHIN=12)

    grid = cost_grid(cells, neighbours=neighbours)
    steps = grid.steps()
    matrix = undirected_matrix(*grid.ends(steps), grid.step_costs[steps], grid.size)
    centres = [centre(*cell) for cell in np.ndindex(cells.shape)]
    least = np.full(grid.size, np.nan)
    for route, area in zip(records(plan), areas, strict=True):
        ends = [centres.index(route["points"][end]) for end in (0, -1)]
        near, far = dijkstra(matrix, indices=ends)
        extra = 100 * ((near + far) / near[ends[1]] - 1)
        inside = np.flatnonzero(extra <= 12)
        least[inside] = np.fmin(least[inside], extra[inside])
        outline = area.geometry()
        assert outline.isGeosValid() and outline.area() == pytest.approx(1e6 * len(inside))
        assert all(outline.contains(QgsPointXY(*centres[cell])) for cell in inside)
        assert area["route_id"] == route["route_id"]
        assert [area["area_km2"], area["best_cost"]] == pytest.approx([len(inside), near[ends[1]]])
    assert found.ravel() == pytest.approx(least, abs=1e-5, nan_ok=True)
    assert not warnings and "made_on" not in areas[0].fields().names()


def test_any_form_of_a_line_gives_the_same_corridor(flat):
    start, middle, end = (7, 2), (7, 9), (7, 20)
    expected = corridors(lines([start, end]), flat)[0]
    assert (expected[7, 2:21] == 0).all() and np.isnan(expected[5]).all()
    assert expected[6, 10] == pytest.approx(100 * (2 * 2**0.5 - 2) / 18)
    to_degrees = pyproj.Transformer.from_crs(CRS, "EPSG:4326", always_xy=True).transform
    degrees = ", ".join("{} {} 5".format(*to_degrees(*centre(*cell))) for cell in (end, start))
    pieces = f"{line_wkt(middle, end, kind='')}, {line_wkt(middle, start, kind='')}"
    for kind, wkt, crs in (
        ("LineStringZ", f"LINESTRING Z({degrees})", "EPSG:4326"),
        ("MultiLineString", f"MULTILINESTRING({pieces})", CRS),
        (
            "CompoundCurve",
            f"COMPOUNDCURVE({line_wkt(start, (7.1, 9), end, kind='CIRCULARSTRING')})",
            CRS,
        ),
    ):
        found, _, warnings = corridors(memory_layer(kind, [(wkt,)], crs=crs), flat)
        assert np.array_equal(found, expected, equal_nan=True) and not warnings


def test_parts_that_lie_apart_share_one_area(flat):
    parts = f"{line_wkt((1, 1), (1, 5), kind='')}, {line_wkt((9, 1), (9, 7), kind='')}"
    _, (area,), _ = corridors(
        memory_layer("MultiLineString", [(f"MULTILINESTRING({parts})",)]), flat
    )
    assert (area["area_km2"], area["best_cost"]) == pytest.approx((12, 10))


@pytest.mark.parametrize(
    ("crs", "transform"),
    [
        ("EPSG:4326", (10, 0.1, 0, 62, 0, -0.1)),
        ("EPSG:3857", (1e6, 5000, 0, 8e6, 0, -5000)),
        ("ESRI:54008", (4e6, 5000, 0, 6e6, 0, -5000)),
    ],
)
def test_areas_are_on_the_ground(tmp_path, crs, transform):
    costs = write_raster(tmp_path / "r.tif", np.ones((20, 20)), crs=crs, transform=transform)
    ends = ", ".join("{} {}".format(*gdal.ApplyGeoTransform(transform, n, n)) for n in (2.5, 17.5))
    routes = memory_layer("LineString", [(f"LINESTRING({ends})",)], crs=crs)
    result = run(TOOL, INPUT=routes, COSTS=costs, WITHIN=10, AREAS="TEMPORARY_OUTPUT")
    (area,) = records(result["AREAS"])
    to_degrees = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform
    square_metres, _ = pyproj.Geod(ellps="WGS84").polygon_area_perimeter(
        *to_degrees(*np.transpose(area["points"]))
    )
    assert area["area_km2"] == pytest.approx(abs(square_metres) / 1e6, rel=0.005)
    assert result["AREA_KM2"] == pytest.approx(area["area_km2"])


@pytest.mark.parametrize(
    ("path", "words", "has_corridor"),
    [
        ([(12, 1), (12, 8)], "joined for free", False),
        ([(3, 3), (3, 40)], "an end outside the raster 'r'", False),
        ([(3, 3), (3, 18)], "an end on a blocked cell", False),
        ([(3, 3), (3, 22)], "no path joins", False),
        ([(3, 3), (6, 6), (3.2, 3.1)], "in the same cell", False),
        ([(3, 3), (-4, 6), (3, 9)], "leave the raster 'r'", True),
        ([(3, 3), (8, 6), (3, 9)], "outside their own corridors", True),
    ],
)
def test_each_fault_is_named(tmp_path, path, words, has_corridor):
    cells = np.ones((15, 25))
    cells[12], cells[:, 18] = 0, np.nan
    costs = write_raster(tmp_path / "r.tif", cells)
    _, areas, (warning,) = corridors(lines(path, [(1, 1), (1, 9)]), costs)
    assert words in warning and ": feature 1 (L0). " in warning
    assert [area["name"] for area in areas] == ["L0"] * has_corridor + ["L1"]
    if not has_corridor:
        assert words in refusal(TOOL, INPUT=lines(path), COSTS=costs, OUTPUT=tmp_path / "c.tif")
        assert not (tmp_path / "c.tif").exists()


def test_other_refusals(flat):
    route = lines([(1, 1), (1, 9)])
    assert "must hold lines" in refusal(TOOL, INPUT=lines(), COSTS=flat)
    assert "(WITHIN) is -1" in refusal(TOOL, INPUT=route, COSTS=flat, WITHIN=-1)
    assert "also an input" in refusal(TOOL, INPUT=route, COSTS=flat, OUTPUT=flat)
    earlier = run(TOOL, INPUT=route, COSTS=flat)["OUTPUT"]
    assert "is a map of corridors" in refusal(TOOL, INPUT=route, COSTS=earlier)


@pytest.mark.parametrize(("within", "last"), [(5, "4 to 5% more"), (0, "no more")])
def test_bands_lie_under_the_routes_and_over_the_costs(project, flat, tmp_path, within, last):
    costs, routes = QgsRasterLayer(flat, "costs"), lines([(1, 1), (9, 20)])
    for layer in (costs, routes):
        project.addMapLayer(layer, False)
        project.layerTreeRoot().insertLayer(0, layer)
    options = {"WITHIN": within, "OUTPUT": tmp_path / "c.tif"}
    load(project, TOOL, ["OUTPUT", "AREAS"], INPUT=routes, COSTS=costs, **options)
    top, areas, raster, bottom = project.layerTreeRoot().layerOrder()
    assert (top, bottom, type(areas)) == (routes, costs, QgsVectorLayer)
    assert raster.name() == f"Corridors within {within}%: extra cost"
    for layer in (raster, QgsRasterLayer(str(tmp_path / "c.tif"))):
        shader = layer.renderer().shader().rasterShaderFunction()
        assert shader.colorRampItemList()[-1].label == last
        assert shader.shade(0)[0] and shader.shade(within)[0]


def test_corridors_hide_earlier_corridors_and_no_plan(project, flat, tmp_path):
    sites, file = site_layer([(1, 1), (9, 20)]), str(tmp_path / "tree.gpkg")
    network = run("greedysubsetspanner", INPUT=flat, SITES=sites)["OUTPUT"]
    (plan,) = load(
        project, "connectsites", ["OUTPUT"], INPUT=network, SITES=sites, OUTPUT=file
    ).values()
    for within in (5, 2):
        load(project, TOOL, ["OUTPUT"], INPUT=file, COSTS=flat, WITHIN=within)
    top, raster = project.layerTreeRoot().checkedLayers()
    assert top is plan and raster.name() == "Corridors within 2%: extra cost"
