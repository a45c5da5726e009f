"""Units as headings and cells spell them: kt/yr, MEUR, $ per tonne, '000 t CO2."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

_SHORT_TON, _LONG_TON, _POUND = 0.90718474, 1.0160469088, 0.00045359237

_SCALES = {
    **dict.fromkeys(("k", "thousand", "thousands", "tsd", "000", "000s", "1000", "1000s"), 1e3),
    **dict.fromkeys(("m", "mm", "mn", "mln", "mil", "mill", "mio", "million", "millions"), 1e6),
    **dict.fromkeys(("b", "bn", "bln", "mrd", "billion", "billions"), 1e9),
    **{"lakh": 1e5, "crore": 1e7},
}
_PREFIXES = {
    "": 1.0,
    "k": 1e3,
    "kilo": 1e3,
    "m": 1e6,
    "mm": 1e6,
    "mega": 1e6,
    "g": 1e9,
    "giga": 1e9,
}
_TONNES = re.compile(rf"({'|'.join(_PREFIXES)})(t|te|tons?|tonne[sn]?)(?:p([aydh]))?")
_OTHER_MASSES = {"kg": 1e-3, "mg": 1.0, "gg": 1e3, "tg": 1e6, "lb": _POUND, "lbs": _POUND}
_KINDS_OF_TON = {"metric": 1.0, "short": _SHORT_TON, "long": _LONG_TON}
_YEARS = {
    **dict.fromkeys(("a", "y", "yr", "year", "annum", "pa", "an", "jahr"), 1.0),
    **dict.fromkeys(("annual", "annually", "yearly"), 1.0),
    **dict.fromkeys(("month", "monthly"), 1 / 12),
    **dict.fromkeys(("d", "day", "daily"), 1 / 365),
    **dict.fromkeys(("h", "hr", "hour", "hourly"), 1 / 8760),
    **dict.fromkeys(("s", "sec", "second"), 1 / 31_536_000),
}
_CURRENCIES = {
    **dict.fromkeys(("usd", "us$", "dollar", "dollars"), "$"),
    **dict.fromkeys(("eur", "euro", "euros"), "€"),
    **{"gbp": "£", "c$": "CAD", "ca$": "CAD", "a$": "AUD", "au$": "AUD", "nz$": "NZD"},
    **{"r$": "BRL", "rmb": "CNY", "yuan": "CNY", "yen": "JPY", "kr": "kr", "zł": "PLN"},
    **{
        code.lower(): code
        for code in re.findall(
            r"\w+",
            "AED ARS AUD BGN BHD BRL CAD CHF CLP CNY CZK DKK DZD EGP HKD HUF IDR ILS INR ISK JPY "
            "KRW KWD KZT MXN MYR NGN NOK NZD OMR PHP PKR PLN QAR RON RUB SAR SEK SGD THB TWD UAH "
            "VND ZAR",
        )
    },
}
_MONEY = re.compile(rf"(k|t|mm?|bn?|)({'|'.join(map(re.escape, _CURRENCIES))})(k|mm?|bn?|)")
# Power, energy, volume, length, area, and tonnes of carbon or oil.
_FOREIGN = re.compile(
    r"[kmgt]w(h|e|th|el|t)?|[km]wp|(kilo|mega|giga)watts?|[kmgtp]j|(mm)?btu|[km]?toe|(mm?|k)?boe"
    r"|(mm?|k|b)?[ns]?m3|[mb]cm|(mm?|[bt])s?cfd?|scfd?|ft3|(mm?|k)?bbls?|barrels?|k?bpd|gal|gallons?"
    r"|lit(re|er)s?|cubic|km|km2|m2|miles?|acres?|hectares?|[kmg]tc"
    r"|[kmg]va|hp|[kmg]?cal|therms?"
)
# What may stand in a unit and change nothing.
_FILLER = re.compile(
    r"in|of|x|us|all|well|site|total|net|gross|max|mean|real|nominal|est|estimated|captured|stored"
    r"|prices|(19|20)\d\d"
)
_PIECE = re.compile(
    r"(?<![^\W\d_])(?:US|CA?|AU?|NZ|R)\$|[A-Za-z]*(?:m[23]|ft3)(?!\d)|10\^\d|1[eE]\+?0?\d|1?000s"
    r"|[^\W\d_]+|\d+|[^\w\s]"
)
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]?")


class Measure(Enum):
    """What a figure counts, and so the unit that a design wants it in."""

    RATE = auto()  # Mt a year
    MASS = auto()  # Mt
    CAPITAL = auto()  # millions
    YEARLY = auto()  # millions a year
    PER_TONNE = auto()  # money a tonne
    SHARE = auto()  # from 0 to 1
    PERCENT = auto()
    NUMBER = auto()
    TEXT = auto()

    @property
    def is_money(self) -> bool:
        return self in (Measure.CAPITAL, Measure.YEARLY, Measure.PER_TONNE)


@dataclass(frozen=True)
class Unit:
    """A part that the text does not name is 0 or empty.

    `foreign` is a word that makes it a unit of something else, and `unknown` are the words that
    were not understood. `share` is the part of a whole that 1 stands for.
    """

    text: str = ""
    scale: float = 0.0
    tonnes: float = 0.0
    currency: str = ""
    per_tonnes: float = 0.0
    per_years: float = 0.0
    share: float = 0.0
    foreign: str = ""
    unknown: tuple[str, ...] = ()
    has_plain_tons: bool = False

    @property
    def is_stated(self) -> bool:
        parts = self.scale, self.tonnes, self.per_tonnes, self.per_years, self.share
        return bool(any(parts) or self.currency or self.foreign)

    def factor(self, measure: Measure) -> float | None:
        """What turns a number in this unit into the measure's. None if it is of another kind."""
        if self.foreign:
            return None
        if measure in (Measure.RATE, Measure.MASS):
            return self._mass_factor(measure)
        if measure.is_money:
            return self._money_factor(measure)
        if replace(self, share=0.0).is_stated:
            return None
        if measure in (Measure.SHARE, Measure.PERCENT) and self.share:
            return self.share * (100 if measure == Measure.PERCENT else 1)
        return None if self.share else 1.0

    def _mass_factor(self, measure: Measure) -> float | None:
        if self.currency or self.per_tonnes or self.share:
            return None
        if measure == Measure.MASS and self.per_years:
            return None
        # A bare "thousands" counts tonnes.
        tonnes = (self.scale or 1) * (self.tonnes or 1) if self.scale or self.tonnes else 1e6
        return tonnes / 1e6 / (self.per_years or 1)

    def _money_factor(self, measure: Measure) -> float | None:
        if self.tonnes or self.share or (self.per_years and measure != Measure.YEARLY):
            return None
        if measure == Measure.PER_TONNE:
            if self.scale and not self.per_tonnes:
                return None
            return (self.scale or 1) / (self.per_tonnes or 1)
        if self.per_tonnes:
            return None
        money = self.scale or (1 if self.currency else 1e6)
        return money / 1e6 / (self.per_years or 1)

    def overruled_by(self, other: Unit) -> Unit:
        """This unit, with each part that a more particular one names."""
        return Unit(
            text=other.text or self.text,
            scale=other.scale if other.tonnes else other.scale or self.scale,
            tonnes=other.tonnes or self.tonnes,
            currency=other.currency or self.currency,
            per_tonnes=other.per_tonnes or self.per_tonnes,
            per_years=other.per_years or self.per_years,
            share=other.share or self.share,
            foreign=other.foreign or ("" if other.tonnes or other.currency else self.foreign),
            unknown=self.unknown + other.unknown,
            has_plain_tons=other.has_plain_tons
            or (self.has_plain_tons and not (other.tonnes or other.per_tonnes)),
        )


