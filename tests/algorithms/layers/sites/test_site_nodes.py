"""Whatever a spanner did with a site, the next tool does too."""

import re

import numpy as np
import pytest

from gss.algorithms.layers.vectors.site_record import SiteRecord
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
    site_layer,
    write_raster,
)

pytestmark = pytest.mark.usefixtures("provider")

SPANNER, CONNECT, DESIGN = "greedysubsetspanner", "connectsites", "designccsnetwork"
DEGREES, FIGURES = "EPSG:4326", "site:string,role:string,capacity:double,unit_cost:double"
RELEASES = ["today", "37e81cb", "27217c1"]
LENIENT = {"UNREACHABLE": 1, "PLACED_SITES": "memory:"}


def as_written_by(release, routes):
    if release == "today":
        return routes
    if release == "27217c1":
        return native("deletecolumn", routes, COLUMN=["made_on", "made_crs", "made_for"])
    routes = native("deletecolumn", routes, COLUMN=["made_for"])
    column = routes.fields().lookupField("made_on")
    for route in list(routes.getFeatures()):
        text = re.sub(r"\d+\.\d+", lambda number: f"{float(number[0]):.15g}", route[column])
        routes.dataProvider().changeAttributeValues({route.id(): {column: text}})
    return routes


def with_figures(places, **options):
    """The first is storage for all the others."""
    rows = [
        (f"POINT({x} {y})", f"S{i}", *(("capture", 1, 40) if i else ("storage", 1e5, 5)))
        for i, (x, y) in enumerate(places)
    ]
    return memory_layer("Point", rows, fields=FIGURES, name="sites", **options)


def places_by_site(placed_sites):
    rows = [row for row in records(placed_sites) if row["node_id"] is not None]
    return {row["site"]: pytest.approx(row["points"][0], abs=1e-7, rel=0) for row in rows}


def designed_places(routes, sites, feedback=None):
    result = run(DESIGN, feedback, INPUT=routes, SITES=sites, GOAL=2, SITE_RESULTS="memory:")
    return {row["site"]: row["points"][0] for row in records(result["SITE_RESULTS"])}


def nodes_in_the_inspector(routes, places):
    network = network_of(routes)
    return [network.site_labels.get(node) for node in network.nodes_at(np.array(places)).tolist()]


@pytest.fixture
def arc_seconds(tmp_path):
    transform = (-88, 1 / 120, 0, 39, 0, -1 / 120)
    return write_raster(tmp_path / "r.tif", np.ones((30, 120)), crs=DEGREES, transform=transform)


@pytest.mark.parametrize("release", RELEASES)
@pytest.mark.parametrize("beside", [[], [(-87.204, 38.904), (-87.196, 38.904)]])
def test_a_site_on_a_border_keeps_its_node(arc_seconds, release, beside):
    sites = with_figures([(-87.9, 38.8), (-87.2, 38.9), (-87.35, 38.85), *beside], crs=DEGREES)
    made, feedback = run(SPANNER, INPUT=arc_seconds, SITES=sites, **LENIENT), Feedback()
    found = designed_places(as_written_by(release, made["OUTPUT"]), sites, feedback)
    assert (found, feedback.warnings) == (places_by_site(made["PLACED_SITES"]), [])


@pytest.mark.parametrize("release", RELEASES)
def test_a_stranger_on_the_border_of_a_node_is_refused(arc_seconds, release):
    known = [(-87.9, 38.8), (-87.504, 38.904)]
    routes = run(SPANNER, INPUT=arc_seconds, SITES=with_figures(known, crs=DEGREES))["OUTPUT"]
    sites = with_figures([*known, (-87.5, 38.904)], crs=DEGREES)
    message = refusal(CONNECT, INPUT=as_written_by(release, routes), SITES=sites)
    assert re.search("not nodes of '.*': S2\\.", message)


