"""Screening: which routes of a plain tree have a cheaper way round, from two searches in all.

Each vertex belongs to the place in the tree that is nearest to it. A way round a route crosses
from the land of one half of the tree to that of the other, either straight or through the land
of the route itself (Uchoa and Werneck, "Fast Local Search for Steiner Trees in Graphs", 2010).
"""

from __future__ import annotations

import math

import numpy as np
from scipy.sparse.csgraph import dijkstra

from ...arrays import Ints, directed_matrix
from ...search.engines import matrix_of
from ..forest import Forest


class Screen:
    """For one tree whose steps all weigh the same, and ways that cost under a `share` of a route.

    Places are numbered down the tree: the inside of a node's route is even, the node is the next,
    and all that lies below it follows.
    """

    def __init__(self, forest: Forest, share: float) -> None:
        self._limits = share * forest.network.cost
        self._node_of_route = np.argsort(forest.route)[-len(self._limits) :]
        longest = float(self._limits.max())
        self._first, self._end = _places_of_nodes(forest)
        matrix = matrix_of(forest.graph)
        arcs = matrix.current()
        vertices, own_places = self._places_of_vertices(forest)
        rows = matrix.row_of[vertices]
        away, nearest = arcs.nearest(rows, longest / 2)
        place_of_row = np.full(len(away), -1)
        place_of_row[rows] = own_places
        places = np.where(away < math.inf, place_of_row[nearest.clip(min=0)], -1)

        tail_places, head_places = places.take(arcs.tails), places.take(arcs.heads)
        is_border = (tail_places != head_places) & (tail_places >= 0) & (head_places >= 0)
        border = np.flatnonzero(is_border)
        left, entered = tail_places[border], head_places[border]
        heads = arcs.heads[border]
        to_heads = away[arcs.tails[border]] + arcs.weights[border]

        across = to_heads + away[heads]
        order = np.flatnonzero((left < entered) & (across < longest))
        order = order[np.argsort(across[order])]
        self._across, self._low, self._high = across[order], left[order], entered[order]

        # The insides of all routes are searched at once, from their lower halves.
        end_of_place = np.zeros(2 * len(self._first), np.int64)
        end_of_place[self._first] = self._end
        is_entry = entered % 2 == 0
        is_from_below = (entered < left) & (left < end_of_place[entered])
        inner = np.flatnonzero((tail_places == head_places) & (tail_places & 1 == 0))
        starts = np.flatnonzero(is_entry & is_from_below)
        inside = directed_matrix(
            np.append(arcs.tails[inner], np.full(len(starts), arcs.spare)),
            np.append(arcs.heads[inner], heads[starts]),
            np.append(arcs.weights[inner], to_heads[starts]),
            arcs.spare + 1,
        )
        from_below = dijkstra(inside, indices=arcs.spare, limit=longest)
        exits = np.flatnonzero(is_entry & ~is_from_below)
        self._through = np.full(len(end_of_place), math.inf)
        np.minimum.at(self._through, entered[exits], from_below[heads[exits]] + to_heads[exits])

    def _places_of_vertices(self, forest: Forest) -> tuple[Ints, Ints]:
        network = forest.network
        starts = network.vertex_starts
        places = np.repeat(self._first[self._node_of_route], np.diff(starts))
        is_inside = np.ones(len(places), bool)
        is_inside[starts[:-1]] = is_inside[starts[1:] - 1] = False
        vertices = np.append(network.nodes, network.vertices[is_inside])
        return vertices, np.append(self._first + 1, places[is_inside])

    def rules_out(self, route: int) -> bool:
        """Whether every way round this route costs at least the share of it."""
        node, limit = self._node_of_route[route], self._limits[route]
        first, end = self._first[node], self._end[node]
        if self._through[first] < limit:
            return False
        count = self._across.searchsorted(limit)
        low, high = self._low[:count], self._high[:count]
        is_low_below, is_high_below = (first < low) & (low < end), (first < high) & (high < end)
        return not np.where(is_high_below, low < first, is_low_below).any()


def _places_of_nodes(forest: Forest) -> tuple[Ints, Ints]:
    """For each node, the place of its route's inside, and the first place beyond its branches."""
    order, parents = forest.order.tolist(), forest.parent.tolist()
    # A root's parent is the last.
    sizes = [2] * (len(order) + 1)
    for node in reversed(order):
        sizes[parents[node]] += sizes[node]
    firsts, unused = [0] * len(order), [0] * len(sizes)
    for node in order:
        firsts[node] = unused[parents[node]]
        unused[parents[node]] += sizes[node]
        unused[node] = firsts[node] + 2
    return np.array(firsts), np.add(firsts, sizes[:-1])
