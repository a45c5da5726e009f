"""A network that was edited, moved or made on other costs is noticed by whatever reads it."""

import shutil

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsGeometry, QgsVectorLayer

from gss.algorithms.core import Grid, cost_grid
from gss.algorithms.core.costs.fingerprint import fingerprint, has_fingerprint
from support.tools import (
    SAMPLE_INPUTS,
    Feedback,
    bands,
    records,
    refusal,
    run,
    site_layer,
    write_raster,
)

pytestmark = pytest.mark.usefixtures("provider")

CELLS = np.random.default_rng(0).uniform(1, 3, (40, 300))
SITES = [(5, 5), (35, 10), (20, 30), (5, 50), (34, 48)]


def native(name, layer, **parameters):
    import processing

    return processing.run(f"native:{name}", {"INPUT": layer, "OUTPUT": "memory:", **parameters})[
        "OUTPUT"
    ]


@pytest.fixture
def study(tmp_path):
    raster = write_raster(tmp_path / "r.tif", CELLS)
    return {"INPUT": raster, "SITES": site_layer(SITES), "ID_FIELD": "site"}


@pytest.fixture(params=["with its origin", "as 27217c1 wrote it"])
def routes(request, study):
    layer = run("greedysubsetspanner", **study)["OUTPUT"]
    if "origin" in request.param:
        return layer
    return native("deletecolumn", layer, COLUMN=["made_on", "made_crs", "made_for"])


def read_by(tool, routes, study):
    feedback = Feedback()
    if tool == "comparespanners":
        run(tool, feedback, **study, METHODS=[1], NETWORKS=[routes])
    else:
        run(tool, feedback, **{**study, "INPUT": routes})
    return feedback.warnings


@pytest.mark.parametrize("ending", ["gpkg", "shp", "geojson"])
def test_a_copy_of_the_file_says_what_it_was_made_on(study, tmp_path, ending):
    (tmp_path / "a").mkdir()
    run("greedysubsetspanner", **study, K=1.75, OUTPUT=tmp_path / "a" / f"n.{ending}")
    route = records(shutil.copytree(tmp_path / "a", tmp_path / "b") / f"n.{ending}")[0]
    assert route["made_crs"] == "EPSG:32616"
    assert route["made_on"].startswith(
        "method=greedysubsetspanner 0; k=1.75; grid=500000 4200000 1000 1000 40 300; costs="
    )


def test_a_fingerprint_bears_rounding_but_no_change():
    grid = cost_grid(CELLS)
    rounded, dearer, swapped = (grid.costs.copy() for _ in range(3))
    rounded[3, :20, 0] = np.nextafter(rounded[3, :20, 0], np.float32(9))
    dearer[20, 200, 2] *= 1.01
    swapped[[3, 9]] = swapped[[9, 3]]
    same = [has_fingerprint(Grid(costs), fingerprint(grid)) for costs in (rounded, dearer, swapped)]
    assert same == [True, False, False]


@pytest.mark.parametrize("tool", ["connectsites", "comparespanners"])
def test_a_dragged_vertex(routes, study, tool):
    assert not read_by(tool, routes, study)
    feature = max(routes.getFeatures(), key=lambda feature: feature["length_km"])
    geometry = feature.geometry()
    geometry.moveVertex(geometry.vertexAt(3).x() + 20_000, geometry.vertexAt(3).y(), 3)
    routes.dataProvider().changeGeometryValues({feature.id(): geometry})
    assert f"route {feature['route_id']} says" in read_by(tool, routes, study)[0]


@pytest.mark.parametrize("tool", ["connectsites", "comparespanners"])
def test_a_split_route(routes, study, tool):
    feature = max(routes.getFeatures(), key=lambda feature: feature["length_km"])
    points = feature.geometry().asPolyline()
    routes.dataProvider().changeGeometryValues(
        {feature.id(): QgsGeometry.fromPolylineXY(points[:6])}
    )
    feature.setGeometry(QgsGeometry.fromPolylineXY(points[5:]))
    routes.dataProvider().addFeatures([feature])
    assert "no longer match their length_km (2)" in read_by(tool, routes, study)[0]


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("reprojectlayer", {"TARGET_CRS": "EPSG:4326"}),
        ("reprojectlayer", {"TARGET_CRS": "EPSG:5070"}),
        ("reprojectlayer", {"TARGET_CRS": "EPSG:3857"}),
        ("smoothgeometry", {"ITERATIONS": 2}),
    ],
)
def test_a_redrawn_network_gives_the_same_tree(routes, name, parameters):
    off_centre = site_layer([(row + 0.4, column - 0.45) for row, column in SITES])
    before, after = (
        run("connectsites", INPUT=layer, SITES=off_centre)["TOTAL_COST"]
        for layer in (routes, native(name, routes, **parameters))
    )
    assert before == after


def test_a_site_that_has_moved(routes):
    feedback, moved = Feedback(), site_layer([(5, 245), *SITES[1:]])
    parameters = {"INPUT": routes, "SITES": moved, "ID_FIELD": "site"}
    if "made_on" in routes.fields().names():
        message = refusal("connectsites", **parameters)
    else:
        run("connectsites", feedback, **parameters)
        (message,) = feedback.warnings
    assert "S0 (240." in message


def test_junctions_among_the_sites_and_the_remedy():
    made, feedback = run("greedysubsetspanner", **SAMPLE_INPUTS, NODES="memory:"), Feedback()
    run("connectsites", feedback, INPUT=made["OUTPUT"], SITES=made["NODES"])
    only_sites = native("extractbyexpression", made["NODES"], EXPRESSION="kind = 'site'")
    run("connectsites", feedback, INPUT=made["OUTPUT"], SITES=only_sites)
    (warning,) = feedback.warnings
    assert "Junctions of the network are among the sites" in warning


def test_other_costs_than_its_own(routes, study, tmp_path):
    doubled = {**study, "INPUT": write_raster(tmp_path / "doubled.tif", 2 * CELLS)}
    (warning,) = read_by("comparespanners", routes, doubled)
    assert "made on other costs" in warning


def test_costs_that_differ_only_away_from_the_routes(study, tmp_path):
    routes, cells = run("greedysubsetspanner", **study)["OUTPUT"], bands(study["INPUT"])
    cells[:, 100:] = 0.5
    other = {**study, "INPUT": write_raster(tmp_path / "other.tif", cells)}
    assert "differ elsewhere" in read_by("comparespanners", routes, other)[0]
    own_grid = {**study, "INPUT": run("buildcostgrid", INPUT=study["INPUT"])["OUTPUT"]}
    assert not read_by("comparespanners", routes, own_grid)


def test_sites_in_gdals_own_file_systems():
    path = "/vsimem/sites.gpkg"
    gdal.VectorTranslate(path, SAMPLE_INPUTS["SITES"])
    assert run("delaunayspanner", **{**SAMPLE_INPUTS, "SITES": QgsVectorLayer(path)})["ROUTE_COUNT"]
    gdal.Unlink(path)
