"""The figures of a design: those of each site and link, and the table of pipe costs."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from qgis.core import QgsProcessingFeedback

from ...core.designs.pipes.trends import DEFAULT_TRENDS, Trend, check_trends
from ...core.designs.problem import Facility
from ...core.errors import InputError, abridge
from ...text.delimited import parse_figure
from ...text.units import currency_of
from ...translation import tr
from ..sites.site_reader import CAPTURE, STORAGE, Sites, label_field
from ..vectors.sources import Snapshot, as_text, field_index, find_field
from . import figure_doubts as doubts
from .figure_columns import ColumnRead, ColumnReader, Rows, columns_named, find_column, passed_over
from .figure_kinds import COMMITMENTS, FIGURES, FUTURES, LINK, Choice

# A site's or a link's figures by name, in the units of a design. One that is not given is absent.
Values = dict[str, Any]

_REPLACED_BY_UNIT_COST = ("fixed_cost", "fixed_om", "var_om", "well_rate", "well_cost", "well_om")


@dataclass
class Figures:
    """Gathers the `values` of each site, and its `Facility` with the node still to be set.

    Of the `COMMITMENTS` and `FUTURES`, only the `optional` ones are read. `years` turn a yearly
    capacity of storage into a total. `currency` is a label, and nothing is converted to it.
    """

    choices: Sequence[Choice] = ()
    optional: Collection[str] = ()
    years: float = 30.0
    currency: str = "$"
    facilities: list[Facility] = field(default_factory=list)
    values: list[Values] = field(default_factory=list)
    # By feature id. Each has a capacity, which is infinite if none is given.
    links: dict[int, Values] = field(default_factory=dict)
    columns: list[ColumnRead] = field(default_factory=list)
    columns_left: list[doubts.ColumnLeft] = field(default_factory=list)
    _cautions: list[str] = field(default_factory=list)
    _logged: list[str] = field(default_factory=list)
    _noted: dict[str, list[str]] = field(default_factory=dict)
    _site_layers: list[Snapshot] = field(default_factory=list)

    def check_choices(self, sources: Sequence[Snapshot]) -> None:
        for choice in self.choices:
            if choice.heading and all(find_field(own, choice.heading) < 0 for own in sources):
                raise InputError(
                    "Row {row} of the columns to read (COLUMNS) names the heading '{heading}', "
                    "which no table has. Give one of: {headings}.",
                    row=choice.row,
                    heading=choice.heading,
                    headings="; ".join(", ".join(own.fields.names()) for own in sources),
                )

    def read(self, source: Snapshot, sites: Sites, chosen: Mapping[str, str]) -> None:
        """`chosen` names the fields that stand for `capacity` and `unit_cost`, if any do."""
        _check_sites(source, sites)
        self._site_layers.append(source)
        self._logged += source.table.cautions if source.table else []
        values: dict[int, Values] = {}
        for role in (CAPTURE, STORAGE):
            indices = [index for index, own in enumerate(sites.roles) if own == role]
            if not indices:
                continue
            labels = [sites.labels[index] for index in indices]
            rows = Rows(source, role, labels, [sites.attributes[index] for index in indices])
            values.update(zip(indices, self._read_rows(rows, self.choices, chosen)))
            places = [tuple(point) for point in sites.points[indices].tolist()]
            self._cautions += doubts.repeated_sites(rows, places)
        for index, (label, role) in enumerate(zip(sites.labels, sites.roles)):
            self.values.append(values[index])
            self.facilities.append(self._facility(label, role, values[index]))

    def read_links(self, source: Snapshot) -> None:
        """After the sites: a row of COLUMNS that they can use is theirs, unless it says 'link'."""
        features, label = list(source.features()), label_field(source)
        labels = [(label and as_text(own[label])) or str(own.id()) for own in features]
        rows = Rows(source, LINK, labels, [own.attributes() for own in features])
        choices = [own for own in self.choices if own.role == LINK or not self._is_of_sites(own)]
        self._logged += source.table.cautions if source.table else []
        for feature, values in zip(features, self._read_rows(rows, choices, {})):
            self.links[feature.id()] = {"capacity": math.inf, **values}

    def _is_of_sites(self, choice: Choice) -> bool:
        has_it = (find_field(own, choice.heading) >= 0 for own in self._site_layers)
        return not choice.heading or any(has_it)

    def _read_rows(
        self, rows: Rows, choices: Sequence[Choice], chosen: Mapping[str, str]
    ) -> list[Values]:
        source = rows.source
        values: list[Values] = [{} for _ in rows.labels]
        taken = passed_over(source, self.choices)
        for figure in (own for own in FIGURES if rows.role in own.roles):
            if figure.name in COMMITMENTS + FUTURES and figure.name not in self.optional:
                taken.update(columns_named(source, figure) if figure.name in FUTURES else ())
                continue
            own = field_index(source, chosen[figure.name]) if chosen.get(figure.name) else -1
            place = find_column(rows, figure, choices, own)
            if place is None:
                if figure.name == "capacity" and rows.role != LINK:
                    raise _no_capacity(source)
                continue
            taken.add(place.column)
            reader = ColumnReader(rows, figure, place, self.currency)
            replaced = _replaced(figure.name, values)
            read = reader.read(self.years, self._capture_columns(), replaced)
            self._cautions += doubts.empty_costs(rows, read, replaced)
            for own_values, value in zip(values, read.values):
                if value is not None:
                    own_values[figure.name] = value
            if any(value is not None for value in read.values):
                self._keep(rows, read)
        left = doubts.columns_left(rows, taken)
        self.columns_left += [own for own in left if own not in self.columns_left]
        return values

    def _capture_columns(self) -> list[ColumnRead]:
        return [own for own in self.columns if (own.role, own.figure.name) == (CAPTURE, "capacity")]

    def _keep(self, rows: Rows, read: ColumnRead) -> None:
        self.columns.append(read)
        self._cautions += read.cautions
        self._cautions += doubts.units_stated_elsewhere(rows, read)
        self._cautions += doubts.beyond_the_real_world(rows, read, self.currency)

    def _facility(self, label: str, role: str, values: Values) -> Facility:
        if values.get("unit_cost"):
            site = Facility(0, values["capacity"], per_tonne=values["unit_cost"])
            self._note("replaced", label, any(map(values.get, _REPLACED_BY_UNIT_COST)))
        else:
            site = Facility(
                node=0,
                capacity=values["capacity"],
                capital=values.get("fixed_cost", 0.0),
                fixed_om=values.get("fixed_om", 0.0),
                per_tonne=values.get("var_om", 0.0),
                well_rate=values.get("well_rate") or math.inf,
                well_capital=values.get("well_cost", 0.0),
                well_om=values.get("well_om", 0.0),
            )
            self._note("zero rate", label, values.get("well_rate") == 0)
            has_well_costs = bool(site.well_capital or site.well_om)
            self._note("no rate", label, has_well_costs and "well_rate" not in values)
        costs = site.capital, site.fixed_om, site.per_tonne, site.well_capital, site.well_om
        self._note(role, label, not any(costs))
        self._note("paid to capture", label, role == CAPTURE and site.per_tonne < 0)
        return site

    def _note(self, kind: str, label: str, applies: bool) -> None:
        if applies:
            self._noted.setdefault(kind, []).append(label)

    @property
    def currencies(self) -> set[str]:
        """Those that headings, cells or COLUMNS name, spelt as `currency_of` spells them."""
        return {currency for column in self.columns for currency in column.currencies}

    def sentences(self) -> Iterator[str]:
        """What was read, for the log."""
        yield from (column.sentence() for column in self.columns)
        yield from doubts.about_columns_left(self.columns_left, matters=False)

    def warn(self, feedback: QgsProcessingFeedback, *, of_currency: bool = True) -> list[str]:
        """Return the warnings too, for the report, with those that reading the tables gave.

        Without `of_currency`, figures that are all in one other currency than the run's pass.
        """
        templates = {
            CAPTURE: tr("No capture cost is given for these sites, so 0 is assumed"),
            STORAGE: tr("No storage cost is given for these sites, so 0 is assumed"),
            "zero rate": tr(
                "A well_rate of 0 is read as unlimited, where SimCCS would shut the site"
            ),
            "no rate": tr("With no well_rate, one well is taken to be enough for these sites"),
            "paid to capture": tr("A negative cost for a tonne is taken as revenue from capturing"),
            "replaced": tr(
                "These sites have a unit_cost, so their other costs and wells are not used. To "
                "add a cost for each tonne to those, give it as var_om"
            ),
        }
        texts = [f"{templates[kind]}: {abridge(sites)}." for kind, sites in self._noted.items()]
        texts += dict.fromkeys(self._cautions)
        texts += doubts.about_columns_left(self.columns_left, matters=True)
        if of_currency or len(self.currencies) > 1:
            texts += self._other_currencies()
        for text in texts:
            feedback.pushWarning(text)
        return list(dict.fromkeys(self._logged)) + texts

    def _other_currencies(self) -> Iterator[str]:
        for currency in sorted(self.currencies - {currency_of(self.currency) or self.currency}):
            headings = {f"'{own.heading}'": 0 for own in self.columns if currency in own.currencies}
            yield tr(
                "These columns are in {currency}, but the run is in {own}, and no money is "
                "converted: {headings}. Give the sites and the pipes in one currency.",
                currency=currency,
                own=self.currency,
                headings=abridge(list(headings)),
            )


def _replaced(name: str, values: list[Values]) -> set[int]:
    """The rows in which a unit_cost stands in for this figure."""
    is_replaceable = name in _REPLACED_BY_UNIT_COST
    return {row for row, own in enumerate(values) if is_replaceable and own.get("unit_cost")}


def _check_sites(source: Snapshot, sites: Sites) -> None:
    for index, (label, role) in enumerate(zip(sites.labels, sites.roles)):
        if index and sites.feature_ids[index] == sites.feature_ids[index - 1]:
            raise InputError(
                "The site {site} of '{layer}' has several points, and each would get its whole "
                "capacity. Make it one point, or a feature for each.",
                site=label,
                layer=source.name,
            )
        if role not in (CAPTURE, STORAGE):
            raise role_error(label, source.name, role)


def _no_capacity(source: Snapshot) -> InputError:
    return InputError(
        "'{layer}' has no field 'capacity'. Choose the capacity field, or name its heading and "
        "unit in the columns to read (COLUMNS): a yearly amount for capture, and a total for "
        "storage. Its fields are: {fields}.",
        layer=source.name,
        fields=", ".join(source.fields.names()),
    )


def role_error(label: str, layer: str, role: str) -> InputError:
    return InputError(
        "The site {site} of '{layer}' has the role '{role}'. Each site must be 'capture' or "
        "'storage': set the role field (ROLE_FIELD), or give some as Storage sites (STORAGE).",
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
