"""A raster's cells as costs: checked, and looked up in a table of classes where there is one."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...compat import plain
from ...core.arrays import Floats
from ...core.costs.cost_model import HIGHEST_COST, out_of_range
from ...core.errors import InputError, abridge
from ...core.progress import Progress
from ...translation import tr
from .raster_reader import Raster

_USUAL_NO_DATA = (-1, -99, -999, -9999, -99999, -32767, -32768, -2147483647, -2147483648)
_MOST_CLASSES_LISTED = 50


class CostValues:
    """Reads a window of a raster. Faults are gathered, so that `check` can report them all."""

    def __init__(
        self,
        raster: Raster,
        window: tuple[slice, slice],
        progress: Progress,
        class_costs: dict[float, float] | None = None,
    ) -> None:
        self._raster = raster
        self._rows, self._columns = window
        self._progress = progress
        self._class_costs = class_costs
        self._unknown_classes: set[float] = set()
        self._fault_count = 0
        self._worst = (math.inf, 0, 0)

    def read(self, band: int, rows: slice) -> Floats:
        self._progress.advance(0)
        top = self._rows.start + rows.start
        cells = self._raster.read(band, slice(top, self._rows.start + rows.stop), self._columns)
        if self._class_costs:
            return self._look_up(cells, self._class_costs)
        faulty = out_of_range(cells)
        if faulty.any():
            self._fault_count += int(np.count_nonzero(faulty))
            row, column = divmod(int(np.where(faulty, cells, np.inf).argmin()), cells.shape[1])
            fault = float(cells[row, column]), top + row, self._columns.start + column
            self._worst = min(self._worst, fault)
            cells[faulty] = np.nan
        return cells

    def _look_up(self, cells: Floats, class_costs: dict[float, float]) -> Floats:
        classes = np.array(sorted(class_costs))
        costs = np.array([class_costs[code] for code in classes])
        # A class such as 1.1 is stored in a float32 raster as a slightly different number.
        place = np.searchsorted((classes[1:] + classes[:-1]) / 2, cells)
        known = (cells == classes[place]) | (cells == classes.astype(np.float32)[place])
        unknown = np.unique(cells[~known & np.isfinite(cells)])
        if len(self._unknown_classes) <= _MOST_CLASSES_LISTED:
            self._unknown_classes.update(unknown.tolist())
        return np.where(known, costs[place], np.nan)

    def check(self) -> None:
        name = self._raster.name
        if self._unknown_classes:
            raise InputError(
                "'{layer}' has classes that the table of class costs lacks: {classes}. Give each "
                "a cost, or the word 'blocked'.",
                layer=name,
                classes=abridge(
                    [f"{code:.10g}" for code in sorted(self._unknown_classes)], _MOST_CLASSES_LISTED
                ),
            )
        if not self._fault_count:
            return
        value, row, column = self._worst
        x, y = self._raster.frame.to_map(np.array(row), np.array(column))
        looks_like_no_data = value in _USUAL_NO_DATA or abs(value) > HIGHEST_COST
        raise InputError(
            "'{layer}' has {count:,} {kind}. The lowest is {value}, at row {row}, column "
            "{column} (x {x:.8g}, y {y:.8g}). {remedy}",
            layer=name,
            count=self._fault_count,
            kind=tr("cells with a negative cost")
            if value < 0
            else tr("cells too large to be costs"),
            # In full, so that it works when it is entered as NoData.
            value=repr(value).removesuffix(".0"),
            row=row,
            column=column,
            x=x,
            y=y,
            remedy=tr(
                "It looks like NoData that the file does not declare: enter it as additional "
                "NoData under Layer Properties > Transparency."
            )
            if looks_like_no_data
            else tr("Costs must be zero or more: correct these cells with the raster calculator."),
        )


def parse_class_costs(matrix: Sequence[Any]) -> dict[float, float]:
    """A Processing matrix of class, cost, class, cost… as a table. Infinity blocks a class."""
    texts = ["" if plain(entry) is None else str(entry).strip() for entry in matrix]
    table: dict[float, float] = {}
    for row, (code, cost) in enumerate(zip(texts[::2], [*texts[1::2], ""]), 1):
        if not code and not cost:
            continue
        try:
            key = float(code)
            value = math.inf if cost.lower() in ("blocked", tr("blocked")) else float(cost)
        except ValueError:
            key = value = math.nan
        if not math.isfinite(key) or math.isnan(value) or out_of_range(np.array(value)):
            raise InputError(
                "Row {row} of the class costs is '{code}', '{cost}'. Give a class number, and a "
                "cost of zero or more (such as 1.5) or the word 'blocked'.",
                row=row,
                code=code,
                cost=cost,
            )
        if table.setdefault(key, value) != value:
            raise InputError("Class {code} has two different costs. Remove one.", code=code)
    return table
