"""Longitudes and latitudes as people write them: -87.5, 87,5 W, W 87°30', 87 30 00."""

from __future__ import annotations

import re
import unicodedata

_NUMBER = r"(\d+(?:[.,]\d*)?(?:E[-+]\d+)?|[.,]\d+)"
_ANGLE = re.compile(
    rf"([NSEW]?) ?([-+]?) ?{_NUMBER}"
    rf"(?: ?[°D: ] ?(?:{_NUMBER}(?: ?[': ] ?(?:{_NUMBER} ?'{{0,2}})?)?)?)? ?([NSEW]?)"
)
_MARKS = str.maketrans({"º": "°", "˚": "°", "−": "-", "–": "-", "’": "'", "´": "'", "′": "'"})
_WORDS = {"NORTH": "N", "SOUTH": "S", "EAST": "E", "WEST": "W", "DEG": "°"}


def parse_angle(text: str, hemispheres: str, *, unsigned: int = 1) -> float | None:
    """Degrees, or None. `hemispheres` is "EW" or "NS"; `unsigned` is the sign of a bare number."""
    text = unicodedata.normalize("NFKC", re.sub('["”″]', "''", text).translate(_MARKS)).upper()
    text = re.sub("|".join(_WORDS), lambda word: _WORDS[word[0]], " ".join(text.split()))
    match = _ANGLE.fullmatch(text)
    if match is None:
        return None
    before, sign, *texts, after = match.groups()
    parts, letter = [float(part.replace(",", ".")) for part in texts if part], before + after
    is_sound = all(part.is_integer() for part in parts[:-1]) and all(p < 60 for p in parts[1:])
    # A sign and a hemisphere together may or may not cancel.
    if not is_sound or letter not in ("", *hemispheres) or (letter and sign):
        return None
    if sign == "-" and unsigned < 0:
        return None
    direction = -1 if sign == "-" or letter == hemispheres[1] else 1 if letter else unsigned
    return direction * sum(part / 60**place for place, part in enumerate(parts))
