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

import numpy as np

from ..arrays import ints, no_ints
from ..progress import Progress
from ..search.engines import open_spread
from ..search.interface import ROUNDING
from .forest import Forest
from .linking import Places, link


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


def embedded(forest: Forest, rng: np.random.Generator, progress: Progress) -> Forest:
    """`rng` pairs the branches where more than three meet."""
    steps, weights = [no_ints()], [np.empty(0)]
    for root, end in _binary_trees(forest, rng):
        anchors = forest.demand.anchors if len(forest.demand.anchors) else ints([end])
        feet, reach = _price_upwards(forest, root, progress)
        ends = np.flatnonzero(np.isin(reach.vertices, anchors))
        waiting = [(root, int(reach.vertices[ends[reach.costs[ends].argmin()]]))]
        while waiting:
            branch, top = waiting.pop()
            if branch.weight:
                foot = feet.pop(branch)
                scaled = Places(foot.vertices, foot.costs / branch.weight)
                path = link(forest.graph, top, scaled, branch.length, progress)
                top = int(path.vertices[0])
                steps.append(path.steps)
                weights.append(np.full(len(path.steps), branch.weight))
            waiting += [(child, top) for child in branch.children]
    return Forest(forest.graph, np.concatenate(steps), forest.demand, np.concatenate(weights))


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


def _price_upwards(
    forest: Forest, root: _Branch, progress: Progress
) -> tuple[dict[_Branch, Places], Places]:
    """Where each branch may start and at what cost, and the same for the root's top."""
    # The larger child goes first, so that few searches wait for their sibling.
    downwards, waiting = [], [root]
    while waiting:
        downwards.append(waiting.pop())
        waiting += sorted(downwards[-1].children, key=lambda child: -child.size)
    feet: dict[_Branch, Places] = {}
    tops: dict[_Branch, Places] = {}
    for branch in reversed(downwards):
        foot = Places(ints([branch.vertex]), np.zeros(1))
        if branch.children:
            foot = _meeting(*map(tops.pop, branch.children))
        if not branch.weight:
            tops[branch] = foot
            continue
        starts = (foot.costs - foot.costs.min()) / branch.weight
        limit = Places(foot.vertices, starts).at(branch.vertex) + branch.length + branch.site_beyond
        limit, near = limit * ROUNDING, starts <= limit
        with closing(open_spread(forest.graph, foot.vertices[near], starts[near])) as search:
            search.settle(limit, progress)
            reached = search.within(limit)
            tops[branch] = Places(reached, search.costs_at(reached) * branch.weight)
            # A start that is cheaper to reach from another is never chosen.
            near[near] = search.costs_at(foot.vertices[near]) >= starts[near]
        feet[branch] = Places(foot.vertices[near], foot.costs[near])
    return feet, tops[root]


def _meeting(one: Places, other: Places) -> Places:
    places = np.searchsorted(other.vertices, one.vertices).clip(max=len(other.vertices) - 1)
    shared = other.vertices[places] == one.vertices
    return Places(one.vertices[shared], one.costs[shared] + other.costs[places[shared]])
