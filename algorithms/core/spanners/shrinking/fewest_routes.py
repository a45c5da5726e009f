"""Fewest routes: a local search that shrinks a spanner and keeps its guarantee.

Each round tears out a few neighbouring routes, reconnects the pairs that broke with a varied
discount and order, drops the routes that no pair needs, merges the new junctions, and keeps the
result if it scores better. The score counts routes and what trees over random subsets cost.
"""

from __future__ import annotations

from contextlib import AbstractContextManager

import numpy as np

from ...arrays import Ints, distinct
from ...graphs.graph import Graph
from ...graphs.network import Network, collapse
from ...progress import Progress
from ..discounted_paths import DiscountedPaths
from .merge_junctions import Merger, junctions_by_stub, merge_junctions
from .straighten import Straightener
from .trial_network import Referee, TrialNetwork

ROUNDS_PER_SITE = (4, 15)

_MOST_TORN = 6
_MOST_REPAIRS = 8
# A round that would have to route a pair this many times dearer than its tear is given up.
_LOCAL = 3.0
# In percent: what the trees may come to cost more than at the start.
_ALLOWANCE = 0.2
_AUDITED_SUBSETS = 400
# A route is worth this many percent of one site's share of the trees' cost. That doubles for each
# `_DOUBLING` of the allowance that is left, and halves for each that is overdrawn, within limits.
_PRICE, _PRICE_LIMITS, _DOUBLING = 8.0, (4.0, 24.0), 0.2
# In routes: what a merge is hoped to gain, and how much worse an early round may score and be kept.
_HOPE, _SLACK = 0.9, 1.0
# In mean routes: the most that a repair is charged for making a junction.
_TOLL = 0.6


def default_rounds(graph: Graph, sites: int) -> int:
    """A round takes longer on a larger graph, and the first few for each site gain the most."""
    return int(sites * np.clip(4000 / np.sqrt(graph.sweep_size), *ROUNDS_PER_SITE))


def fewest_routes(
    graph: Graph,
    network: Network,
    referee: Referee,
    rounds: int,
    rng: np.random.Generator,
    progress: Progress,
) -> Network:
    """A network with at most as many routes as the one given. The table must be complete."""
    search, straightener = _Search(graph, referee, rng), Straightener(graph, referee)
    start, sample = TrialNetwork(network), rng.permutation(len(referee.table.sites))
    sample = np.sort(sample[: referee.watched_count])
    # The search learns the referee's subsets, so what it has spent is measured on others.
    auditor = Referee(referee.table, referee.k, rng, referee.progress, _AUDITED_SUBSETS)

    def allowance_left(trial: TrialNetwork) -> float:
        return _ALLOWANCE - auditor.extra_cost(start, trial, sample) / len(sample)

    best = search.prune_everywhere(TrialNetwork(network))
    best = TrialNetwork(merge_junctions(graph, best.network, referee, progress.quiet()))
    for done in range(rounds if best.network.route_count else 0):
        if done % len(referee.table.sites) == 0:
            best = straightener.straightened(best)
        doublings = min(allowance_left(best) / _DOUBLING, 10)
        price = float(np.clip(_PRICE * 2**doublings, *_PRICE_LIMITS))
        slack = _SLACK * (1 - done / rounds) * rng.random()
        best = search.try_round(best, network.route_count, price, slack) or best
        progress.advance()
    best = straightener.straightened(best)
    left = max(allowance_left(best), 0)
    merged = merge_junctions(graph, best.network, referee, progress.quiet(), left)
    return search.prune_everywhere(straightener.straightened(TrialNetwork(merged))).network


