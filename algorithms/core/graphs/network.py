"""A network of routes between nodes, and collapsing chosen steps into one."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import dijkstra

from ..arrays import Bools, Floats, Ints, ranges, run_starts, stable_order, undirected_matrix
from .graph import Graph, SparseGraph


@dataclass(frozen=True)
class Network:
    """Routes between nodes. Nodes are the sites, the junctions and any dead ends.

    Attributes:
        nodes: The graph's vertex at each node, in increasing order.
        is_site: For each node, whether it is a site.
        from_node, to_node: For each route, its ends as indices into `nodes`.
        cost: For each route, the sum of its steps' costs.
        steps: The steps of all routes, route after route.
        step_starts: Route r has `steps[step_starts[r]:step_starts[r + 1]]`.
        vertices: The vertices of all routes, route after route; see `route`.
        max_stretch: The worst ratio of network cost to cheapest cost over all pairs of
            sites, where the spanner measures it.
    """

    nodes: Ints
    is_site: Bools
    from_node: Ints
    to_node: Ints
    cost: Floats
    steps: Ints
    step_starts: Ints
    vertices: Ints
    max_stretch: float | None = None

    @property
    def route_count(self) -> int:
        return len(self.cost)

    @property
    def total_cost(self) -> float:
        return float(self.cost.sum())

    @property
    def degree(self) -> Ints:
        return np.bincount(np.concatenate((self.from_node, self.to_node)), None, len(self.nodes))

    @property
    def vertex_starts(self) -> Ints:
        """Route r has `vertices[vertex_starts[r]:vertex_starts[r + 1]]`."""
        return self.step_starts + np.arange(len(self.step_starts))

    def route(self, route: int) -> Ints:
        """The vertices of one route, from its `from_node` to its `to_node`."""
        start, end = self.step_starts[route : route + 2]
        return self.vertices[start + route : end + route + 1]

    def steps_of(self, routes: Ints) -> tuple[Ints, Ints]:
        """The steps of some routes: for each, its place in `routes` and its number."""
        starts = self.step_starts[routes]
        owners, places = ranges(starts, self.step_starts[routes + 1] - starts)
        return owners, self.steps[places]

    def costs_between_sites(self) -> Callable[[int], Floats]:
        """A function from a site's number to the cheapest cost along routes to each site."""
        matrix = undirected_matrix(self.from_node, self.to_node, self.cost, len(self.nodes))
        sites = np.flatnonzero(self.is_site)
        return lambda site: dijkstra(matrix, indices=sites[site])[sites]

    @property
    def first_steps(self) -> Ints:
        """One for each route, which names it also after other routes have changed."""
        return self.steps[self.step_starts[:-1]]

    def steps_without(self, routes: Ints) -> Ints:
        return self.steps_of(np.delete(np.arange(self.route_count), routes))[1]

    def vertices_without(self, routes: Ints) -> Ints:
        """Those of the other routes, and every node, with repeats."""
        others = np.ones(self.route_count, bool)
        others[routes] = False
        return np.append(self.vertices[np.repeat(others, np.diff(self.vertex_starts))], self.nodes)

    def as_graph(self) -> SparseGraph:
        """The graph whose vertices are this network's nodes and whose steps are its routes."""
        return SparseGraph(len(self.nodes), self.from_node, self.to_node, self.cost)


def collapse(graph: Graph, steps: Ints, sites: Ints) -> Network:
    """Merge every vertex of degree 2 that is not a site into a route.

    A ring without site or junction keeps its lowest vertex as a node.
    """
    steps = np.sort(steps)
    # Arc 2i runs along step i and arc 2i + 1 against it, so `arc ^ 1` turns an arc round.
    tails = np.column_stack(graph.ends(steps)).ravel()
    by_tail = stable_order(tails)
    firsts = np.flatnonzero(run_starts(tails[by_tail]))
    vertices = tails[by_tail[firsts]]
    passed = (np.diff(firsts, append=len(tails)) == 2) & ~np.isin(vertices, sites)

    one, other = by_tail[firsts[passed]], by_tail[firsts[passed] + 1]
    first, rank, on_ring = _trace(len(tails), one, other, tails)
    if on_ring.any():
        passed[passed] = ~np.isin(vertices[passed], first[on_ring])
        one, other = by_tail[firsts[passed]], by_tail[firsts[passed] + 1]
        first, rank, _ = _trace(len(tails), one, other, tails)

    # Each route has been traced from both ends. Keep the way that starts at the lower one.
    place = np.empty(len(tails), np.int64)
    place[by_tail] = np.arange(len(tails))
    start = place[first]
    arcs = np.flatnonzero(start < start.reshape(-1, 2)[:, ::-1].ravel())
    lengths = np.bincount(start[arcs])
    arcs[(np.cumsum(lengths) - lengths)[start[arcs]] + rank[arcs]] = arcs.copy()
    step_starts = np.append(np.flatnonzero(rank[arcs] == 0), len(arcs))
    last_vertices = tails[arcs[step_starts[1:] - 1] ^ 1]

    nodes = np.concatenate((vertices[~passed], np.setdiff1d(sites, vertices, assume_unique=True)))
    nodes.sort()
    return Network(
        nodes=nodes,
        is_site=np.isin(nodes, sites),
        from_node=np.searchsorted(nodes, tails[arcs[step_starts[:-1]]]),
        to_node=np.searchsorted(nodes, last_vertices),
        cost=_sum_runs(graph.step_costs[steps[arcs >> 1]], step_starts),
        steps=steps[arcs >> 1],
        step_starts=step_starts,
        vertices=np.insert(tails[arcs], step_starts[1:], last_vertices),
    )


def _trace(count: int, one: Ints, other: Ints, tails: Ints) -> tuple[Ints, Ints, Bools]:
    """For each arc, the first arc of its route and how far along it lies, by pointer jumping.

    `one` and `other` are the two arcs that leave each merged vertex. An arc on a ring is
    flagged, and gets the ring's lowest vertex in place of a first arc.
    """
    first = np.arange(count)
    first[one], first[other] = other ^ 1, one ^ 1
    active = np.concatenate((one, other))
    continues = np.zeros(count, bool)
    continues[active] = True
    rank = continues.astype(np.int64)
    before, jumps = first.copy(), len(active).bit_length() + 1
    for _ in range(jumps):
        earlier = first.take(first)
        if np.array_equal(earlier, first) and not continues.take(first).any():
            break
        rank += rank.take(first)
        first = earlier
    on_ring = continues.take(first)
    lowest, ring = tails.copy(), np.flatnonzero(on_ring)
    for _ in range(jumps if len(ring) else 0):
        lowest[ring] = np.minimum(lowest[ring], lowest[before[ring]])
        before[ring] = before[before[ring]]
    first[ring] = lowest[ring]
    return first, rank, on_ring


def _sum_runs(values: Floats, starts: Ints) -> Floats:
    if not len(values):
        return np.zeros(0)
    return np.add.reduceat(values.astype(np.float64), starts[:-1])