def random_study(seed, folder):
    """A grid as agencies cut them, with lakes, and sites in and near it as tables round them."""
    rng = np.random.default_rng(seed)
    if seed % 4:
        crs, cell = DEGREES, rng.choice([1 / 120, 1 / 240, 1 / 60, 0.01, 0.025, 0.008333333333333])
        left, top = rng.choice([-88, -91.75, 4.1, 179.9, 272]), rng.choice([39, 52.35, -33.3])
        step = rng.choice([0.01, 0.05])
    else:
        crs, cell, left, top, step = "EPSG:32616", rng.choice([30, 250]), 500_010, 4_200_000, 10
    cells = np.where(np.kron(rng.random((8, 8)) < 0.2, np.ones((3, 3))), np.nan, 1)
    transform = (left, cell, 0, top, 0, -cell)
    raster = write_raster(folder / "r.tif", cells, crs=crs, transform=transform)
    places = (left, top) + rng.uniform(-4, 28, (40, 2)) * (cell, -cell)
    places = ((places / step).round() * step).round(2)
    if crs == DEGREES:
        places[:, 0] = np.where(places[:, 0] > 180, places[:, 0] - 360, places[:, 0]).round(2)
    snap = rng.choice([0, 2]) * cell * (100_000 if crs == DEGREES else 1)
    rows = [
        (f"POINT({x} {y})", f"S{i}", ("storage", "capture")[i % 2], 1, 5)
        for i, (x, y) in enumerate(places)
    ]
    sites = memory_layer("Point", rows, fields=FIGURES, crs=crs)
    return places, {"INPUT": raster, "SITES": sites, "SNAP_DISTANCE": float(snap)}


@pytest.mark.parametrize("seed", range(12))
def test_the_spanner_and_the_plan_tools_agree(seed, tmp_path):
    places, inputs = random_study(seed, tmp_path)
    path = tmp_path / f"routes.{('gpkg', 'shp', 'geojson')[seed % 3]}"
    made = run("delaunayspanner", **inputs, **LENIENT, ID_FIELD="site", OUTPUT=path)
    ends = {route[end] for route in records(path) for end in ("from_node", "to_node")}
    placed = records(made["PLACED_SITES"])
    served = [row for row in placed if row["node_id"] in ends]
    expected = {row["site"]: pytest.approx(row["points"][0], abs=1e-7, rel=0) for row in served}
    elsewhere = native("reprojectlayer", inputs["SITES"], TARGET_CRS="EPSG:3857")

    for sites in (inputs["SITES"], made["PLACED_SITES"], elsewhere):
        feedback = Feedback()
        assert designed_places(path, sites, feedback) == expected
        (warning,) = (text for text in feedback.warnings if "left out" in text)
        assert set(re.findall(r"S\d+", warning)) == {row["site"] for row in placed} - set(expected)
    picked = nodes_in_the_inspector(path, places)
    for row, labels in zip(placed, picked):
        assert row["site"] in labels.split(";") if row in served else labels is None


@pytest.fixture
def region(tmp_path):
    """A lake holds an islet. S3 is in the lake, S4 on the islet, S5 far off, S6 near the shore."""
    cells = np.ones((12, 30))
    cells[2:11, 10:22] = np.nan
    cells[6, 17:19] = 1
    places = [(0, 0), (0, 8), (11, 25), (6, 13), (6, 17), (300, 400), (2, 15)]
    return write_raster(tmp_path / "r.tif", cells), [centre(*place) for place in places]


def test_a_national_table_on_a_regional_raster(region, tmp_path):
    raster, places = region
    plants, stores = tmp_path / "plants.csv", tmp_path / "stores.csv"
    # Nobody has filled in the figures of the plant that is far away.
    rows = [f"S{i},{x},{y},{'' if i == 5 else 1},40" for i, (x, y) in enumerate(places)]
    plants.write_text("\n".join(["plant,x,y,emissions,unit_cost", *rows[1:]]))
    stores.write_text("reservoir,x,y,volume,unit_cost\nS0,{},{},900,5".format(*places[0]))
    tables = {"SITES": plants, "STORAGE": stores, "TABLE_CRS": "EPSG:32616"}
    made = run(SPANNER, INPUT=raster, **tables, **LENIENT, SNAP_DISTANCE=1500)
    assert [row["role"] for row in records(made["PLACED_SITES"])] == ["capture"] * 6 + ["storage"]

    costs, named = set(), "could not reach them (3): S3, S4, S5."
    for sites in (tables, {"SITES": made["PLACED_SITES"]}):
        for tool in (CONNECT, DESIGN):
            feedback, report = Feedback(), tmp_path / "report.html"
            fields = {"CAPACITY_FIELD": "emissions", "STORAGE_CAPACITY_FIELD": "volume"}
            result = run(tool, feedback, INPUT=made["OUTPUT"], **sites, **fields, REPORT=report)
            assert named in feedback.warnings[0]
            assert named in report.read_text()
        assert result["CAPTURED"] == 3
        assert "S0" in {pipe["to_site"] for pipe in records(result["OUTPUT"])}
        costs.add(result["YEARLY_COST"])
    assert len(costs) == 1


