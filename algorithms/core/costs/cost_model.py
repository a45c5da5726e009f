"""From the costs of cells to the costs of steps.

A cell's value is cost per kilometre. A step costs the mean of the cells it passes through
times its length. With cells of 1 km, the step between cells of 2 and 4 costs 3, or 3·√2
if it is diagonal. NaN and infinity block a cell.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..graphs.grid import DIRECTIONS, Grid, step_windows, strips
from ..progress import Progress
from .step_lengths import StepLengths

# Steps are float32, so much beyond this they would overflow and pass for blocked.
HIGHEST_COST = 1e30

# The cells that a step passes between its two ends. A diagonal only touches its two.
_BETWEEN = {
    (1, 2): ((0, 1), (1, 1)),
    (2, 1): ((1, 0), (1, 1)),
    (2, -1): ((1, 0), (1, -1)),
    (1, -2): ((0, -1), (1, -1)),
}


def cost_grid(
    costs: Any, *, cell_km: float | tuple[float, float] = 1.0, neighbours: int = 8
) -> Grid:
    """The grid graph of a 2-D array of costs per km.

    Args:
        costs: Zero or more. NaN, infinite and masked cells are blocked.
        cell_km: The size of a cell, or its width and height.
        neighbours: 8, or 16 to add knight's moves.
    """
    cells = np.ma.asarray(costs)
    if cells.ndim != 2 or not cells.size:
        raise InputError("Costs must be a 2-D array, not one of shape {shape}.", shape=cells.shape)
    if neighbours not in (8, 16):
        raise InputError("A cell has 8 or 16 neighbours, not {count}.", count=neighbours)

    def read(rows: slice) -> Floats:
        strip = cells[rows].astype(np.float64).filled(np.nan)
        faulty = np.argwhere(out_of_range(strip))
        if len(faulty):
            raise InputError(
                "The cost at row {row}, column {column} is {cost}. Costs must be from 0 to "
                "{highest:g}; block a cell with NaN.",
                row=rows.start + faulty[0, 0],
                column=faulty[0, 1],
                cost=strip[tuple(faulty[0])],
                highest=HIGHEST_COST,
            )
        return strip

    lengths = StepLengths.flat(*np.broadcast_to(cell_km, 2).tolist())
    return Grid(step_costs(read, cells.shape, lengths, neighbours, Progress()))


def out_of_range(costs: Floats) -> Any:
    return (costs < 0) | ((costs > HIGHEST_COST) & (costs < np.inf))


def step_costs(
    read: Callable[[slice], Floats],
    shape: tuple[int, int],
    lengths: StepLengths,
    neighbours: int,
    progress: Progress,
) -> Floats:
    """The `costs` of a `Grid`. `read` gives strips of float64 cells, each once and in order."""
    steps = np.empty((*shape, neighbours // 2), np.float32)
    progress = progress.part(0, 1, shape[0])
    cells = np.empty((0, shape[1]))
    for rows in strips(shape):
        # The last two rows are priced again, now that the rows below them are known.
        cells = np.concatenate((cells[-2:], read(rows)))
        cells[np.isnan(cells)] = np.inf
        top = rows.stop - len(cells)
        for index in range(neighbours // 2):
            _price(cells, index, top, lengths, steps[top : rows.stop, :, index])
        progress.advance(rows.stop - rows.start)
    return steps


def _price(cells: Floats, index: int, top: int, lengths: StepLengths, steps: Floats) -> None:
    direction = down, right = DIRECTIONS[index]
    (rows, columns), entering = step_windows((len(cells), cells.shape[1]), direction)
    steps[rows.stop :] = steps[:, : columns.start] = steps[:, columns.stop :] = np.inf
    total = cells[rows, columns] + cells[entering]
    if not total.size:
        return

    def beside(down: int, right: int) -> Floats:
        return cells[down : down + rows.stop, columns.start + right : columns.stop + right]

    between = _BETWEEN.get(direction, ())
    for offset in between:
        total += beside(*offset)
    if abs(down * right) == 1:
        total[np.minimum(beside(down, 0), beside(0, right)) == np.inf] = np.inf
    km = lengths.at(
        np.arange(top, top + rows.stop)[:, None], np.arange(columns.start, columns.stop), index
    )
    # At a pole a step has no length, and a blocked cell must stay blocked.
    total *= np.maximum(km, 1e-30) / (2 + len(between))
    steps[rows, columns] = np.fmin(total, np.inf) if np.isnan(km).any() else total
