"""Results as they arrive on the map."""

import numpy as np
import pytest
from qgis.core import (
    QgsExpression,
    QgsExpressionContext,
    QgsExpressionContextScope,
    QgsExpressionContextUtils,
    QgsRenderContext,
    QgsSymbolLayer,
)

from gss.ui.styles import plan_styles
from support import simccs
from support.tools import SAMPLE_INPUTS, load, memory_layer, site_layer, write_raster


def symbols(layer):
    renderer, context = layer.renderer().clone(), QgsRenderContext()
    renderer.startRender(context, layer.fields())
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        (symbol,) = renderer.originalSymbolsForFeature(feature, context)
        yield feature, symbol.clone()
    renderer.stopRender(context)


def test_a_spanner_arrives_named_and_styled(project):
    layers = load(
        project, "greedysubsetspanner", ["OUTPUT", "NODES", "PLACED_SITES"], **SAMPLE_INPUTS
    )
    name = "Standard, k = 1.5"
    assert set(layers) == {f"{name}: {part}" for part in ("routes", "nodes", "placed sites")}
    routes, nodes = layers[f"{name}: routes"], layers[f"{name}: nodes"]
    assert routes.fields().field("length_km").alias() == "Length (km)"
    assert nodes.labelsEnabled()
    marks = {
        (f["role"] or f["kind"], s.symbolLayer(0).properties()["name"], s.size() > 2)
        for f, s in symbols(nodes)
    }
    assert marks == {
        ("capture", "square", True),
        ("storage", "circle", True),
        ("junction", "circle", False),
    }

    tree = load(project, "connectsites", ["OUTPUT"], INPUT=routes, SITES=SAMPLE_INPUTS["SITES"])[
        "Tree of 40 sites"
    ]
    assert tree.renderer().symbol().width() > 1.5 * routes.renderer().symbol().width()


def test_a_map_tip_shows_labels_as_text(project, tmp_path):
    sites = site_layer([(0, 0), (0, 3)])
    sites.dataProvider().changeAttributeValues({1: {0: "<img src=x> & [% 1 %]"}})
    raster = write_raster(tmp_path / "r.tif", np.full((1, 4), 2))
    (routes,) = load(
        project, "delaunayspanner", ["OUTPUT"], INPUT=raster, SITES=sites, ID_FIELD="site"
    ).values()
    context = QgsExpressionContext(QgsExpressionContextUtils.globalProjectLayerScopes(routes))
    context.setFeature(next(routes.getFeatures()))
    tip = QgsExpression.replaceExpressionText(routes.mapTipTemplate(), context)
    assert tip == "<b>&lt;img src=x&gt; &amp; [% 1 %] – S1</b><br>Cost 6.00, length 3.0 km"


@pytest.mark.parametrize("cells", [np.ones((1, 3)), np.arange(25).reshape(5, 5)])
def test_a_grid_and_every_one_of_its_edges_are_drawn(project, tmp_path, cells):
    layers = load(
        project, "buildcostgrid", ["OUTPUT", "EDGES"], INPUT=write_raster(tmp_path / "r.tif", cells)
    )
    grid, edges = (
        next(v for k, v in layers.items() if k.startswith(start))
        for start in ("Cost grid: r", "Cost grid: steps")
    )
    assert grid.renderer().type() == "singlebandpseudocolor"
    assert len(list(symbols(edges))) == edges.featureCount()


def test_imported_sites_and_a_comparison_have_aliases(project, tmp_path):
    load(
        project,
        "importsimccssites",
        ["OUTPUT"],
        SINKS=str(simccs.save(tmp_path / "s.csv", simccs.SINKS_CSV)),
    )
    raster = write_raster(tmp_path / "r.tif", np.ones((3, 3)))
    layers = load(
        project, "comparespanners", ["OUTPUT"], INPUT=raster, SITES=site_layer([(0, 0), (2, 2)])
    )
    assert "Mt" in layers["SimCCS sites"].fields().field("capacity").alias()
    assert layers["Comparison of spanners"].fields().field("max_stretch").alias() == "Worst detour"


def test_a_design_has_smaller_marks_and_fewer_arrows_on_the_map_of_a_country(provider):
    def value(symbol_layer, key, layer, scale):
        scope, context = QgsExpressionContextScope(), QgsExpressionContext()
        scope.setVariable("map_scale", scale)
        context.appendScope(scope)
        context.setFeature(next(layer.getFeatures()))
        context.setFields(layer.fields())
        return symbol_layer.dataDefinedProperties().value(key, context)

    pumps = memory_layer("Point", [("POINT(0 0)", 1)], fields="yearly_cost:double")
    plan_styles.style_pumps(pumps)
    mark, keys = pumps.renderer().symbol().symbolLayer(0), QgsSymbolLayer.Property
    sizes = [value(mark, keys.PropertySize, pumps, scale) for scale in (None, 1e6, 2e7)]
    assert sizes == pytest.approx([3.6, 3.6, 1.8])

    fields = "length_km:double,yearly_cost:double"
    pipes = memory_layer("LineString", [("LINESTRING(0 0, 5e4 0)", 50, 1)], fields=fields)
    plan_styles.style_pipes(pipes, has_links=False)
    arrows = pipes.renderer().symbol().symbolLayer(2)
    shown = [value(arrows, keys.PropertyLayerEnabled, pipes, scale) for scale in (None, 1e6, 2e7)]
    assert shown == [True, True, False]
