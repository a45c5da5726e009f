"""The tutorial's steps give the figures that it, and the README, print."""

import numpy as np
from qgis.core import QgsRasterLayer

import headless
from gss.algorithms.core import Progress
from gss.algorithms.layers.vectors.network_reader import read_network
from gss.algorithms.layers.vectors.sources import Snapshot
from gss.ui.desktop.inspector.cheapest import cheapest_job
from gss.ui.desktop.inspector.scenario import Scenario
from support.tools import SAMPLE, Feedback, records, run


def page(name):
    return " ".join((headless.ROOT / name).read_text(encoding="utf-8").split())


def test_the_tutorial(project, tmp_path):
    tutorial, log = page("docs/tutorial.md"), Feedback()

    def both_say(*phrases):
        for phrase in phrases:
            assert phrase in tutorial
            assert phrase in next(text for text in log.infos[::-1] if "Next, " in text)

    files = {
        "INPUT": "landcover.tif", "CLASS_TABLE": "class_costs.csv", "ELEVATION": "elevation.tif",
        "BARRIERS": "reserve.geojson", "CROSSINGS": "rivers.geojson",
    }  # fmt: skip
    costs = {name: SAMPLE / file for name, file in files.items()}
    grid = run("buildcostgrid", log, **costs, CROSSING_COST=4)["OUTPUT"]
    both_say("Cells cost from 1 to 7 a km", "3.3% of the area is blocked")

    sites = SAMPLE / "sites.xlsx"
    routes = run("greedysubsetspanner", log, INPUT=grid, SITES=sites)["OUTPUT"]
    both_say("99 candidate routes, 1,173 km in all")
    merged = run("greedysubsetspanner", log, INPUT=grid, SITES=sites, METHOD=3)
    assert f"which gives {merged['ROUTE_COUNT']} routes" in tutorial

    report = tmp_path / "report.html"
    design = run(
        "designccsnetwork", log, INPUT=routes, SITES=sites, GOAL=1, TARGET=12, COSTS=grid,
        SITE_RESULTS="TEMPORARY_OUTPUT", REPORT=report, PIPE_MODEL=1, SEARCH=1, TIME_LIMIT=900,
    )  # fmt: skip
    answer = "takes 131.1 km of pipe, and costs $558.8M a year, or $46.56 a tonne"
    both_say(answer)
    assert answer in page("README.md")
    built = [site["role"] for site in records(design["SITE_RESULTS"]) if site["built"]]
    assert (
        f"{built.count('capture')} capture sites and {built.count('storage')} storage" in tutorial
    )
    assert "Transport 2.5%" in report.read_text(encoding="utf-8")
    assert "transport is 2.5%" in tutorial
    assert not log.warnings

    network = read_network(Snapshot(routes), project.transformContext(), log, Progress())
    ends = [node for node, label in network.site_labels.items() if label in ("C04", "S04")]
    scenario = Scenario(network, picked=ends)
    path = scenario.connection()
    cheapest = cheapest_job(QgsRasterLayer(grid), None, network, ends)(Progress())
    scenario.switch(None, int(path.routes[np.argmax(network.cost[path.routes])]))
    assert f"Their path costs {path.cost:.1f}." in tutorial
    assert f"cheapest possible, at {cheapest.cost:.1f}." in tutorial
    assert f"costs {scenario.connection().cost / path.cost - 1:.1%} more" in tutorial
