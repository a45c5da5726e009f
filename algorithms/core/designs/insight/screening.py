"""A first guess at which unbuilt sites came nearest. It only chooses those that are worth a try.

Each guess is for one more flow laid over the design, by the cheapest path. The price of what that
flow displaces is the same for all, and is left out.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ...arrays import Floats, Ints
from ..costing import Design
from ..terms import Lines, SiteTerms, Terms

# Paths are found for at most so many sizes of flow, and a site takes those of the nearest.
_SIZES = 6
# What it costs to make room in a full storage site, in the typical cost of transport.
_FOR_ROOM = 1.0


def guessed_costs(design: Design, terms: Terms, amounts: Floats) -> Floats:
    """By site: what a tonne might add if it handled its amount. Infinite if it has none or no way.

    Sources can be compared with sources, and sinks with sinks.
    """
    sites, guesses = terms.sites, np.full(len(amounts), np.inf)
    chosen = np.flatnonzero(amounts)
    if not len(chosen):
        return guesses
    sizes = np.unique(np.geomspace(amounts[chosen].min(), amounts[chosen].max(), _SIZES))
    nearest = np.abs(np.log(amounts[chosen, None] / sizes)).argmin(axis=1)
    for number in np.unique(nearest).tolist():
        group, paths = chosen[nearest == number], _Paths(design, terms, sizes[number])
        to_storage = paths.to_storage()
        from_capture = paths.from_capture(to_storage)
        nodes = sites.nodes[group]
        guesses[group] = np.where(sites.is_source[group], to_storage[nodes], from_capture[nodes])
    return guesses + _own_costs(sites, np.where(amounts > 0, amounts, 1.0))


def _own_costs(sites: SiteTerms, amounts: Floats) -> Floats:
    """For a tonne, if each is built for its amount."""
    wells = np.ceil(amounts / sites.well_rate).clip(1)
    return sites.slope + (sites.fixed + wells * sites.well) / amounts


class _Paths:
    """What a tonne costs on its way, if it is part of one more flow of `size` Mt/yr."""

    def __init__(self, design: Design, terms: Terms, size: float) -> None:
        self._design, self._sites, self._size = design, terms.sites, size
        problem, flows, ways = terms.problem, design.flows, terms.ways
        self._node_count = problem.node_count
        self._handled = np.append(flows.captured, flows.stored)
        now = _pipe_costs(terms.lines, flows.routes)
        forwards = _pipe_costs(terms.lines, flows.routes + size) - now
        backwards = _pipe_costs(terms.lines, flows.routes - size) - now
        is_open = np.append(flows.links != 0, np.ones(len(problem.built), bool))
        by_way = ways.slope * size + np.where(is_open, 0.0, ways.fixed)
        back_by_way = np.where(ways.is_one_way, np.inf, by_way)
        self._tails = np.concatenate((problem.tails, problem.heads, ways.tails, ways.heads))
        self._heads = np.concatenate((problem.heads, problem.tails, ways.heads, ways.tails))
        self._costs = np.concatenate((forwards, backwards, by_way, back_by_way)).clip(0) / size

    def to_storage(self) -> Floats:
        """From each node, and with the storing."""
        sites, design = self._sites, self._design
        sizes = np.full(len(sites.nodes), self._size)
        if_built = sites.slope + sites.well / sites.well_rate
        costs = np.where(self._handled > 0, if_built, _own_costs(sites, sizes))
        lacking = ((self._handled + self._size - sites.most) / self._size).clip(0, 1)
        costs += lacking * _FOR_ROOM * design.split.transport / (design.captured or 1.0)
        sinks = ~sites.is_source & (sites.most > 0)
        return self._least(self._heads, self._tails, sites.nodes[sinks], costs[sinks])

    def from_capture(self, to_storage: Floats) -> Floats:
        """To each node, for CO2 that is then spared its present way to storage, or is new."""
        sites, problem = self._sites, self._design.problem
        routes = np.flatnonzero(self._design.flows.routes)
        built = sites.nodes[self._handled > 0]
        nodes = np.concatenate((problem.tails[routes], problem.heads[routes], built))
        costs = -to_storage[nodes]
        if not len(nodes) or problem.target is None:
            spare = sites.is_source & (sites.most > self._handled)
            nodes = np.append(nodes, sites.nodes[spare])
            costs = np.append(costs, sites.least_per_tonne()[spare])
        return self._least(self._tails, self._heads, nodes, costs)

    def _least(self, tails: Ints, heads: Ints, starts: Ints, first_costs: Floats) -> Floats:
        """By node: the cheapest way along arcs from any of the starts, with its first cost."""
        starts, first_costs = (own[np.isfinite(first_costs)] for own in (starts, first_costs))
        root, lowest = self._node_count, first_costs.min(initial=0.0)
        tails, heads = np.append(tails, np.full(len(starts), root)), np.append(heads, starts)
        costs = np.append(self._costs, first_costs - lowest)
        # A matrix would add up arcs that lie side by side, and may drop those that are free.
        order = np.argsort(costs)
        _, firsts = np.unique((tails * (root + 1) + heads)[order], return_index=True)
        kept = order[firsts]
        arcs = csr_matrix((costs[kept] + 1e-12, (tails[kept], heads[kept])), (root + 1, root + 1))
        return dijkstra(arcs, indices=root)[:root] + lowest


def _pipe_costs(lines: Lines, flows: Floats) -> Floats:
    """Roughly, by route: the largest pipe is taken to carry any flow."""
    sizes = np.abs(flows)[:, None]
    fits = sizes <= np.append(lines.limits[:-1], np.inf)
    costs = np.where(fits, lines.fixed + lines.slopes * sizes, np.inf).min(axis=1)
    return np.where(flows != 0, costs, 0.0)
