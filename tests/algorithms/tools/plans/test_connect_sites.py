import numpy as np
import pytest
from qgis.core import QgsProcessingFeatureSourceDefinition, QgsVectorLayer

from support.tools import (
    SAMPLE_INPUTS,
    Feedback,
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


@pytest.mark.parametrize(("exact", "cost", "count"), [(False, 3.8, 2), (True, 3.0, 3)])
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


def test_a_snapped_site_is_found_by_its_label_or_its_placed_point(tmp_path):
    raster, sites = write_raster(tmp_path / "r.tif", np.ones((3, 6))), site_layer([(1, 0), (1, 8)])
    spanner = run(
        "greedysubsetspanner",
        INPUT=raster,
        SITES=sites,
        ID_FIELD="site",
        SNAP_DISTANCE=5000,
        PLACED_SITES="memory:",
    )
    assert "snapped" in refusal(TOOL, INPUT=spanner["OUTPUT"], SITES=sites)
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
