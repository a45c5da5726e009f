"""Each option, against values worked out by hand or by shapely."""

import math

import numpy as np
import pyproj
import pytest
from osgeo import gdal
from shapely.geometry import LineString, Point

from gss.algorithms.core.graphs import grid as grid_module
from support.tools import (
    CRS,
    LEFT,
    TOP,
    Feedback,
    bands,
    centre,
    line_wkt,
    memory_layer,
    records,
    refusal,
    run,
    site_layer,
    write_raster,
)

pytestmark = pytest.mark.usefixtures("provider")

TOOL = "buildcostgrid"
EAST, SOUTH_EAST, SOUTH = 0, 1, 2


@pytest.fixture
def flat(tmp_path):
    return write_raster(tmp_path / "flat.tif", np.ones((9, 9)))


def lines(*wkts, **options):
    return memory_layer("LineString", [(wkt,) for wkt in wkts], **options)


def polygons(*wkts):
    return memory_layer("MultiSurface", [(wkt,) for wkt in wkts])


def box(top, left, bottom, right):
    return line_wkt((top, left), (top, right), (bottom, right), (bottom, left), kind="POLYGON")


def cost_between(grid, start, end):
    return run("greedysubsetspanner", INPUT=grid["OUTPUT"], SITES=site_layer([start, end]))[
        "TOTAL_COST"
    ]


def test_counts_and_edges(tmp_path):
    raster = write_raster(tmp_path / "r.tif", [[2, 4], [6, np.nan]])
    result = run(TOOL, INPUT=raster, CLASS_COSTS=[], EDGES="TEMPORARY_OUTPUT")
    assert (result["VERTEX_COUNT"], result["EDGE_COUNT"]) == (3, 3)
    assert [(edge["points"], edge["cost"]) for edge in records(result["EDGES"])] == [
        ([centre(0, 0), centre(0, 1)], 3),
        ([centre(0, 0), centre(1, 0)], 4),
        ([centre(0, 1), centre(1, 0)], pytest.approx(5 * math.sqrt(2))),
    ]


@pytest.mark.parametrize("table", [[11, 2, 21, 4, 90, "blocked", "", ""], "11,2,21,4,90,inf"])
def test_class_costs(tmp_path, table):
    raster = write_raster(tmp_path / "r.tif", [[11, 21, 21, 90, 0]], dtype=np.uint8, no_data=0)
    result = run(TOOL, INPUT=raster, CLASS_COSTS=table)
    assert np.array_equal(
        bands(result["OUTPUT"])[EAST, 0], [3, 4, np.nan, np.nan, np.nan], equal_nan=True
    )


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ([11, 2], "area: -3 (33.3%), 21 (33.3%)."),
        ([11, "cheap"], "Row 1 of the class costs is '11', 'cheap'"),
        ([11, 1, 21, -1], "Row 2"),
        ([11, 1, 21], "Row 2"),
        ([11, 1, 11, 2], "Class 11 has two different costs"),
    ],
)
def test_faulty_class_costs(tmp_path, table, words):
    raster = write_raster(tmp_path / "r.tif", [[11, 21, -3]])
    assert words in refusal(TOOL, INPUT=raster, CLASS_COSTS=table)


def test_the_land_cover_of_indiana(shared_data):
    raster = shared_data / "indiana" / "landcover.asc"
    assert "area: 82 (76.8%), 41 (14.4%), 81 (5.2%), 21 (1%), 22 " in refusal(
        TOOL, INPUT=raster, CLASS_COSTS=[11, 9]
    )
    cover = np.loadtxt(raster, skiprows=6)
    table = [entry for code in np.unique(cover[cover > 11]).tolist() for entry in (code, 1)]
    result = run(TOOL, INPUT=raster, CLASS_COSTS=[11, "blocked", *table])
    assert result["VERTEX_COUNT"] == np.count_nonzero(cover > 11)


