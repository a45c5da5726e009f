"""Finds the column of a figure, and reads its cells in the unit that a design wants."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from ...compat import plain
from ...core.errors import InputError, abridge
from ...text.quantities import (
    Marks,
    exact_text,
    is_ambiguous,
    is_formula,
    marks_of,
    parse_quantity,
)
from ...text.units import Measure, Unit, currency_of, parse_heading, parse_unit
from ...translation import tr
from ..sites.site_reader import CAPTURE, STORAGE
from ..vectors.sources import Snapshot, as_text, find_field
from .figure_kinds import LINK, UNUSED, Choice, Figure, role_name, unit_name

# A column of chances that are all above 1, and reach this, is plainly in %.
_PLAINLY_PERCENT = 10


class Rows(NamedTuple):
    """The sites of one role in one layer, or its links."""

    source: Snapshot
    role: str
    labels: list[str]
    attributes: list[list[Any]]

    def cells(self, column: int) -> list[str]:
        values = (plain(own[column]) for own in self.attributes)
        return [
            exact_text(as_text(value)) if isinstance(value, float) else as_text(value).strip()
            for value in values
        ]

    def is_filled(self, column: int) -> bool:
        return any(self.cells(column))


class Place(NamedTuple):
    """A figure's column, with the unit that COLUMNS states. `is_for_role` if it names the role."""

    column: int
    unit: str = ""
    is_for_role: bool = False


@dataclass
class ColumnRead:
    """What was taken from one column for one role. `values` are None where it is empty.

    `unit` is as the table or COLUMNS gives it, if either does, and `currencies` are those named.
    """

    layer: str
    heading: str
    role: str
    figure: Figure
    own_unit: str
    unit: str = ""
    values: list[Any] = field(default_factory=list)
    currencies: set[str] = field(default_factory=set)
    cautions: list[str] = field(default_factory=list)

    @property
    def unit_shown(self) -> str:
        return self.unit or (self.own_unit and tr("{unit} (assumed)", unit=self.own_unit))

    @property
    def summary(self) -> str:
        """The total or the range, in the unit that a design wants."""
        given = [value for value in self.values if value is not None]
        if not given:
            return tr("all empty")
        if self.figure.measure == Measure.TEXT:
            text = tr("{count:,} different", count=len(set(given)))
        elif self.figure.words:
            counts = (f"{given.count(own):,} × {own}" for own in sorted(set(given), reverse=True))
            text = ", ".join(counts)
        else:
            low, high = number_text(min(given)), number_text(max(given))
            text = low if low == high else tr("{low} to {high}", low=low, high=high)
            text = f"{text} {self.own_unit}".strip()
        if self.figure.name == "capacity" and self.role != LINK:
            total = f"{number_text(sum(given))} {self.own_unit}"
            text = tr("{total} in all", total=total) + (f", {text}" if len(given) > 1 else "")
        if empty := len(self.values) - len(given):
            text += tr("; {count:,} empty", count=empty)
        return text

    def sentence(self) -> str:
        return tr(
            "'{layer}', {role} ({count:,}): {figure} is read from '{heading}'{unit}: {summary}.",
            layer=self.layer,
            role=role_name(self.role),
            count=len(self.values),
            figure=self.figure.name,
            heading=self.heading,
            unit=self.unit_shown and tr(" in {unit}", unit=self.unit_shown),
            summary=self.summary,
        )


def number_text(value: float) -> str:
    """Six digits, with no exponent in any usual range."""
    return f"{float(f'{value:.6g}'):,.15g}"


def columns_named(source: Snapshot, figure: Figure) -> list[int]:
    """Those headed with the figure's name, whatever their case, spacing and unit."""
    names = {name.replace("_", "") for name in (figure.name, *figure.other_names)}
    headings = enumerate(re.split(r"[(\[]", own)[0] for own in source.fields.names())
    return [index for index, own in headings if "".join(parse_heading(own).words) in names]


