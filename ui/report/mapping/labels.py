"""Places labels so that none covers another, a built site, or the map's edge."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape
from unicodedata import east_asian_width

import numpy as np

from ....algorithms.core.arrays import Floats
from .view import View

_LONGEST = 24
# In pixels, for the bold type of report.css.
_HALF_HEIGHT, _HALF_NARROW, _HALF_CAPITAL, _HALF_WIDE = 6.5, 3.7, 4.4, 6.5
# Right and down from a site, the best first.
_SIDES = ((1, -1), (-1, -1), (1, 1), (-1, 1), (1, 0), (-1, 0), (0, -1.3), (0, 1.3))
# Of one pixel under a label, by what is drawn there.
_ON_A_LINE, _ON_A_SMALL_MARK = 1.0, 0.5


class Labels:
    """The first to ask get the best places."""

    def __init__(self, view: View) -> None:
        width, height = view.size
        self._is_taken = np.zeros((height, width), bool)
        self._clutter = np.zeros((height, width))
        for left, top, right, bottom in view.corners_taken:
            self._is_taken[int(top) : int(bottom), int(left) : int(right)] = True

    def keep_off(self, at: Floats, radius: float) -> None:
        self._is_taken[_box(at, radius, radius)] = True

    def avoid_mark(self, at: Floats, radius: float) -> None:
        self._clutter[_box(at, radius, radius)] = _ON_A_SMALL_MARK

    def avoid_line(self, pixels: Floats, width: float) -> None:
        along = np.append(0, np.cumsum(np.hypot(*np.diff(pixels, axis=0).T)))
        steps = np.linspace(0, along[-1], min(int(along[-1] / 2), 1000) + 2)
        for at in np.column_stack([np.interp(steps, along, axis) for axis in pixels.T]):
            self._clutter[_box(at, width / 2 + 1, width / 2 + 1)] = _ON_A_LINE

    def place(self, text: str, site: Floats, radius: float, kind: str) -> str:
        """On the side of a site's mark that hides least; or nothing, if no side is free."""
        half = sum(map(_half_width, text)) + 1
        reach = np.array([half + radius + 1.5, _HALF_HEIGHT + 0.7 * radius + 1])
        free = [at for at in site + reach * _SIDES if self._is_free(at, half)]
        if not free:
            return ""
        at = min(free, key=lambda at: self._clutter[_box(at, half, _HALF_HEIGHT)].sum())
        self._is_taken[_box(at, half, _HALF_HEIGHT)] = True
        return f'<text class="{kind}" x="{at[0]:.0f}" y="{at[1] + 4.5:.0f}">{escape(text)}</text>'

    def _is_free(self, at: Floats, half: float) -> bool:
        height, width = self._is_taken.shape
        fits = half < at[0] < width - half and _HALF_HEIGHT < at[1] < height - _HALF_HEIGHT
        return bool(fits and not self._is_taken[_box(at, half, _HALF_HEIGHT)].any())


def one_label(names: Sequence[str]) -> str:
    """For sites in one place: all their names, or the first and a count."""
    text = ", ".join(names)
    if len(text) <= _LONGEST:
        return text
    first = names[0] if len(names[0]) <= _LONGEST else names[0][:_LONGEST] + "…"
    return first if len(names) == 1 else f"{first} +{len(names) - 1}"


def _half_width(letter: str) -> float:
    if east_asian_width(letter) in "WF":
        return _HALF_WIDE
    return _HALF_CAPITAL if letter.isupper() or letter.isdigit() else _HALF_NARROW


def _box(at: Floats, half_width: float, half_height: float) -> tuple[slice, slice]:
    """Its rows and columns."""
    x, y = at.tolist()
    rows = slice(max(round(y - half_height), 0), max(round(y + half_height), 0))
    return rows, slice(max(round(x - half_width), 0), max(round(x + half_width), 0))