@pytest.mark.parametrize("stranger", [(9, 3), (8, 12), (200, 400)], ids=["land", "lake", "far"])
def test_a_site_that_the_spanner_never_had_is_refused(region, stranger):
    raster, places = region
    made = run(SPANNER, INPUT=raster, SITES=with_figures(places), **LENIENT, SNAP_DISTANCE=1500)
    sites = with_figures([*places, centre(*stranger)])
    assert ": S7. Run the spanner" in refusal(DESIGN, INPUT=made["OUTPUT"], SITES=sites)


@pytest.mark.parametrize("release", RELEASES[1:])
def test_older_networks_serve_their_snapped_and_placed_sites(region, release):
    raster, places = region
    sites = with_figures([*places[:4], *places[5:]])
    made = run(SPANNER, INPUT=raster, SITES=sites, **LENIENT, SNAP_DISTANCE=1500)
    routes, expected = as_written_by(release, made["OUTPUT"]), places_by_site(made["PLACED_SITES"])
    assert designed_places(routes, made["PLACED_SITES"]) == expected
    # Nothing in them tells a site in a lake from one that was never given.
    assert "use its placed sites" in refusal(DESIGN, INPUT=routes, SITES=sites)
    sites.setSubsetString("site != 'S3'" if release == "37e81cb" else "site NOT IN ('S3', 'S4')")
    assert designed_places(routes, sites) == expected


@pytest.mark.parametrize("refined", [False, True])
def test_a_plan_serves_as_the_next_network(region, tmp_path, refined):
    raster, places = region
    sites = with_figures(places)
    routes = run("delaunayspanner", INPUT=raster, SITES=sites, **LENIENT, SNAP_DISTANCE=1500)
    finer = np.ones((24, 60))
    transform = (500_000, 500, 0, 4_200_000, 0, -500)
    costs = write_raster(tmp_path / "f.tif", finer, transform=transform) if refined else None
    tree = run(CONNECT, INPUT=routes["OUTPUT"], SITES=sites, COSTS=costs)
    pipes = run(DESIGN, INPUT=tree["OUTPUT"], SITES=sites)
    again = run(CONNECT, INPUT=pipes["OUTPUT"], SITES=sites)
    assert (pipes["CAPTURED"], again["TOTAL_COST"]) == (3, pytest.approx(tree["TOTAL_COST"]))


def test_a_reprojected_network_keeps_its_notes(region):
    raster, places = region
    inputs = {"SITES": with_figures(places), "SNAP_DISTANCE": 1500, **LENIENT}
    routes = run(SPANNER, INPUT=raster, **inputs)["OUTPUT"]
    moved = native("reprojectlayer", routes, TARGET_CRS=DEGREES)
    one, other = (run(CONNECT, INPUT=layer, SITES=inputs["SITES"]) for layer in (routes, moved))
    assert one["TOTAL_COST"] == other["TOTAL_COST"]


def test_a_route_drawn_to_a_site_that_was_left_out_is_used(region):
    raster, places = region
    sites = with_figures(places[:4])
    routes = run(SPANNER, INPUT=raster, SITES=sites, **LENIENT)["OUTPUT"]
    drawn = memory_layer("LineString", [(line_wkt((0, 8), (6, 13)), 50)], fields="cost:double")
    merged = native("mergevectorlayers", None, LAYERS=[routes, drawn])
    assert run(DESIGN, INPUT=merged, SITES=sites)["CAPTURED"] == 3