def passed_over(source: Snapshot, choices: Sequence[Choice]) -> set[int]:
    return {find_field(source, own.heading) for own in choices if own.figure == UNUSED}


def find_column(rows: Rows, figure: Figure, choices: Sequence[Choice], chosen: int) -> Place | None:
    """By COLUMNS, or else the `chosen` field unless it is −1, or else by the figure's name."""
    source = rows.source
    own = [row for row in choices if row.figure == figure.name and row.role in ("", rows.role)]
    # A column that another figure has claimed is no longer what its heading says.
    claimed = {
        find_field(source, row.heading)
        for row in choices
        if row.figure != figure.name and row.role in ("", rows.role)
    }
    named = [column for column in columns_named(source, figure) if column not in claimed]
    exact = [column for column in named if source.fields.at(column).name() == figure.name]
    ranks = [
        [Place(find_field(source, row.heading), row.unit, True) for row in own if row.role],
        [Place(find_field(source, row.heading), row.unit) for row in own if not row.role],
        *([Place(column) for column in columns] for columns in ([chosen], exact, named)),
    ]
    ranks = [[place for place in rank if place.column >= 0] for rank in ranks]
    filled = [[place for place in rank if rows.is_filled(place.column)] for rank in ranks]
    places = next(filter(None, filled), None) or next(filter(None, ranks), [])[:1]
    if not places:
        return None
    place = _the_one(rows, figure, list(dict.fromkeys(places)))
    for row in sorted(own, key=lambda row: not row.role):
        if not row.heading and not place.unit:
            place = Place(place.column, row.unit, bool(row.role))
    return place


def _the_one(rows: Rows, figure: Figure, places: list[Place]) -> Place:
    units = {place: _unit_of(rows.source, figure, place) for place in places}
    fitting = [place for place in places if units[place].factor(figure.measure) is not None]
    if len(fitting) > 1 and figure.measure == Measure.RATE:
        fitting = [place for place in fitting if units[place].per_years] or fitting
    if len(fitting) > 1:
        raise InputError(
            "In '{layer}', {figure} of the {role} could be any of {headings}. Name just one in the "
            "columns to read (COLUMNS).",
            layer=rows.source.name,
            figure=figure.name,
            role=role_name(rows.role),
            headings=abridge([f"'{rows.source.fields.at(own.column).name()}'" for own in fitting]),
        )
    return (fitting or places)[0]


def _unit_of(source: Snapshot, figure: Figure, place: Place) -> Unit:
    if place.unit:
        return parse_unit(place.unit)
    return parse_heading(source.fields.at(place.column).name()).unit_for(figure.measure)


