"""Straightening: a move that makes a network cheaper and keeps its shape.

A route that is pieced together from several paths is seldom the cheapest between its ends, and a
junction lies where two paths happened to meet. Both are laid again, clear of the other routes.
"""

from __future__ import annotations

from contextlib import AbstractContextManager, closing

import numpy as np

from ...arrays import Floats, Ints, ints
from ...graphs.graph import Graph
from ...graphs.network import Network, collapse
from ...search.cheapest_path import cheapest_path
from ...search.engines import open_search
from .trial_network import Referee, TrialNetwork

# A junction moves no farther from a neighbour than by this share of its routes' mean cost.
_REACH = 0.5


class Straightener:
    def __init__(self, graph: Graph, referee: Referee) -> None:
        self._graph, self._referee = graph, referee
        self._tried: set[bytes] = set()

    def straightened(self, current: TrialNetwork) -> TrialNetwork:
        """What was tried in an earlier call, and has not changed since, is left alone."""
        network = current.network
        for vertex in network.nodes[~network.is_site].tolist():
            current = self._junction_moved(current, vertex)
        network = current.network
        for step in network.first_steps.tolist():
            current = self._route_relaid(current, step)
        return current

    def _is_new(self, network: Network, routes: Ints) -> bool:
        ends = network.nodes[np.append(network.from_node[routes], network.to_node[routes])]
        key, known = ends.tobytes() + network.cost[routes].tobytes(), len(self._tried)
        self._tried.add(key)
        return len(routes) > 0 and len(self._tried) > known

    def _route_relaid(self, current: TrialNetwork, first_step: int) -> TrialNetwork:
        network = current.network
        routes = np.flatnonzero(network.first_steps == first_step)
        ends = network.nodes[np.append(network.from_node[routes], network.to_node[routes])]
        if not self._is_new(network, routes) or ends[0] == ends[1]:
            return current
        with self._clear_of_others(network, routes):
            steps = self._paths(int(ends[0]), ends[1:], network.cost[routes[0]])
        saving = network.cost[routes[0]] - self._graph.step_costs[steps].sum(dtype=np.float64)
        # No cost between nodes rises, so no pair needs to be checked.
        return self._replaced(current, routes, steps) if saving > 0 else current

    def _junction_moved(self, current: TrialNetwork, vertex: int) -> TrialNetwork:
        network, referee = current.network, self._referee
        tails, heads = network.nodes[network.from_node], network.nodes[network.to_node]
        routes = np.flatnonzero((tails == vertex) | (heads == vertex))
        ends = tails[routes] + heads[routes] - vertex
        if len({*ends.tolist()} - {vertex}) < len(routes) or not self._is_new(network, routes):
            return current
        away = current.costs_from_nodes(np.searchsorted(network.nodes, [vertex]))[0]
        watched = referee.watched(current, away)
        weights = referee.uses(current, watched)[routes] + 1
        limits = network.cost[routes] + _REACH * network.cost[routes].mean()
        with self._clear_of_others(network, routes):
            places = self._better_places(vertex, ends, limits, weights)
        for place in places:
            with self._clear_of_others(network, routes):
                steps = self._paths(place, ends[ends != place], limits.max())
            moved = self._replaced(current, routes, steps)
            if (
                referee.serves(moved, watched)
                and referee.extra_cost(current, moved, watched) < 0
                and referee.serves(moved, np.delete(np.arange(len(referee.table.sites)), watched))
            ):
                return moved
        return current

    def _better_places(self, vertex: int, ends: Ints, limits: Floats, weights: Ints) -> list[int]:
        """The best one for the trees, and then one on the way there, which stretches pairs less."""
        cells: Ints | None = None
        costs: list[Floats] = []
        for end, limit in zip(ends.tolist(), limits.tolist()):
            with closing(open_search(self._graph, end)) as search:
                search.settle(limit, self._referee.progress)
                cells = search.within(limit) if cells is None else cells
                found = search.costs_at(cells)
            cells, costs = cells[found <= limit], [one[found <= limit] for one in (*costs, found)]
        if cells is None or vertex not in cells:
            return []
        change = np.array(costs) - np.array(costs)[:, cells == vertex]
        totals, rises = (weights[:, None] * change).sum(axis=0), change.max(axis=0)
        best = totals.argmin()
        nearer = np.where(rises <= rises[best] / 3, totals, 0).argmin()
        return [int(cells[at]) for at in dict.fromkeys((best, nearer)) if totals[at] < 0]

    def _clear_of_others(self, network: Network, routes: Ints) -> AbstractContextManager[None]:
        own = network.nodes[np.append(network.from_node[routes], network.to_node[routes])]
        return self._graph.avoiding(np.setdiff1d(network.vertices_without(routes), own))

    def _paths(self, source: int, targets: Ints, at_most: float) -> Ints:
        with closing(open_search(self._graph, source)) as search:
            search.reach(targets, self._referee.progress, at_most)
            paths = [cheapest_path(self._graph, search, end).steps for end in targets.tolist()]
        return ints(np.concatenate(paths))

    def _replaced(self, current: TrialNetwork, routes: Ints, steps: Ints) -> TrialNetwork:
        """Unchanged if the new paths would add a route, or a dead end."""
        network = current.network
        kept = network.steps_without(routes)
        new = collapse(self._graph, np.union1d(kept, steps), self._referee.table.sites)
        if new.route_count > network.route_count or (new.degree[~new.is_site] == 1).any():
            return current
        return TrialNetwork(new)