def test_a_shapefile_that_cannot_hold_every_note(region, tmp_path):
    raster, places = region
    far = [centre(100 + row, 50) for row in range(500)]
    sites, feedback = with_figures([*places, *far]), Feedback()
    path = tmp_path / "routes.shp"
    run(SPANNER, INPUT=raster, SITES=sites, **LENIENT, SNAP_DISTANCE=1500, OUTPUT=path)
    assert run(DESIGN, feedback, INPUT=path, SITES=sites)["CAPTURED"] == 3
    assert "(503): S3, S4, S5, S7" in feedback.warnings[0]


def test_notes_outlive_deleted_routes_and_a_loss_is_noticed():
    record = SiteRecord(sorted(f"{x} 5>none" for x in range(100, 200)))
    values = list(record.dealt(20))
    assert max(map(len, values)) <= 254
    assert SiteRecord.parse(values[3:-3]) == record
    assert not SiteRecord.parse(values[:2]).is_whole
    assert SiteRecord.parse(["", "typed by hand; really;"]) is None


def test_sites_that_were_all_left_out(region):
    raster, places = region
    sites = with_figures(places)
    routes = run(SPANNER, INPUT=raster, SITES=sites, **LENIENT)["OUTPUT"]
    sites.setSubsetString("site IN ('S3', 'S5')")
    assert "no route to any of the sites: S3, S5." in refusal(CONNECT, INPUT=routes, SITES=sites)


def box(top, left, bottom, right):
    return line_wkt((top, left), (top, right), (bottom, right), (bottom, left), kind="POLYGON")


def stores(*boxes):
    rows = [(box(*corners), 1e4, 5) for corners in boxes]
    return memory_layer("Polygon", rows, fields="capacity:double,unit_cost:double", name="store")


def test_areas_keep_their_nodes_from_any_crs_and_strangers_get_none(region):
    raster, _ = region
    plants = site_layer([(0, 0), (5, 3)])
    nested = [(3.6, 4.6, 8.4, 8.4), (4.6, 5.6, 7.4, 7.4)]
    unreached = [(3.6, 11.6, 8.4, 14.4), (100, 100, 110, 110)]
    storage = stores(*nested, *unreached)
    made = run(SPANNER, INPUT=raster, SITES=plants, STORAGE=storage, **LENIENT)
    inputs, feedback = {"INPUT": made["OUTPUT"], "SITES": plants}, Feedback()
    moved = native("reprojectlayer", storage, TARGET_CRS=DEGREES)
    assert run(CONNECT, feedback, **inputs, STORAGE=moved)["TOTAL_COST"] == pytest.approx(
        run(CONNECT, INPUT=made["OUTPUT"], SITES=made["PLACED_SITES"])["TOTAL_COST"]
    )
    assert "could not reach them (2)" in feedback.warnings[0]
    over_a_plant = stores((4, 2, 6, 4))
    assert "not nodes" in refusal(CONNECT, **inputs, STORAGE=over_a_plant)


def test_a_wide_area_says_what_its_single_node_adds(tmp_path):
    raster = write_raster(tmp_path / "r.tif", np.ones((5, 320)))
    rows = [("POINT({} {})".format(*centre(2, c)), n, 1, 40) for c, n in ((5, "W"), (319, "E"))]
    plants = memory_layer("Point", rows, fields="site:string,capacity:double,unit_cost:double")
    inputs, feedback = {"SITES": plants, "STORAGE": stores((0.6, 9.6, 3.4, 309.4))}, Feedback()
    routes = run(SPANNER, feedback, INPUT=raster, **inputs)["OUTPUT"]
    run(CONNECT, feedback, INPUT=routes, **inputs)
    run(DESIGN, feedback, INPUT=routes, **inputs, REPORT=tmp_path / "r.html")
    said = "store 1 adds up to 299 km (E is 10 km from the area and 309 km from its node)"
    assert [said in warning for warning in feedback.warnings] == [True] * 3
    assert said in (tmp_path / "r.html").read_text()
