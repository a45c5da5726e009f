"""Reads a SimCCS cost network, a few thousand cells at a time.

After the header come two lines a cell: the cell and its neighbours, then the cost to each.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple, TextIO

import numpy as np

from ..core.arrays import Bools, Floats, Ints
from ..core.costs.cost_model import HIGHEST_COST
from ..core.graphs.grid import strips
from ..core.progress import Progress
from ..text.decoding import FormatError, as_lines, opened, shortened
from .header import KEYS, Header

_CELLS_AT_ONCE = 2048
_LONGEST_LINE = 4096
# For the neighbour at [row + 1, column + 1]: the direction of the step between the two cells.
_DIRECTION = np.array([[1, 2, 3], [0, -1, 0], [3, 2, 1]])


@dataclass(frozen=True)
class CostNetwork:
    """`costs` is as a `Grid`'s. Of its steps, some differ each way and some are listed one way."""

    header: Header
    costs: Floats
    unequal_steps: int
    one_way_steps: int


class _Entry(NamedTuple):
    cell_line: int
    cost_line: int
    cells: list[str]
    costs: list[str]


def read_cost_network(
    path: Path, progress: Progress, approve: Callable[[Header], None] = lambda header: None
) -> CostNetwork:
    """`approve` may refuse the grid that the header describes, before any memory is taken."""
    with opened(path) as file, as_lines(file) as text:
        lines = _Lines(path, text)
        header = lines.header()
        approve(header)
        steps, entries = _Steps(path, header), lines.entries()
        progress, position = progress.part(0, 1, path.stat().st_size), 0
        while batch := list(islice(entries, _CELLS_AT_ONCE)):
            steps.add(batch)
            progress.advance(file.tell() - position)
            position = file.tell()
        return steps.finish(lines.number)


def read_header(path: Path) -> Header:
    with opened(path) as file, as_lines(file) as text:
        return _Lines(path, text).header()


class _Lines:
    """Splits lines into fields, the way that the header shows."""

    def __init__(self, path: Path, text: TextIO) -> None:
        self._path = path
        self.number = 0
        self._lines = self._read(text)
        self._marks: list[tuple[str, str]] = []

    def _read(self, text: TextIO) -> Iterator[str]:
        while line := text.readline(_LONGEST_LINE):
            self.number += 1
            if len(line) == _LONGEST_LINE:
                raise FormatError(
                    "{file}, line {line}: this is too long for a line of a cost network. Check "
                    "that it is the right file.",
                    self._path,
                    self.number,
                )
            yield line

    def header(self) -> Header:
        filled = (line for line in self._lines if line.strip(' \t\n,;"'))
        values, numbers = [], []
        for key in KEYS:
            line = next(filled, "")
            name = key.replace(" ", "[ _]*")
            match = re.fullmatch(
                rf'[\s"]*{name}[\s"]*([,;]?)[\s"]*([-+.,\dE]+?)[\s",;]*', line, re.I
            )
            value = _number(match[2].replace(",", ".")) if match else math.nan
            if not match or not math.isfinite(value):
                raise FormatError(
                    "{file}, line {line}: expected '{key}' and a number, but found '{text}'. A "
                    "cost network starts with eight header lines: {keys}.",
                    self._path,
                    self.number + (not line),
                    key=key,
                    text=shortened(line.strip()),
                    keys=", ".join(KEYS),
                )
            marks = [(match[1], " ")] * bool(match[1]) + [('"', " ")] * ('"' in line)
            marks += [(",", ".")] * ("," in match[2] and match[1] != ",")
            self._marks += [mark for mark in marks if mark not in self._marks]
            values.append(value)
            numbers.append(self.number)

        _, active, columns, rows, west, south, size, no_data = values
        for index, is_sound in (
            (2, columns >= 1 and columns.is_integer()),
            (3, rows >= 1 and rows.is_integer()),
            (4, abs(west) <= 360),
            (5, abs(south) <= 90 + size),
            (6, size > 0 and south + (rows - 1) * size <= 90 and (columns - 1) * size <= 360),
        ):
            if not is_sound:
                raise FormatError(
                    "{file}, line {line}: {key} cannot be {value:g}. The header must describe "
                    "whole rows and columns of cells in longitude and latitude.",
                    self._path,
                    numbers[index],
                    key=KEYS[index],
                    value=values[index],
                )
        return Header(int(columns), int(rows), west, south, size, int(active), no_data)

    def entries(self) -> Iterator[_Entry]:
        rows = filter(None, map(self._split, self._lines))
        for cells in rows:
            number = self.number
            costs = next(rows, []) if len(cells) > 1 else []
            if len(costs) != len(cells) - 1:
                raise FormatError(
                    "{file}, line {line}: found {costs} costs for the {neighbours} neighbours on "
                    "line {first}. The file may be cut short, or a line or a field lost.",
                    self._path,
                    max(self.number, number + 1),
                    costs=len(costs),
                    neighbours=len(cells) - 1,
                    first=number,
                )
            yield _Entry(number, self.number, cells, costs)

    def _split(self, line: str) -> list[str]:
        for mark, replacement in self._marks:
            line = line.replace(mark, replacement)
        return line.split()


