"""The eight lines that place a cost network on the globe, and SimCCS's cell numbers."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats, Ints

KEYS = (
    "All Nodes",
    "Active Nodes",
    "nCols",
    "nRows",
    "xllCorner",
    "yllCorner",
    "cellSize",
    "NODATA_value",
)

# In cells. Headers of one grid differ by this much, being written to five decimals or to twelve.
SAME_PLACE = 0.02


@dataclass(frozen=True)
class Header:
    """SimCCS numbers cells from 1, row by row from the top left: our vertex plus one."""

    columns: int
    rows: int
    west: float
    south: float
    cell_size: float
    active_cells: int
    no_data: float = -9999

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def north(self) -> float:
        return self.south + self.rows * self.cell_size

    def text(self, separator: str) -> str:
        values = (
            self.rows * self.columns, self.active_cells, self.columns, self.rows,
            self.west, self.south, self.cell_size, self.no_data,
        )  # fmt: skip
        return "".join(f"{key}{separator}{value}\n" for key, value in zip(KEYS, values))

    def is_same_grid(self, other: Header) -> bool:
        drift = abs(self.cell_size - other.cell_size) * max(self.shape)
        shift = math.hypot(self.west - other.west, self.south - other.south)
        return self.shape == other.shape and max(drift, shift) <= SAME_PLACE * self.cell_size

    def vertices_at(self, points: Floats) -> Ints:
        """The vertex of each (longitude, latitude) by SimCCS's own arithmetic; -1 outside."""
        places = np.trunc((points - (self.west, self.south)) / self.cell_size)
        within = ((places >= 0) & (places < (self.columns, self.rows))).all(axis=1)
        column, up = np.where(within[:, None], places, 0).astype(np.int64).T
        return np.where(within, (self.rows - 1 - up) * self.columns + column, -1)
