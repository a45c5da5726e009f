"""Reads a list of targets, as people type it."""

from __future__ import annotations

import re

from ....core import InputError
from ....text.quantities import is_ambiguous, marks_of

_SEPARATOR = re.compile(r"\s*[;\n]\s*|,\s+|\s+")
_UNIT = re.compile(r"(?i)\s*mt\s*(/\s*(yr|y|a|year)|a year|pa)?(?![\w/])")


def parse_targets(text: str) -> list[float]:
    """In Mt a year. A comma is a decimal mark unless a space follows it, as in 2,5; 6 and 2, 6."""
    bare = _UNIT.sub("", text).strip().strip("[]()")
    words = [word for word in _SEPARATOR.split(bare) if word]
    if len(words) == 1 and (words[0].count(",") > 1 or {",", "."} <= set(words[0])):
        words = [word for word in words[0].split(",") if word]
    elif len(words) == 1 and "," in words[0]:
        raise InputError(
            "The Targets (TARGETS) are '{text}', which may be one amount or two. Put semicolons "
            "between amounts, as in 2; 6, and write a single one with a point.",
            text=text,
        )
    marks, targets = marks_of(words), []
    for word in words or [text]:
        # 1,250 may be a little over one, or over a thousand.
        is_doubtful = is_ambiguous(word) and marks.decimal not in word
        number = None if is_doubtful else marks.number(word)
        if number is None or number <= 0:
            raise InputError(
                "The Targets (TARGETS) are '{text}', and '{word}' is not a plain amount above 0. "
                "Give Mt a year with semicolons between them, as in 2; 6.5; 10.",
                text=text,
                word=word,
            )
        targets.append(number)
    return targets
