"""Merging junctions: a move that takes one route out of a network.

Discounted paths tend to join the network just before a site, and leave a stub. Of a junction's
other routes, all but one are led to the stub's far end instead, through cells that the network
does not use. The junction goes, and the stub becomes part of the route that stayed.
"""

from __future__ import annotations

from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import Ints, ints
from ...graphs.graph import Graph
from ...graphs.network import Network, collapse
from ...progress import Progress
from ...search.cheapest_path import cheapest_path
from ...search.engines import open_search
from .trial_network import Referee, TrialNetwork

# In percent of one site's share of the trees' cost: what a merge may add, pass by pass.
_PRICES = (2.0, 6.0, 14.0, 25.0)
# A route is a stub if it costs at most this share of the mean route.
_STUB = 1.5
_MOST_DEGREE = 4


class Merge(NamedTuple):
    """`trial` has the routes' new ends and costs, but not yet their new `paths`."""

    trial: TrialNetwork
    paths: dict[int, Ints]
    nodes: Ints


def merge_junctions(
    graph: Graph, network: Network, referee: Referee, progress: Progress, allowance: float = 0.3
) -> Network:
    """The cheapest merges first, while every pair stays within k.

    Together they add at most `allowance` percent to the cost of the referee's trees.
    """
    merger, current = Merger(graph, referee), TrialNetwork(network)
    budget = allowance * len(referee.table.sites)
    progress = progress.part(0, 1, 2 * np.count_nonzero(~network.is_site))
    # What each junction's merge was last found to add, so that a later pass can skip it.
    known: dict[int, float] = {}
    for price in _PRICES:
        current, spent = merger.pruned(current, price, budget)
        budget -= spent
        for vertex in junctions_by_stub(current.network).tolist():
            if known.get(vertex, 0) <= price:
                progress.advance()
                merged, known[vertex] = merger.best_at(current, vertex, min(price, budget))
                if merged is not None:
                    current, budget = merged, budget - known[vertex]
    return current.network


def junctions_by_stub(network: Network) -> Ints:
    """The vertices of the junctions that have a stub, the shortest first."""
    shortest = np.full(len(network.nodes), np.inf)
    for ends in (network.from_node, network.to_node):
        np.minimum.at(shortest, ends, network.cost)
    nodes = np.flatnonzero(~network.is_site & (shortest <= _longest_stub(network)))
    return network.nodes[nodes[np.argsort(shortest[nodes], kind="stable")]]


def _longest_stub(network: Network) -> float:
    return _STUB * network.total_cost / max(network.route_count, 1)


