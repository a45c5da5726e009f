"""A plan as rooted trees of routes, with the flow on each route and what it costs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import breadth_first_order, connected_components

from ..arrays import Floats, Ints, distinct, ints, undirected_matrix
from ..graphs.graph import Graph
from ..graphs.network import collapse
from ..graphs.spanning import spanning_forest

# Of the largest supply: what is left when flows cancel.
_NO_FLOW = 1e-7


@dataclass(frozen=True)
class Demand:
    """What a plan must do: carry each site's supply, which is negative at a sink.

    With `anchors`, each site must reach any one of them. Without, each tree balances itself.
    `rate` gives what a step's cost is multiplied by at each positive flow.
    """

    sites: Ints
    supplies: Floats
    anchors: Ints
    rate: Callable[[Floats], Floats]

    @classmethod
    def joining(cls, sites: Ints, anchors: Ints) -> Demand:
        """For a plain tree, whose steps cost the same whatever they carry."""
        sites = np.setdiff1d(sites, anchors)
        return cls(sites, np.ones(len(sites)), distinct(anchors), np.ones_like)

    @property
    def is_one_plain_tree(self) -> bool:
        return self.rate is np.ones_like and len(self.anchors) == 1

    def weights(self, flows: Floats) -> Floats:
        sizes = np.abs(flows)
        return np.where(
            sizes > _NO_FLOW * np.abs(self.supplies).max(initial=0), self.rate(sizes), 0
        )


class Forest:
    """The part of some steps that meets a demand. Arrays are by node.

    `order` has parents before children. A root has the `parent` -1. Any other node sends its
    `flow` up its `route`, whose cost is `length` before its `weight` is applied.
    """

    def __init__(
        self, graph: Graph, steps: Ints, demand: Demand, importance: Floats | None = None
    ) -> None:
        """Where the steps form a ring, its route of least `importance` goes, or its dearest."""
        self.graph, self.demand = graph, demand
        ends = np.union1d(demand.sites, demand.anchors)
        self.network = collapse(graph, distinct(steps), ends)
        while True:
            self._root(self._without_rings(steps, importance))
            used = self.route[self.weight > 0]
            if len(used) == self.network.route_count:
                break
            self.network = collapse(graph, self.network.steps_of(used)[1], ends)
        self.cost = float(self.weight @ self.length)

    def _without_rings(self, steps: Ints, importance: Floats | None) -> Ints:
        network, keys = self.network, [self.network.cost]
        if importance is not None:
            order = np.lexsort((-importance, steps))
            firsts = np.searchsorted(steps[order], network.steps[network.step_starts[:-1]])
            keys.append(-importance[order[firsts]])
        # All anchors count as one node, since no route is needed between two.
        size = len(network.nodes)
        merged = np.where(np.isin(network.nodes, self.demand.anchors), size, np.arange(size))
        ranks = np.argsort(np.lexsort(keys))
        return spanning_forest(merged[network.from_node], merged[network.to_node], ranks, size + 1)

    def _root(self, routes: Ints) -> None:
        network, demand, size = self.network, self.demand, len(self.network.nodes)
        tails, heads = network.from_node[routes], network.to_node[routes]
        self.supply = np.zeros(size)
        self.supply[np.searchsorted(network.nodes, demand.sites)] = demand.supplies
        links = undirected_matrix(tails, heads, np.ones(len(routes)), size)
        self.tree = connected_components(links, directed=False)[1]
        fitness = np.where(np.isin(network.nodes, demand.anchors), -np.inf, self.supply)
        by_fitness = np.argsort(np.where(network.is_site, fitness, np.inf), kind="stable")
        roots = by_fitness[np.unique(self.tree[by_fitness], return_index=True)[1]]

        above = np.full(len(roots), size)
        ends = np.concatenate((tails, roots)), np.concatenate((heads, above))
        links = undirected_matrix(*ends, np.ones(len(ends[0])), size + 1)
        order, parent = breadth_first_order(links, size)
        self.order, self.parent = ints(order[1:]), ints(parent[:-1])
        self.parent[roots] = -1
        self.route, self.length = np.full(size, -1), np.zeros(size)
        lower = np.where(self.parent[tails] == heads, tails, heads)
        self.route[lower], self.length[lower] = routes, network.cost[routes]

        flows, parents = [*self.supply.tolist(), 0.0], self.parent.tolist()
        for node in self.order[::-1].tolist():
            flows[parents[node]] += flows[node]
        self.flow = np.array(flows[:-1])
        self.weight = np.where(self.parent < 0, 0, demand.weights(self.flow))

    def summed_from_roots(self, values: Floats) -> Floats:
        """For each node, the sum of its own value and those of the nodes above it."""
        sums, parents = [*values.tolist(), 0.0], self.parent.tolist()
        for node in self.order.tolist():
            sums[node] += sums[parents[node]]
        return np.array(sums[:-1])

    @property
    def route_flows(self) -> Floats:
        """For each route of `network`, what flows from its `from_node` to its `to_node`."""
        nodes = np.flatnonzero(self.route >= 0)
        flows = np.zeros(self.network.route_count)
        is_upward = self.network.from_node[self.route[nodes]] == nodes
        flows[self.route[nodes]] = np.where(is_upward, 1, -1) * self.flow[nodes]
        return flows
