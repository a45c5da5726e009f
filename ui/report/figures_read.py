"""The part of a report that shows which figures were read, and from where."""

from __future__ import annotations

from ...algorithms.layers.plans.figure_doubts import about_columns_left
from ...algorithms.layers.plans.figure_kinds import role_name
from ...algorithms.layers.plans.figures import Figures
from ...algorithms.translation import tr
from .document import heading, paragraph, table


def what_was_read(figures: Figures) -> str:
    headings = tr("Table"), tr("Figure"), tr("Column"), tr("Read in"), tr("Total or range")
    rows = (
        (
            f"{column.layer}: {role_name(column.role)} ({len(column.values):,})",
            column.figure.name,
            column.heading,
            column.unit_shown,
            column.summary,
        )
        for column in figures.columns
    )
    parts = [heading(tr("What was read")), table(headings, rows, len(headings))]
    if unused := [f"'{column.heading}'" for column in figures.columns_left if column.matters]:
        text = tr("Costs or amounts that are not used: {headings}.", headings=", ".join(unused))
        parts.append(paragraph(text))
    parts += map(paragraph, about_columns_left(figures.columns_left, matters=False))
    return "\n".join(parts)
