"""Site layers as people bring them."""

import re
import subprocess
import sys

import numpy as np
import pyproj
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingFeatureSourceDefinition, QgsVectorLayer

from support.tools import (
    CELL,
    CRS,
    LEFT,
    SAMPLE_INPUTS,
    TOP,
    Feedback,
    centre,
    memory_layer,
    records,
    refusal,
    run,
    site_layer,
    write_raster,
)

pytestmark = pytest.mark.usefixtures("provider")

TOOL = "greedysubsetspanner"
ALL_OUTPUTS = {"NODES": "TEMPORARY_OUTPUT", "PLACED_SITES": "TEMPORARY_OUTPUT"}
WEST, EAST = centre(2, 0), centre(2, 8)


@pytest.fixture
def flat(tmp_path):
    return write_raster(tmp_path / "flat.tif", np.ones((5, 9)))


@pytest.fixture
def split(tmp_path):
    """Columns 3 to 5 are water."""
    return write_raster(
        tmp_path / "split.tif", np.tile([1, 1, 1, np.nan, np.nan, np.nan, 1, 1, 1], (5, 1))
    )


def wkt(place, kind="POINT", extra=""):
    return f"{kind}({place[0]} {place[1]}{extra})"


def test_sites_in_another_crs(flat):
    to_degrees = pyproj.Transformer.from_crs(CRS, "EPSG:4326", always_xy=True).transform
    sites = memory_layer("Point", [(wkt(to_degrees(*p)),) for p in (WEST, EAST)], crs="EPSG:4326")
    result = run(TOOL, INPUT=flat, SITES=sites)
    assert result["OUTPUT"].crs().authid() == CRS
    assert records(result["OUTPUT"])[0]["points"] == [centre(2, column) for column in range(9)]


@pytest.mark.parametrize(
    ("kind", "extra"), [("PointZ", " 5"), ("PointM", " 5"), ("PointZM", " 5 6")]
)
def test_z_and_m_are_ignored(flat, kind, extra):
    sites = memory_layer(kind, [(wkt(place, kind, extra),) for place in (WEST, EAST)])
    assert run(TOOL, INPUT=flat, SITES=sites, **ALL_OUTPUTS)["TOTAL_COST"] == 8


def test_each_part_of_a_multipoint_is_a_site(flat, tmp_path):
    row = "MULTIPOINT(({} {}),({} {}))".format(*WEST, *EAST), 7
    sites = memory_layer("MultiPoint", [row], fields="fid:integer")
    result = run(TOOL, INPUT=flat, SITES=sites, PLACED_SITES=tmp_path / "placed.gpkg")
    assert [(r["fid_1"], r["node_id"]) for r in records(result["PLACED_SITES"])] == [(7, 1), (7, 2)]


def test_selected_and_filtered_features(flat, project):
    sites = project.addMapLayer(site_layer([(2, 0), (2, 3), (2, 8)]))
    sites.selectByExpression("site != 'S2'")
    selected = QgsProcessingFeatureSourceDefinition(sites.id(), True)
    assert run(TOOL, INPUT=flat, SITES=selected)["TOTAL_COST"] == 3
    sites.setSubsetString("site != 'S0'")
    assert run(TOOL, INPUT=flat, SITES=sites)["TOTAL_COST"] == 5


def csv_layer(path, text, encoding="utf-8"):
    path.write_text(text, encoding=encoding)
    return QgsVectorLayer(f"{path.as_uri()}?xField=x&yField=y&crs={CRS}", "table", "delimitedtext")


def test_a_csv_layer_and_its_rows_without_a_place(flat, tmp_path):
    text = "name,x,y\nÉcole,{},{}\nnowhere,,\nsmudged,5OO5OO,1\n北,{},{}\n".format(*WEST, *EAST)
    feedback, layer = Feedback(), csv_layer(tmp_path / "s.csv", text)
    (route,) = records(run(TOOL, feedback, INPUT=flat, SITES=layer, ID_FIELD="name")["OUTPUT"])
    assert (route["from_site"], route["to_site"], route["cost"]) == ("École", "北", 8)
    assert "'table' skipped for unreadable coordinates: 1." in feedback.warnings[0]
    assert "'table' skipped for having no geometry: 1." in feedback.warnings[1]


def test_labels_in_the_wrong_encoding_are_pointed_out(flat, tmp_path):
    text = "name,x,y\nÉcole,{},{}\nb,{},{}\n".format(*WEST, *EAST)
    feedback, layer = Feedback(), csv_layer(tmp_path / "s.csv", text, "cp1252")
    run(TOOL, feedback, INPUT=flat, SITES=layer, ID_FIELD="name")
    assert "Set the layer's encoding" in feedback.warnings[0]


