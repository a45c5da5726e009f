"""Hubs, and links whose ends become hubs."""

import numpy as np
import pytest

from gss.algorithms.core import InputError, Progress
from gss.algorithms.layers.links.link_nodes import read_links
from gss.algorithms.layers.vectors.sources import Snapshot
from support.tools import (
    Feedback,
    centre,
    line_wkt,
    memory_layer,
    native,
    network_of,
    records,
    refusal,
    run,
    write_raster,
)

pytestmark = pytest.mark.usefixtures("provider")

SPANNER = "greedysubsetspanner"
SPANNERS = [SPANNER, "delaunayspanner", "greedyspanner"]
NAMED = {"ID_FIELD": "site", "ROLE_FIELD": "role"}
FIGURES = {"C": ("capture", 1, 40), "S": ("storage", 900, 5), "H": ("Hub", None, None)}


@pytest.fixture
def strait(tmp_path):
    """Columns 10 to 19 are sea."""
    cells = np.ones((6, 30))
    cells[:, 10:20] = np.nan
    return write_raster(tmp_path / "r.tif", cells)


def sites(**cells):
    """A label's first letter gives its role."""
    rows = [
        ("POINT({} {})".format(*centre(*cell)), label, *FIGURES[label[0]])
        for label, cell in cells.items()
    ]
    schema = "site:string,role:string,capacity:double,unit_cost:double"
    return memory_layer("Point", rows, fields=schema, name="sites")


def links(*lines, names=("Ferry", None, None)):
    rows = [(line_wkt(*cells), name, 7) for cells, name in zip(lines, names)]
    return memory_layer("LineString", rows, fields="name:string,capacity:double", name="links")


def on_network(layer, routes, feedback=None):
    network = network_of(routes)
    return network, read_links(Snapshot(layer), network, feedback or Feedback(), Progress())


def joined_by(layer, routes):
    network, found = on_network(layer, routes)
    labels = network.site_labels
    return [(labels[link.from_node], labels[link.to_node]) for link in found.links]


def test_a_hub_gets_routes_and_no_plan_has_to_use_it(strait):
    given = sites(C=(0, 0), S=(0, 8), H=(5, 4))
    made = run(SPANNER, INPUT=strait, SITES=given, **NAMED, NODES="memory:", PLACED_SITES="memory:")
    assert {node["sites"]: node["role"] for node in records(made["NODES"])}["H"] == "hub"
    for layer in (given, made["PLACED_SITES"]):
        inputs, feedback = {"INPUT": made["OUTPUT"], "SITES": layer}, Feedback()
        design = run("designccsnetwork", feedback, **inputs, COSTS=strait)
        assert (design["CAPTURED"], design["TOTAL_KM"], feedback.warnings) == (1, 8, [])
        assert run("connectsites", **inputs, GOAL=1, COSTS=strait)["TOTAL_KM"] == 8
        assert run("connectsites", **inputs)["TOTAL_KM"] > 12


def test_the_figures_of_a_hub_are_not_dropped_in_silence(strait):
    given, feedback = sites(C=(0, 0), S=(0, 8), H=(5, 4)), Feedback()
    given.dataProvider().changeAttributeValues({3: {3: 12.5}})
    routes = run(SPANNER, INPUT=strait, SITES=given)["OUTPUT"]
    run("designccsnetwork", feedback, INPUT=routes, SITES=given)
    assert "these hubs are not counted: H." in feedback.warnings[0]


@pytest.mark.parametrize("spanner", SPANNERS)
def test_islands_that_a_link_joins_each_get_routes(strait, spanner):
    inputs, feedback = {"INPUT": strait, "SITES": sites(C=(0, 0), S=(0, 29)), **NAMED}, Feedback()
    assert "join them by links (LINKS)" in refusal(spanner, **inputs)
    ferry = links([(0, 9), (4, 12), (0, 15), (0, 20)])
    made = run(spanner, feedback, **inputs, LINKS=ferry, NODES="memory:", PLACED_SITES="memory:")
    roles = {node["sites"]: node["role"] for node in records(made["NODES"]) if node["sites"]}
    assert roles == {"C": "capture", "S": "storage", "Ferry start": "hub", "Ferry end": "hub"}
    assert (feedback.warnings, made["PLACED_SITES"].featureCount()) == ([], 2)

    network, found = on_network(
        native("reprojectlayer", ferry, TARGET_CRS="EPSG:4326"), made["OUTPUT"]
    )
    (link,) = found.links
    ends = network.nodes[[link.from_node, link.to_node]]
    assert ends.tolist() == [list(centre(0, 9)), list(centre(0, 20))]
    assert link.points[1] == pytest.approx(centre(4, 12))
    assert (link.label, link.attributes) == ("Ferry", ["Ferry", 7])
    # UTM draws a km 0.04% short here.
    assert link.length_km == pytest.approx(15 / 0.9996, rel=1e-5)


def test_an_island_that_no_link_reaches_is_still_refused(strait):
    inputs = {"INPUT": strait, "SITES": sites(C=(0, 0), S=(0, 29)), **NAMED}
    message = refusal(SPANNER, **inputs, LINKS=links([(0, 0), (5, 5)]))
    assert "2 islands with no path between them: [S]; [C, Ferry end]." in message