@pytest.mark.parametrize("neighbours", [0, 1])
@pytest.mark.parametrize(
    "barrier",
    [
        line_wkt((-1, 9), (9, -1)),
        line_wkt((-1, 8.5), (9, -1.3)),
        line_wkt((-1, 4.5), (9, 4.5)),
        line_wkt((-1, 4), (9, 4)),
        box(-1, 4.4, 9, 4.401),
    ],
)
def test_no_route_passes_a_barrier_however_thin(flat, barrier, neighbours):
    layer = lines(barrier) if barrier.startswith("LINE") else polygons(barrier)
    grid = run(TOOL, INPUT=flat, BARRIERS=layer, NEIGHBOURS=neighbours)["OUTPUT"]
    assert "2 islands" in refusal(
        "greedysubsetspanner", INPUT=grid, SITES=site_layer([(0, 0), (8, 8)])
    )


def test_a_route_goes_round_the_end_of_a_barrier(flat):
    grid = run(TOOL, INPUT=flat, BARRIERS=lines(line_wkt((-1, 4.5), (2.7, 4.5))))
    assert cost_between(grid, (0, 4), (0, 5)) == pytest.approx(7)


def test_holes_overlaps_and_bow_ties(flat):
    ring = box(0.5, 0.5, 5.5, 5.5)[:-1] + ", " + box(1.5, 1.5, 4.5, 4.5)[len("POLYGON(") :]
    assert run(TOOL, INPUT=flat, BARRIERS=polygons(ring))["VERTEX_COUNT"] == 81 - 25 + 9
    opposite = box(3.5, 1.5, 1.5, 3.5)
    assert (
        run(TOOL, INPUT=flat, BARRIERS=polygons(box(0.5, 0.5, 2.5, 2.5), opposite))["VERTEX_COUNT"]
        == 81 - 7
    )
    bow_tie = line_wkt((1.9, 1.5), (6.1, 6.5), (1.9, 6.5), (6.1, 1.5), kind="POLYGON")
    # Each wing covers columns of 3 and 1 centres, and they touch at one more.
    assert run(TOOL, INPUT=flat, BARRIERS=polygons(bow_tie))["VERTEX_COUNT"] == 81 - 9


def test_a_curved_barrier(flat):
    circle = f"CURVEPOLYGON({line_wkt((4, 1.7), (4, 6.3), (4, 1.7), kind='CIRCULARSTRING')})"
    inside = sum(math.dist(cell, (4, 4)) < 2.3 for cell in np.ndindex(9, 9))
    assert run(TOOL, INPUT=flat, BARRIERS=polygons(circle))["VERTEX_COUNT"] == 81 - inside


def test_an_overlay_in_degrees_that_spans_the_globe_follows_its_parallel(flat):
    to_map = pyproj.Transformer.from_crs("EPSG:4326", CRS, always_xy=True)
    latitude = to_map.transform(*centre(3.5, 4), direction="INVERSE")[1]
    parallel = lines(f"LINESTRING(-179 {latitude}, 179 {latitude})", crs="EPSG:4326")
    south = bands(run(TOOL, INPUT=flat, CROSSINGS=parallel, CROSSING_COST=5)["OUTPUT"])[SOUTH]
    assert south[:8].tolist() == [[6 if row == 3 else 1] * 9 for row in range(8)]


def test_an_overlay_reaches_a_raster_that_runs_from_0_to_360(tmp_path):
    raster = write_raster(
        tmp_path / "r.tif", np.ones((3, 4)), crs="EPSG:4326", transform=(268, 1, 0, 3, 0, -1)
    )
    wall = lines("LINESTRING(-90 -5, -90 5)", crs="EPSG:4326")
    assert np.isnan(bands(run(TOOL, INPUT=raster, BARRIERS=wall)["OUTPUT"])[EAST, 0]).tolist() == [
        0,
        1,
        0,
        1,
    ]


@pytest.mark.parametrize("neighbours", [0, 1])
@pytest.mark.parametrize("column", [4, 4.5, 4.2])
def test_a_crossing_is_paid_once_and_running_beside_it_is_free(flat, column, neighbours):
    river = lines(line_wkt((-1, column), (4, column)), line_wkt((4, column), (9, column)))
    grid = run(TOOL, INPUT=flat, CROSSINGS=river, CROSSING_COST=10, NEIGHBOURS=neighbours)
    assert cost_between(grid, (4, 0), (4, 8)) == pytest.approx(18)
    assert cost_between(grid, (0, 4), (8, 4)) == pytest.approx(8)