def test_sites_in_one_cell_share_a_node(flat):
    rows = [
        (wkt(WEST), "b", "Storage"),
        (wkt(centre(2.3, 0.3)), "a", "capture"),
        (wkt(EAST), "c", None),
    ]
    sites = memory_layer("Point", rows, fields="site:string,role:string")
    result = run(TOOL, INPUT=flat, SITES=sites, ID_FIELD="site", ROLE_FIELD="role", **ALL_OUTPUTS)
    nodes = [(r["sites"], r["role"], r["kind"], r["degree"]) for r in records(result["NODES"])]
    assert nodes == [("a;b", "capture;storage", "site", 1), ("c", None, "site", 1)]
    assert [(r["node_id"], r["moved_m"]) for r in records(result["PLACED_SITES"])] == [
        (1, 0),
        (1, 0),
        (2, 0),
    ]


def test_the_stacked_sinks_of_indiana(shared_data):
    folder = shared_data / "indiana"
    result = run(
        TOOL,
        INPUT=folder / "construction.asc",
        SITES=folder / "stacked_sinks.geojson",
        **ALL_OUTPUTS,
    )
    named = [row["sites"].split(";") for row in records(result["NODES"]) if row["sites"]]
    assert (len(named), sum(map(len, named))) == (15, 73)


def test_the_outer_edge_is_inside_and_a_border_goes_north_east(flat):
    places = [(LEFT, TOP), (LEFT + 4 * CELL, TOP - 2 * CELL), (LEFT + 9 * CELL, TOP - 5 * CELL)]
    result = run(
        TOOL, INPUT=flat, SITES=memory_layer("Point", [(wkt(p),) for p in places]), **ALL_OUTPUTS
    )
    placed = [row["points"][0] for row in records(result["PLACED_SITES"])]
    assert placed == [centre(0, 0), centre(1, 4), centre(4, 8)]


@pytest.mark.parametrize("ending", ["gpkg", "shp"])
def test_awkward_labels_and_field_names_are_kept(flat, tmp_path, ending):
    labels = [None, "twin", "twin", "Ω{0}%s<b>東京", "x" * 250]
    rows = [(wkt(centre(2, 2 * i)), label, 9, "mine", 0.5, "g") for i, label in enumerate(labels)]
    sites = memory_layer(
        "Point",
        rows,
        fields="label:string(0),fid:integer,NODE_ID:string,moved_m:double,geom:string",
    )
    paths = {name: tmp_path / f"{name}.{ending}" for name in ("OUTPUT", "NODES", "PLACED_SITES")}
    result = run(TOOL, INPUT=flat, SITES=sites, ID_FIELD="label", **paths)
    assert [row["sites"] for row in records(result["NODES"])] == ["1", *labels[1:]]
    assert [row["to_site"] for row in records(result["OUTPUT"])] == labels[1:]
    for node, (label, row) in enumerate(zip(labels, records(result["PLACED_SITES"])), 1):
        kept = [row[name] for name in ("label", "fid_1", "NODE_ID_1", "moved_m_1", "geom_1")]
        assert (kept, row["node_id"]) == ([label, 9, "mine", 0.5, "g"], node)


def test_a_label_too_long_for_a_shapefile_is_not_cut_silently(flat, tmp_path):
    sites = memory_layer(
        "Point", [(wkt(WEST), "я" * 200), (wkt(EAST), "b")], fields="site:string(0)"
    )
    feedback = Feedback()
    run(TOOL, feedback, INPUT=flat, SITES=sites, ID_FIELD="site", OUTPUT=tmp_path / "r.shp")
    assert "Write a GeoPackage" in feedback.warnings[0]


def test_numeric_labels_read_as_in_the_table(flat):
    sites = memory_layer("Point", [(wkt(WEST), 0.0), (wkt(EAST), 2.5)], fields="n:double")
    (route,) = records(run(TOOL, INPUT=flat, SITES=sites, ID_FIELD="n")["OUTPUT"])
    assert (route["from_site"], route["to_site"]) == ("0", "2.5")


def test_features_without_geometry_are_counted(flat):
    feedback = Feedback()
    run(
        TOOL,
        feedback,
        INPUT=flat,
        SITES=memory_layer("Point", [(wkt(WEST),), (None,), (None,), (wkt(EAST),)]),
    )
    assert "no geometry: 2." in feedback.warnings[0]


def test_stray_sites_are_named_with_their_distance_and_the_options(split):
    message = refusal(
        TOOL, INPUT=split, SITES=site_layer([(0, 0), (2, 3.6), (-3, 1)]), ID_FIELD="site"
    )
    assert "S1 (on a blocked cell, 1,600 m" in message
    assert "S2 (outside the raster, 3,000 m" in message
    assert "SNAP_DISTANCE" in message
    assert "UNREACHABLE" in message


