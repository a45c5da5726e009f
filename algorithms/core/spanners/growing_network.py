"""A network that gains paths one by one, and can tell its own site-to-site costs quickly."""

from __future__ import annotations

from bisect import bisect

import numpy as np

from ..arrays import Floats, Ints, both_ways, ints, no_ints, run_starts
from ..graphs.graph import Graph
from ..search.interface import Path
from ..search.sparse.arc_matrix import ArcMatrix


class _Run:
    """Steps that were added in one piece. Later paths cut it into links between nodes."""

    def __init__(self, step_costs: Floats, link: int) -> None:
        self.cost_up_to = np.concatenate(([0.0], np.cumsum(step_costs, dtype=np.float64)))
        self.cuts = [0, len(step_costs)]
        self.links = [link]


class GrowingNetwork:
    """Searches run on links between nodes, which are a hundred times fewer than steps."""

    def __init__(self, graph: Graph, sites: Ints) -> None:
        self._graph = graph
        self._site_count = len(sites)
        self.steps = no_ints()
        self.step_set: set[int] = set()
        self._nodes = {vertex: node for node, vertex in enumerate(sites.tolist())}
        self._runs: list[_Run] = []
        self._inside: dict[int, tuple[int, int]] = {}
        self._tails: list[int] = []
        self._heads: list[int] = []
        self._costs: list[float] = []
        self._matrix: ArcMatrix | None = None
        self._last_asked: tuple[int, Floats] | None = None

    def add(self, path: Path) -> None:
        """Add the steps of a path that the network lacks. The graph must not be discounted."""
        known = map(self.step_set.__contains__, path.steps.tolist())
        new = ~np.fromiter(known, bool, len(path.steps))
        if not new.any():
            return
        self.steps = np.concatenate((self.steps, path.steps[new]))
        self.step_set.update(path.steps[new].tolist())
        self._matrix = self._last_asked = None

        breaks = run_starts(new)
        breaks[new] |= np.array(
            [at in self._nodes or at in self._inside for at in path.vertices[:-1][new].tolist()]
        )
        starts = np.flatnonzero(breaks).tolist()
        for start, end in zip(starts, [*starts[1:], len(new)]):
            if new[start]:
                self._add_run(path.vertices[start : end + 1].tolist(), path.steps[start:end])

    def _add_run(self, vertices: list[int], steps: Ints) -> None:
        tail, head = self._node_at(vertices[0]), self._node_at(vertices[-1])
        run = _Run(self._graph.step_costs[steps], len(self._costs))
        self._link(tail, head, run.cost_up_to[-1])
        number = len(self._runs)
        self._runs.append(run)
        self._inside.update((vertices[place], (number, place)) for place in range(1, len(steps)))

    def _link(self, tail: int, head: int, cost: float) -> None:
        self._tails.append(tail)
        self._heads.append(head)
        self._costs.append(cost)

    def _node_at(self, vertex: int) -> int:
        node = self._nodes.setdefault(vertex, len(self._nodes))
        if vertex in self._inside:
            number, place = self._inside.pop(vertex)
            run = self._runs[number]
            after = bisect(run.cuts, place)
            start, middle, end = run.cost_up_to[[run.cuts[after - 1], place, run.cuts[after]]]
            link = run.links[after - 1]
            run.cuts.insert(after, place)
            run.links.insert(after, len(self._costs))
            self._link(node, self._heads[link], end - middle)
            self._heads[link], self._costs[link] = node, middle - start
        return node

    def costs_from(self, site: int) -> Floats:
        """The cheapest cost within the network from one site to each, by their numbers."""
        if self._matrix is None:
            tails, heads, links = both_ways(ints(self._tails), ints(self._heads))
            self._matrix = ArcMatrix(tails, heads, np.array(self._costs)[links], len(self._nodes))
        if self._last_asked is None or self._last_asked[0] != site:
            self._last_asked = site, self._matrix.costs_from(site)[: self._site_count]
        return self._last_asked[1]