class _Search:
    def __init__(self, graph: Graph, referee: Referee, rng: np.random.Generator) -> None:
        self._graph, self._referee, self._rng = graph, referee, rng
        self._table, self._k, self._progress = referee.table, referee.k, referee.progress
        self._paths, self._merger = DiscountedPaths(graph, referee.k), Merger(graph, referee)
        self._limits = referee.k * referee.table.lower
        self._everyone = np.arange(len(referee.table.sites))

    def try_round(
        self, current: TrialNetwork, most_routes: int, price: float, slack: float
    ) -> TrialNetwork | None:
        network, referee = current.network, self._referee
        middle = self._rng.integers(network.route_count)
        ends = np.array([network.from_node[middle], network.to_node[middle]])
        away = current.costs_from_nodes(ends).min(axis=0)
        watched = referee.watched(current, away)

        nearness = away[network.from_node] + away[network.to_node] + network.cost
        nearness = (nearness * self._rng.uniform(0.5, 1.5, len(nearness))).argsort(kind="stable")
        torn = np.union1d(nearness[: self._rng.integers(_MOST_TORN)], [middle])
        current.on[torn] = False
        broken, current.on[torn] = current.rebuilt(self._graph), True
        repaired = self._repair(broken, watched, network.cost[torn].sum())
        if repaired is None or np.array_equal(repaired.network.steps, network.steps):
            return None

        changed = self._around_change(network, repaired.network)
        candidate = self._prune(repaired, self._rng.permutation(changed), watched)

        def score(trial: TrialNetwork) -> float:
            extra_routes = trial.network.route_count - network.route_count
            return extra_routes + referee.extra_cost(current, trial, watched) / price

        # New paths bring new stubs. They are merged only if the round could then win.
        stubs = junctions_by_stub(candidate.network)
        stubs = stubs[~np.isin(stubs, network.nodes)].tolist()
        while stubs and score(candidate) < len(stubs) * _HOPE:
            merged = self._merger.quickly_at(candidate, stubs.pop(0), watched)
            candidate = min(candidate, merged, key=score)
        if candidate.network.route_count > most_routes or score(candidate) >= slack:
            return None
        return candidate if referee.serves(candidate, np.delete(self._everyone, watched)) else None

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
                ends,
                cheapest[row, b],
                steps,
                set(steps.tolist()),
                self._progress,
                discount,
                self._tolls(routes.network),
            )
            routes = TrialNetwork(
                collapse(self._graph, distinct(np.append(steps, path.steps)), sites)
            )
        return None

    def _tolls(self, network: Network) -> AbstractContextManager[None]:
        """On the steps that would make a new junction."""
        ends = np.append(network.vertex_starts[:-1], network.vertex_starts[1:] - 1)
        toll = self._rng.uniform(0, _TOLL) * network.total_cost / max(network.route_count, 1)
        return self._graph.tolled(np.delete(network.vertices, ends), toll, network.steps)

    @staticmethod
    def _around_change(old: Network, new: Network) -> Ints:
        """The routes of `new` within two routes of a step that `old` lacks."""
        near = np.logical_or.reduceat(~np.isin(new.steps, old.steps), new.step_starts[:-1])
        touched = np.zeros(len(new.nodes), bool)
        for _ in range(2):
            touched[new.from_node[near]] = touched[new.to_node[near]] = True
            near = touched[new.from_node] | touched[new.to_node]
        return np.flatnonzero(near)

    def _prune(self, routes: TrialNetwork, candidates: Ints, sites: Ints) -> TrialNetwork:
        """Drop, in order, each candidate that none of these sites needs."""
        network = routes.network
        away = routes.costs_from_nodes(network.from_node[candidates])[:, routes.site_nodes[sites]]
        for route, nearest in zip(candidates, np.argsort(away, axis=1, kind="stable")):
            routes.on[route] = False
            if not self._referee.serves_nearest_first(routes, sites[nearest]):
                routes.on[route] = True
        return routes if routes.on.all() else routes.rebuilt(self._graph)

    def prune_everywhere(self, routes: TrialNetwork) -> TrialNetwork:
        dearest_first = np.argsort(-routes.network.cost, kind="stable")
        return self._prune(routes, dearest_first, self._everyone)
