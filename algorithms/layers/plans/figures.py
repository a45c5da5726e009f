"""The figures of a design: each site's capacity and costs, and the table of pipe costs."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from qgis.core import QgsProcessingFeedback

from ...compat import plain
from ...core.designs.problem import DEFAULT_TRENDS, Facility, Trend, check_trends
from ...core.errors import InputError, abridge
from ...text.delimited import parse_figure
from ...translation import tr
from ..sites.site_reader import CAPTURE, STORAGE, Sites, field_named
from ..vectors.sources import Snapshot, as_text, field_index

_COSTS = ("unit_cost", "fixed_cost", "fixed_om", "var_om")
_WELLS = ("well_rate", "well_cost", "well_om")
# Revenue, as from oil recovery, is a negative cost for a tonne.
_MAY_BE_NEGATIVE = ("unit_cost", "var_om")
# In Mt/yr and Mt: beyond any plant or reservoir on Earth.
_IMPLAUSIBLE = {CAPTURE: 500, STORAGE: 1e7}


class ColumnRead(NamedTuple):
    """What was taken from one column, for the log and the report."""

    layer: str
    heading: str
    figure: str

    def sentence(self) -> str:
        return tr("'{layer}': {figure} is read from '{heading}'.", **self._asdict())


@dataclass
class Figures:
    """Gathers a `Facility` for each site, with its node still to be set."""

    facilities: list[Facility] = field(default_factory=list)
    columns: list[ColumnRead] = field(default_factory=list)
    _noted: dict[str, list[str]] = field(default_factory=dict)

    def read(self, source: Snapshot, sites: Sites, chosen: dict[str, str]) -> None:
        """`chosen` names the fields that stand for `capacity` and `unit_cost`, if any do."""
        columns = {}
        for name in ("capacity", *_COSTS, *_WELLS):
            if own := chosen.get(name) or field_named(source, name):
                columns[name] = field_index(source, own)
                self.columns.append(ColumnRead(source.name, own, name))
        if "capacity" not in columns:
            raise InputError(
                "'{layer}' has no field 'capacity'. Choose the capacity field: Mt a year for "
                "capture, and Mt in all for storage. Its fields are: {fields}.",
                layer=source.name,
                fields=", ".join(source.fields.names()),
            )
        for index, label in enumerate(sites.labels):
            if index and sites.feature_ids[index] == sites.feature_ids[index - 1]:
                raise InputError(
                    "The site {site} of '{layer}' has several points, and each would get its whole "
                    "capacity. Make it one point, or a feature for each.",
                    site=label,
                    layer=source.name,
                )
            self._add(source, label, sites.roles[index], sites.attributes[index], columns)

    def _add(
        self, source: Snapshot, label: str, role: str, values: list[Any], columns: dict[str, int]
    ) -> None:
        def figure(name: str) -> float | None:
            if name not in columns:
                return None
            value, is_signed = plain(values[columns[name]]), name in _MAY_BE_NEGATIVE
            text = as_text(value).strip()
            number = parse_figure(text, source.decimal if isinstance(value, str) else ".")
            if (text or name == "capacity") and (number is None or (number < 0 and not is_signed)):
                raise InputError(
                    "The site {site} of '{layer}' has '{text}' in the field '{field}'. Give "
                    "{kind}.",
                    site=label,
                    layer=source.name,
                    text=text,
                    field=source.fields.at(columns[name]).name(),
                    kind=tr("a number") if is_signed else tr("a number of zero or more"),
                )
            return number

        if role not in (CAPTURE, STORAGE):
            raise role_error(label, source.name, role)
        capacity = figure("capacity") or 0.0
        self._note("huge", label, capacity > _IMPLAUSIBLE[role])
        if unit_cost := figure("unit_cost"):
            site = Facility(0, capacity, per_tonne=unit_cost)
        else:
            capital, fixed_om, per_tonne = (figure(name) or 0.0 for name in _COSTS[1:])
            rate, well, well_om = (figure(name) if role == STORAGE else None for name in _WELLS)
            self._note("zero rate", label, rate == 0)
            wells = rate or math.inf, well or 0.0, well_om or 0.0
            site = Facility(0, capacity, capital, fixed_om, per_tonne, *wells)
        costs = site.capital, site.fixed_om, site.per_tonne, site.well_capital, site.well_om
        self._note(role, label, not any(costs))
        self._note("paid to capture", label, role == CAPTURE and site.per_tonne < 0)
        self.facilities.append(site)

    def _note(self, kind: str, label: str, applies: bool) -> None:
        if applies:
            self._noted.setdefault(kind, []).append(label)

    def warn(self, feedback: QgsProcessingFeedback) -> list[str]:
        """Return the warnings too, for the report."""
        templates = {
            CAPTURE: tr("No capture cost is given for these sites, so 0 is assumed"),
            STORAGE: tr("No storage cost is given for these sites, so 0 is assumed"),
            "zero rate": tr(
                "A well_rate of 0 is read as unlimited, where SimCCS would shut the site"
            ),
            "paid to capture": tr("A negative cost for a tonne is taken as revenue from capturing"),
            "huge": tr("Capacities are in millions of tonnes, and these look like tonnes"),
        }
        texts = [f"{templates[kind]}: {abridge(sites)}." for kind, sites in self._noted.items()]
        for text in texts:
            feedback.pushWarning(text)
        return texts


def role_error(label: str, layer: str, role: str) -> InputError:
    return InputError(
        "The site {site} of '{layer}' has the role '{role}'. Each site must be 'capture' or "
        "'storage': set the role field (ROLE_FIELD), or give the storage sites apart (STORAGE).",
        site=label,
        layer=layer,
        role=role,
    )


def parse_trends(matrix: Sequence[Any]) -> tuple[Trend, ...]:
    """A Processing matrix of four columns. An empty cell is 0, and an empty table the default."""
    texts, trends = [as_text(entry).strip() for entry in matrix], []
    for row in range(0, len(texts), 4):
        cells = texts[row : row + 4]
        numbers = [parse_figure(cell) if cell else 0.0 for cell in cells]
        usable = [number for number in numbers if number is not None and number >= 0]
        if any(cells) and (len(usable) < 4 or not any(usable)):
            raise InputError(
                "Row {row} of the pipe costs is {cells}. Give four numbers of zero or more, not "
                "all of them zero.",
                row=row // 4 + 1,
                cells=cells,
            )
        trends += [Trend(*usable)] if any(cells) else []
    check_trends(tuple(trends))
    return tuple(trends) or DEFAULT_TRENDS
