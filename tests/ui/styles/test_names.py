"""Runs of one tool are named by what differs, and drawn so that they can be compared."""

import pytest
from qgis.core import QgsExpression, QgsExpressionContext, QgsSymbolLayer

from support.study import Study


@pytest.fixture
def study(project, tmp_path):
    return Study(project, tmp_path)


def groups(project):
    return [(group.name(), group.isVisible()) for group in project.layerTreeRoot().findGroups()]


def widths(pipes):
    """By flow."""
    stroke = pipes.renderer().symbol().symbolLayer(1)
    width = stroke.dataDefinedProperties().property(QgsSymbolLayer.Property.PropertyStrokeWidth)
    found = {}
    for pipe in pipes.getFeatures():
        context = QgsExpressionContext()
        context.setFeature(pipe)
        found[round(pipe["flow"], 6)] = QgsExpression(width.asExpression()).evaluate(context)
    return found


def test_designs_are_named_by_what_differs_and_only_the_newest_shows(study, project):
    network = study.network()
    first = study.design(network, CREDIT=50)
    assert first.name() == "6 Mt/yr: pipes"
    study.design(network, CREDIT=85)
    assert first.name() == first.metadata().title() == "6 Mt/yr, credit 50: pipes"
    small = study.design(network, GOAL=1, TARGET=2, YEARS=20)
    assert groups(project) == [
        ("2 Mt/yr, project length 20", True),
        ("6 Mt/yr, credit 85", False),
        ("6 Mt/yr, credit 50", False),
    ]
    assert network in project.layerTreeRoot().checkedLayers()
    assert widths(small)[2] == widths(first)[2] < widths(first)[4]


def test_only_pipe_prices_that_depart_from_the_first_runs_are_named(study, project):
    network = study.network()
    for target, prices in ((2, 1), (4, 1), (4, 2)):
        study.design(network, GOAL=1, TARGET=target, PIPE_MODEL=prices, SEARCH=1)
    names = [name for name, is_shown in groups(project)]
    assert names == ["4 Mt/yr, pipe prices United States, high, 2023", "4 Mt/yr", "2 Mt/yr"]


@pytest.mark.parametrize(("crowd", "stay"), [(200, True), (2, False)])
def test_a_crowd_of_nodes_gives_way_to_the_sites_of_its_design(
    study, project, monkeypatch, crowd, stay
):
    monkeypatch.setattr("gss.ui.styles.runs.arriving._CROWD", crowd)
    network = study.network(outputs=("OUTPUT", "NODES"))
    (nodes,) = project.mapLayersByName("Standard, k = 1.5: nodes")
    study.design(network, CREDIT=50)
    shown = project.layerTreeRoot().checkedLayers()
    assert network in shown
    assert (nodes in shown) == stay


def test_another_input_is_named_and_a_users_names_stay(study, project, tmp_path):
    mine = study.network(SNAP_DISTANCE=5)
    mine.setName("my network")
    study.reopen(tmp_path / "study.qgz")
    study.raster, study.sites = (project.mapLayersByName(name)[0] for name in ("land", "plants"))
    study.sites.setName("renamed, and still the same")
    newer = study.network(study.grid())
    assert newer.name() == "Standard, k = 1.5, on Cost grid: routes"
    (mine,) = project.mapLayersByName("my network")
    assert mine.customProperty("gss/run") == "Standard, k = 1.5, snap distance 5"
    assert mine not in project.layerTreeRoot().checkedLayers()
