import numpy as np
import pytest
from hypothesis import given, settings

from gss.algorithms.core import Method, greedy_subset_spanner
from gss.algorithms.core.spanners.shrinking import trial_network
from support import reference
from support.networks import check, random_graph, random_sites, seeds, stretches


def fewest(graph, sites, k=1.5, **options):
    return greedy_subset_spanner(graph, sites, k, method=Method.FEWEST_ROUTES, **options)


def terrain(seed):
    rng = np.random.default_rng(seed)
    return rng.uniform(1, 3, (24, 24)), rng.choice(576, 16, replace=False).tolist()


@settings(max_examples=30)
@given(seeds, stretches)
def test_it_keeps_the_guarantee_with_no_more_routes_than_the_skip_rule(seed, k):
    rng = np.random.default_rng(seed)
    edges, matrix = random_graph(rng, 25)
    sites = random_sites(rng, edges, 10)
    network = fewest(matrix, sites, k, effort=10, seed=seed)
    check(network, edges, sites, k)
    assert network.route_count <= greedy_subset_spanner(matrix, sites, k).route_count


def test_rounds_find_fewer_routes_than_pruning_alone_and_a_seed_repeats_them():
    cells, sites = terrain(0)
    first, again, other = (fewest(cells, sites, effort=30, seed=seed) for seed in (1, 1, 2))
    assert first.steps.tolist() == again.steps.tolist() != other.steps.tolist()
    some, none = (
        sum(fewest(*terrain(seed), effort=effort).route_count for seed in range(4))
        for effort in (40, 0)
    )
    assert some < none


@pytest.mark.parametrize("seed", range(3))
def test_sites_that_a_round_does_not_watch_stay_within_k(monkeypatch, seed):
    monkeypatch.setattr(trial_network, "WATCHED_SITES", 4)
    cells, sites = terrain(seed)
    check(fewest(cells, sites, effort=60), reference.grid_edges(cells), sites, 1.5)


def test_no_route_is_left_that_no_pair_needs():
    cells, sites = terrain(3)
    network = fewest(cells, sites, effort=0)
    cheapest = reference.pair_costs(reference.grid_edges(cells), sites)
    chosen = check(network, reference.grid_edges(cells), sites, 1.5)
    for route in range(network.route_count):
        gone = reference.edge(*network.route(route)[:2].tolist())
        without = reference.pair_costs({s: c for s, c in chosen.items() if s != gone}, sites)
        assert any(without[pair] > 1.5 * cheapest[pair] for pair in cheapest)