class Heading(NamedTuple):
    """`words` name what a column holds. It has several `units` if it says "Mt/yr or Mt"."""

    words: tuple[str, ...]
    units: tuple[Unit, ...]

    def unit_for(self, measure: Measure) -> Unit:
        fitting = [unit for unit in self.units if unit.factor(measure) is not None]
        return max(fitting or self.units, key=lambda unit: bool(unit.per_years))


def currency_of(text: str) -> str:
    """One spelling for each currency: "$" for USD, "€" for euros. Nothing if it is none."""
    if len(text) == 1 and unicodedata.category(text) == "Sc":
        return text
    return _CURRENCIES.get(text.lower(), "")


@lru_cache(maxsize=4096)
def parse_unit(text: str) -> Unit:
    return replace(_unit_of(_pieces(text)), text=" ".join(text.split()))


@lru_cache(maxsize=4096)
def parse_heading(heading: str) -> Heading:
    """A unit stands in brackets, or among the words as in capacity_ktpa. Brackets prevail."""
    heading = unicodedata.normalize("NFKC", heading)
    words, loose = _words_and_unit(_pieces(_BRACKETS.sub(" ", heading)))
    units = [replace(_unit_of(loose), text=re.sub(r" ?/ ?", "/", " ".join(loose)))]
    for inside in _BRACKETS.findall(heading):
        own = [parse_unit(part) for part in re.split(r" or |;", inside)]
        if sum(unit.is_stated for unit in own) < 2:
            own = [parse_unit(inside)]
        units = [_together(before, unit) for before in units for unit in own][:4]
    # A Shapefile cuts "capacity (kt/yr)" to "capacity (".
    if re.search(r"[(\[][^)\]]*$", heading):
        units = [replace(unit, unknown=(*unit.unknown, "…")) for unit in units]
    return Heading(tuple(words), tuple(units))


