"""The tables that price land cover and slope: presets, typed rows and tables from files."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from ...core.costs.cost_model import HIGHEST_COST
from ...core.costs.slopes import SlopeCosts
from ...core.errors import InputError, abridge
from ...text.coordinates import words_of
from ...text.delimited import Row, Sheet, decimal_mark, parse_figure
from ...translation import tr

# The construction weights of CostMAP (Hoover, Yaw and Middleton), by National Land Cover class.
NLCD = {
    11: 6, 12: 10, 21: 5, 22: 5, 23: 5, 24: 5, 31: 1, 41: 1.25, 42: 1.25, 43: 1.25, 52: 1, 71: 1,
    81: 1.5, 82: 1, 90: 5, 95: 5,
}  # fmt: skip
# Our own round figures, to start from.
DEFAULT_SLOPES = SlopeCosts((10, 20, 35, 60, math.inf), (1, 1.25, 2, 4, 10))

_MOST_SLOPE_ROWS = 100
_CLASS_WORDS = {
    "class",
    "code",
    "value",
    "id",
    "nlcd",
    "clc",
    "gridcode",
    "klasse",
    "classe",
    "clase",
}
_COST_WORDS = {"cost", "costs", "weight", "price", "factor", "friction", "kosten", "cout", "coste"}


class ClassCosts(NamedTuple):
    """Infinity blocks a class. Without `other`, a class that is not listed is an error."""

    listed: dict[float, float]
    other: float | None = None


def parse_cost(text: str, decimal: str = "") -> float | None:
    """A cost or factor of zero or more, or infinity for the word 'blocked'."""
    if text.lower() in ("blocked", tr("blocked"), "inf", "infinity"):
        return math.inf
    cost = parse_figure(text, decimal)
    return cost if cost is not None and 0 <= cost <= HIGHEST_COST else None


def _pairs(matrix: Sequence[Any]) -> Iterator[tuple[int, str, str]]:
    texts = [
        "" if entry is None or str(entry) == "NULL" else str(entry).strip() for entry in matrix
    ]
    for row, pair in enumerate(zip(texts[::2], [*texts[1::2], ""]), 1):
        if any(pair):
            yield row, pair[0], pair[1]


def parse_class_costs(matrix: Sequence[Any]) -> dict[float, float]:
    """A Processing matrix of class, cost, class, cost…"""
    return _class_costs(list(_pairs(matrix)), tr("the class costs"), "")


def _class_costs(rows: list[tuple[int, str, str]], name: str, decimal: str) -> dict[float, float]:
    table: dict[float, float] = {}
    for row, code, cost in rows:
        key, value = parse_figure(code, decimal), parse_cost(cost, decimal)
        if key is None or value is None:
            raise InputError(
                "Row {row} of {table} is '{code}', '{cost}'. Give a class number, and a cost of "
                "zero or more (such as 1.5) or the word 'blocked'.",
                row=row,
                table=name,
                code=code,
                cost=cost,
            )
        if table.setdefault(key, value) != value:
            raise InputError(
                "Class {code} has two different costs in {table}. Remove one.",
                code=code,
                table=name,
            )
    return table


def class_columns(rows: list[Row]) -> tuple[int, list[int], list[int]] | None:
    """The first row of classes, and the columns that may hold the class and the cost."""
    for index, row in enumerate(rows[:100]):
        figures = [c for c, cell in enumerate(row.cells) if parse_cost(cell) is not None]
        words = [words_of(cell) for cell in row.cells]
        costs = [column for column, own in enumerate(words) if own & _COST_WORDS]
        classes = [c for c, own in enumerate(words) if own & _CLASS_WORDS and c not in costs]
        if costs and classes:
            # Of 'class' and 'class name', only one holds numbers.
            classes, costs = (
                [
                    c
                    for c in own
                    if any(parse_cost(r.cell(c)) is not None for r in rows[index + 1 :])
                ]
                or own[:1]
                for own in (classes, costs)
            )
            return index + 1, classes, costs
        if len(figures) >= 2:
            return index, figures[:1], figures[1:]
    return None


def read_class_table(sheets: list[Sheet]) -> dict[float, float]:
    """Columns headed 'class' and 'cost' or the like, or else the table's only two of numbers."""
    found = [(sheet, columns) for sheet in sheets if (columns := class_columns(sheet.rows))]
    if len(found) != 1 or len(found[0][1][1] + found[0][1][2]) != 2:
        raise InputError(
            "The class table ({sheets}) must have one sheet with one column of classes and one of "
            "costs. Head them 'class' and 'cost', and rename any other that could be either.",
            sheets=abridge([sheet.name for sheet in sheets]),
        )
    sheet, (start, (code,), (cost,)) = found[0]
    body, width = sheet.rows[start:], len(sheet.rows[max(start - 1, 0)].cells)
    decimal = (
        decimal_mark((row.cell(cost) for row in body), sheet.separator) if sheet.separator else ""
    )
    # An unquoted decimal comma adds a field, and must not pass for a whole number.
    rows = [
        (
            row.line,
            row.cell(code),
            ",".join(row.cells[cost:]) + "?" if any(row.cells[width:]) else row.cell(cost),
        )
        for row in body
    ]
    if not rows:
        raise InputError("The class table '{table}' has no rows. Fill it in.", table=sheet.name)
    return _class_costs(rows, f"'{sheet.name}'", decimal)


def parse_slope_costs(matrix: Sequence[Any]) -> SlopeCosts:
    """A Processing matrix of gradient, factor… An empty gradient means any."""
    table: dict[float, float] = {}
    for row, gradient, factor in _pairs(matrix):
        limit, value = parse_cost(gradient.rstrip(" %") or "inf"), parse_cost(factor)
        if limit is None or value is None or limit in table or row > _MOST_SLOPE_ROWS:
            raise InputError(
                "Row {row} of the slope costs (SLOPE_COSTS) is '{gradient}', '{factor}'. Give a "
                "gradient in % that no other row has, and a factor of zero or more or the word "
                "'blocked', in at most {most} rows.",
                row=row,
                gradient=gradient,
                factor=factor,
                most=_MOST_SLOPE_ROWS,
            )
        table[limit] = value
    return SlopeCosts(*zip(*sorted(table.items()))) if table else DEFAULT_SLOPES
