"""Every figure that a site or a link may have, and the rows of COLUMNS that say where one is."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ...core.errors import InputError
from ...text.units import Measure, parse_unit
from ...translation import tr
from ..sites.site_reader import CAPTURE, STORAGE
from ..vectors.sources import as_text

LINK = "link"
# In COLUMNS, in place of a figure: the column is not to be read, nor asked about.
UNUSED = "unused"

# What a tool may ask for beyond capacities and costs.
COMMITMENTS = ("must_build", "min_flow")
FUTURES = ("chance", "cost_spread", "capacity_spread", "group")

_SITES = (CAPTURE, STORAGE)
_ALL = (CAPTURE, STORAGE, LINK)
_YES_OR_NO = {
    **dict.fromkeys(("1", "yes", "y", "true", "x", "ja", "oui", "si", "sí"), 1),
    **dict.fromkeys(("0", "no", "n", "false", "nein", "non"), 0),
}
_BUILD_OR_NOT = {**_YES_OR_NO, "always": 1, **dict.fromkeys(("-1", "never", "excluded"), -1)}


class Figure(NamedTuple):
    """`roles` may have it. Limits are in the unit of its `measure`.

    A number outside `least` and `most` is an error. One beyond the `real` range gets a warning:
    above it for any site, and below it for a column's largest. A figure with `words` takes
    only those.
    """

    name: str
    roles: tuple[str, ...]
    measure: Measure
    real: tuple[float, float] = (0, math.inf)
    least: float = 0
    most: float = math.inf
    words: Mapping[str, int] | None = None
    other_names: tuple[str, ...] = ()


FIGURES = (
    # The largest emitters give about 60 Mt a year.
    Figure("capacity", (CAPTURE,), Measure.RATE, real=(1e-3, 60)),
    Figure("capacity", (STORAGE,), Measure.MASS, real=(1e-2, 1e6)),
    Figure("capacity", (LINK,), Measure.RATE, real=(1e-3, 500)),
    # Revenue, as from oil recovery, is a negative cost for a tonne.
    Figure("unit_cost", _SITES, Measure.PER_TONNE, real=(1e-3, 2000), least=-math.inf),
    Figure("fixed_cost", _ALL, Measure.CAPITAL, real=(1e-2, 50_000)),
    Figure("fixed_om", _ALL, Measure.YEARLY, real=(1e-3, 5000)),
    Figure(
        "var_om",
        _ALL,
        Measure.PER_TONNE,
        real=(1e-3, 2000),
        least=-math.inf,
        other_names=("variable_om",),
    ),
    Figure("well_rate", (STORAGE,), Measure.RATE, real=(1e-4, 60)),
    Figure("well_cost", (STORAGE,), Measure.CAPITAL, real=(1e-2, 5000)),
    Figure("well_om", (STORAGE,), Measure.YEARLY, real=(1e-3, 500)),
    Figure("must_build", _SITES, Measure.NUMBER, words=_BUILD_OR_NOT),
    Figure("min_flow", _SITES, Measure.RATE, real=(1e-4, 500)),
    Figure("chance", _SITES, Measure.SHARE, real=(0.011, 1), most=1),
    Figure("cost_spread", _SITES, Measure.PERCENT, real=(1, 100), most=100),
    Figure("capacity_spread", _SITES, Measure.PERCENT, real=(1, 100), most=100),
    Figure("group", _SITES, Measure.TEXT),
    Figure("one_way", (LINK,), Measure.NUMBER, words=_YES_OR_NO),
)
NAMES = tuple(dict.fromkeys(figure.name for figure in FIGURES))


def unit_name(measure: Measure, currency: str) -> str:
    """The unit that a design wants."""
    millions = f"{currency} M" if currency[-1:].isalpha() else f"{currency}M"
    names = {
        Measure.RATE: "Mt/yr",
        Measure.MASS: "Mt",
        Measure.CAPITAL: millions,
        Measure.YEARLY: f"{millions}/yr",
        Measure.PER_TONNE: f"{currency}/t",
        Measure.PERCENT: "%",
    }
    return names.get(measure, "")


def money(figure: str, currency: str) -> str:
    """A written figure with its currency: $4.5M, NOK 4.5M, −€3."""
    sign = "−" if figure.startswith("-") else ""
    space = " " if currency[-1:].isalpha() else ""
    return f"{sign}{currency}{space}{figure.removeprefix('-')}"


def role_name(role: str) -> str:
    return {CAPTURE: tr("capture sites"), STORAGE: tr("storage sites"), LINK: tr("links")}[role]


class Choice(NamedTuple):
    """A row of COLUMNS. Without a `role` it is for any, and without a `heading` for the usual."""

    row: int
    figure: str
    role: str
    heading: str
    unit: str


def parse_choices(matrix: Sequence[Any]) -> list[Choice]:
    """A Processing matrix of figure, heading, unit. A figure may follow a role: link capacity."""
    texts = [as_text(entry).strip() for entry in matrix]
    texts += [""] * (-len(texts) % 3)
    rows = enumerate(zip(texts[::3], texts[1::3], texts[2::3]), 1)
    return [_choice(row, *cells) for row, cells in rows if any(cells)]


def _choice(row: int, text: str, heading: str, unit: str) -> Choice:
    name = re.sub(r"[\W_]+", "_", text.lower().replace("o&m", "om")).strip("_")
    role, _, rest = name.partition("_")
    role, name = (role, rest) if role in _ALL else ("", name)
    figures = [own for own in FIGURES if own.name == name and role in ("", *own.roles)]
    if not figures and name != UNUSED:
        raise InputError(
            "Row {row} of the columns to read (COLUMNS) names the figure '{text}'. Give one of "
            "{names}; or '{unused}' for a column to pass over. Put 'capture', 'storage' or 'link' "
            "before a figure that is only for those.",
            row=row,
            text=text,
            names=", ".join(NAMES),
            unused=UNUSED,
        )
    if not heading and (name == UNUSED or not unit):
        raise InputError(
            "Row {row} of the columns to read (COLUMNS) has no heading. Give that of the column.",
            row=row,
        )
    stated = parse_unit(unit)
    fits = any(stated.factor(figure.measure) is not None for figure in figures)
    is_yearly_storage = name == "capacity" and stated.factor(Measure.RATE) is not None
    if figures and (stated.unknown or not (fits or is_yearly_storage)):
        raise InputError(
            "Row {row} of the columns to read (COLUMNS) gives {figure} in '{unit}', which is not "
            "a unit that it can have. Give {usual}, with k, M, 'thousand' or 'million' as needed.",
            row=row,
            figure=name,
            unit=unit,
            usual=tr("a unit like {unit}", unit=unit_name(figures[0].measure, "$") or "%"),
        )
    return Choice(row, name, role, heading, unit)