@pytest.mark.parametrize("spanner", SPANNERS[:2])
@pytest.mark.parametrize("store", [(2, 25), (2, 15), (-40, 90)], ids=["island", "sea", "outside"])
@pytest.mark.parametrize("port", [(2, 9), (2, 0)], ids=["by a port", "from the plant"])
def test_a_site_that_only_a_link_reaches_is_a_node(strait, tmp_path, spanner, store, port):
    given, ferry = sites(C=(2, 0), S=store), links([port, np.add(store, 0.2)])
    path, feedback = tmp_path / f"routes.{'shp' if spanner == SPANNER else 'gpkg'}", Feedback()
    inputs = {"INPUT": strait, "SITES": given, "LINKS": ferry, **NAMED}
    made = run(spanner, feedback, **inputs, OUTPUT=path, PLACED_SITES="memory:")
    assert (made["TOTAL_COST"], made["ROUTE_COUNT"]) == (port[1], len(records(path)))
    assert joined_by(ferry, path) == [("Ferry start" if port[1] else "C", "S")]
    assert ["only links reach them: S," in text for text in feedback.warnings] == [True] * (
        store != (2, 25)
    )
    for layer in (given, made["PLACED_SITES"]):
        feedback = Feedback()
        design = run("designccsnetwork", feedback, INPUT=path, SITES=layer, SITE_RESULTS="memory:")
        places = [row["points"][0] for row in records(design["SITE_RESULTS"])]
        assert places == [centre(2, 0), centre(*store)]
        assert not any("left out" in text or "length_km" in text for text in feedback.warnings)


def test_pipes_that_meet_at_sea_and_end_in_an_area(strait):
    ring = line_wkt((3, 14), (3, 18), (5, 18), (5, 14), kind="POLYGON")
    field = memory_layer("Polygon", [(ring, "Field")], fields="name:string")
    pipes = links([(0, 9), (0, 12)], [(0, 12), (4, 17)])
    made = run(SPANNER, INPUT=strait, SITES=sites(C=(0, 0)), STORAGE=field, LINKS=pipes)
    meeting = "Ferry end;link 2 start"
    assert joined_by(pipes, made["OUTPUT"]) == [("Ferry start", meeting), (meeting, "Field")]


def test_an_end_in_the_water_is_refused_snapped_or_left_out(strait):
    inputs = {"INPUT": strait, "SITES": sites(C=(0, 0), S=(0, 8)), **NAMED}
    inputs["LINKS"] = ferry = links([(0, 0), (4, 11)])
    assert "Ferry end (on a blocked cell, 2,000 m from" in refusal(SPANNER, **inputs)

    network, found = on_network(ferry, run(SPANNER, **inputs, SNAP_DISTANCE=2000)["OUTPUT"])
    assert tuple(network.nodes[found.links[0].to_node]) == centre(4, 9)

    feedback = Feedback()
    _, found = on_network(ferry, run(SPANNER, **inputs, UNREACHABLE=1)["OUTPUT"], feedback)
    assert (found.links, found.cautions) == ([], feedback.warnings)
    assert "(1): row 1 (Ferry)." in found.cautions[0]


def test_far_sites_and_their_links_are_left_out_together(strait):
    given, far = sites(C=(0, 0), S=(0, 8), C2=(90, 0), S2=(90, 8)), links([(90, 0), (90, 8)])
    routes = run(SPANNER, INPUT=strait, SITES=given, LINKS=far, UNREACHABLE=1)["OUTPUT"]
    assert (routes.featureCount(), joined_by(far, routes)) == (1, [])


@pytest.mark.parametrize(
    ("second", "words"),
    [
        ([(0, 0), (3, 3)], "row 2 \\(feature 2\\) of 'links' meets no node of '.*' at its end"),
        ([(3, 3), (0, 0)], "row 2 .* at its start \\(503500, 4196500\\)"),
        ([(0, 0), (3, 3), (0, 0.2)], "row 2 .* starts and ends at the same node"),
    ],
)
def test_a_link_that_the_spanner_never_had(strait, second, words):
    routes = run(SPANNER, INPUT=strait, SITES=sites(C=(0, 0), S=(0, 8)), **NAMED)["OUTPUT"]
    between_sites = [(0.3, 8), (0, 0.3)]
    assert joined_by(links(between_sites), routes) == [("S", "C")]
    with pytest.raises(InputError, match=words):
        on_network(links(between_sites, second), routes)


@pytest.mark.parametrize("wkt", [None, "MULTILINESTRING((0 0, 1 1), (5 5, 6 6))"])
def test_a_link_must_be_one_line(strait, wkt):
    broken = memory_layer("MultiLineString", [(wkt, "Old pipe")], fields="name:string")
    message = refusal(SPANNER, INPUT=strait, SITES=sites(C=(0, 0), S=(0, 8)), LINKS=broken)
    assert "row 1 (Old pipe) of 'layer' is not one unbroken line" in message


def test_links_alone_mark_nodes_of_the_whole_grid(strait):
    ferry = links([(0, 9), (0, 20)])
    routes = run("greedyspanner", INPUT=strait, LINKS=ferry)["OUTPUT"]
    assert joined_by(ferry, routes) == [("Ferry start", "Ferry end")]


@pytest.mark.parametrize("seed", range(4))
def test_every_end_finds_the_node_that_the_spanner_gave_it(strait, seed):
    """Ends lie on borders and corners of cells, and some in the sea."""
    rng = np.random.default_rng(seed)
    west, east = (rng.integers((0, low), (11, low + 22), (6, 2)) / 2 for low in (0, 37))
    names = [f"L{number}" for number in range(6)]
    ships = links(*zip(west, east), names=names)
    inputs = {"SITES": sites(C=(-0.4, -0.4)), "LINKS": ships, "SNAP_DISTANCE": 3000, **NAMED}
    routes = run(SPANNER, INPUT=strait, **inputs)["OUTPUT"]
    for layer in (ships, native("reprojectlayer", ships, TARGET_CRS="EPSG:3857")):
        pairs = joined_by(layer, routes)
        assert len(pairs) == len(names)
        for name, (start, end) in zip(names, pairs):
            assert start == "C" or f"{name} start" in start
            assert f"{name} end" in end
