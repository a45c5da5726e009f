"""A raster's cells as costs: checked, and looked up in a table of classes where there is one."""

from __future__ import annotations

import math
from collections import Counter

import numpy as np

from ...core.arrays import Floats
from ...core.costs.cost_model import HIGHEST_COST, out_of_range
from ...core.errors import InputError, abridge, percent
from ...core.progress import Progress
from ...translation import tr
from .price_lists import ClassCosts
from .raster_reader import Raster

USUAL_NO_DATA = (-1, -99, -999, -9999, -99999, -32767, -32768, -2147483647, -2147483648)
# The same, for types of cell that hold nothing below zero.
HIGH_NO_DATA = (255, 32767, 65535)
_MOST_CLASSES_LISTED = 50
_MOST_CLASSES_IN_A_WARNING = 12
_MOST_CLASSES_COUNTED = 1000


class CostValues:
    """Reads a window of a raster. Faults are gathered, so that `check` can report them all."""

    def __init__(
        self,
        raster: Raster,
        window: tuple[slice, slice],
        progress: Progress,
        class_costs: ClassCosts | None = None,
    ) -> None:
        self._raster = raster
        self._rows, self._columns = window
        self._progress = progress
        self._class_costs = class_costs
        self._unpriced: Counter[float] = Counter()
        self._classed_cells = self._unpriced_cells = 0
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

    def _look_up(self, cells: Floats, prices: ClassCosts) -> Floats:
        classes = np.array(sorted(prices.listed) or [np.nan], float)
        costs = np.array([prices.listed.get(code, np.nan) for code in classes], float)
        # A class such as 1.1 is stored in a float32 raster as a slightly different number.
        place = np.searchsorted((classes[1:] + classes[:-1]) / 2, cells)
        known = (cells == classes[place]) | (cells == classes.astype(np.float32)[place])
        priced, has_class = np.where(known, costs[place], np.nan), np.isfinite(cells)
        self._classed_cells += int(np.count_nonzero(has_class))
        is_unlisted = ~known & has_class
        self._count_unpriced(cells[is_unlisted])
        if prices.other is not None:
            priced[is_unlisted] = prices.other
        return priced

    def _count_unpriced(self, cells: Floats) -> None:
        self._unpriced_cells += len(cells)
        codes, counts = np.unique(cells, return_counts=True)
        for code, count in zip(codes[:_MOST_CLASSES_COUNTED].tolist(), counts.tolist()):
            if code in self._unpriced or len(self._unpriced) < _MOST_CLASSES_COUNTED:
                self._unpriced[code] += count

    def _unpriced_shares(self, most: int) -> str:
        shares = [
            f"{code:.10g} ({percent(count / self._classed_cells)})"
            for code, count in self._unpriced.most_common()
        ]
        return abridge(shares, most)

    def other_cost_note(self) -> str:
        """Which classes took the cost of other classes, if any did."""
        if not self._unpriced:
            return ""
        return tr(
            "{share} of '{layer}' takes 'Cost of other classes' (OTHER_COST): {classes}.",
            share=percent(self._unpriced_cells / self._classed_cells),
            layer=self._raster.name,
            classes=self._unpriced_shares(_MOST_CLASSES_IN_A_WARNING),
        )

    def legend_doubt(self) -> str:
        """A sign that the cost of other classes hides a mistake, to follow `other_cost_note`."""
        listed = self._class_costs.listed if self._class_costs else {}
        if listed and self._unpriced_cells > self._classed_cells / 2:
            return tr(
                "The classes with a cost are {classes}. Check that these are the raster's own "
                "values: a legend may number its classes in another way.",
                classes=abridge([f"{c:.10g}" for c in sorted(listed)], _MOST_CLASSES_IN_A_WARNING),
            )
        for code in (*USUAL_NO_DATA, -128, *HIGH_NO_DATA):
            if code in self._unpriced:
                return tr(
                    "{code} looks like NoData that the file does not declare, and routes may "
                    "cross it. Give that class a cost of its own, or the word 'blocked'.",
                    code=code,
                )
        return ""

    def check(self) -> None:
        name = self._raster.name
        if self._unpriced and self._class_costs and self._class_costs.other is None:
            raise InputError(
                "'{layer}' has classes without a cost, with these shares of the area: {classes}. "
                "Give each a cost or the word 'blocked', or under Advanced set 'Cost of other "
                "classes' (OTHER_COST).",
                layer=name,
                classes=self._unpriced_shares(_MOST_CLASSES_LISTED),
            )
        if not self._fault_count:
            return
        value, row, column = self._worst
        x, y = self._raster.frame.to_map(np.array(row), np.array(column))
        looks_like_no_data = value in USUAL_NO_DATA or abs(value) > HIGHEST_COST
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
