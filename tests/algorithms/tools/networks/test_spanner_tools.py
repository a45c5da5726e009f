import math

import numpy as np
import pytest
from qgis.core import QgsProcessingContext
from qgis.PyQt.QtCore import QCoreApplication, QTranslator

from gss.algorithms.core.search import compiler
from support import reference
from support.tools import (
    SAMPLE_INPUTS,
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

SPANNERS = ["greedysubsetspanner", "greedyspanner", "delaunayspanner"]
CELLS = np.random.default_rng(5).uniform(1, 6, (14, 16)).astype(np.float32)
SITES = [(0, 0), (2, 14), (7, 7), (13, 1), (12, 15), (6, 2)]


@pytest.fixture
def inputs(tmp_path):
    return {
        "INPUT": write_raster(tmp_path / "r.tif", CELLS),
        "SITES": site_layer(SITES),
        "ID_FIELD": "site",
    }


@pytest.mark.parametrize("tool", SPANNERS)
def test_routes_nodes_and_results_agree(inputs, tool):
    result = run(tool, **inputs, NODES="TEMPORARY_OUTPUT")
    routes, nodes = (
        records(result["OUTPUT"]),
        {row["node_id"]: row for row in records(result["NODES"])},
    )
    assert list(routes[0]) == [
        "route_id",
        "from_node",
        "to_node",
        "from_site",
        "to_site",
        "cost",
        "length_km",
        "made_on",
        "made_crs",
        "made_for",
        "points",
    ]
    assert list(nodes[1]) == ["node_id", "kind", "sites", "role", "degree", "points"]
    assert (result["ROUTE_COUNT"], result["NODE_COUNT"]) == (len(routes), len(nodes))
    assert result["TOTAL_COST"] == pytest.approx(sum(route["cost"] for route in routes))

    edges = reference.grid_edges(CELLS)
    vertex = {centre(*cell): number for number, cell in enumerate(np.ndindex(CELLS.shape))}
    for route in routes:
        steps = list(zip(route["points"], route["points"][1:]))
        assert route["cost"] == pytest.approx(
            sum(edges[reference.edge(vertex[a], vertex[b])] for a, b in steps)
        )
        assert route["length_km"] == pytest.approx(sum(math.dist(*step) for step in steps) / 1000)
        for end, place in (("from", 0), ("to", -1)):
            node = nodes[route[f"{end}_node"]]
            assert (node["points"][0], node["sites"]) == (
                route["points"][place],
                route[f"{end}_site"],
            )
    sites = {node["sites"]: node["points"][0] for node in nodes.values() if node["kind"] == "site"}
    assert sites == {f"S{index}": centre(*cell) for index, cell in enumerate(SITES)}


@pytest.mark.parametrize("prune", [False, True])
@pytest.mark.parametrize("method", [0, 1])
def test_the_options_reach_the_core(inputs, method, prune):
    edges, sites = reference.grid_edges(CELLS), [row * 16 + column for row, column in SITES]
    chosen = reference.greedy_subset_spanner(edges, sites, 1.3, skip=method == 0, pre_prune=prune)
    cheapest, within = reference.pair_costs(edges, sites), reference.pair_costs(chosen, sites)
    result = run("greedysubsetspanner", **inputs, K=1.3, METHOD=method, PRE_PRUNE=prune)
    assert result["TOTAL_COST"] == pytest.approx(sum(chosen.values()))
    assert result["MAX_STRETCH"] == pytest.approx(max(within[p] / cheapest[p] for p in cheapest))


def test_effort_and_seed_reach_the_core(tmp_path):
    rng = np.random.default_rng(3)
    raster = write_raster(tmp_path / "r.tif", rng.uniform(1, 6, (30, 30)))
    sites = site_layer([divmod(cell, 30) for cell in rng.choice(900, 20, replace=False).tolist()])

    def network(**options):
        return run("greedysubsetspanner", INPUT=raster, SITES=sites, METHOD=2, **options)

    pruned, first, other = network(EFFORT=0), network(EFFORT=20), network(EFFORT=20, SEED=1)
    assert first["ROUTE_COUNT"] < pruned["ROUTE_COUNT"]
    assert first["TOTAL_COST"] != other["TOTAL_COST"]


@pytest.mark.parametrize("tool", SPANNERS)
def test_the_order_of_the_sites_changes_nothing_on_a_uniform_raster(tmp_path, tool):
    raster = write_raster(tmp_path / "r.tif", np.ones((14, 16)))
    rows = [("POINT({} {})".format(*centre(*cell)), str(cell)) for cell in SITES]
    one, other = (
        records(
            run(
                tool,
                INPUT=raster,
                SITES=memory_layer("Point", order, fields="s:string"),
                ID_FIELD="s",
            )["OUTPUT"]
        )
        for order in (rows, rows[::-1])
    )
    assert one == other


def test_free_cells_give_a_stretch_of_one(tmp_path):
    result = run(
        "greedysubsetspanner",
        INPUT=write_raster(tmp_path / "r.tif", 0 * CELLS),
        SITES=site_layer(SITES),
    )
    assert (result["TOTAL_COST"], result["MAX_STRETCH"]) == (0, 1)
    assert result["ROUTE_COUNT"] == result["NODE_COUNT"] - 1


def test_the_greedy_spanner_needs_no_sites(inputs):
    feedback = Feedback()
    result = run("greedyspanner", feedback, INPUT=inputs["INPUT"], PLACED_SITES="TEMPORARY_OUTPUT")
    assert result["TOTAL_COST"] == pytest.approx(
        sum(reference.greedy_spanner(reference.grid_edges(CELLS), 1.5).values())
    )
    assert "No sites" in feedback.warnings[0]


def test_delaunay_triangulates_on_the_ground(tmp_path):
    # At 70° north this diamond is wide in degrees, but narrow on the ground.
    raster = write_raster(
        tmp_path / "r.tif",
        np.ones((21, 41)),
        crs="EPSG:4326",
        transform=(-2.05, 0.1, 0, 71.05, 0, -0.1),
    )
    places = {"W": (-2, 70), "E": (2, 70), "N": (0, 71), "S": (0, 69)}
    sites = memory_layer(
        "Point",
        [(f"POINT({x} {y})", n) for n, (x, y) in places.items()],
        fields="n:string",
        crs="EPSG:4326",
    )
    routes = records(run("delaunayspanner", INPUT=raster, SITES=sites, ID_FIELD="n")["OUTPUT"])
    middle = [
        route for route in routes if any(math.dist(p, (0, 70)) < 0.01 for p in route["points"])
    ]
    assert [{round(y, 3) for _, y in route["points"]} for route in middle] == [{70}]


@pytest.mark.parametrize("k", [0.5, math.inf, math.nan, "1,5"])
@pytest.mark.parametrize("tool", SPANNERS[:2])
def test_a_wrong_k_is_named(inputs, tool, k):
    assert f"(K) is {k}, but must be a finite number of 1 or more" in refusal(tool, **inputs, K=k)


@pytest.mark.parametrize("tool", [*SPANNERS, "buildcostgrid"])
def test_progress_goes_forward_by_stages(tool):
    feedback = Feedback()
    run(tool, feedback, **SAMPLE_INPUTS)
    assert feedback.stages[0] == "Reading costs"
    assert feedback.stages[-1].startswith("Writing")
    assert feedback.percents == sorted(feedback.percents)
    assert feedback.percents[-1] == 100


def test_errors_are_translated_before_their_values_go_in(inputs):
    class Shouting(QTranslator):
        def isEmpty(self):
            return False

        def translate(self, context, text, disambiguation=None, n=-1):
            return "¡Falta {field}!" if context == "GSS" and "has no field" in text else None

    translator = Shouting()
    QCoreApplication.installTranslator(translator)
    try:
        message = refusal(
            "delaunayspanner", context=QgsProcessingContext(), **{**inputs, "ID_FIELD": "{x}"}
        )
    finally:
        QCoreApplication.removeTranslator(translator)
    assert "¡Falta {x}!" in message


@pytest.mark.parametrize(
    ("forced", "installed", "failure", "words"),
    [
        ("numba", True, "", ["engine: Numba", "GSS_SEARCH=numpy"]),
        ("numpy", True, "", ["engine: NumPy", "unset"]),
        ("", True, "", ["engine: NumPy", "too small", "GSS_SEARCH=numba"]),
        ("", False, "", ["engine: NumPy", "python3-numba"]),
        ("numba", True, "needs NumPy 1.21", ["engine: NumPy", "needs NumPy 1.21", "python3-numba"]),
    ],
)
def test_the_log_names_the_engine_and_the_way_to_the_other(
    inputs, monkeypatch, forced, installed, failure, words
):
    monkeypatch.setenv("GSS_SEARCH", forced)
    monkeypatch.setattr(compiler, "_loaded", {4: failure} if failure else {})
    monkeypatch.setattr("gss.algorithms.layers.engine_note.is_installed", lambda: installed)
    feedback = Feedback()
    run("greedysubsetspanner", feedback, **inputs, METHOD=3)
    (said,) = (text for text in feedback.infos + feedback.warnings if "Search engine" in text)
    assert all(word in said for word in words)
    assert feedback.warnings == [said] * bool(failure)


def test_a_network_is_not_taken_for_sites(inputs):
    routes = run("delaunayspanner", **inputs)["OUTPUT"]
    assert "network of routes" in refusal("delaunayspanner", INPUT=inputs["INPUT"], SITES=routes)
