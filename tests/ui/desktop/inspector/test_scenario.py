from qgis.core import QgsCoordinateTransformContext

from gss.algorithms.core import Progress
from gss.algorithms.layers.vectors.network_reader import read_network
from gss.algorithms.layers.vectors.sources import Snapshot
from gss.ui.desktop.inspector import scenario as scenario_module
from gss.ui.desktop.inspector.scenario import Scenario
from support.tools import SAMPLE_INPUTS, Feedback, run


def sample_scenario(*labels):
    layer = run("greedysubsetspanner", **SAMPLE_INPUTS)["OUTPUT"]
    network = read_network(Snapshot(layer), QgsCoordinateTransformContext(), Feedback(), Progress())
    return Scenario(
        network, picked=[n for n, label in network.site_labels.items() if label in labels]
    )


def test_switching_a_route_off_never_makes_a_small_tree_cheaper(provider):
    scenario = sample_scenario("C04", "S04", "S14")
    whole = scenario.connection()
    for route in whole.routes.tolist():
        scenario.routes_off = {route}
        detour = scenario.connection()
        assert detour.islands or detour.cost >= whole.cost - 1e-9


def test_a_tree_too_large_to_solve_at_once_is_called_approximate(provider, monkeypatch):
    monkeypatch.setattr(scenario_module, "_MOST_FLOWS_AT_ONCE", 10)
    scenario = sample_scenario("C04", "S04", "S14")
    assert "approximate" in scenario.describe_connection(scenario.connection())