def _number(text: str) -> float:
    """NaN for what is no number. SimCCS's own files write zero as a lone point."""
    try:
        return 0.0 if text == "." else math.nan if "_" in text else float(text)
    except ValueError:
        return math.nan


def _numbers(texts: list[str]) -> Floats:
    try:
        if "_" not in "".join(texts):
            return np.fromiter(map(float, texts), np.float64, len(texts))
    except ValueError:
        pass
    return np.fromiter(map(_number, texts), np.float64, len(texts))


class _Steps:
    """Gathers the two listings of each step into one cost."""

    def __init__(self, path: Path, header: Header) -> None:
        self._path, self._header = path, header
        self._costs = np.full((*header.shape, 4), np.inf, np.float32)
        self._listed = np.zeros(header.rows * header.columns, bool)
        self._named = np.zeros_like(self._listed)
        self._arcs = self._unequal = 0

    def add(self, batch: list[_Entry]) -> None:
        counts = np.array([len(entry.costs) for entry in batch])
        owners = np.repeat(np.arange(len(batch)), counts)
        cell_lines = np.array([entry.cell_line for entry in batch])
        own = self._vertices([entry.cells[0] for entry in batch], cell_lines)
        texts = list(chain.from_iterable(entry.cells[1:] for entry in batch))
        tails, heads = own[owners], self._vertices(texts, cell_lines[owners])
        repeated = self._listed[own] | _repeats(own)
        if repeated.any():
            raise FormatError(
                "{file}, line {line}: cell {cell} is listed a second time. Remove one of the two.",
                self._path,
                cell_lines[repeated][0],
                cell=own[repeated][0] + 1,
            )
        self._listed[own] = True

        columns = self._header.columns
        down, right = heads // columns - tails // columns, heads % columns - tails % columns
        stray = (np.maximum(abs(down), abs(right)) != 1) | _repeats(
            9 * owners + 3 * down.clip(-1, 1) + right.clip(-1, 1)
        )
        if stray.any():
            raise FormatError(
                "{file}, line {line}: cell {other} is named twice, or is no neighbour of cell "
                "{cell} in a grid of {columns} columns. Check the line, and nCols in the header.",
                self._path,
                cell_lines[owners][stray][0],
                other=heads[stray][0] + 1,
                cell=tails[stray][0] + 1,
                columns=columns,
            )

        costs = self._step_costs(batch, owners)
        steps = 4 * np.minimum(tails, heads) + _DIRECTION[down + 1, right + 1]
        exists = costs < np.inf
        self._named[heads[exists]] = True
        self._arcs += int(np.count_nonzero(exists))
        # One way at a time, so that no step comes twice in an assignment.
        for way in (exists & (tails < heads), exists & (tails > heads)):
            earlier, new = self._costs.reshape(-1)[steps[way]], costs[way]
            differs = (earlier < np.inf) & (earlier != new.astype(np.float32))
            self._unequal += int(np.count_nonzero(differs))
            self._costs.reshape(-1)[steps[way]] = np.where(differs, (earlier + new) / 2, new)

    def _vertices(self, texts: list[str], lines: Ints) -> Ints:
        numbers, count = _numbers(texts), len(self._listed)
        faulty = np.flatnonzero(
            ~((numbers >= 1) & (numbers <= count) & (numbers == np.floor(numbers)))
        )
        if len(faulty):
            raise FormatError(
                "{file}, line {line}: '{text}' is not a cell number from 1 to {count}. Check the "
                "line, and that each line of cells is followed by one of costs.",
                self._path,
                lines[faulty[0]],
                text=shortened(texts[faulty[0]]),
                count=count,
            )
        return numbers.astype(np.int64) - 1

    def _step_costs(self, batch: list[_Entry], owners: Ints) -> Floats:
        texts = list(chain.from_iterable(entry.costs for entry in batch))
        costs = _numbers(texts)
        # A NoData of zero cannot be told from a free step, and SimCCS takes it for one.
        absent = (costs == self._header.no_data) & (costs < 0)
        faulty = np.flatnonzero(~((costs >= 0) & (costs <= HIGHEST_COST)) & ~absent)
        if len(faulty):
            raise FormatError(
                "{file}, line {line}: '{text}' is not a cost. Give a number of zero or more.",
                self._path,
                batch[owners[faulty[0]]].cost_line,
                text=shortened(texts[faulty[0]]),
            )
        return np.where(absent, np.inf, costs)

    def finish(self, last_line: int) -> CostNetwork:
        listed = int(np.count_nonzero(self._listed))
        dangling = (self._named & ~self._listed).any()
        if not self._arcs or (dangling and listed < self._header.active_cells):
            raise FormatError(
                "{file}, line {line}: the file ends after {listed:,} of its {active:,} active "
                "cells, or has no steps. It may be cut short: copy or export it again.",
                self._path,
                last_line,
                listed=listed,
                active=self._header.active_cells,
            )
        steps = sum(
            np.count_nonzero(self._costs[rows] < np.inf) for rows in strips(self._header.shape)
        )
        return CostNetwork(self._header, self._costs, self._unequal, int(2 * steps - self._arcs))


def _repeats(values: Ints) -> Bools:
    """Marks each value that has come before."""
    repeats = np.ones(len(values), bool)
    repeats[np.unique(values, return_index=True)[1]] = False
    return repeats
