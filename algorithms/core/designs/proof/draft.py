"""A program in the making: variables and rows, added one at a time."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np
from scipy.sparse import coo_matrix

from ...plans.solver import Program

# Variables, each with its factor.
Sum = Iterable[tuple[int, float]]


class Draft:
    def __init__(self) -> None:
        self._variables: list[tuple[float, float, float, bool]] = []
        self._rows: list[int] = []
        self._columns: list[int] = []
        self._factors: list[float] = []
        self._limits: list[tuple[float, float]] = []

    def variable(self, cost: float, most: float, *, least: float = 0, whole: bool = False) -> int:
        self._variables.append((float(cost), float(least), float(most), whole))
        return len(self._variables) - 1

    def row(self, terms: Sum, *, low: float = -math.inf, high: float = 0.0) -> None:
        for variable, factor in terms:
            self._rows.append(len(self._limits))
            self._columns.append(variable)
            self._factors.append(factor)
        self._limits.append((low, high))

    def program(self, money: float = 1.0) -> Program:
        """Its costs are in units of `money`."""
        costs, least, most, whole = map(np.array, zip(*self._variables))
        shape = len(self._limits), len(costs)
        matrix = coo_matrix((self._factors, (self._rows, self._columns)), shape, float).tocsr()
        low, high = np.array(self._limits, float).T
        return Program(
            costs=costs / money,
            matrix=matrix,
            low=low,
            high=high,
            least=least,
            most=most,
            whole=whole,
        )


def handy_unit(size: float, largest: float = 1e4) -> float:
    """A power of ten in which `size` is from 1 to `largest`. A solver's tolerances are absolute."""
    if not size or 1 <= size <= largest:
        return 1.0
    return 10.0 ** (math.floor(math.log10(size)) - 1)