def test_each_feature_may_have_its_own_cost_and_parts(flat):
    def down(*columns):
        return f"MULTILINESTRING({', '.join(line_wkt((-1, c), (9, c), kind='') for c in columns)})"

    layer = memory_layer(
        "MultiLineString",
        [(down(1.5, 2.5), 100), (down(5.4), None), (down(5.6), 0)],
        fields="toll:double",
    )
    grid = run(TOOL, INPUT=flat, CROSSINGS=layer, CROSSING_FIELD="toll", CROSSING_COST=7)
    assert bands(grid["OUTPUT"])[EAST, 0, :8].tolist() == [1, 101, 101, 1, 1, 8, 1, 1]


@pytest.mark.parametrize("toll", ["-2", "dear"])
def test_a_faulty_crossing_cost_names_its_feature(flat, toll):
    layer = memory_layer("LineString", [(line_wkt((0, 0), (5, 5)), toll)], fields="toll:string")
    message = refusal(TOOL, INPUT=flat, CROSSINGS=layer, CROSSING_FIELD="toll")
    assert f"Feature 1 of 'layer' has the crossing cost '{toll}'" in message


@pytest.mark.parametrize(
    "corridor",
    [
        lines,
        lambda wkt: lines(wkt, wkt),
        lambda _: polygons(box(4.15, -1, 4.25, 9)),
        lambda _: polygons(box(3.5, -1, 4.5, 9)),
    ],
)
def test_following_a_corridor_is_cheaper_and_crossing_it_is_not(flat, corridor):
    grid = run(TOOL, INPUT=flat, CORRIDORS=corridor(line_wkt((4.2, -1), (4.2, 9))))
    assert cost_between(grid, (4, 0), (4, 8)) == pytest.approx(8 * 0.75)
    assert cost_between(grid, (0, 4), (8, 4)) == pytest.approx(8)
    assert cost_between(grid, (3, 0), (3, 2)) == pytest.approx(2)


def test_crossing_a_diagonal_corridor_earns_nothing(flat):
    grid = run(TOOL, INPUT=flat, CORRIDORS=lines(line_wkt((0, 0), (8, 8))), CORRIDOR_FACTOR=0.5)
    assert cost_between(grid, (0, 0), (8, 8)) == pytest.approx(4 * math.sqrt(2))
    assert cost_between(grid, (8, 0), (0, 8)) == pytest.approx(8 * math.sqrt(2))


def test_a_polygon_discounts_the_steps_inside_it(flat):
    disc = Point(centre(4.1, 3.8)).buffer(3100)
    edges = records(
        run(TOOL, INPUT=flat, CORRIDORS=polygons(disc.wkt), NEIGHBOURS=1, EDGES="TEMPORARY_OUTPUT")[
            "EDGES"
        ]
    )
    for edge in edges:
        step = LineString(edge["points"])
        assert edge["cost"] == pytest.approx(
            step.length / 1000 * (0.75 if disc.contains(step) else 1)
        )


def test_a_corridor_does_not_discount_a_crossing(flat):
    overlays = {
        "CORRIDORS": lines(line_wkt((4, -1), (4, 9))),
        "CROSSINGS": lines(line_wkt((-1, 4.5), (9, 4.5))),
    }
    assert cost_between(run(TOOL, INPUT=flat, CROSSING_COST=10, **overlays), (4, 0), (4, 8)) == 16


def test_overlays_that_can_do_nothing_are_pointed_out(flat):
    feedback = Feedback()
    far, near = lines("LINESTRING(0 0, 1 1)", name="far"), lines(line_wkt((0, 0), (5, 5)))
    run(TOOL, feedback, INPUT=flat, BARRIERS=far, CROSSINGS=near)
    assert ["costs 0" in feedback.warnings[0], "'far' lies on" in feedback.warnings[1]] == [
        True,
        True,
    ]


