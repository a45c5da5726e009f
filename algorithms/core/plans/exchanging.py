"""Exchanging: take one route out of a forest, and join the two halves again at least cost."""

from __future__ import annotations

from contextlib import closing
from itertools import dropwhile

import numpy as np

from ..arrays import Bools, Floats, ranges
from ..graphs.graph import SparseGraph
from ..progress import Progress
from ..search.engines import open_spread
from .forest import Forest
from .linking import Places, link
from .plain_trees.crowded_tree import CrowdedTree
from .plain_trees.screening import Screen

# A gain below this share of the route's cost may be rounding.
_LEAST_GAIN = 1e-6
# So few are tried sooner than screened.
_FEW_ROUTES = 8
# The most steps of the graph to each route of a tree that is quicker in plain Python.
_CROWDED = 100


def exchanged(forest: Forest, progress: Progress) -> Forest:
    """Each route is tried once, the dearest first."""
    routes = np.argsort(-forest.network.cost, kind="stable").tolist()
    is_plain = isinstance(forest.graph, SparseGraph) and forest.demand.is_one_plain_tree
    if is_plain and len(routes) > _FEW_ROUTES:
        # Until the first exchange, one screen stands for the search of each route.
        screen = Screen(forest, 1 - _LEAST_GAIN / 2)
        routes = list(dropwhile(screen.rules_out, routes))
    firsts = forest.network.first_steps[routes].tolist()
    counting, progress = progress.part(0, 1, len(firsts)), progress.quiet()

    if is_plain and len(forest.graph.step_costs) <= _CROWDED * forest.network.route_count:
        tree = CrowdedTree(forest)
        for step in firsts:
            counting.advance()
            tree.exchange(step, 1 - _LEAST_GAIN, progress)
        return tree.forest()
    for step in firsts:
        counting.advance()
        network = forest.network
        for place in np.flatnonzero(network.steps == step):
            route = int(np.searchsorted(network.step_starts, place, "right")) - 1
            forest = _exchange(forest, int(np.argmax(forest.route == route)), progress)
    return forest


def _exchange(forest: Forest, node: int, progress: Progress) -> Forest:
    """Try another way for all that lies below `node`."""
    lower, upper, present = _halves(forest, node)
    limit = (present - lower.costs.min() - upper.costs.min()) * (1 - _LEAST_GAIN)
    if limit <= 0:
        return forest
    small, large = sorted((lower, upper), key=lambda half: len(half.vertices))
    with closing(
        open_spread(forest.graph, small.vertices, small.costs - small.costs.min())
    ) as search:
        search.settle(limit, progress)
        found = search.costs_at(large.vertices)
    totals = found + large.costs - large.costs.min()
    best = int(totals.argmin())
    if not totals[best] < limit:
        return forest
    path = link(forest.graph, int(large.vertices[best]), small, found[best], progress)
    others = np.flatnonzero((forest.route >= 0) & (forest.route != forest.route[node]))
    owners, steps = forest.network.steps_of(forest.route[others])
    weights = np.append(
        forest.weight[others][owners], np.full(len(path.steps), forest.weight[node])
    )
    changed = Forest(forest.graph, np.append(steps, path.steps), forest.demand, weights)
    return changed if changed.cost < forest.cost else forest


def _halves(forest: Forest, node: int) -> tuple[Places, Places, float]:
    """Where the cut flow may leave and arrive, and what the present way costs.

    A place costs what the other routes must change by, in units of the cut route's weight.
    """
    weigh, moved = forest.demand.weights, forest.flow[node]
    marked = np.zeros(len(forest.order))
    marked[node] = 1
    is_below = forest.summed_from_roots(marked) > 0
    flows, above = forest.flow.copy(), forest.parent[node]
    while above >= 0:
        flows[above] -= moved
        above = forest.parent[above]
    rates = (weigh(flows + np.where(is_below, -moved, moved)) - weigh(flows)) / forest.weight[node]
    rates[node] = 0
    changes = forest.summed_from_roots(rates * forest.length)

    may_end = ~is_below & (len(forest.demand.anchors) > 0 or forest.tree == forest.tree[node])
    lower, upper = (_places(forest, half, node, changes, rates) for half in (is_below, may_end))
    return lower, upper, changes[node] + forest.length[node] + changes[forest.parent[node]]


def _places(forest: Forest, half: Bools, cut: int, changes: Floats, rates: Floats) -> Places:
    """The nodes of one half, and the vertices along its routes."""
    network = forest.network
    nodes = np.flatnonzero(half & (forest.route >= 0) & (np.arange(len(half)) != cut))
    routes = forest.route[nodes]
    starts = network.step_starts[routes]
    counts = network.step_starts[routes + 1] - starts - 1
    owners, places = ranges(starts, counts)
    spent = np.append(0, np.cumsum(forest.graph.step_costs[network.steps], dtype=np.float64))
    along = spent[places + 1] - spent[starts][owners]
    own = nodes[owners]
    from_node = np.where(
        network.from_node[routes][owners] == own, along, forest.length[own] - along
    )
    vertices = np.append(network.nodes[half], network.vertices[places + routes[owners] + 1])
    costs = np.append(changes[half], changes[own] - rates[own] * from_node)
    order = np.argsort(vertices)
    return Places(vertices[order], costs[order])
