"""Reads a list of targets, as people type it."""

from __future__ import annotations

import re

from ....core import InputError
from ....text.delimited import parse_figure

_SEPARATOR = re.compile(r"\s*[;\n]\s*|,\s+|\s+")
# As in 1,250 or 1 500. Nobody aims at 50,000 Mt, so 50 100 is two amounts.
_GROUPED = re.compile(r"(?<![\d.,])[1-9][ ,]\d{3}(?!\d)")
_UNIT = re.compile(r"(?i)\s*mt\s*(/\s*(yr|y|a|year)|a year|pa)?(?![\w/])")


def parse_targets(text: str) -> list[float]:
    """In Mt a year. A comma is a decimal mark unless a space follows it, as in 2,5; 6 and 2, 6."""
    bare = _UNIT.sub("", text).strip().strip("[]()")
    words = [word for word in _SEPARATOR.split(bare) if word]
    if _GROUPED.search(bare):
        raise InputError(
            "The Targets (TARGETS) are '{text}', where a space or a comma may group thousands. Put "
            "semicolons between amounts, as in 2; 6.5; 1500, and write them with a decimal point.",
            text=text,
        )
    if words == [bare] and (bare.count(",") > 1 or {",", "."} <= set(bare)):
        words = [word for word in bare.split(",") if word]
    elif words == [bare] and "," in bare:
        raise InputError(
            "The Targets (TARGETS) are '{text}', which may be one amount or two. Put semicolons "
            "between amounts, as in 2; 6, and write a single one with a point.",
            text=text,
        )
    targets = []
    for word in words or [text]:
        number = parse_figure(word)
        if number is None or number <= 0:
            raise InputError(
                "The Targets (TARGETS) are '{text}', and '{word}' is not a plain amount above 0. "
                "Give Mt a year with semicolons between them, as in 2; 6.5; 10.",
                text=text,
                word=word,
            )
        targets.append(number)
    return targets
