"""Finds the rows that add up others, which would otherwise be read as one more site."""

from __future__ import annotations

import math
import re
from collections.abc import Collection

from .delimited import Row, parse_figure
from .quantities import marks_of, parse_quantity

_TOTAL = re.compile(
    r"(?:^|\W)((?:sub)?totals?|totaal|totale|totalt|sum|summe|suma|gesamt|insgesamt|razem|celkem"
    r"|итого|всего|合计|合計|总计)(?:\W|$)",
    re.IGNORECASE,
)
# Sums are often shown rounded.
_TOLERANCE = 1e-3


def rows_of_totals(body: list[Row], axes: tuple[int, int], lines: Collection[int]) -> list[Row]:
    """Among the rows on these `lines`. `axes` are the columns of the coordinates.

    A word alone settles nothing, since a plant or its owner may be called Total.
    """
    totals: list[Row] = []
    sums = _Sums(body)
    for index, row in enumerate(body):
        has_word = any(len(cell) < 40 and _TOTAL.search(cell) for cell in row.cells)
        if row.line not in lines:
            # A subtotal without coordinates is skipped anyway, but ends its group.
            if has_word:
                sums.exclude(index)
        elif (has_word or index == len(body) - 1) and _is_total(sums, index, axes, has_word):
            totals.append(row)
            sums.exclude(index)
    return totals


def _is_total(sums: _Sums, index: int, axes: tuple[int, int], has_word: bool) -> bool:
    row = sums.body[index]
    texts = [cell for cell in row.cells if cell and parse_quantity(cell) is None]
    if has_word and not all(row.cell(axis) for axis in axes):
        return len(texts) == 1 and bool(_TOTAL.fullmatch(texts[0]))
    if not has_word and not all(sums.adds_up(index, axis) for axis in axes):
        return False
    filled = [column for column, cell in enumerate(row.cells) if parse_quantity(cell)]
    adding = [column for column in filled if sums.adds_up(index, column)]
    if not has_word:
        return len(adding) == len(filled) and (len(adding) > 2 or index > 3)
    is_only_the_word = len(texts) == 1 and bool(_TOTAL.fullmatch(texts[0].rstrip(":")))
    is_beyond = is_only_the_word and any(sums.is_far_beyond(index, axis) for axis in axes)
    return is_beyond or len(adding) >= (1 if is_only_the_word else 2)


class _Sums:
    def __init__(self, body: list[Row]) -> None:
        self.body = body
        self._columns: dict[int, list[float]] = {}
        self._excluded: list[int] = []

    def exclude(self, index: int) -> None:
        self._excluded.append(index)

    def _numbers(self, column: int) -> list[float]:
        """0 where a cell holds none."""
        if column not in self._columns:
            cells = [parse_quantity(row.cell(column)) for row in self.body]
            digits = [cell.digits if cell else "" for cell in cells]
            marks = marks_of(digits)._replace(is_shown=True)
            self._columns[column] = [marks.number(own) or parse_figure(own) or 0 for own in digits]
        return self._columns[column]

    def adds_up(self, index: int, column: int) -> bool:
        """Whether it is the sum of all the other rows, or of those since the last total."""
        numbers = self._numbers(column)
        group = numbers[self._excluded[-1] + 1 if self._excluded else 0 : index]
        others = numbers.copy()
        for own in (*self._excluded, index):
            others[own] = 0
        return any(
            len(parts) - parts.count(0) > 1
            and math.isclose(sum(parts), numbers[index], rel_tol=_TOLERANCE)
            for parts in (group, others)
        )

    def is_far_beyond(self, index: int, column: int) -> bool:
        """Whether it cannot be degrees, where the rows above can."""
        numbers = self._numbers(column)
        return abs(numbers[index]) > 360 >= max(map(abs, numbers[:index]), default=math.inf)
