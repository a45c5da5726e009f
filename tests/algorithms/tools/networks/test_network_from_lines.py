"""Network from Lines against plain geometry, and the tools that work on its result."""

import numpy as np
import pytest
from pytest import approx
from qgis.core import QgsGeometry
from scipy.sparse.csgraph import dijkstra, shortest_path

from gss.algorithms.core import Progress
from gss.algorithms.core.arrays import undirected_matrix
from gss.algorithms.layers.links.link_nodes import read_links
from gss.algorithms.layers.outputs import network_tables
from gss.algorithms.layers.vectors.sources import Snapshot
from support.streets import SCALE, TOOL, coordinates, houses, metres, streets, town
from support.tools import (
    LEFT,
    SAMPLE,
    TOP,
    Feedback,
    memory_layer,
    native,
    network_of,
    records,
    refusal,
    run,
    write_raster,
)

pytestmark = pytest.mark.usefixtures("provider")

ROAD = [(0, 0), (400, 0), (1000, 0)]


def cheapest_by_hand(lines, rates, points, spur_rate):
    """The costs between the sites, with each spur found by trying every segment."""
    from shapely.geometry import LineString, Point

    segments = [
        (LineString(pair), rate) for line, rate in zip(lines, rates) for pair in zip(line, line[1:])
    ]
    stops, edges = [[0, segment.length] for segment, _ in segments], []
    for point in map(Point, points):
        nearest = int(np.argmin([segment.distance(point) for segment, _ in segments]))
        segment = segments[nearest][0]
        stops[nearest].append(segment.project(point))
        edges.append((point, segment.interpolate(stops[nearest][-1]), spur_rate))
    for (segment, rate), along in zip(segments, stops):
        chain = [segment.interpolate(distance) for distance in sorted(along)]
        edges += [(start, end, rate) for start, end in zip(chain, chain[1:])]
    numbers, costs = {}, np.full((2 * len(edges),) * 2, np.inf)
    pairs = [
        [numbers.setdefault((round(end.x, 6), round(end.y, 6)), len(numbers)) for end in edge[:2]]
        for edge in edges
    ]
    for (one, other), (start, end, rate) in zip(pairs, edges):
        costs[one, other] = rate * start.distance(end) / 1000 / SCALE
    sites = [site for site, _ in pairs[: len(points)]]
    return shortest_path(costs, directed=False, indices=sites)[:, sites]


@pytest.mark.parametrize("seed", range(10))
def test_every_pair_is_within_k_of_its_cheapest_path(seed):
    from shapely.geometry import LineString, MultiLineString

    (lines, points), rng = town(seed), np.random.default_rng(seed)
    rates, k = rng.uniform(1, 4, len(lines)).tolist(), (1, 1.2, 1.5)[seed % 3]
    options = {"K": k, "METHOD": seed % 4, "EFFORT": 5, "KEEP_ALL": seed > 7, "SPUR_COST": 3}
    layer = streets(*lines, costs=rates)
    made = run(TOOL, INPUT=layer, SITES=houses(*points), COST_FIELD="rate", **options)

    network = network_of(made["OUTPUT"])
    nodes = network.nodes_at(np.add(points, (LEFT, TOP)))
    assert [network.site_labels[node] for node in nodes] == [f"H{i}" for i in range(len(points))]
    matrix = undirected_matrix(network.from_node, network.to_node, network.cost, len(network.nodes))
    apart = ~np.eye(len(points), dtype=bool)
    cheapest = cheapest_by_hand(lines, rates, points, 3)[apart]
    stretch = dijkstra(matrix, indices=nodes)[:, nodes][apart] / cheapest
    assert 1 - 1e-5 < stretch.min() <= stretch.max() < (1 if seed > 7 else k) + 1e-5
    assert made["MAX_STRETCH"] == approx(stretch.max(), abs=1e-5)
    assert not network.cautions

    # All that is not a spur lies on the lines.
    drawn = MultiLineString(lines)
    beside = [
        LineString(line - (LEFT, TOP)).difference(drawn.buffer(1e-4)) for line in network.points
    ]
    spurs = sum(LineString([point] * 2).centroid.distance(drawn) for point in points)
    assert sum(part.length for part in beside) == approx(spurs, abs=0.01)


