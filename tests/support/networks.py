"""Seeded graphs, and the one checker that every spanner's result goes through."""

import itertools
from collections import Counter

import numpy as np
import pytest
from hypothesis import strategies as st
from scipy.sparse import coo_matrix

from . import reference

seeds = st.integers(0, 2**32 - 1)
stretches = st.sampled_from([1.0, 1.1, 1.5, 2.0, 3.0])


def random_cells(rng, *, ties=False, side=9):
    """Some cells blocked. With `ties`, few distinct costs, and zero among them."""
    shape = rng.integers(3, side + 1, 2)
    cells = rng.integers(0, 3, shape).astype(float) if ties else 10 ** rng.uniform(0, 1.5, shape)
    cells[rng.random(shape) < rng.choice([0, 0.1, 0.3])] = np.nan
    cells[0, :2] = rng.uniform(1, 2, 2)
    return cells


def random_sites(rng, edges, most=7):
    vertices = sorted({vertex for ends in edges for vertex in ends})
    count = rng.integers(2, min(most, len(vertices)) + 1)
    return rng.choice(vertices, count, replace=False).tolist()


def random_graph(rng, size=12):
    """A connected graph without ties, as edges and as a sparse matrix."""
    pairs = {(int(rng.integers(vertex)), vertex) for vertex in range(1, size)}
    pairs |= {pair for pair in itertools.combinations(range(size), 2) if rng.random() < 0.25}
    edges = {pair: rng.uniform(1, 10) for pair in sorted(pairs)}
    return edges, coo_matrix((list(edges.values()), tuple(zip(*edges))), (size, size))


# How the steps of `random_streets` are priced. Tenths tie but for rounding; the others tie exactly.
STREET_COSTS = {
    "varied": lambda rng, count: rng.uniform(1, 10, count),
    "decades": lambda rng, count: 10 ** rng.uniform(-3, 3, count),
    "equal": lambda rng, count: np.full(count, 0.1),
    "tenths": lambda rng, count: rng.integers(1, 4, count) / 10,
    "whole": lambda rng, count: rng.integers(0, 3, count).astype(float),
    "some free": lambda rng, count: rng.uniform(1, 10, count) * (rng.random(count) > 0.2),
}


def random_streets(rng, costs="varied", side=6):
    """A connected lattice with chains, crescents, loops and dead ends, numbered at random."""
    crossings = np.arange(side * side).reshape(side, side)
    across = zip(crossings[:, :-1].ravel().tolist(), crossings[:, 1:].ravel().tolist())
    down = zip(crossings[:-1].ravel().tolist(), crossings[1:].ravel().tolist())
    streets = [*across, *((a, b) for a, b in down if a % side == 0 or rng.random() < 0.6)]
    pairs, size, most_bends = set(), crossings.size, rng.integers(1, 5)

    def lay(start, end, bends):
        nonlocal size
        line = [start, *range(size, size + bends), *([] if end is None else [end])]
        pairs.update(reference.edge(a, b) for a, b in zip(line, line[1:]))
        size += bends

    for start, end in streets:
        for _ in range(1 + (rng.random() < 0.15)):
            lay(start, end, int(rng.integers(most_bends)))
    for _ in range(2 * side):
        start = int(rng.integers(size))
        lay(start, start if rng.random() < 0.3 else None, int(rng.integers(2, 5)))
    ends = np.sort(rng.permutation(size)[np.array(sorted(pairs))]).tolist()
    edges = dict(zip(sorted(map(tuple, ends)), STREET_COSTS[costs](rng, len(ends)).tolist()))
    return edges, coo_matrix((list(edges.values()), tuple(zip(*edges))), (size, size))


def steps_of(network):
    """Each step of each route, as a pair of vertices."""
    routes = (network.route(route).tolist() for route in range(network.route_count))
    return [reference.edge(a, b) for route in routes for a, b in zip(route, route[1:])]


def check(network, edges, sites, k=None):
    """Assert what holds for every network, and return its steps with their costs."""
    steps = steps_of(network)
    assert len(steps) == len(set(steps)), "a step lies in two routes"
    degree = Counter(vertex for step in steps for vertex in step)
    nodes = network.nodes.tolist()
    assert network.nodes[network.is_site].tolist() == sorted(sites)
    assert network.degree.tolist() == [degree[node] for node in nodes]
    for route in range(network.route_count):
        path = network.route(route).tolist()
        assert (path[0], path[-1]) == (
            nodes[network.from_node[route]],
            nodes[network.to_node[route]],
        )
        assert all(degree[vertex] == 2 and vertex not in nodes for vertex in path[1:-1])
        cost = sum(edges[reference.edge(a, b)] for a, b in zip(path, path[1:]))
        assert network.cost[route] == pytest.approx(cost)
        is_ring = path[0] == path[-1]
        assert is_ring or all(degree[end] != 2 or end in sites for end in (path[0], path[-1]))

    chosen = {step: edges[step] for step in steps}
    if k is not None:
        cheapest, within = reference.pair_costs(edges, sites), reference.pair_costs(chosen, sites)
        ratios = [1.0] + [within[p] / cheapest[p] for p in cheapest if within[p] != cheapest[p]]
        assert max(ratios) <= k * (1 + 1e-12)
        if network.max_stretch is not None:
            assert network.max_stretch == pytest.approx(max(ratios))
    return chosen
