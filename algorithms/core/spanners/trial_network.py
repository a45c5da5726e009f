"""A network as a small matrix, for asking many what-if questions about its routes."""

from __future__ import annotations

import numpy as np
from scipy.sparse.csgraph import dijkstra

from ..arrays import Bools, Floats, Ints, both_ways, directed_matrix
from ..graphs.network import Network
from ..graphs.spanning import spanning_pairs


class TrialNetwork:
    """Sites are given by their numbers. Routes can be switched off and on again."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.site_nodes = np.flatnonzero(network.is_site)
        self.on = np.ones(network.route_count, bool)
        tails, heads, self._routes = both_ways(network.from_node, network.to_node)
        self._arcs = tails * len(network.nodes) + heads
        self._matrix = directed_matrix(tails, heads, network.cost[self._routes], len(network.nodes))

    def _search(self, nodes: Ints, **options: object) -> Floats:
        self._matrix.data = np.where(self.on, self.network.cost, np.inf)[self._routes]
        return dijkstra(self._matrix, indices=nodes, **options)

    def costs_from_nodes(self, nodes: Ints) -> Floats:
        return self._search(nodes)

    def costs_from(self, sites: Ints) -> Floats:
        """The cost from each of some sites to every site."""
        return self._search(self.site_nodes[sites])[:, self.site_nodes]

    def tree_cost(self, sites: Ints, subsets: Bools) -> float:
        """The total cost of the subsets' trees, each counting a shared route once."""
        nodes, size = self.site_nodes[sites], len(self.network.nodes)
        costs, before = self._search(nodes, return_predecessors=True)
        subset, source, target = spanning_pairs(costs[:, nodes], subsets)
        order = np.lexsort((self._matrix.data, self._arcs))
        arcs, routes = self._arcs[order], self._routes[order]
        used = np.zeros((len(subsets), self.network.route_count), bool)
        at = nodes[target]
        while len(at):
            previous = before[source, at].astype(np.int64)
            used[subset, routes[np.searchsorted(arcs, at * size + previous)]] = True
            going = previous != nodes[source]
            subset, source, at = subset[going], source[going], previous[going]
        return float((used.sum(axis=0) * self.network.cost).sum())
