"""Writes an eight-neighbour grid as a SimCCS cost network."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ..core.graphs.grid import Grid
from ..core.progress import Progress
from .header import Header

_CELLS_AT_ONCE = 8192


def write_cost_network(path: Path, header: Header, grid: Grid, progress: Progress) -> None:
    """The comma-separated form for a name ending in .csv, else the tab-separated one."""
    separator, indent = (",", "") if path.suffix.lower() == ".csv" else ("\t", "\t")
    offsets = np.concatenate((grid.offsets, -grid.offsets))
    to_step = np.concatenate((np.arange(4), np.arange(4) - 4 * grid.offsets))
    progress = progress.part(0, 1, grid.size)
    with path.open("w", encoding="ascii", newline="\n") as file:
        file.write(header.text(separator))
        for first in range(0, grid.size, _CELLS_AT_ONCE):
            # SimCCS fails on a cell without neighbours, so those are left out.
            cells = first + np.flatnonzero(grid.linked.ravel()[first : first + _CELLS_AT_ONCE])
            costs = grid.step_costs.take(4 * cells[:, None] + to_step, mode="wrap")
            exists = costs < np.inf
            neighbours = list(map(str, (cells[:, None] + offsets + 1)[exists].tolist()))
            # The shortest digits that give the same float32 back.
            values, places = np.unique(costs[exists], return_inverse=True)
            texts = values.astype(str)[places].tolist()
            ends = np.cumsum(exists.sum(axis=1)).tolist()
            file.writelines(
                f"{cell + 1}{separator}{separator.join(neighbours[start:end])}\n"
                f"{indent}{separator.join(texts[start:end])}\n"
                for cell, start, end in zip(cells.tolist(), [0, *ends], ends)
            )
            progress.advance(_CELLS_AT_ONCE)
