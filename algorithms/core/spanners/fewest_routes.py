"""Fewest routes: a local search that shrinks a spanner and keeps its guarantee.

Each round tears out a few neighbouring routes, reconnects the pairs that broke with a varied
discount and order, drops the routes that no pair needs, and keeps the result if it scores
better. The score counts routes and what trees over random subsets of sites cost.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Ints
from ..graphs.graph import Graph
from ..graphs.network import Network, collapse
from ..graphs.spanning import random_subsets, without_dead_ends
from ..progress import Progress
from ..search.site_costs import SiteCosts
from .discounted_paths import DiscountedPaths
from .trial_network import TrialNetwork

ROUNDS_PER_SITE = 15

# A round looks at this many sites around its tear, and at the rest only before it is kept.
_WATCHED_SITES = 48
_MOST_TORN = 6
_MOST_REPAIRS = 8
# A round that would have to route a pair this many times dearer than its tear is given up.
_LOCAL = 3.0
_SUBSETS = 40
# One percent on the cost of trees weighs as much as this many routes for each site watched.
_ROUTES_PER_PERCENT_AND_SITE = 0.06


def fewest_routes(
    table: SiteCosts,
    graph: Graph,
    network: Network,
    k: float,
    rounds: int,
    seed: int,
    progress: Progress,
) -> Network:
    """A network with at most as many routes as the one given. The table must be complete."""
    search = _Search(table, graph, k, np.random.default_rng(seed), progress.quiet())
    best = search.prune_everywhere(TrialNetwork(network))
    for _ in range(rounds if best.network.route_count else 0):
        best = search.try_round(best, network.route_count) or best
        progress.advance()
    return search.prune_everywhere(best).network


class _Search:
    def __init__(
        self, table: SiteCosts, graph: Graph, k: float, rng: np.random.Generator, progress: Progress
    ) -> None:
        self._table, self._graph, self._k, self._rng = table, graph, k, rng
        self._progress = progress
        self._paths = DiscountedPaths(graph, k)
        self._limits = k * table.lower
        self._everyone = np.arange(len(table.sites))
        watched = min(len(table.sites), _WATCHED_SITES)
        sizes = max(2, watched // 4), max(2, watched * 7 // 10)
        self._subsets = random_subsets(rng, watched, _SUBSETS, sizes)

    def try_round(self, current: TrialNetwork, most_routes: int) -> TrialNetwork | None:
        network = current.network
        middle = self._rng.integers(network.route_count)
        ends = np.array([network.from_node[middle], network.to_node[middle]])
        away = current.costs_from_nodes(ends).min(axis=0)
        watched = np.sort(np.argsort(away[current.site_nodes], kind="stable")[:_WATCHED_SITES])

        nearness = away[network.from_node] + away[network.to_node] + network.cost
        nearness = (nearness * self._rng.uniform(0.5, 1.5, len(nearness))).argsort(kind="stable")
        torn = np.union1d(nearness[: self._rng.integers(_MOST_TORN)], [middle])
        kept = np.ones(network.route_count, bool)
        kept[torn] = False
        repaired = self._repair(self._rebuilt(network, kept), watched, network.cost[torn].sum())
        if repaired is None or np.array_equal(repaired.network.steps, network.steps):
            return None

        changed = self._around_change(network, repaired.network)
        candidate = self._prune(repaired, self._rng.permutation(changed), watched)
        extra_routes = candidate.network.route_count - network.route_count
        if candidate.network.route_count > most_routes or extra_routes > 2:
            return None
        before = current.tree_cost(watched, self._subsets)
        percent = 100 * (candidate.tree_cost(watched, self._subsets) / before - 1) if before else 0
        if extra_routes + _ROUTES_PER_PERCENT_AND_SITE * len(watched) * percent >= 0:
            return None
        return candidate if self._serves(candidate, np.delete(self._everyone, watched)) else None

    def _rebuilt(self, network: Network, kept: Bools) -> TrialNetwork:
        """The network of the routes kept, less the dead ends that this leaves."""
        routes = np.flatnonzero(kept)
        ends = network.from_node[routes], network.to_node[routes]
        steps = network.steps_of(routes[without_dead_ends(*ends, network.is_site)])[1]
        return TrialNetwork(collapse(self._graph, steps, self._table.sites))

    def _repair(self, routes: TrialNetwork, watched: Ints, torn_cost: float) -> TrialNetwork | None:
        sites, cheapest = self._table.sites, self._table.lower[watched]
        order = cheapest * self._rng.uniform(1, self._rng.uniform(1, 2), cheapest.shape)
        for _ in range(_MOST_REPAIRS):
            broken = routes.costs_from(watched) > self._limits[watched]
            if not broken.any():
                return routes
            row, b = divmod(int(np.where(broken, order, np.inf).argmin()), len(sites))
            if cheapest[row, b] > _LOCAL * torn_cost:
                return None
            steps = routes.network.steps
            ends = int(sites[watched[row]]), int(sites[b])
            discount = self._k ** self._rng.uniform(0.5, 2.5)
            path = self._paths.route(
                ends, cheapest[row, b], steps, set(steps.tolist()), self._progress, discount
            )
            routes = TrialNetwork(collapse(self._graph, np.union1d(steps, path.steps), sites))
        return None

    @staticmethod
    def _around_change(old: Network, new: Network) -> Ints:
        """The routes of `new` within two routes of a step that `old` lacks."""
        near = np.logical_or.reduceat(~np.isin(new.steps, old.steps), new.step_starts[:-1])
        touched = np.zeros(len(new.nodes), bool)
        for _ in range(2):
            touched[new.from_node[near]] = touched[new.to_node[near]] = True
            near = touched[new.from_node] | touched[new.to_node]
        return np.flatnonzero(near)

    def _serves(self, routes: TrialNetwork, sites: Ints) -> bool:
        """Whether these sites are within k of every other."""
        for start in range(0, len(sites), _WATCHED_SITES):
            self._progress.advance(0)
            some = sites[start : start + _WATCHED_SITES]
            if (routes.costs_from(some) > self._limits[some]).any():
                return False
        return True

    def _prune(self, routes: TrialNetwork, candidates: Ints, sites: Ints) -> TrialNetwork:
        """Drop, in order, each candidate that none of these sites needs."""
        network = routes.network
        away = routes.costs_from_nodes(network.from_node[candidates])[:, routes.site_nodes[sites]]
        for route, nearest in zip(candidates, np.argsort(away, axis=1, kind="stable")):
            routes.on[route] = False
            # The nearest sites nearly always settle it.
            if not all(self._serves(routes, some) for some in np.split(sites[nearest], [4])):
                routes.on[route] = True
        return routes if routes.on.all() else self._rebuilt(network, routes.on)

    def prune_everywhere(self, routes: TrialNetwork) -> TrialNetwork:
        dearest_first = np.argsort(-routes.network.cost, kind="stable")
        return self._prune(routes, dearest_first, self._everyone)
