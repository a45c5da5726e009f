"""The second run, and the third: what each adds to the Layers panel and the map."""

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import (
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsLayerTreeGroup,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProcessingOutputLayerDefinition,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtTest import QTest

from support.tools import SAMPLE, SAMPLE_INPUTS, load, write_raster

BOTH = ["OUTPUT", "NODES"]


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    """The sample's sites on a coarse raster, which is quicker to search."""
    sample = gdal.Open(SAMPLE_INPUTS["INPUT"])
    left, width, _, top, _, height = sample.GetGeoTransform()
    raster = write_raster(
        tmp_path_factory.mktemp("coarse") / "cost.tif",
        np.ones((sample.RasterYSize // 5, sample.RasterXSize // 5)),
        crs=sample.GetProjection(),
        transform=(left, 5 * width, 0, top, 0, 5 * height),
    )
    return {**SAMPLE_INPUTS, "INPUT": raster}


def panel(group):
    return [
        {node.name(): panel(node)} if isinstance(node, QgsLayerTreeGroup) else node.name()
        for node in group.children()
    ]


def run_group(title):
    return {title: [f"{title}: nodes", f"{title}: routes"]}


def colour(layer):
    return layer.renderer().symbol().symbolLayer(1).color().name()


def drawn_labels(project):
    settings = QgsMapSettings()
    settings.setLayers(project.layerTreeRoot().checkedLayers())
    settings.setExtent(settings.fullExtent().buffered(5000))
    settings.setOutputSize(QSize(2400, 1600))
    context = QgsExpressionContext()
    context.appendScope(QgsExpressionContextUtils.mapSettingsScope(settings))
    settings.setExpressionContext(context)
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    results = job.takeLabelingResults()
    return sorted(label.labelText for label in results.allLabels() if label.labelText)


def add(project, layer, group=None):
    project.addMapLayer(layer, False)
    return (project.layerTreeRoot() if group is None else group).addLayer(layer)


def sample(name):
    kind = QgsRasterLayer if name.endswith(".tif") else QgsVectorLayer
    return kind(str(SAMPLE / name), name)


def test_each_run_has_its_own_name_colour_and_group(project, inputs):
    for options in ({}, {"METHOD": 3}, {}):
        layers = load(project, "greedysubsetspanner", BOTH, **inputs, **options)
    titles = "Standard, k = 1.5 (2)", "Merged, k = 1.5", "Standard, k = 1.5"
    assert panel(project.layerTreeRoot()) == list(map(run_group, titles))
    assert len({colour(layers[f"{title}: routes"]) for title in titles}) == 3


def test_colours_do_not_run_out(project, inputs):
    for _ in range(8):
        layers = load(project, "delaunayspanner", ["OUTPUT"], **inputs)
    assert len(set(map(colour, layers.values()))) == 8


def test_a_site_is_labelled_once_whichever_runs_are_shown(project, inputs):
    for k in (1.5, 2):
        layers = load(project, "greedysubsetspanner", BOTH, **inputs, K=k)
    labels = drawn_labels(project)
    assert len(labels) == len(set(labels)) == 40
    newer, older = project.layerTreeRoot().children()
    older.setItemVisibilityChecked(True)
    assert drawn_labels(project) == labels
    newer.setItemVisibilityChecked(False)
    assert drawn_labels(project) == labels
    project.removeMapLayer(layers["Standard, k = 2: nodes"])
    assert drawn_labels(project) == labels


def test_a_rerun_into_the_same_files_takes_the_place_of_the_first(project, inputs, tmp_path):
    files = {name: tmp_path / f"{name}.gpkg" for name in BOTH}
    for k in (1.5, 1.5, 2):
        load(project, "greedysubsetspanner", BOTH, **inputs, **files, K=k)
        assert panel(project.layerTreeRoot()) == [run_group(f"Standard, k = {k}")]
        project.layerTreeRoot().children()[0].setItemVisibilityChecked(False)
    assert len(project.mapLayers()) == 2


def test_a_result_that_a_user_has_filed_stays_there_and_shows(project, inputs, tmp_path):
    options = {**inputs, "OUTPUT": tmp_path / "routes.gpkg"}
    (routes,) = load(project, "delaunayspanner", ["OUTPUT"], **options).values()
    root = project.layerTreeRoot()
    mine = root.addGroup("mine")
    mine.addLayer(routes)
    root.removeChildNode(root.children()[0])
    mine.setItemVisibilityChecked(False)
    load(project, "delaunayspanner", ["OUTPUT"], **options)
    assert panel(root) == [{"mine": ["Delaunay: routes"]}]
    assert root.checkedLayers() == [routes]


@pytest.mark.parametrize("grouped", [False, True])
def test_a_cost_grid_goes_over_the_rasters_and_under_lines_and_points(project, inputs, grouped):
    root = project.layerTreeRoot()
    group = root.addGroup("mine") if grouped else root
    mine = ["sites.geojson", "reserve.geojson", "cost.tif", "landcover.tif"]
    for name in mine:
        add(project, sample(name), group)
    load(project, "delaunayspanner", BOTH, **inputs)
    for _ in range(2):
        load(project, "buildcostgrid", ["OUTPUT"], INPUT=SAMPLE_INPUTS["INPUT"])
    below = [*mine[:2], "Cost grid (2): cost.tif", "Cost grid: cost.tif", *mine[2:]]
    assert panel(root) == [run_group("Delaunay"), *([{"mine": below}] if grouped else below)]


def test_a_result_escapes_hidden_groups_and_a_custom_order(project):
    root = project.layerTreeRoot()
    hidden = root.addGroup("hidden")
    add(project, sample("sites.geojson"), hidden)
    add(project, sample("landcover.tif"), hidden)
    hidden.setItemVisibilityChecked(False)
    add(project, sample("cost.tif"))
    root.setHasCustomLayerOrder(True)
    layers = load(project, "buildcostgrid", ["OUTPUT"], INPUT=SAMPLE_INPUTS["INPUT"])
    assert [layer.name() for layer in root.checkedLayers()] == ["Cost grid: cost.tif", "cost.tif"]
    order = root.layerOrder()
    assert order.index(layers["Cost grid: cost.tif"]) < order.index(layers["cost.tif"])
    assert not hidden.isVisible()


def test_a_models_results_lie_in_the_order_of_its_steps(project):
    outputs = ["grid:Cost grid", "spanner:Routes", "design:Pipes", "design:Site results"]
    files = {"SITES": "sites.xlsx", "INPUT": "landcover.tif", "CLASS_TABLE": "class_costs.csv"}
    inputs = {name: str(SAMPLE / file) for name, file in files.items()}
    load(project, "Land cover to design", outputs, **inputs, GOAL=1, TARGET=2, TIME_LIMIT=0)
    assert panel(project.layerTreeRoot()) == [
        {"2 Mt/yr": ["2 Mt/yr: sites", "2 Mt/yr: pipes"]},
        "Standard, k = 1.5: routes",
        "Cost grid: landcover",
    ]
    history = project.mapLayersByName("2 Mt/yr: pipes")[0].metadata().history()
    assert [entry.split()[0] for entry in history] == ["Build", "Greedy", "Design"]


def test_a_script_may_move_and_hide_a_result_at_once(project, inputs):
    import processing

    root = project.layerTreeRoot()
    mine = root.addGroup("mine")
    for _ in range(2):
        output = QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", project)
        processing.runAndLoadResults("gss:delaunayspanner", {**inputs, "OUTPUT": output})
        mine.addLayer(root.children()[0].layer()).setItemVisibilityChecked(False)
        root.removeChildNode(root.children()[0])
    QTest.qWait(10)
    assert panel(root) == [{"mine": ["Delaunay: routes", "Delaunay (2): routes"]}]
    assert not root.checkedLayers()