def test_a_spur_splits_its_line_and_the_results_are_a_spanners():
    sites = houses((100, 30), (700, -40), (900, 0), (900, 0))
    made = run(TOOL, INPUT=streets(ROAD), SITES=sites, NODES="memory:", PLACED_SITES="memory:")
    found = {
        (route["from_site"], route["to_site"]): np.subtract(route["points"], (LEFT, TOP))
        .round(3)
        .tolist()
        for route in records(made["OUTPUT"])
    }
    assert sorted(map(sorted, found.values())) == [
        [[100, 0], [100, 30], [400, 0], [700, 0]],
        [[700, -40], [700, 0]],
        [[700, 0], [900, 0]],
    ]
    nodes = {node["node_id"]: (node["sites"], node["role"]) for node in records(made["NODES"])}
    assert [nodes[site["node_id"]] for site in records(made["PLACED_SITES"])] == [
        ("H0", "storage"),
        ("H1", "capture"),
        *[("H2;H3", "capture")] * 2,
    ]


@pytest.mark.parametrize("ending", ["gpkg", "shp", "geojson"])
def test_plans_from_any_file_crs_or_the_placed_sites(tmp_path, ending):
    """The spurs are far shorter than the one segment, and two sites are next to each other."""
    sites = houses((0, 0.2), (20_000, 3), (20_000.3, 3), (50_000, -2))
    path, lines = tmp_path / f"routes.{ending}", streets([(0, 0), (50_000, 0)])
    made = run(TOOL, INPUT=lines, SITES=sites, OUTPUT=path, PLACED_SITES="memory:")
    in_degrees = native("reprojectlayer", str(path), TARGET_CRS="EPSG:4326")
    elsewhere = native("reprojectlayer", sites, TARGET_CRS="EPSG:3857")
    for routes, given in ((path, sites), (in_degrees, elsewhere), (path, made["PLACED_SITES"])):
        feedback = Feedback()
        tree = run("connectsites", feedback, INPUT=routes, SITES=given)
        design = run("designccsnetwork", feedback, INPUT=tree["OUTPUT"], SITES=given)
        assert (design["CAPTURED"], design["TOTAL_KM"]) == (3, approx(made["TOTAL_COST"], rel=1e-8))
        assert not feedback.warnings
    assert "not nodes" in refusal("connectsites", INPUT=path, SITES=houses((0, 0.2), (20_000, 9)))


@pytest.mark.parametrize("tool", ["connectsites", "designccsnetwork"])
def test_a_plan_on_lines_is_not_refined_and_says_so(tmp_path, tool):
    sites, feedback, report = houses((0, -500), (3000, -500)), Feedback(), tmp_path / "r.html"
    detour = streets([(0, -500), (0, -2500), (3000, -2500), (3000, -500)])
    routes = run(TOOL, INPUT=detour, SITES=sites)["OUTPUT"]
    costs = write_raster(tmp_path / "r.tif", np.ones((4, 4)))
    result = run(tool, feedback, INPUT=routes, SITES=sites, COSTS=costs, REPORT=report)
    assert (result["TOTAL_KM"], result["SAVING"]) == (approx(7 / SCALE, rel=1e-6), 0)
    (warning,) = feedback.warnings
    assert "must follow its lines" in warning
    assert "must follow its lines" in report.read_text(encoding="utf-8")


def test_a_tree_from_a_large_network_says_what_it_was_made_on(monkeypatch):
    monkeypatch.setattr(network_tables, "_ALL_MARKED", 5)
    lines, points = town(0)
    routes = run(TOOL, INPUT=streets(*lines), SITES=houses(*points), KEEP_ALL=True)["OUTPUT"]
    tree = run("connectsites", INPUT=routes, SITES=houses(*points[:2]))["OUTPUT"]
    assert all(route["made_on"].endswith("on=lines") for route in records(tree))


def test_a_spur_far_longer_than_the_others():
    feedback = Feedback()
    metres(streets(ROAD), houses((0, 10), (500, 90), (600, 12), (900, 800)), feedback)
    (warning,) = feedback.warnings
    assert "than the usual 12 m (1): H3 (800 m)." in warning


def test_sites_that_are_all_far_from_the_lines():
    feedback = Feedback()
    metres(streets(ROAD), houses((0, 90_000), (500, 90_000)), feedback)
    assert "Check the CRS of both layers" in feedback.warnings[0]