def test_snapping_and_leaving_out(split):
    feedback, sites = Feedback(), site_layer([(0, 0), (2, 3.6), (-3, 1)])
    result = run(
        TOOL,
        feedback,
        INPUT=split,
        SITES=sites,
        ID_FIELD="site",
        SNAP_DISTANCE=1600.001,
        UNREACHABLE=1,
        **ALL_OUTPUTS,
    )
    placed = [(r["node_id"], r["moved_m"], r["points"][0]) for r in records(result["PLACED_SITES"])]
    assert placed == [
        (1, 0, centre(0, 0)),
        (2, pytest.approx(1600), centre(2, 2)),
        (None, None, centre(-3, 1)),
    ]
    assert (
        "snapped to the nearest open cell (1): S1 (on a blocked cell, 1,600 m"
        in feedback.warnings[0]
    )
    assert "left out (1): S2" in feedback.warnings[1]


@pytest.mark.parametrize("seed", range(5))
def test_snapping_finds_the_nearest_open_cell(tmp_path, seed):
    rng = np.random.default_rng(seed)
    cells = np.kron(np.where(rng.random((12, 12)) < 0.1, 1, np.nan), np.ones((2, 2)))
    places = rng.uniform(-15, 40, (30, 2))
    raster = write_raster(tmp_path / "r.tif", cells)
    result = run(
        TOOL,
        INPUT=raster,
        SITES=site_layer(places),
        SNAP_DISTANCE=1e6,
        UNREACHABLE=1,
        **ALL_OUTPUTS,
    )
    is_open = np.argwhere(cells == 1)
    for place, row in zip(places, records(result["PLACED_SITES"])):
        assert row["points"][0] == centre(*is_open[np.hypot(*(is_open - place).T).argmin()])


def test_sites_that_are_all_outside_show_both_extents(flat):
    message = refusal(
        TOOL, INPUT=flat, SITES=memory_layer("Point", [(wkt((1, 2)),), (wkt((3, 4)),)])
    )
    assert "x 1 … 3, y 2 … 4" in message
    assert "x 500000 … 509000, y 4195000 … 4200000" in message
    assert "swapped" not in message


@pytest.mark.parametrize("crs", [CRS, "EPSG:4326"])
def test_swapped_x_and_y_are_noticed(flat, crs):
    convert = pyproj.Transformer.from_crs(CRS, crs, always_xy=True).transform
    sites = memory_layer("Point", [(wkt(convert(*p)[::-1]),) for p in (WEST, EAST)], crs=crs)
    assert "look swapped" in refusal(TOOL, INPUT=flat, SITES=sites)


@pytest.mark.parametrize("tool", [TOOL, "delaunayspanner", "greedyspanner", "comparespanners"])
def test_islands_stop_the_run_or_are_spanned_apart(split, tool):
    inputs = {"INPUT": split, "SITES": site_layer([(0, 0), (0, 2), (4, 8)]), "ID_FIELD": "site"}
    assert "2 islands with no path between them: [S2]; [S0, S1]" in refusal(tool, **inputs)
    feedback = Feedback()
    result = run(tool, feedback, UNREACHABLE=1, **inputs)
    assert "[S2]; [S0, S1]" in feedback.warnings[0]
    if tool in (TOOL, "delaunayspanner"):
        assert (result["TOTAL_COST"], result["NODE_COUNT"]) == (2, 3)


@pytest.mark.parametrize("tool", [TOOL, "delaunayspanner", "comparespanners"])
def test_sites_each_alone_on_an_island_give_no_route(split, tmp_path, tool):
    sites, report = site_layer([(0, 0), (4, 8)]), tmp_path / "r.html"
    result = run(tool, INPUT=split, SITES=sites, UNREACHABLE=1, METHOD=2, REPORT=report)
    assert {row.get("routes") for row in records(result["OUTPUT"])[1:]} <= {0}
    assert result.get("ROUTE_COUNT", 0) == 0


@pytest.mark.parametrize("cells", [[], [(1, 1)], [(1, 1), (1.2, 1.2)]])
def test_fewer_than_two_site_cells(flat, cells):
    message = refusal(TOOL, INPUT=flat, SITES=site_layer(cells))
    assert f"those of 'sites' ({len(cells)}) lie in {min(len(cells), 1)}" in message


def test_a_wrong_field(flat):
    assert "no field 'nope'" in refusal(
        TOOL, INPUT=flat, SITES=site_layer([(0, 0), (1, 1)]), ID_FIELD="nope"
    )


def test_a_geopackage_on_a_web_server(tmp_path):
    gdal.VectorTranslate(str(tmp_path / "sites.gpkg"), SAMPLE_INPUTS["SITES"])
    # A process of its own, since QGIS holds the interpreter's lock while it waits for an answer.
    command = [sys.executable, "-u", "-m", "http.server", "0", "--bind", "127.0.0.1"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as server:
        try:
            port = re.search(r"port (\d+)", server.stdout.readline())[1]
            sites = QgsVectorLayer(f"/vsicurl_streaming/http://127.0.0.1:{port}/sites.gpkg")
            assert run("delaunayspanner", **{**SAMPLE_INPUTS, "SITES": sites})["ROUTE_COUNT"]
        finally:
            server.kill()
