"""What-if questions about a network: is every pair served, and what do its trees cost?"""

from __future__ import annotations

import numpy as np
from scipy.sparse.csgraph import dijkstra

from ...arrays import Bools, Floats, Ints, both_ways, directed_matrix
from ...graphs.graph import Graph
from ...graphs.network import Network, collapse
from ...graphs.spanning import random_subsets, spanning_pairs, without_dead_ends
from ...progress import Progress
from ...search.site_costs import SiteCosts

# A trial looks at this many sites around a change, and at the rest only before it is kept.
WATCHED_SITES = 48
_SUBSETS = 120


class TrialNetwork:
    """Sites are given by their numbers. Routes can be switched off and on again."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.site_nodes = np.flatnonzero(network.is_site)
        self.on = np.ones(network.route_count, bool)
        tails, heads, self._routes = both_ways(network.from_node, network.to_node)
        self.known_uses: dict[tuple[Referee, bytes], Ints] = {}
        self._arcs = tails * len(network.nodes) + heads
        self._matrix = directed_matrix(tails, heads, network.cost[self._routes], len(network.nodes))

    def _search(self, nodes: Ints, **options: object) -> Floats:
        self._matrix.data = np.where(self.on, self.network.cost, np.inf)[self._routes]
        return dijkstra(self._matrix, indices=nodes, **options)

    def rebuilt(self, graph: Graph) -> TrialNetwork:
        """The network of the routes that are on, less the dead ends that this leaves."""
        network, routes = self.network, np.flatnonzero(self.on)
        ends = network.from_node[routes], network.to_node[routes]
        steps = network.steps_of(routes[without_dead_ends(*ends, network.is_site)])[1]
        return TrialNetwork(collapse(graph, steps, network.nodes[network.is_site]))

    def costs_from_nodes(self, nodes: Ints) -> Floats:
        return self._search(nodes)

    def costs_from(self, sites: Ints) -> Floats:
        """The cost from each of some sites to every site."""
        return self._search(self.site_nodes[sites])[:, self.site_nodes]

    def uses(self, sites: Ints, subsets: Bools) -> Ints:
        """For each route, how many of the subsets' trees hold it."""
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
        return used.sum(axis=0)


class Referee:
    """Judges trial networks, on the same seeded subsets of the sites near a change."""

    def __init__(
        self,
        table: SiteCosts,
        k: float,
        rng: np.random.Generator,
        progress: Progress,
        subsets: int = _SUBSETS,
    ) -> None:
        self.table, self.k, self.progress = table, k, progress
        self.watched_count = count = min(len(table.sites), WATCHED_SITES)
        sizes = max(2, count // 4), max(2, count * 7 // 10)
        self._subsets = random_subsets(rng, count, subsets, sizes)

    def watched(self, trial: TrialNetwork, away: Floats) -> Ints:
        """The nearest sites, given each node's distance."""
        return np.sort(np.argsort(away[trial.site_nodes], kind="stable")[: self.watched_count])

    def serves(self, trial: TrialNetwork, sites: Ints) -> bool:
        """Whether these sites are within k of every other. Bounds are raised as far as needed."""
        table = self.table
        for start in range(0, len(sites), WATCHED_SITES):
            self.progress.advance(0)
            some = sites[start : start + WATCHED_SITES]
            costs = trial.costs_from(some)
            while (doubtful := costs > self.k * table.lower[some]).any():
                if (doubtful & table.exact[some]).any() or np.isinf(costs[doubtful]).any():
                    return False
                row, other = divmod(int(doubtful.argmax()), len(table.sites))
                table.tighten(int(some[row]), other, costs[row, other] / self.k, self.progress)
        return True

    def serves_nearest_first(self, trial: TrialNetwork, sites: Ints) -> bool:
        """For sites in order of their distance from a change: the first few nearly always tell."""
        return all(self.serves(trial, some) for some in np.split(sites, [4]))

    def uses(self, trial: TrialNetwork, watched: Ints) -> Ints:
        key = self, watched.tobytes()
        if key not in trial.known_uses:
            trial.known_uses[key] = trial.uses(watched, self._subsets)
        return trial.known_uses[key]

    def extra_cost(self, old: TrialNetwork, new: TrialNetwork, watched: Ints) -> float:
        """What the trees gain in cost, in percent of one site's share of it."""
        before, after = ((self.uses(one, watched) * one.network.cost).sum() for one in (old, new))
        return 100 * len(watched) * (after / before - 1) if before else 0.0
