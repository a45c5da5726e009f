"""What the menu opens each tool with."""

import pytest
from qgis.core import QgsProcessingFeatureSourceDefinition, QgsVectorLayer

from gss.algorithms.catalogue import catalogue
from gss.algorithms.tools.designs.design_ccs_network import DesignCcsNetwork
from gss.ui.desktop.again.opening_values import opening_of
from gss.ui.desktop.again.steps import STEPS
from support.study import Study
from support.tools import refusal, run


@pytest.fixture
def study(project, tmp_path):
    return Study(project, tmp_path)


@pytest.fixture
def opening(provider, project):
    return lambda tool: opening_of(provider.algorithm(tool), project)


def chosen(opening, *names):
    return [opening.values.get(name) for name in names]


def test_a_first_run_takes_the_layers_of_the_step_before(study, opening):
    grid = study.grid()
    assert chosen(opening("delaunayspanner"), "INPUT") == [grid.id()]
    network = study.network(grid, K=2)
    study.grid(COARSEN=2)
    sites = study.sites.id()
    assert chosen(opening("greedyspanner"), "INPUT", "SITES", "K") == [grid.id(), sites, 2]
    for tool in ("connectsites", "designccsnetwork"):
        values = chosen(opening(tool), "INPUT", "SITES", "ID_FIELD", "COSTS")
        assert values == [network.id(), sites, "site", grid.id()]


def test_a_tool_opens_as_it_was_last_run_and_offers_a_newer_network(study, opening, tmp_path):
    network = study.network()
    study.sites.selectAll()
    selected = QgsProcessingFeatureSourceDefinition(study.sites.id(), True)
    file = tmp_path / "pipes.gpkg"
    study.design(network, SITES=selected, GOAL=1, TARGET=2, OUTPUT=file, REPORT=None)
    again = opening("designccsnetwork")
    assert chosen(again, "INPUT", "GOAL", "TARGET", "COSTS") == [network.id(), 1, 2, None]
    assert chosen(again, "OUTPUT", "REPORT") == ["TEMPORARY_OUTPUT", None]
    assert again.values["SITES"].selectedFeaturesOnly
    assert (again.newer, again.lost) == (None, [])
    assert chosen(opening("connectsites"), "INPUT") == [network.id()]

    newer = study.network(K=3)
    again = opening("designccsnetwork")
    assert chosen(again, "INPUT") == [network.id()]
    assert again.with_newer["INPUT"] == again.newer.id() == newer.id()


def test_pipes_are_never_the_network(study, opening, project, tmp_path):
    network = study.network()
    pipes = study.design(network, OUTPUT=tmp_path / "pipes.gpkg")
    study.run("connectsites", INPUT=pipes.id(), SITES=study.sites.id())
    assert chosen(opening("connectsites"), "INPUT") == [network.id()]
    project.addMapLayer(QgsVectorLayer(pipes.source(), "a colleague's pipes"))
    project.removeMapLayer(network)
    assert "INPUT" not in opening("designccsnetwork").values


def test_a_reopened_project_remembers_and_names_what_is_gone(study, opening, tmp_path):
    sites = study.sites.id()
    study.design(study.network(), CREDIT=40)
    study.reopen(tmp_path / "study.qgz")
    again = opening("designccsnetwork")
    assert chosen(again, "INPUT", "SITES", "CREDIT") == [None, sites, 40]
    assert again.lost == ["Network"]
    study.project.clear()
    assert chosen(opening("designccsnetwork"), "CREDIT") == [None]


def test_a_run_that_failed_is_remembered(study, opening):
    inputs = {"INPUT": study.network().id(), "SITES": study.sites.id()}
    refusal("designccsnetwork", **inputs, GOAL=1, TARGET=1000)
    assert chosen(opening("designccsnetwork"), "TARGET") == [1000]


def test_a_study_is_filled_in_from_a_newer_design(study, project, monkeypatch):
    class Curve(DesignCcsNetwork):
        def name(self):
            return "costcurve"

        def id(self):
            return "gss:costcurve"

    presets = {"TIME_LIMIT": lambda network: network.featureCount(), "CREDIT": 1, "ABSENT": 1}
    monkeypatch.setitem(STEPS, "costcurve", STEPS["costcurve"]._replace(presets=presets))
    curve, network = Curve(), study.network()
    curve.initAlgorithm()
    inputs = {"INPUT": network.id(), "SITES": study.sites.id()}

    def credit_and_limit():
        return chosen(opening_of(curve, project), "CREDIT", "TIME_LIMIT")

    assert credit_and_limit() == [1, network.featureCount()]
    study.design(network, CREDIT=30, TIME_LIMIT=11)
    assert credit_and_limit() == [30, network.featureCount()]
    import processing

    processing.run(curve, {**inputs, "CREDIT": 31, "TIME_LIMIT": 12, "OUTPUT": "memory:"})
    assert credit_and_limit() == [31, 12]
    run("designccsnetwork", **inputs, CREDIT=32)
    assert credit_and_limit() == [32, 12]


@pytest.mark.parametrize("tool", catalogue())
def test_a_tool_that_takes_an_earlier_result_has_a_row_in_the_table(provider, tool):
    algorithm = provider.algorithm(tool)
    takes = STEPS[tool].takes if tool in STEPS else {}
    assert all(algorithm.parameterDefinition(name) for name in takes)
    assert ("COSTS" in takes) == (algorithm.parameterDefinition("COSTS") is not None)


def test_a_network_on_lines_brings_its_sites_and_no_costs(study, opening):
    lines = study.network(study.grid())
    network = study.run("networkfromlines", INPUT=lines.id(), SITES=study.sites.id())
    assert chosen(opening("networkfromlines"), "INPUT") == [lines.id()]
    values = chosen(opening("designccsnetwork"), "INPUT", "SITES", "COSTS")
    assert values == [network.id(), study.sites.id(), None]


def test_a_design_opens_with_dated_prices_and_is_quick_on_a_large_network(study, opening):
    small = study.network()
    assert chosen(opening("designccsnetwork"), "PIPE_MODEL", "SEARCH") == [1, 0]
    large = study.network(K=2)
    large.dataProvider().addFeatures(list(large.getFeatures()) * 200)
    assert chosen(opening("designccsnetwork"), "INPUT", "SEARCH") == [large.id(), 1]
    study.design(small, PIPE_MODEL=0)
    assert chosen(opening("designccsnetwork"), "PIPE_MODEL") == [0]


def test_the_studies_open_from_the_design_even_after_each_other(study, opening):
    network = study.network()
    pipes = study.design(network, GOAL=1, TARGET=2, CREDIT=40)
    names = "INPUT", "SITES", "CREDIT", "PIPE_MODEL"
    shared = [network.id(), study.sites.id(), 40, 0]
    assert chosen(opening("costcurve"), *names) == shared
    study.run("costcurve", INPUT=network.id(), SITES=study.sites.id(), STEPS=1)
    stress = opening("stresstest")
    assert chosen(stress, *names, "GOAL", "TARGET", "PLAN") == [*shared, 1, 2, pipes.id()]

    study.run("stresstest", **{**stress.values, "DRAWS": 1})
    assert chosen(opening("stresstest"), "DRAWS", "PLAN") == [1, pipes.id()]
    newer = study.design(network, GOAL=1, TARGET=1)
    assert chosen(opening("stresstest"), "DRAWS", "TARGET", "PLAN") == [1, 1, newer.id()]
