"""A run writes everything or nothing."""

import json

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import (
    QgsFeatureSource,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from gss.algorithms.layers.outputs import feature_writer as table_module
from support.tools import (
    CRS,
    Feedback,
    bands,
    centre,
    records,
    refusal,
    run,
    site_layer,
    write_raster,
)

pytestmark = pytest.mark.usefixtures("provider")

TOOL = "greedysubsetspanner"


@pytest.fixture
def inputs(tmp_path):
    (tmp_path / "out").mkdir()
    cells = np.random.default_rng(0).uniform(1, 3, (40, 40))
    return {
        "INPUT": write_raster(tmp_path / "r.tif", cells),
        "SITES": site_layer([(1, 1), (30, 5), (9, 35)]),
    }


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


class CancelAt(Feedback):
    """Cancels once the bar passes a percentage."""

    def __init__(self, percent):
        super().__init__()
        self.progressChanged.connect(lambda now: now >= percent and self.cancel())


@pytest.mark.parametrize("percent", [0.3, 10, 50, 90])
@pytest.mark.parametrize(
    "tool", [TOOL, "greedyspanner", "delaunayspanner", "buildcostgrid", "comparespanners"]
)
def test_a_cancelled_run_leaves_earlier_results_alone(inputs, tmp_path, tool, percent):
    out = tmp_path / "out"
    paths = {
        "OUTPUT": out / ("a.tif" if tool == "buildcostgrid" else "a.gpkg"),
        "NODES": out / "n.shp",
        "EDGES": out / "e.gpkg",
    }
    paths["OUTPUT"].write_text("earlier")
    assert run(tool, CancelAt(percent), **inputs, **paths) == {}
    assert contents(out) == {paths["OUTPUT"].name: b"earlier"}


def test_a_cancelled_run_leaves_a_geopackages_tables_alone(inputs, tmp_path):
    table = f"ogr:dbname='{tmp_path / 'out' / 'all.gpkg'}' table=\"routes\" (geom)"
    earlier = run(TOOL, **inputs, OUTPUT=table)
    assert run("greedyspanner", CancelAt(50), **inputs, OUTPUT=table) == {}
    assert len(records(earlier["OUTPUT"])) == earlier["ROUTE_COUNT"]


def test_bad_input_leaves_an_earlier_result_alone(inputs, tmp_path):
    (tmp_path / "out" / "a.gpkg").write_text("earlier")
    refusal(TOOL, **{**inputs, "SITES": site_layer([(1, 1)])}, OUTPUT=tmp_path / "out" / "a.gpkg")
    assert contents(tmp_path / "out") == {"a.gpkg": b"earlier"}


@pytest.mark.parametrize("ending", ["gpkg", "shp", "geojson", "fgb"])
def test_a_new_result_replaces_the_earlier_one(inputs, tmp_path, ending):
    path = tmp_path / "out" / f"сеть 1.{ending}"
    run("greedyspanner", **inputs, OUTPUT=path)
    result = run(TOOL, **inputs, OUTPUT=path)
    assert len(records(path)) == result["ROUTE_COUNT"] < 10
    assert all(file.name.startswith("сеть 1.") for file in path.parent.iterdir())


@pytest.mark.parametrize("form", ["{}", "ogr:dbname='{}' table=\"routes\" (geom)"])
def test_running_again_shows_the_new_result_while_the_old_is_on_the_map(
    inputs, tmp_path, project, form
):
    import processing

    for tool, name in (("greedyspanner", "All cells"), (TOOL, "Standard")):
        output = QgsProcessingOutputLayerDefinition(form.format(tmp_path / "a.gpkg"), project)
        result = processing.runAndLoadResults(f"gss:{tool}", {**inputs, "OUTPUT": output})
        (layer,) = project.mapLayersByName(f"{name}, k = 1.5: routes")
        assert len(records(layer)) == result["ROUTE_COUNT"]


def test_a_large_geopackage_gets_its_spatial_index_too(inputs, tmp_path, monkeypatch):
    monkeypatch.setattr(table_module, "_BULK", 1)
    monkeypatch.setattr(table_module, "can_fill", lambda: False)
    layer = QgsVectorLayer(run(TOOL, **inputs, OUTPUT=tmp_path / "out" / "it's.gpkg")["OUTPUT"])
    assert layer.hasSpatialIndex() == QgsFeatureSource.SpatialIndexPresence.SpatialIndexPresent


def test_an_output_without_an_ending_is_a_geopackage(inputs, tmp_path):
    assert run(TOOL, **inputs, OUTPUT=tmp_path / "routes")["OUTPUT"] == str(
        tmp_path / "routes.gpkg"
    )
    assert records(tmp_path / "routes.gpkg")


@pytest.mark.parametrize("name", ["r.tif/a.gpkg", "out", "a.nonsense"])
def test_an_output_that_cannot_be_written_is_named_before_any_work(inputs, tmp_path, name):
    (tmp_path / "out.gpkg").mkdir()
    feedback = Feedback()
    assert str(tmp_path / name) in refusal(
        TOOL, feedback=feedback, **inputs, OUTPUT=tmp_path / name
    )
    assert not feedback.stages


def test_an_input_is_never_overwritten(inputs, tmp_path):
    sites = run(TOOL, **inputs, NODES=tmp_path / "sites.gpkg")["NODES"]
    gdal.Translate(str(tmp_path / "r.vrt"), inputs["INPUT"], format="VRT").FlushCache()
    (tmp_path / "link.tif").symlink_to(tmp_path / "r.tif")
    before = (tmp_path / "r.tif").read_bytes(), records(sites)
    for tool, parameters in [
        ("buildcostgrid", {"OUTPUT": tmp_path / "out" / ".." / "r.tif"}),
        ("buildcostgrid", {"OUTPUT": tmp_path / "link.tif"}),
        ("buildcostgrid", {"INPUT": tmp_path / "r.vrt", "OUTPUT": tmp_path / "r.tif"}),
        (TOOL, {"SITES": sites, "OUTPUT": sites}),
        (TOOL, {"SITES": f"{sites}|layername=sites", "PLACED_SITES": sites}),
        (TOOL, {"SITES": sites, "OUTPUT": f"ogr:dbname='{sites}' table=\"sites\" (geom)"}),
    ]:
        assert "is also an input" in refusal(tool, **{**inputs, **parameters})
    assert ((tmp_path / "r.tif").read_bytes(), records(sites)) == before


def test_another_table_of_the_inputs_geopackage_may_be_written(inputs, tmp_path):
    sites = run(TOOL, **inputs, PLACED_SITES=tmp_path / "all.gpkg")["PLACED_SITES"]
    result = run(
        TOOL,
        INPUT=inputs["INPUT"],
        SITES=sites,
        OUTPUT=f"ogr:dbname='{sites}' table=\"routes\" (geom)",
    )
    assert len(records(result["OUTPUT"])) == result["ROUTE_COUNT"]
    assert len(records(f"{sites}|layername=all")) == 3


def test_two_outputs_at_one_path(inputs, tmp_path):
    assert "Two outputs" in refusal(
        TOOL, **inputs, OUTPUT=tmp_path / "a.gpkg", NODES=tmp_path / "a.gpkg"
    )


@pytest.mark.parametrize("tool", [TOOL, "comparespanners"])
def test_every_format_is_refused_at_once_or_opens_after_each_of_two_runs(inputs, tmp_path, tool):
    written = set()
    for ending in {"json", "gdb", *QgsVectorFileWriter.supportedFormatExtensions()}:
        path, feedback = tmp_path / "out" / f"as {ending}.{ending}", Feedback()
        try:
            for _ in range(2):
                result = run(tool, feedback, **inputs, OUTPUT=path, METHODS=[1])
                assert result["OUTPUT"] == str(path)
                assert len(records(path)) >= 2, ending
            written.add(ending)
        except QgsProcessingException as error:
            assert "format" in str(error), ending
            assert not feedback.stages, ending
    assert {"gpkg", "json", "geojson", "gdb", "csv", "xlsx"} <= written
    assert "gpx" not in written


@pytest.mark.parametrize("ending", ["gpkg", "shp", "geojson", "csv"])
def test_lists_and_maps_among_the_sites_fields_are_kept(inputs, tmp_path, ending):
    features = [
        {
            "type": "Feature",
            "properties": {"tags": {"owner": "Å"}, "years": [1, row], "names": ["a", "b"]},
            "geometry": {"type": "Point", "coordinates": centre(row, 2)},
        }
        for row in (2, 20)
    ]
    crs = {"type": "name", "properties": {"name": CRS}}
    sites = tmp_path / "s.geojson"
    sites.write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": features}))
    result = run(TOOL, INPUT=inputs["INPUT"], SITES=sites, PLACED_SITES=tmp_path / f"p.{ending}")
    row = records(result["PLACED_SITES"])[1]
    kept = [json.loads(v) if isinstance(v, str) else v for v in (row["tags"], row["years"])]
    assert kept == [{"owner": "Å"}, [1, 20]]


def test_a_table_may_join_the_geopackage_of_the_cost_raster(inputs, tmp_path):
    path = tmp_path / "all.gpkg"
    gdal.Translate(str(path), inputs["INPUT"], format="GPKG").FlushCache()
    before, inputs["INPUT"] = bands(path), path
    result = run(TOOL, **inputs, OUTPUT=f"ogr:dbname='{path}' table=\"routes\" (geom)")
    assert len(records(result["OUTPUT"])) == result["ROUTE_COUNT"]
    assert "is also an input" in refusal(TOOL, **inputs, OUTPUT=path)
    assert "is a raster" in refusal(TOOL, **inputs, OUTPUT=f"ogr:dbname='{path}' table=\"ALL\"")
    assert np.array_equal(bands(path), before)


def test_geojson_warns_that_it_cannot_name_a_custom_crs(tmp_path):
    crs = "+proj=laea +lat_0=45 +lon_0=10 +datum=WGS84"
    raster, feedback = write_raster(tmp_path / "r.tif", np.ones((3, 3)), crs=crs), Feedback()
    run("greedyspanner", feedback, INPUT=raster, OUTPUT=tmp_path / "a.geojson")
    assert "cannot name a custom CRS" in feedback.warnings[0]


def test_a_network_that_cannot_be_opened_is_not_passed_over(inputs, tmp_path, provider):
    """A model runs its steps without QGIS's own check of their parameters."""
    parameters = {**inputs, "NETWORKS": [str(tmp_path / "gone.gpkg")], "OUTPUT": "memory:"}
    feedback = Feedback()
    assert not provider.algorithm("comparespanners").run(
        parameters, QgsProcessingContext(), feedback
    )[1]
    assert "gone.gpkg" in feedback.errors[0]