class ColumnReader:
    """Reads one column for one role."""

    def __init__(self, rows: Rows, figure: Figure, place: Place, currency: str) -> None:
        self._rows, self._figure, self._place = rows, figure, place
        self._cells = rows.cells(place.column)
        self._unit = _unit_of(rows.source, figure, place)
        self._years = 1.0
        self._read = ColumnRead(
            layer=rows.source.name,
            heading=rows.source.fields.at(place.column).name(),
            role=rows.role,
            figure=figure,
            own_unit=unit_name(figure.measure, currency),
        )

    def read(self, years: float, of_capture: Sequence[ColumnRead], skipped: set[int]) -> ColumnRead:
        """`of_capture` are the capacities of capture sites. `skipped` rows need not be numbers."""
        if self._figure.measure == Measure.TEXT:
            self._read.values = [
                as_text(own[self._place.column]).strip() or None for own in self._rows.attributes
            ]
        elif self._figure.words:
            self._read.values = [self._word(row) for row in range(len(self._cells))]
        else:
            if self._figure.measure == Measure.MASS and self._unit.per_years:
                self._settle_yearly_storage(years, of_capture)
            self._settle_unit()
            self._read.values = self._numbers(skipped)
        if len(self._read.currencies) == 1:
            self._read.own_unit = unit_name(self._figure.measure, *self._read.currencies)
        return self._read

    def _word(self, row: int) -> int | None:
        text, words = self._cells[row].lower().replace("−", "-"), self._figure.words or {}
        number = Marks().number(text)
        word = text if number is None else f"{number + 0:g}"
        if text and word not in words:
            numbers = ", ".join(map(str, sorted(set(words.values()), reverse=True)))
            raise self._refusal(row, tr("Give {numbers}, yes or no.", numbers=numbers))
        return words.get(word)

    def _settle_yearly_storage(self, years: float, of_capture: Sequence[ColumnRead]) -> None:
        """Storage holds a total, so "a year" is either meant for capture or a rate of injection."""
        read, rate = self._read, self._unit
        sharing = [own for own in of_capture if own.heading == read.heading]
        is_same_layer = any(own.layer == read.layer for own in sharing)
        if self._place.is_for_role or not (is_same_layer or (sharing and self._place.unit)):
            self._years = years
            read.unit = tr("{unit} for {years:g} years", unit=rate.text, years=years)
            return
        if is_same_layer:
            self._unit = replace(rate, per_years=0.0)
            read.unit = tr("{unit}, taken as a total", unit=rate.text)
        else:
            self._unit = _unit_of(self._rows.source, self._figure, Place(self._place.column))
            if self._unit.is_stated:
                if self._unit.per_years:
                    self._settle_yearly_storage(years, [])
                return
        self._caution(
            tr(
                "{unit} is a yearly amount, but storage sites hold a total, so their figures are "
                "taken as that. If this is wrong, give the unit of 'storage capacity' in the "
                "columns to read (COLUMNS).",
                unit=rate.text,
            )
        )

    def _settle_unit(self) -> None:
        read, table = self._read, self._rows.source.table
        shown_as = table.formats.get(read.heading, "") if table else ""
        if shown_as == "fraction" and self._figure.measure in (Measure.SHARE, Measure.PERCENT):
            self._unit = parse_unit("fraction")
            read.unit = "%"
        unit = self._unit
        if self._figure.measure.is_money:
            in_heading = parse_heading(read.heading).unit_for(self._figure.measure).currency
            read.currencies |= {unit.currency or in_heading or currency_of(shown_as)} - {""}
        if self._factor(unit) is None and any(self._cells):
            raise InputError(
                "The column '{heading}' of '{layer}' is in {unit}, but {figure} of {role} is in "
                "{wanted}. In the columns to read (COLUMNS), name another column for it, state "
                "this one's true unit, or mark it '{unused}'.",
                heading=read.heading,
                layer=read.layer,
                unit=unit.text or unit.foreign,
                figure=self._figure.name,
                role=role_name(read.role),
                wanted=read.own_unit or tr("parts of 1"),
                unused=UNUSED,
            )
        read.unit = read.unit or (unit.text if unit.is_stated else "")
        if unit.unknown and any(self._cells):
            self._caution(
                tr(
                    "'{words}' in its heading is not understood, and it is read in {unit}. If "
                    "that is wrong, state its unit in the columns to read (COLUMNS).",
                    words=" ".join(unit.unknown),
                    unit=read.unit or read.own_unit,
                )
            )
        if unit.has_plain_tons and not self._place.unit:
            self._caution(
                tr(
                    "its tons are taken as metric. If they are short tons, 9% lighter, state that "
                    "unit in the columns to read (COLUMNS)."
                )
            )

    def _factor(self, unit: Unit) -> float | None:
        if self._figure.measure == Measure.MASS and unit.per_years and self._unit.per_years:
            rate = unit.factor(Measure.RATE)
            return rate and rate * self._years
        return unit.factor(self._figure.measure)

    def _numbers(self, skipped: set[int]) -> list[float | None]:
        table = self._rows.source.table
        quantities = [parse_quantity(cell) if cell else None for cell in self._cells]
        digits = [own.digits for own in quantities if own]
        marks = marks_of(digits, table.marks if table else None)
        numbers: list[float | None] = []
        for row, quantity in enumerate(quantities):
            number = marks.number(quantity.digits) if quantity else None
            if quantity is not None and number is not None:
                numbers.append(number * self._factor_of_cell(row, quantity.unit))
            elif row in skipped or not (self._cells[row] or self._is_needed):
                numbers.append(None)
            else:
                raise self._refusal(row, self._why_unread(row, quantity.digits if quantity else ""))
        self._doubt_marks(digits, marks)
        numbers = self._from_percent(numbers)
        for row, number in enumerate(numbers):
            is_allowed = number is None or self._figure.least <= number <= self._figure.most
            if not is_allowed and row not in skipped:
                raise self._refusal(row, self._what_to_give())
        return numbers

    @property
    def _is_needed(self) -> bool:
        return self._figure.name == "capacity" and self._rows.role in (CAPTURE, STORAGE)

    def _factor_of_cell(self, row: int, own: Unit) -> float:
        if own.currency:
            self._read.currencies.add(own.currency)
        # A sign as in $40.5 names the currency, and leaves the column's scale as it is.
        if self._figure.measure.is_money and not replace(own, currency="").is_stated:
            own = Unit()
        factor = self._factor(self._unit.overruled_by(own) if own.is_stated else self._unit)
        if factor is None:
            raise self._refusal(row, tr("That is not a unit of {name}.", name=self._figure.name))
        if own.is_stated:
            self._read.unit = tr("the units of its cells")
        return factor

    def _doubt_marks(self, digits: list[str], marks: Marks) -> None:
        for own in digits:
            number = marks.number(own)
            is_doubtful = marks.infers_thousands(own) or (is_ambiguous(own) and not marks.is_shown)
            if is_doubtful and number is not None:
                self._caution(
                    tr(
                        "the mark in '{text}' is ambiguous, as it may group thousands or be the "
                        "decimal one. It is read as {number:g}. If that is wrong, save the numbers "
                        "with no mark for thousands, and not with three decimals.",
                        text=own,
                        number=number,
                    )
                )
                return

    def _from_percent(self, numbers: list[float | None]) -> list[float | None]:
        given = [number for number in numbers if number]
        if self._figure.measure != Measure.SHARE or self._read.unit or not given:
            return numbers
        if min(given) <= 1 or not _PLAINLY_PERCENT <= max(given) <= 100:
            return numbers
        self._read.unit = "%"
        return [number and number / 100 for number in numbers]

    def _why_unread(self, row: int, digits: str) -> str:
        if is_formula(self._cells[row]):
            return tr(
                "That is a formula, and the file holds no result for it. Open the file in a "
                "spreadsheet program, recalculate its formulas, and save it."
            )
        if is_ambiguous(digits):
            return tr(
                "Its mark is ambiguous: it may group thousands or be the decimal one, and the "
                "other numbers do not settle which. Write it with no mark for thousands, or with "
                "one more decimal."
            )
        return self._what_to_give()

    def _what_to_give(self) -> str:
        if self._figure.measure == Measure.SHARE:
            return tr("Give a number from 0 to 1, or put % in the heading.")
        if self._figure.measure == Measure.PERCENT:
            return tr("Give a percentage from 0 to 100.")
        if self._figure.least < 0:
            return tr("Give a number.")
        return tr("Give a number of zero or more.")

    def _refusal(self, row: int, remedy: str) -> InputError:
        return InputError(
            "The {kind} {label} of '{layer}' has '{text}' in the field '{field}'. {remedy}",
            kind=tr("link") if self._rows.role == LINK else tr("site"),
            label=self._rows.labels[row],
            layer=self._read.layer,
            text=as_text(self._rows.attributes[row][self._place.column]).strip(),
            field=self._read.heading,
            remedy=remedy,
        )

    def _caution(self, text: str) -> None:
        self._read.cautions.append(about_column(self._read, text))


def about_column(read: ColumnRead, text: str) -> str:
    return tr(
        "The column '{heading}' of '{layer}': {text}",
        heading=read.heading,
        layer=read.layer,
        text=text,
    )