class Merger:
    def __init__(self, graph: Graph, referee: Referee) -> None:
        self._graph, self._referee = graph, referee

    def best_at(
        self, current: TrialNetwork, vertex: int, price: float
    ) -> tuple[TrialNetwork | None, float]:
        """The network without this junction, if that adds at most `price`; and what it adds."""
        referee, options = self._referee, self._merges(current.network, vertex)
        if not options:
            return None, np.inf
        away = current.costs_from_nodes(options[0].nodes[:1])[0]
        watched = referee.watched(current, away)
        extras = [referee.extra_cost(current, option.trial, watched) for option in options]
        for extra, option in sorted(zip(extras, options), key=lambda pair: pair[0]):
            if extra > price:
                return None, extra
            if referee.serves(option.trial, self._at_risk(current, option, away)):
                return self._applied(current.network, option), extra
        return None, np.inf

    def pruned(
        self, current: TrialNetwork, price: float, budget: float
    ) -> tuple[TrialNetwork, float]:
        """Without the routes that no pair needs and that trees hardly miss; and what that adds."""
        referee, spent = self._referee, 0.0
        firsts = current.network.first_steps
        for step in firsts[np.argsort(-current.network.cost, kind="stable")].tolist():
            network = current.network
            for route in np.flatnonzero(network.first_steps == step):
                away = current.costs_from_nodes(network.from_node[[route]])[0]
                nearest = np.argsort(away[current.site_nodes], kind="stable")
                current.on[route] = False
                is_spare = referee.serves_nearest_first(current, nearest)
                without = current.rebuilt(self._graph) if is_spare else current
                current.on[route] = True
                if is_spare:
                    extra = referee.extra_cost(current, without, referee.watched(current, away))
                    saved = network.route_count - without.network.route_count
                    if extra <= min(price * saved, budget - spent):
                        current, spent = without, spent + extra
        return current, spent

    def quickly_at(self, current: TrialNetwork, vertex: int, watched: Ints) -> TrialNetwork:
        """The merge that adds least route, if it serves the watched sites. Trees are not priced."""
        options = self._merges(current.network, vertex, shortest_only=True)
        for option in sorted(options, key=lambda option: option.trial.network.total_cost):
            if self._referee.serves(option.trial, watched):
                return self._applied(current.network, option)
        return current

    def _at_risk(self, current: TrialNetwork, merge: Merge, away: Ints) -> Ints:
        """A site of each pair that may have needed the junction, and may not be served near it."""
        limits, away = self._referee.k * self._referee.table.lower, away[current.site_nodes]
        one, other = np.nonzero(np.triu(away[:, None] + away <= limits * (1 + 1e-9), 1))
        via = merge.trial.costs_from_nodes(merge.nodes)[:, current.site_nodes]
        return np.unique(
            one[(via[:, one] + via[:, other]).min(axis=0) > limits[one, other] * (1 - 1e-9)]
        )

    def _merges(self, network: Network, vertex: int, *, shortest_only: bool = False) -> list[Merge]:
        node = int(np.searchsorted(network.nodes, vertex).clip(max=len(network.nodes) - 1))
        routes = np.flatnonzero((network.from_node == node) | (network.to_node == node))
        routes = routes[np.argsort(network.cost[routes], kind="stable")]
        ends = network.from_node[routes] + network.to_node[routes] - node
        is_plain = 3 <= len(routes) == len({*ends.tolist()} - {node}) <= _MOST_DEGREE
        if network.nodes[node] != vertex or network.is_site[node] or not is_plain:
            return []
        found = []
        for stub in range(1 if shortest_only else 2):
            for stays in range(len(routes)):
                if stays != stub and network.cost[routes[stub]] <= _longest_stub(network):
                    moved = np.delete(np.arange(len(routes)), [stub, stays])
                    found.append(
                        self._led_away(
                            network, routes[moved], ends[moved], routes[stub], ends[stub]
                        )
                    )
        return [Merge(*one, np.append(node, ends)) for one in found if one is not None]

    def _led_away(
        self, network: Network, routes: Ints, starts: Ints, stub: int, end: int
    ) -> tuple[TrialNetwork, dict[int, Ints]] | None:
        graph, target = self._graph, int(network.nodes[end])
        tails, heads, costs = network.from_node.copy(), network.to_node.copy(), network.cost.copy()
        taken = network.vertices_without(routes)
        paths = {}
        for route, start in zip(routes.tolist(), starts.tolist()):
            source, limit = int(network.nodes[start]), 1.25 * costs[route] + 3 * costs[stub]
            with (
                graph.avoiding(taken[(taken != source) & (taken != target)]),
                closing(open_search(graph, source)) as search,
            ):
                search.reach(ints([target]), self._referee.progress, limit)
                costs[route] = search.costs_at(ints([target]))[0]
                if not costs[route] <= limit:
                    return None
                path = cheapest_path(graph, search, target)
            # A single step between the two nodes may be a route already.
            if len(path.steps) == 1 and path.steps[0] in network.steps:
                return None
            tails[route], heads[route], paths[route] = start, end, path.steps
            taken = np.append(taken, path.vertices)
        return TrialNetwork(replace(network, from_node=tails, to_node=heads, cost=costs)), paths

    def _applied(self, network: Network, merge: Merge) -> TrialNetwork:
        kept = network.steps_without(ints(list(merge.paths)))
        steps = np.concatenate((kept, *merge.paths.values()))
        return TrialNetwork(collapse(self._graph, steps, self._referee.table.sites))
