"""The grid graph: a vertex for each cell, and steps to its 8 or 16 neighbours."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints, ints
from .graph import Graph

# (row, column) offsets of the steps that leave a cell; the others arrive from its neighbours.
DIRECTIONS = ((0, 1), (1, 1), (1, 0), (1, -1), (1, 2), (2, 1), (2, -1), (1, -2))
DIRECTION_NAMES = ("E", "SE", "S", "SW", "ESE", "SSE", "SSW", "WSW")

_STRIP_CELLS = 1 << 18


def strips(shape: tuple[int, int]) -> list[slice]:
    """Runs of rows small enough that arithmetic on one needs no memory worth counting."""
    rows, columns = shape
    height = max(1, _STRIP_CELLS // columns)
    return [slice(top, min(top + height, rows)) for top in range(0, rows, height)]


def step_windows(
    shape: tuple[int, int], direction: tuple[int, int]
) -> tuple[tuple[slice, slice], tuple[slice, slice]]:
    """The cells that a step in this direction leaves within the grid, and those it enters."""
    down, right = direction
    rows, columns = max(shape[0] - down, 0), max(shape[1] - abs(right), 0)
    left = max(-right, 0)
    return (
        (slice(0, rows), slice(left, left + columns)),
        (slice(down, down + rows), slice(left + right, left + right + columns)),
    )


class Grid(Graph):
    """Cell (row, column) is vertex `row * columns + column`.

    `costs[row, column, d]` is the float32 cost of the step that leaves the cell in
    `DIRECTIONS[d]`, or infinity. The grid takes the array over, and drops steps that leave it.
    """

    def __init__(self, costs: Floats) -> None:
        self.costs = np.ascontiguousarray(costs, np.float32)
        rows, columns, count = self.costs.shape
        super().__init__(rows * columns, self.costs.reshape(-1))
        self.shape = (rows, columns)
        self.directions = DIRECTIONS[:count]
        self.offsets = ints([down * columns + right for down, right in self.directions])
        for index, direction in enumerate(self.directions):
            (down, across), _ = step_windows(self.shape, direction)
            self.costs[down.stop :, :, index] = np.inf
            self.costs[:, : across.start, index] = np.inf
            self.costs[:, across.stop :, index] = np.inf

    @cached_property
    def linked(self) -> Bools:
        """For each cell, whether any step leaves or enters it."""
        linked = np.zeros(self.shape, bool)
        for strip in strips(self.shape):
            exists = self.costs[strip.start : strip.stop + 2] < np.inf
            block = linked[strip.start : strip.stop + 2]
            for index, direction in enumerate(self.directions):
                leaving, entering = step_windows((len(block), self.shape[1]), direction)
                present = exists[..., index][leaving]
                block[leaving] |= present
                block[entering] |= present
        return linked

    @cached_property
    def step_count(self) -> int:
        return sum(int(np.count_nonzero(self.costs[rows] < np.inf)) for rows in strips(self.shape))

    @cached_property
    def sweep_size(self) -> int:
        return int(np.count_nonzero(self.linked))

    def steps(self) -> Ints:
        by_head = np.argsort(self.offsets, kind="stable")
        exists = (self.step_costs < np.inf).reshape(self.size, -1)[:, by_head]
        cells, places = np.nonzero(exists)
        return cells * len(by_head) + by_head[places]

    def ends(self, steps: Ints) -> tuple[Ints, Ints]:
        tails, directions = np.divmod(steps, len(self.directions))
        return tails, tails + self.offsets[directions]

    def steps_at(self, vertices: Ints) -> Ints:
        count = len(self.directions)
        outward = ints(vertices)[:, None] * count + np.arange(count)
        steps = np.append(outward, outward - self.offsets * count)
        steps = steps[(steps >= 0) & (steps < len(self.step_costs))]
        return steps[self.step_costs[steps] < np.inf]

    def only(self, steps: Ints) -> Grid:
        return Grid(self._costs_of_only(steps).reshape(self.costs.shape))

    def positions(self, vertices: Ints) -> tuple[Ints, Ints]:
        return np.divmod(vertices, self.shape[1])


def steps_between(one: Ints, other: Ints, shape: tuple[int, ...]) -> Ints:
    """The step that joins each two vertices, or -1. `shape` is that of a grid's `costs`."""
    low, high = np.minimum(one, other).astype(np.int64), np.maximum(one, other)
    (top, left), (bottom, right) = np.divmod(low, shape[1]), np.divmod(high, shape[1])
    steps = np.full(len(low), -1, np.int64)
    for index, (down, across) in enumerate(DIRECTIONS[: shape[2]]):
        this_way = (bottom - top == down) & (right - left == across)
        steps[this_way] = low[this_way] * shape[2] + index
    return steps
