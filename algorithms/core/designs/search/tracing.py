"""Following signed flows along their edges: to take out circles, or to keep whole paths."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from ...arrays import Floats, Ints


class _Walker:
    """Walks downstream over what is `left` of some flows, taking out each circle that it meets."""

    def __init__(self, tails: Ints, heads: Ints, flows: Floats) -> None:
        self.left = np.abs(flows).tolist()
        self._ends = np.where(flows > 0, heads, tails).tolist()
        self.leaving: dict[int, list[int]] = defaultdict(list)
        starts = np.where(flows > 0, tails, heads).tolist()
        for edge in np.flatnonzero(flows).tolist():
            self.leaving[starts[edge]].append(edge)

    def path(self, start: int, end: int | None) -> list[int]:
        """The edges of a path, or none. Those that lead nowhere are not walked again."""
        path: list[int] = []
        vertices = {start: None}
        while (here := next(reversed(vertices))) != end:
            edges = self.leaving[here]
            if not edges:
                if not path:
                    break
                path.pop()
                vertices.popitem()
                self.leaving[next(reversed(vertices))].pop()
            elif not self.left[edges[-1]]:
                edges.pop()
            elif (there := self._ends[edges[-1]]) in vertices:
                circle = [edges[-1]]
                while next(reversed(vertices)) != there:
                    vertices.popitem()
                    circle.append(path.pop())
                self.take(circle)
            else:
                path.append(edges[-1])
                vertices[there] = None
        return path

    def take(self, edges: list[int]) -> float:
        amount = min(self.left[edge] for edge in edges)
        for edge in edges:
            self.left[edge] -= amount
        return amount


def without_circles(tails: Ints, heads: Ints, flows: Floats) -> Floats:
    """Where a little more costs nothing, a search may leave CO2 going round and round."""
    walker = _Walker(tails, heads, flows)
    for start in list(walker.leaving):
        walker.path(start, None)
    return np.sign(flows) * walker.left + 0.0


def paths_within(tails: Ints, heads: Ints, flows: Floats, start: int, end: int) -> Floats:
    """A balanced flow from `start` to `end` that nowhere exceeds `flows`."""
    walker, laid = _Walker(tails, heads, flows), np.zeros(len(flows))
    while path := walker.path(start, end):
        laid[path] += walker.take(path)
    return np.sign(flows) * laid + 0.0
