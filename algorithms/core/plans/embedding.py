"""Embedding: the best place for every junction of a forest at once, keeping its shape.

Each tree is made binary, with its sites as leaves. From the leaves up, what a branch costs to
bring to each vertex is one search, started from the sum of its two children's costs. Then the
choices are traced from the root down.

A branch is searched only as far as its present top, and on to the nearest other site. A longer
one could be cut and led to that site. So the searches cover the graph a few times in all,
however many sites there are.
"""

from __future__ import annotations

from contextlib import closing
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..arrays import ints, no_ints
from ..graphs.graph import Graph
from ..progress import Progress
from ..search.engines import open_spread
from ..search.interface import ROUNDING, Path
from .forest import Forest
from .linking import Places, link

# A branch is kept if it reaches at most this many vertices, and until so many are kept in all.
_SMALL = 2000
_MOST_KEPT_PLACES = 500_000


@dataclass(eq=False)
class _Branch:
    """It runs up from `vertex`, where its children meet or, if it has none, its site lies."""

    vertex: int
    flow: float
    children: list[_Branch] = field(default_factory=list)
    length: float = 0.0
    weight: float = 0.0
    site_below: float = 0.0
    site_beyond: float = 0.0
    size: int = 1


class _Starts(NamedTuple):
    """Where a branch may start, in units of its weight; and its path to each top chosen so far."""

    feet: Places
    paths: dict[int, Path]


class Embedder:
    """For forests on one graph. Most small branches recur from one to the next, and are kept."""

    def __init__(self, rng: np.random.Generator) -> None:
        """`rng` pairs the branches where more than three meet."""
        self._rng = rng
        self._known: dict[tuple[object, ...], tuple[_Starts, Places]] = {}
        self._room = _MOST_KEPT_PLACES

    def embedded(self, forest: Forest, progress: Progress) -> Forest:
        steps, weights = [no_ints()], [0.0]
        trees = _binary_trees(forest, self._rng)
        # Each branch is priced, which counts twice, and then linked.
        progress = progress.part(0, 1, 3 * sum(2 * root.size - 1 for root, _ in trees))
        quiet = progress.quiet()
        for root, end in trees:
            anchors = forest.demand.anchors if len(forest.demand.anchors) else ints([end])
            starts, reach = self._price_upwards(forest.graph, root, progress)
            ends = np.flatnonzero(np.isin(reach.vertices, anchors))
            waiting = [(root, int(reach.vertices[ends[reach.costs[ends].argmin()]]))]
            while waiting:
                branch, top = waiting.pop()
                progress.advance()
                if branch.weight:
                    feet, paths = starts.pop(branch)
                    if top not in paths:
                        paths[top] = link(forest.graph, top, feet, branch.length, quiet)
                    path = paths[top]
                    top = int(path.vertices[0])
                    steps.append(path.steps)
                    weights.append(branch.weight)
                waiting += [(child, top) for child in branch.children]
        importance = np.repeat(weights, [len(some) for some in steps])
        return Forest(forest.graph, np.concatenate(steps), forest.demand, importance)

    def _price_upwards(
        self, graph: Graph, root: _Branch, progress: Progress
    ) -> tuple[dict[_Branch, _Starts], Places]:
        """Where each branch may start and at what cost, and the same for the root's top."""
        # The larger child goes first, so that few searches wait for their sibling.
        downwards, waiting = [], [root]
        while waiting:
            downwards.append(waiting.pop())
            waiting += sorted(downwards[-1].children, key=lambda child: -child.size)
        starts: dict[_Branch, _Starts] = {}
        tops: dict[_Branch, Places] = {}
        quiet = progress.quiet()
        for branch in reversed(downwards):
            progress.advance(2)
            if branch.children:
                feet = _meeting(*map(tops.pop, branch.children))
            else:
                feet = Places(ints([branch.vertex]), np.zeros(1))
            if branch.weight:
                starts[branch], tops[branch] = self._priced(graph, branch, feet, quiet)
            else:
                tops[branch] = feet
        return starts, tops[root]

    def _priced(
        self, graph: Graph, branch: _Branch, feet: Places, progress: Progress
    ) -> tuple[_Starts, Places]:
        if len(feet.vertices) > _SMALL:
            return _searched(graph, branch, feet, progress)
        shape = branch.vertex, branch.length, branch.site_beyond, branch.weight
        key = *shape, feet.vertices.tobytes(), feet.costs.tobytes()
        if key in self._known:
            return self._known[key]
        starts, tops = _searched(graph, branch, feet, progress)
        if len(tops.vertices) <= min(_SMALL, self._room):
            self._known[key] = starts, tops
            self._room -= len(tops.vertices)
        return starts, tops


def _binary_trees(forest: Forest, rng: np.random.Generator) -> list[tuple[_Branch, int]]:
    """Each tree's last branch, and the vertex where it ends."""
    below: list[list[_Branch]] = [[] for _ in forest.order]
    roots: list[tuple[_Branch, int]] = []
    made: list[_Branch] = []
    for node in forest.order[::-1].tolist():
        vertex, parent, meeting = int(forest.network.nodes[node]), forest.parent[node], below[node]
        if forest.supply[node] and parent >= 0:
            meeting.append(_Branch(vertex, forest.supply[node]))
            made.append(meeting[-1])
        while len(meeting) > 1:
            one, other = (meeting.pop(rng.integers(len(meeting))) for _ in range(2))
            joined = _Branch(
                vertex, one.flow + other.flow, [one, other], size=one.size + other.size
            )
            joined.site_below = min(child.length + child.site_below for child in (one, other))
            meeting.append(joined)
            made.append(joined)
        for branch in meeting:
            branch.length += forest.length[node]
            if parent < 0:
                roots.append((branch, vertex))
            else:
                below[parent].append(branch)
    weights = forest.demand.weights(np.array([branch.flow for branch in made]))
    for branch, weight in zip(made[::-1], weights[::-1].tolist()):
        branch.weight = weight
        for child, other in zip(branch.children, branch.children[::-1]):
            child.site_beyond = min(
                other.length + other.site_below, branch.length + branch.site_beyond
            )
    return roots


def _searched(
    graph: Graph, branch: _Branch, feet: Places, progress: Progress
) -> tuple[_Starts, Places]:
    """Which of its `feet` a branch may start from, and what it costs to each top."""
    extras = (feet.costs - feet.costs[feet.costs.argmin()]) / branch.weight
    present = Places(feet.vertices, extras).at(branch.vertex)
    limit = present + branch.length + branch.site_beyond
    near, limit = (extras <= limit).nonzero()[0], limit * ROUNDING
    with closing(open_spread(graph, feet.vertices[near], extras[near])) as search:
        search.settle(limit, progress)
        reached = search.within(limit)
        tops = Places(reached, search.costs_at(reached) * branch.weight)
        # A start that is cheaper to reach from another is never chosen.
        near = near[search.costs_at(feet.vertices[near]) >= extras[near]]
    return _Starts(Places(feet.vertices[near], feet.costs[near] / branch.weight), {}), tops


def _meeting(one: Places, other: Places) -> Places:
    places = other.vertices.searchsorted(one.vertices)
    shared = (other.vertices.take(places, mode="clip") == one.vertices).nonzero()[0]
    return Places(one.vertices[shared], one.costs[shared] + other.costs[places[shared]])