def units_in_prose(text: str) -> list[Unit]:
    """Each that a title or a note mentions."""
    clauses = re.split(r"[;()\[\]]|[.,] ", text)
    return [_unit_of(run) for own in clauses for is_unit, run in _runs(_pieces(own)) if is_unit]


def _together(before: Unit, after: Unit) -> Unit:
    """As in "t/yr (thousands)" and "millions (tonnes)". A remark adds nothing to the text."""
    unit = before.overruled_by(after)
    if not before.tonnes and not after.scale:
        unit = replace(unit, scale=before.scale)
    texts = [own.text for own in (before, after) if own.is_stated]
    return replace(unit, text=", ".join(dict.fromkeys(texts)))


def _pieces(text: str) -> list[str]:
    text = unicodedata.normalize("NFKC", text)
    for pattern, replacement in (
        # 10⁶ has just become 106.
        (r"(?<!\d)10(?=[369](?!\d)\s*[^\W\d])", "10^"),
        (r"(?i)co_?2([ _-]?(equivalents?|eq|e)(?![a-z]))?", " "),
        (r"(?i)(?<![a-z])o ?[&_+] ?m(?![a-z])", "om"),
        (r"(?i)(?<![a-z])p\. ?a\b\.?", "pa"),
        (r"(?<=[a-z]{3})(?=[A-Z])", " "),
        (r"(?<![A-Za-z])(yr?|year|a|d|h|s|t)\^?[-−]1(?!\d)", r"/\1"),
        (r"(?<!\d)1[ ,.']000(?![\d,.])", "1000"),
    ):
        text = re.sub(pattern, replacement, text)
    found = _PIECE.findall(text)
    return [piece for piece in found if piece[0].isalnum() or piece in "/%" or currency_of(piece)]


def _words_and_unit(pieces: list[str]) -> tuple[list[str], list[str]]:
    """Short words such as "m" and "a" count as a unit only beside one that leaves no doubt."""
    words: list[str] = []
    unit: list[str] = []
    for is_unit, run in _runs(pieces):
        if is_unit:
            unit += run
        else:
            words += [piece.lower() for piece in run if piece != "/"]
    return words, unit


