"""The quick ways to improve a plain tree make the choices of the general one."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gss.algorithms.core import Progress, SparseGraph, steiner_tree
from gss.algorithms.core.plans import embedding, exchanging
from gss.algorithms.core.plans.forest import Demand, Forest
from gss.algorithms.core.plans.plain_trees.screening import Screen
from support import reference
from support.networks import STREET_COSTS, random_sites, random_streets, seeds

street_costs = st.sampled_from(list(STREET_COSTS))


def poor_tree(seed, costs):
    """Some tree that joins a few sites, far from the cheapest."""
    rng = np.random.default_rng(seed)
    edges, matrix = random_streets(rng, costs)
    graph, sites = SparseGraph.from_matrix(matrix), np.sort(random_sites(rng, edges, 25))
    demand = Demand.joining(sites, sites[:1])
    return edges, Forest(graph, graph.steps(), demand, rng.random(len(edges)))


@settings(max_examples=30)
@given(seeds, street_costs)
def test_a_screen_rules_out_just_the_routes_with_no_cheaper_way_round(seed, costs):
    edges, forest = poor_tree(seed, costs)
    network, screen, pairs = forest.network, Screen(forest, 0.999), list(edges)
    for route in range(network.route_count):
        halves = {pairs[step]: 0 for step in network.steps_without([route])}
        start, end = network.route(route)[[0, -1]].tolist()
        way_round = reference.dijkstra({**edges, **halves}, start)[0][end]
        assert screen.rules_out(route) == (way_round >= 0.999 * network.cost[route])


@given(seeds, street_costs)
def test_a_crowded_tree_and_a_screen_change_no_exchange(seed, costs):
    _, forest = poor_tree(seed, costs)

    def steps(crowded, few_routes):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(exchanging, "_CROWDED", crowded)
            patch.setattr(exchanging, "_FEW_ROUTES", few_routes)
            return exchanging.exchanged(forest, Progress()).network.steps.tolist()

    assert steps(math.inf, 0) == steps(math.inf, math.inf) == steps(0, 0) == steps(0, math.inf)


@settings(max_examples=15)
@given(seeds, street_costs)
def test_keeping_branches_changes_no_step(seed, costs):
    rng = np.random.default_rng(seed)
    edges, matrix = random_streets(rng, costs)
    sites = random_sites(rng, edges, 15)
    with_kept = steiner_tree(matrix, sites).steps
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(embedding, "_SMALL", 0)
        assert np.array_equal(steiner_tree(matrix, sites).steps, with_kept)