def test_a_site_with_no_place_in_the_lines_crs_is_refused_or_left_out():
    sites, feedback = native("reprojectlayer", houses(*ROAD), TARGET_CRS="EPSG:4326"), Feedback()
    sites.dataProvider().changeGeometryValues({3: QgsGeometry.fromWkt("POINT(-87 95)")})
    assert "no place in the lines' CRS (1): H2." in refusal(TOOL, INPUT=streets(ROAD), SITES=sites)
    routes = run(TOOL, INPUT=streets(ROAD), SITES=sites, UNREACHABLE=1)["OUTPUT"]
    assert run("designccsnetwork", feedback, INPUT=routes, SITES=sites)["CAPTURED"] == 1
    assert "could not reach them (1): H2." in feedback.warnings[0]


def test_too_few_sites():
    assert "at least two places" in refusal(TOOL, INPUT=streets(ROAD), SITES=houses((5, 5), (5, 5)))


def outlines(*boxes):
    rings = [[(w, s), (e, s + 1), (e, n), (w, n), (w, s)] for w, s, e, n in boxes]
    rows = [(f"POLYGON(({coordinates(ring)}))", f"B{i}") for i, ring in enumerate(rings)]
    return memory_layer("Polygon", rows, fields="name:string", name="buildings")


@pytest.mark.parametrize("crs", ["EPSG:32616", "EPSG:4326"])
def test_a_building_is_joined_at_its_nearest_corner(crs):
    buildings, feedback = outlines((100, 10, 160, 70), (800, 25, 830, 60)), Feedback()
    lines = native("reprojectlayer", streets(ROAD), TARGET_CRS=crs)
    routes = run(TOOL, feedback, INPUT=lines, SITES=buildings)["OUTPUT"]
    without_notes = native("deletecolumn", routes, COLUMN=["made_for"])
    for network in (routes, without_notes):
        tree = run("connectsites", feedback, INPUT=network, SITES=buildings)
        assert tree["TOTAL_KM"] * SCALE == approx(0.735, abs=1e-5)
    assert not feedback.warnings


def test_a_wide_area_is_met_where_a_line_enters_it_and_says_what_that_adds():
    lines, feedback = streets([(0, 0), (9000, 0)]), Feedback()
    inputs = {"SITES": houses((0, 0), (9000, 0)), "STORAGE": outlines((1000, -90, 7000, 90))}
    inputs["SITES"].dataProvider().changeAttributeValues({1: {1: "capture"}})
    routes = run(TOOL, feedback, INPUT=lines, **inputs)["OUTPUT"]
    run("connectsites", feedback, INPUT=routes, **inputs)
    said = "B0 adds up to 6 km (H1 is 2 km from the area and 8 km from its node)"
    assert [said in warning for warning in feedback.warnings] == [True] * 2


def test_a_link_joins_two_islands_of_lines():
    lines, sites = streets(ROAD, [(0, 5000), (900, 5000)]), houses((0, 0), (500, 5000.6))
    ferry, feedback = streets([(900, 20), (500, 5000.2)]), Feedback()
    made = run(TOOL, feedback, INPUT=lines, SITES=sites, LINKS=ferry)
    network = network_of(made["OUTPUT"])
    (link,) = read_links(Snapshot(ferry), network, feedback, Progress()).links
    ends = [network.site_labels[node] for node in (link.from_node, link.to_node)]
    assert (ends, feedback.warnings) == (["link 1 start", "H1"], [])
    assert made["TOTAL_COST"] * SCALE == approx(0.92)


def test_the_figures_of_the_manuals_page():
    page = (SAMPLE.parents[1] / "docs" / "lines.md").read_text(encoding="utf-8")
    inputs = {"INPUT": SAMPLE / "streets.geojson", "SITES": SAMPLE / "buildings.geojson"}
    inputs |= {"COST_FIELD": "cost_km", "SPUR_COST": 40}
    assert "gap is 3.84 m wide" in refusal(TOOL, **inputs)
    feedback = Feedback()
    for keep_all in (False, True):
        made = run(TOOL, feedback, **inputs, TOLERANCE=4, KEEP_ALL=keep_all)
        tree = run("connectsites", feedback, INPUT=made["OUTPUT"], SITES=inputs["SITES"])
        row = f"| {made['ROUTE_COUNT']} | {tree['TOTAL_KM']:.2f} | {tree['TOTAL_COST']:.1f} |"
        assert row in page
    assert not feedback.warnings
