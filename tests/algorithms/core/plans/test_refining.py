"""Refined plans against the true optimum, and against a plain recount of their flows."""

from collections import Counter
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gss.algorithms import core
from gss.algorithms.core.arrays import undirected_matrix
from gss.algorithms.core.plans.forest import Demand, Forest
from gss.algorithms.core.plans.refining import refined
from support import real_data, reference
from support.networks import random_cells, random_graph, seeds

pytestmark = pytest.mark.usefixtures("engine")


def optimum(graph, terminals):
    steps = graph.steps()
    matrix = undirected_matrix(*graph.ends(steps), graph.step_costs[steps], graph.size)
    return reference.dreyfus_wagner(matrix, terminals.tolist())


def refined_tree(grid, network, nodes):
    steps = network.steps_of(core.steiner_tree(network.as_graph(), nodes).steps)[1]
    sites = network.nodes[nodes]
    return refined(Forest(grid, steps, Demand.joining(sites, sites[:1])), core.Progress())


def test_dreyfus_and_wagner_equal_brute_force():
    for seed in range(10):
        edges, matrix = random_graph(np.random.default_rng(seed), 10)
        found = reference.dreyfus_wagner((matrix + matrix.T).tocsr(), [0, 3, 5, 8, 9])
        assert found == pytest.approx(reference.steiner_cost(edges, [0, 3, 5, 8, 9]))


@given(seeds, st.booleans(), st.sampled_from([8, 16]), st.booleans())
def test_it_meets_its_demand_and_is_never_dearer(seed, ties, neighbours, has_flows):
    rng = np.random.default_rng(seed)
    grid = core.cost_grid(random_cells(rng, ties=ties, side=14), neighbours=neighbours)
    table = core.SiteCosts(grid, np.flatnonzero(grid.linked))
    island = table.sites[max(table.islands, key=len)]
    sites = np.sort(rng.choice(island, min(len(island), 7), replace=False))
    supplies = rng.integers(1, 4, len(sites)) * rng.choice([-1.0, 1.0], len(sites))
    supplies[0] -= supplies.sum()
    demand = Demand(sites[supplies != 0], supplies[supplies != 0], sites[:0], lambda x: 1 + x**0.5)
    if not has_flows:
        demand = Demand.joining(sites, sites[: rng.integers(1, 3)])
    before = Forest(grid, core.delaunay_spanner(grid, sites).steps, demand)
    after = refined(before, core.Progress())

    network, surplus, cost = after.network, Counter(dict(zip(demand.sites, demand.supplies))), 0
    for route, flow in enumerate(after.route_flows):
        path = network.route(route)
        surplus[path[0]] -= flow
        surplus[path[-1]] += flow
        cost += (
            demand.rate(abs(flow)) * grid.step_costs[network.steps_of(np.array([route]))[1]].sum()
        )
    assert {vertex for vertex, left in surplus.items() if abs(left) > 1e-9} <= set(demand.anchors)
    assert after.cost == pytest.approx(cost, 1e-5)
    assert after.cost <= before.cost


@pytest.mark.parametrize("seed", range(5))
def test_three_sites_get_their_true_optimum(seed):
    rng = np.random.default_rng(seed)
    grid = core.cost_grid(rng.uniform(1, 4, (30, 30)))
    network = core.greedy_subset_spanner(grid, rng.choice(900, 9, replace=False), 3)
    nodes = np.flatnonzero(network.is_site)[::3]
    assert refined_tree(grid, network, nodes).cost == pytest.approx(
        optimum(grid, network.nodes[nodes])
    )


def test_a_heavy_pipe_runs_straight_and_a_light_one_comes_to_it():
    grid, (big, small, sink) = core.cost_grid(np.ones((9, 21))), (0, 8 * 21 + 10, 20)
    demand = Demand(
        np.array([big, sink, small]), np.array([99.0, -100, 1]), np.zeros(0, int), np.sqrt
    )
    by_way_of_the_small = core.greedy_subset_spanner(grid, [big, small, sink], 2).steps
    plan = refined(Forest(grid, by_way_of_the_small, demand), core.Progress())
    assert set(range(21)) <= set(plan.network.vertices.tolist())


@cache
def indianas_optimum(data, sites):
    """It takes far longer than refining, and is the same for both engines."""
    grid, _ = real_data.indiana(data)
    return optimum(grid, np.array(sites))


def test_indianas_trees_are_within_a_percent_of_the_grids_optimum(shared_data):
    pytest.importorskip("osgeo")
    (grid, sites), rng = real_data.indiana(shared_data), np.random.default_rng(7)
    network, extras = core.greedy_subset_spanner(grid, sites), []
    for _ in range(2):
        nodes = rng.choice(np.flatnonzero(network.is_site), 8, replace=False)
        best = indianas_optimum(shared_data, tuple(network.nodes[nodes].tolist()))
        extras.append(refined_tree(grid, network, nodes).cost / best)
    assert 1 - 1e-9 <= np.mean(extras) < 1.01