@pytest.mark.parametrize(
    ("neighbours", "target", "error"), [(0, (12, 29), 0.0824), (1, (7, 30), 0.0275)]
)
def test_the_worst_direction_error(tmp_path, neighbours, target, error):
    grid = run(
        TOOL, INPUT=write_raster(tmp_path / "r.tif", np.ones((31, 31))), NEIGHBOURS=neighbours
    )
    assert cost_between(grid, (0, 0), target) / math.hypot(*target) - 1 == pytest.approx(
        error, abs=1e-4
    )


@pytest.mark.parametrize("tool", ["greedysubsetspanner", "greedyspanner", "delaunayspanner"])
def test_every_spanner_takes_knights_moves(flat, tool):
    grid = run(TOOL, INPUT=flat, NEIGHBOURS=1)["OUTPUT"]
    routes = records(run(tool, INPUT=grid, SITES=site_layer([(0, 0), (4, 8)]), K=1)["OUTPUT"])
    assert any(
        math.dist(*route["points"][:2]) == pytest.approx(1000 * math.sqrt(5)) for route in routes
    )
    assert all(route["length_km"] == pytest.approx(route["cost"]) for route in routes)


def test_an_extent_keeps_the_cells_that_it_overlaps(tmp_path):
    raster = write_raster(tmp_path / "r.tif", np.arange(81).reshape(9, 9) - 9)
    extent = f"{LEFT + 2000},{LEFT + 4100},{TOP - 99_000},{TOP - 6500} [{CRS}]"
    path = run(TOOL, INPUT=raster, EXTENT=extent)["OUTPUT"]
    assert gdal.Open(path).GetGeoTransform() == (LEFT + 2000, 1000, 0, TOP - 6000, 0, -1000)
    assert bands(path).shape == (4, 3, 3)
    assert bands(path)[EAST, 0, 0] == 47.5
    assert "misses" in refusal(TOOL, INPUT=raster, EXTENT="0,1,0,1")


def test_an_extent_in_another_crs(flat):
    to_degrees = pyproj.Transformer.from_crs(CRS, "EPSG:4326", always_xy=True).transform
    (west, south), (east, north) = to_degrees(*centre(5, 2)), to_degrees(*centre(3, 6))
    assert (
        run(TOOL, INPUT=flat, EXTENT=f"{west},{east},{south},{north} [EPSG:4326]")["VERTEX_COUNT"]
        == 15
    )


@pytest.mark.parametrize("strip_cells", [1, 9, 10**6])
def test_coarsening_takes_the_mean_of_open_cells(tmp_path, monkeypatch, strip_cells):
    monkeypatch.setattr(grid_module, "_STRIP_CELLS", strip_cells)
    x = np.nan
    cells = [[1, 3, x, x, 8], [5, 7, 2, 4, 6], [x, x, 9, 9, 1], [x, 5, 9, x, x], [2, 2, 2, 2, 2]]
    means = write_raster(
        tmp_path / "m.tif",
        [[4, 3, 7], [x, 9, 1], [2, 2, 2]],
        transform=(LEFT, 2000, 0, TOP, 0, -2000),
    )
    result = run(TOOL, INPUT=write_raster(tmp_path / "r.tif", cells), COARSEN=2)
    assert bands(result["OUTPUT"])[EAST, 0, :2].tolist() == [7, 10]
    assert np.array_equal(
        bands(result["OUTPUT"]), bands(run(TOOL, INPUT=means)["OUTPUT"]), equal_nan=True
    )


def test_classes_are_priced_before_coarsening(tmp_path):
    raster = write_raster(tmp_path / "r.tif", [[1, 9, 9, 9]])
    assert (
        bands(run(TOOL, INPUT=raster, COARSEN=2, CLASS_COSTS=[1, 10, 9, 2])["OUTPUT"])[EAST, 0, 0]
        == 8
    )


@pytest.mark.parametrize(
    ("name", "value"),
    [("COARSEN", 0), ("COARSEN", 1.5), ("CORRIDOR_FACTOR", -1), ("CROSSING_COST", "nan")],
)
def test_numbers_out_of_range(flat, name, value):
    assert f"({name}) is {value}" in refusal(TOOL, INPUT=flat, **{name: value})
