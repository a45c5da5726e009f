"""A first flow, at once: the cheapest sources send all they can to their cheapest storage.

Each edge is given one price for a unit, whatever its flow. What this leaves undone, where links
or least flows are in the way, the moves repair.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse.csgraph import dijkstra

from ...arrays import Floats, Ints, both_ways, directed_matrix
from .flow_graph import FlowGraph
from .moves.workspace import NONE, RETURN, STORE, SUPPLY

# A pipe is priced as if so many typical sources shared it.
_SOURCES_TO_A_PIPE = 2
_MOST_ATTEMPTS = 5


def greedy_flows(graph: FlowGraph, flows: Floats) -> Floats:
    """Add to `flows` until the target is met, or while it pays."""
    if not graph.highest[graph.tails == SUPPLY].any():
        return flows
    prices, highest = _prices_of_a_tonne(graph), graph.highest.copy()
    for _ in range(_MOST_ATTEMPTS):
        filled = _Filling(graph, flows.copy(), prices, highest).run()
        is_short = (filled > flows) & (filled < graph.least)
        if not is_short.any():
            return filled
        highest[is_short] = 0
    return flows


def _prices_of_a_tonne(graph: FlowGraph) -> Floats:
    lines, ways, sites = graph.terms.lines, graph.terms.ways, graph.terms.sites
    capacities = sites.most[sites.is_source]
    # The mean over tonnes, not over sources: the large ones matter most.
    flow = _SOURCES_TO_A_PIPE * np.average(capacities, weights=capacities)
    prices = np.zeros(graph.edge_count)
    prices[graph.routes] = lines.cost_of(flow) / flow
    flows = np.where(ways.most > 0, np.minimum(ways.most, flow), flow)
    prices[graph.ways] = (ways.slope + ways.fixed / flows).clip(0)
    prices[graph.sites] = sites.least_per_tonne()
    return prices


class _Filling:
    def __init__(self, graph: FlowGraph, flows: Floats, prices: Floats, highest: Floats) -> None:
        self._graph, self._flows, self._prices, self._highest = graph, flows, prices, highest
        self._sources = np.flatnonzero(graph.tails == SUPPLY)
        # Each edge as two arcs, which run from `_froms` to `_tos`: forwards if the sign is 1.
        self._tos, self._froms, self._edges = both_ways(graph.tails, graph.heads)
        self._signs = np.where(self._froms == graph.tails[self._edges], 1, -1)

    def run(self) -> Floats:
        """In rounds, since each sink that fills sends its sources elsewhere."""
        before = -1.0
        while before < self._flows[RETURN] < self._graph.total:
            before = self._flows[RETURN]
            prices, next_arcs = self._ways_to_storage()
            for source in self._sources_in_turn(prices).tolist():
                self._send(source, next_arcs)
        return self._flows

    def _room(self, arcs: Ints) -> Floats:
        edges = self._edges[arcs]
        forwards = self._highest[edges] - self._flows[edges]
        backwards = self._flows[edges] - self._graph.lowest[edges]
        return np.where(self._signs[arcs] > 0, forwards, backwards)

    def _ways_to_storage(self) -> tuple[Floats, Ints]:
        """By vertex: the price of taking a tonne on and storing it, and the first arc of that."""
        is_open = self._room(np.arange(len(self._edges))) > 0
        arcs = np.flatnonzero(is_open & (self._tos != SUPPLY) & (self._froms > STORE))
        froms, tos, prices = self._froms[arcs], self._tos[arcs], self._prices[self._edges[arcs]]
        # Storage may earn, and the search needs prices of 0 or more. Each way has one sink.
        most_earned = -prices.min(initial=0)
        prices = prices + most_earned * (tos == STORE)
        backwards = directed_matrix(tos, froms, prices, self._graph.vertex_count)
        totals, nexts = dijkstra(backwards, indices=STORE, return_predecessors=True)

        # Of parallel arcs the cheapest is written last, and so stays.
        taken = np.flatnonzero(nexts[froms] == tos)
        taken = taken[np.argsort(-prices[taken], kind="stable")]
        next_arcs = np.full(self._graph.vertex_count, NONE)
        next_arcs[froms[taken]] = arcs[taken]
        return totals - most_earned, next_arcs

    def _sources_in_turn(self, onward_prices: Floats) -> Ints:
        """No more than are needed, so that a dear one waits while a cheap one finds other room."""
        graph, sources = self._graph, self._sources
        prices = self._prices[sources] + onward_prices[graph.heads[sources]]
        rooms = self._highest[sources] - self._flows[sources]
        usable = np.flatnonzero((rooms > 0) & (prices < (np.inf if graph.has_target else 0)))
        usable = usable[np.argsort(prices[usable], kind="stable")]
        sent_before = np.cumsum(rooms[usable]) - rooms[usable]
        return sources[usable[sent_before < graph.total - self._flows[RETURN]]]

    def _send(self, source: int, next_arcs: Ints) -> None:
        path, vertex = [], self._graph.heads[source]
        while vertex != STORE:
            path.append(next_arcs[vertex])
            vertex = self._tos[path[-1]]
        arcs, flows = np.array(path), self._flows
        room = self._highest[source] - flows[source]
        amount = min(room, self._room(arcs).min(), self._graph.total - flows[RETURN])
        flows[self._edges[arcs]] += amount * self._signs[arcs]
        flows[[source, RETURN]] += amount