def _runs(pieces: list[str]) -> Iterator[tuple[bool, list[str]]]:
    """Each run of pieces, and whether it is a unit."""
    for is_known, group in groupby(pieces, lambda piece: not _unit_of([piece]).unknown):
        run = list(group)
        yield is_known and _is_surely_a_unit(run), run


def _is_surely_a_unit(pieces: list[str]) -> bool:
    unit, lowered = _unit_of(pieces), [piece.lower() for piece in pieces]
    if unit.tonnes or unit.per_tonnes or unit.currency or unit.foreign or unit.share:
        return True
    if unit.per_years:
        return bool({"per", "/", "daily", "hourly", "monthly"}.intersection(lowered))
    return any(len(piece) > 2 and piece in _SCALES for piece in lowered) or "bn" in lowered


def _unit_of(pieces: list[str]) -> Unit:
    unit, is_below, ton, divisor = Unit(), False, 0.0, 0.0
    for position, piece in enumerate(pieces):
        word, is_last = piece.lower(), position == len(pieces) - 1
        if word in ("/", "per", "pro", "par") or (word == "a" and not is_last and position):
            is_below = True
        elif word in _KINDS_OF_TON:
            ton = _KINDS_OF_TON[word]
        elif scale := _scale_of(word):
            # In "$/1000 t" it belongs to what follows, and in "t/yr, millions" to the whole.
            if is_below and not is_last and _mass_of(pieces[position + 1].lower()):
                divisor = scale
            else:
                unit = replace(unit, scale=scale * (unit.scale or 1))
        elif mass := _mass_of(word):
            tonnes, years = mass
            # "Thousand MT" are metric tons.
            if piece in ("MT", "mt") and (unit.scale and not is_below):
                tonnes = 1.0
            tonnes *= (ton or 1) * (divisor or 1)
            is_divisor = is_below or bool(unit.currency)
            unit = replace(unit, per_tonnes=tonnes) if is_divisor else replace(unit, tonnes=tonnes)
            is_plain = word in ("ton", "tons") and not ton
            unit = replace(unit, per_years=years or unit.per_years, has_plain_tons=is_plain)
        else:
            unit = _with_word(unit, piece)
    # What follows a stroke is part of the unit, and cannot be passed over as a remark.
    if is_below and unit.unknown and not unit.foreign:
        return replace(unit, foreign=unit.unknown[0])
    return unit


def _with_word(unit: Unit, piece: str) -> Unit:
    word = piece.lower()
    if word in _YEARS:
        return replace(unit, per_years=_YEARS[word])
    if currency := currency_of(piece):
        # The code in "$ CAD" says which dollar.
        return replace(unit, currency=unit.currency or currency if piece == "$" else currency)
    if money := _MONEY.fullmatch(word):
        letters = money[1] or money[3]
        scale = 1e3 if letters == "t" else _SCALES[letters]
        return replace(unit, currency=currency_of(money[2]), scale=scale)
    if word in ("%", "percent", "pct", "fraction"):
        return replace(unit, share=1.0 if word == "fraction" else 0.01)
    if _FOREIGN.fullmatch(word):
        return replace(unit, foreign=unit.foreign or piece)
    return unit if _FILLER.fullmatch(word) else replace(unit, unknown=(*unit.unknown, piece))


def _scale_of(word: str) -> float:
    if power := re.fullmatch(r"(?:10\^|1e\+?0?)(\d)|1(0{6}|0{9})", word):
        return 10.0 ** (int(power[1]) if power[1] else len(power[2]))
    return _SCALES.get(word, 0.0)


def _mass_of(word: str) -> tuple[float, float] | None:
    """Its tonnes, and its years if it is a rate such as ktpa."""
    if match := _TONNES.fullmatch(word):
        return _PREFIXES[match[1]], _YEARS[match[3]] if match[3] else 0.0
    return (_OTHER_MASSES[word], 0.0) if word in _OTHER_MASSES else None
