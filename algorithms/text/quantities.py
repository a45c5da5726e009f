"""The numbers of a column: their decimal mark, and what a cell says beside its digits."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from .delimited import parse_figure, parse_number
from .units import Unit, currency_of, parse_unit

_CELL = re.compile(
    r"(?P<sign>[-+]?) ?(?P<before>[^\d\s.,+-]{0,4}) ?(?P<late_sign>[-+]?)"
    r"(?P<digits>[.,]?\d(?:[\d.,]|[ '](?=\d{3}(?!\d)))*(?:[eE][-+]?\d+)?) ?(?P<after>\D.*)?"
)
_AMBIGUOUS = re.compile(r"[-+−]?[1-9]\d{0,2}([.,])\d{3}")


class Quantity(NamedTuple):
    digits: str
    unit: Unit


class Marks(NamedTuple):
    """How some cells write numbers, which settles what 1,250 and 1.250 mean among them.

    `decimal` is empty if they disagree. Unless `is_shown`, it is merely the usual one. With
    `is_grouped`, one of them plainly groups its thousands with the other mark.
    """

    decimal: str = "."
    is_shown: bool = False
    is_grouped: bool = False

    def number(self, digits: str) -> float | None:
        """None if the digits are no number, or if these marks leave open which."""
        match = _AMBIGUOUS.fullmatch(digits)
        if match is None:
            return parse_figure(digits, self.decimal)
        if match[1] == self.decimal:
            return parse_number(digits, self.decimal)
        if self.decimal and self.is_shown:
            return parse_number(digits.replace(match[1], ""), self.decimal)
        return None

    def infers_thousands(self, digits: str) -> bool:
        """Whether its mark is taken to group thousands, though no cell plainly does that."""
        return is_ambiguous(digits) and self.decimal not in digits and not self.is_grouped


def is_ambiguous(digits: str) -> bool:
    return bool(_AMBIGUOUS.fullmatch(digits))


def exact_text(digits: str) -> str:
    """A number that a program wrote, in a form that no one takes for thousands: 1.1250."""
    return f"{digits}0" if is_ambiguous(digits) else digits


def is_formula(text: str) -> bool:
    """A workbook's formula is read as its text if the file holds no result for it."""
    return text.startswith("=")


def marks_of(numbers: Iterable[str], otherwise: Marks | None = None) -> Marks:
    """By those that can be read in only one way."""
    decimals, is_grouped = set(), False
    for digits in set(numbers):
        if is_ambiguous(digits) or not ("." in digits or "," in digits):
            continue
        possible = [mark for mark in ".," if parse_number(digits, mark) is not None]
        if len(possible) == 1:
            decimals.add(possible[0])
            is_grouped |= ".,".replace(possible[0], "") in digits
    if not decimals:
        return otherwise or Marks()
    return Marks(decimals.pop() if len(decimals) == 1 else "", True, is_grouped)


def parse_quantity(text: str) -> Quantity | None:
    """A number with or without a unit: 40.5, $40.5, 420 kt, or an accountant's (5) for −5."""
    text = " ".join(unicodedata.normalize("NFKC", text).split())
    text = text.replace("−", "-").replace("’", "'")
    # The accounting format shows 0 as "$ -".
    if len(text) > 1 and text.strip("- ") != text and currency_of(text.strip("- ")):
        text = f"{text.strip('- ')}0"
    if bracketed := re.fullmatch(r"(\D{0,4})\((.+)\)", text):
        text = f"-{bracketed[1]}{bracketed[2]}"
    match = _CELL.fullmatch(text)
    if match is None or (match["sign"] and match["late_sign"]):
        return None
    digits = match["sign"] + match["late_sign"] + match["digits"]
    before, after = match["before"], match["after"] or ""
    if not before and not after:
        return Quantity(digits, Unit())
    if before and not parse_unit(before).currency:
        return None
    unit = parse_unit(f"{before} {after}")
    # A lone letter is a footnote's, unless it is k, M or t. A dash makes a range.
    is_remark = after[:1] in ("-", "–") or (not before and len(after) == 1 and after in "abdhsy")
    if is_remark or not unit.is_stated or (unit.unknown and not unit.foreign):
        return None
    return Quantity(digits, unit)
