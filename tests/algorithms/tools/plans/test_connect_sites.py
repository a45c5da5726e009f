import numpy as np
import pytest
from qgis.core import QgsProcessingFeatureSourceDefinition, QgsVectorLayer

from support import reference
from support.tools import (
    LEFT,
    SAMPLE_INPUTS,
    TOP,
    Feedback,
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

TOOL = "connectsites"
A, B, C, HUB, SPUR = (0, 0), (0, 2), (2, 1), (1, 1), (3, 1)
ROUTES = [
    ((A, (0, 1), B), 1.9), ((B, (1, 2), C), 1.9), ((C, (1, 0), A), 1.9),
    ((A, HUB), 1.0), ((B, HUB), 1.0), ((C, HUB), 1.0), ((C, SPUR), 4.0),
]  # fmt: skip


def network(routes=ROUTES):
    rows = [(line_wkt(*cells), number, cost) for number, (cells, cost) in enumerate(routes, 1)]
    return memory_layer("LineString", rows, fields="route_id:integer,cost:double", name="net")


@pytest.mark.parametrize(("exact", "cost", "count"), [(False, 3.0, 3), (True, 3.0, 3)])
def test_the_quick_and_the_exact_tree(exact, cost, count):
    result = run(TOOL, INPUT=network(), SITES=site_layer([A, B, (2.4, 0.6)]), EXACT=exact)
    assert (result["TOTAL_COST"], result["OPTIMAL"]) == (pytest.approx(cost), exact)
    assert len(records(result["OUTPUT"])) == count


def test_sites_that_are_no_nodes_are_named():
    message = refusal(TOOL, INPUT=network(), SITES=site_layer([A, (0, 1), B, (2.2, 1.6)]))
    assert "not nodes of 'net': S1, S3." in message


def test_sites_that_are_not_connected_are_named():
    message = refusal(TOOL, INPUT=network([ROUTES[0], ROUTES[6]]), SITES=site_layer([A, B, C]))
    assert "[S2]; [S0, S1]" in message


def test_what_is_no_network():
    sites = site_layer([A, B])
    assert "no field 'cost'" in refusal(
        TOOL, INPUT=memory_layer("LineString", [(line_wkt(A, B),)]), SITES=sites
    )
    assert "Feature 1 of 'net' has the cost '-1'" in refusal(
        TOOL, INPUT=network([((A, B), -1.0)]), SITES=sites
    )
    assert "has no routes" in refusal(TOOL, INPUT=network([]), SITES=sites)
    assert "two nodes or more" in refusal(TOOL, INPUT=network(), SITES=site_layer([A]))


@pytest.mark.parametrize("ending", ["gpkg", "shp", "geojson"])
def test_a_saved_network_with_a_route_deleted(tmp_path, project, ending):
    path = run("greedysubsetspanner", **SAMPLE_INPUTS, OUTPUT=tmp_path / f"net.{ending}")["OUTPUT"]
    sites = project.addMapLayer(QgsVectorLayer(SAMPLE_INPUTS["SITES"]))
    sites.selectByExpression("site IN ('C04', 'C18')")
    selected = QgsProcessingFeatureSourceDefinition(sites.id(), True)
    (direct,) = records(run(TOOL, INPUT=path, SITES=selected)["OUTPUT"])
    assert {direct["from_site"], direct["to_site"]} == {"C04", "C18"}

    layer = QgsVectorLayer(path)
    doomed = [f.id() for f in layer.getFeatures(f"route_id = {direct['route_id']}")]
    assert layer.dataProvider().deleteFeatures(doomed)
    detour = run(TOOL, INPUT=layer, SITES=selected, OUTPUT=tmp_path / "tree.gpkg")
    assert detour["TOTAL_COST"] == pytest.approx(sum(r["cost"] for r in records(detour["OUTPUT"])))
    assert detour["TOTAL_COST"] > direct["cost"]


def test_a_reprojected_network_gives_the_same_tree():
    import processing

    routes = run("greedysubsetspanner", **SAMPLE_INPUTS)["OUTPUT"]
    parameters = {"INPUT": routes, "TARGET_CRS": "EPSG:4326", "OUTPUT": "memory:"}
    moved = processing.run("native:reprojectlayer", parameters)["OUTPUT"]
    one, other = (run(TOOL, INPUT=layer, SITES=SAMPLE_INPUTS["SITES"]) for layer in (routes, moved))
    assert one["TOTAL_COST"] == other["TOTAL_COST"]


def test_a_snapped_site_is_found_where_it_was_or_where_it_was_placed(tmp_path):
    raster, sites = write_raster(tmp_path / "r.tif", np.ones((3, 6))), site_layer([(1, 0), (1, 8)])
    spanner = run(
        "greedysubsetspanner",
        INPUT=raster,
        SITES=sites,
        ID_FIELD="site",
        SNAP_DISTANCE=5000,
        PLACED_SITES="memory:",
    )
    assert run(TOOL, INPUT=spanner["OUTPUT"], SITES=sites)["TOTAL_COST"] == 5
    assert run(TOOL, INPUT=spanner["OUTPUT"], SITES=sites, ID_FIELD="site")["TOTAL_COST"] == 5
    assert run(TOOL, INPUT=spanner["OUTPUT"], SITES=spanner["PLACED_SITES"])["TOTAL_COST"] == 5


def test_at_the_time_limit_a_tree_is_written_and_not_called_optimal():
    routes, feedback = run("delaunayspanner", **SAMPLE_INPUTS)["OUTPUT"], Feedback()
    quick = run(TOOL, INPUT=routes, SITES=SAMPLE_INPUTS["SITES"])
    hurried = run(
        TOOL, feedback, INPUT=routes, SITES=SAMPLE_INPUTS["SITES"], EXACT=True, TIME_LIMIT=0
    )
    assert (hurried["OPTIMAL"], hurried["TOTAL_COST"]) == (False, quick["TOTAL_COST"])
    assert "Time ran out" in feedback.warnings[0]


def with_roles(**cells):
    rows = [
        ("POINT({} {})".format(*centre(*cell)), name, "capture" if name[0] == "C" else "storage")
        for name, cell in cells.items()
    ]
    return memory_layer("Point", rows, fields="site:string,role:string", name="sites")


@pytest.mark.parametrize("exact", [False, True])
def test_each_capture_site_takes_the_storage_that_suits_it(tmp_path, exact):
    raster = write_raster(tmp_path / "r.tif", np.ones((3, 30)))
    sites = with_roles(C1=(1, 0), S1=(1, 3), S2=(1, 14), C2=(1, 25), S3=(1, 29))
    routes = run("delaunayspanner", INPUT=raster, SITES=sites)["OUTPUT"]
    result = run(TOOL, INPUT=routes, SITES=sites, GOAL=1, EXACT=exact, REPORT=tmp_path / "r.html")
    assert (result["TOTAL_COST"], result["TOTAL_KM"], result["SAVING"]) == (7, 7, 0)
    assert "These sites are not joined: S2." in (tmp_path / "r.html").read_text()
    assert run(TOOL, INPUT=routes, SITES=sites, GOAL=1, COSTS=raster)["TOTAL_COST"] == 7


def test_what_the_second_goal_cannot_do():
    def refused(sites, routes=ROUTES):
        return refusal(TOOL, INPUT=network(routes), SITES=sites, GOAL=1)

    assert "S0 of 'sites' has the role ''" in refused(site_layer([A, B]))
    assert "2 for capture and 0 for storage" in refused(with_roles(C1=A, C2=B))
    assert "to any storage: C2." in refused(with_roles(C1=A, S1=B, C2=C), [ROUTES[0], ROUTES[6]])


def test_capture_on_top_of_storage_needs_no_route(tmp_path):
    result = run(
        TOOL, INPUT=network(), SITES=with_roles(C1=A, S1=A), GOAL=1, REPORT=tmp_path / "r.html"
    )
    assert (result["TOTAL_COST"], records(result["OUTPUT"])) == (0, [])


@pytest.fixture
def study(tmp_path):
    cells = np.random.default_rng(2).uniform(1, 4, (40, 40))
    cells[5:32, 20] = np.nan
    sites = site_layer([(3, 3), (30, 5), (18, 15), (15, 26), (36, 35), (4, 36), (22, 37)])
    raster = write_raster(tmp_path / "r.tif", cells)
    routes = run("greedysubsetspanner", INPUT=raster, SITES=sites, K=3)["OUTPUT"]
    return cells, raster, {"INPUT": routes, "SITES": sites}


def assert_costs_are_the_rasters(output, cells):
    edges = reference.grid_edges(cells)
    for route in records(output):
        path = [int((TOP - y) // 1000 * 40 + (x - LEFT) // 1000) for x, y in route["points"]]
        steps = map(reference.edge, path, path[1:])
        assert route["cost"] == pytest.approx(sum(edges[step] for step in steps))


def test_refining_saves_what_it_says_and_claims_no_proof(study):
    (cells, raster, inputs), feedback = study, Feedback()
    plain, better = (run(TOOL, feedback, **inputs, EXACT=True, COSTS=c) for c in (None, raster))
    assert better["SAVING"] == pytest.approx(plain["TOTAL_COST"] - better["TOTAL_COST"])
    assert better["SAVING"] > 0
    assert (plain["OPTIMAL"], better["OPTIMAL"]) == (True, False)
    assert_costs_are_the_rasters(better["OUTPUT"], cells)
    again = run(TOOL, feedback, INPUT=better["OUTPUT"], SITES=inputs["SITES"], COSTS=raster)
    assert again["TOTAL_COST"] <= better["TOTAL_COST"]
    assert not feedback.warnings


def test_refining_on_other_costs_warns_and_keeps_off_their_barriers(study, tmp_path):
    (cells, _, inputs), feedback = study, Feedback()
    cells[10, :33] = cells[26, 8:36] = np.nan
    result = run(TOOL, feedback, **inputs, COSTS=write_raster(tmp_path / "walls.tif", cells))
    assert "made on other costs" in feedback.warnings[0]
    assert_costs_are_the_rasters(result["OUTPUT"], cells)
    cells[10] = np.nan
    cut = write_raster(tmp_path / "cut.tif", cells)
    assert "has no path between" in refusal(TOOL, **inputs, COSTS=cut)
    cells[3, 3] = np.nan
    assert "or outside it: S0." in refusal(
        TOOL, **inputs, COSTS=write_raster(tmp_path / "b.tif", cells)
    )


def test_a_network_on_a_coarse_grid_is_refined_on_the_fine_raster(tmp_path):
    raster, sites = (
        write_raster(tmp_path / "r.tif", np.ones((40, 40))),
        site_layer([(1, 1), (1, 37)]),
    )
    coarse = run("buildcostgrid", INPUT=raster, COARSEN=3)["OUTPUT"]
    routes = run("delaunayspanner", INPUT=coarse, SITES=sites)["OUTPUT"]
    result = run(TOOL, INPUT=routes, SITES=sites, COSTS=raster)
    assert (result["TOTAL_COST"], len(records(result["OUTPUT"])[0]["points"])) == (36, 37)
