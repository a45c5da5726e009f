"""The symbols of a map, as SVG at pixels."""

from __future__ import annotations

import math
from collections.abc import Iterable
from html import escape

import numpy as np

from ....algorithms.core.arrays import Floats
from ....algorithms.layers.sites.site_reader import CAPTURE, STORAGE
from ...styles import palette

_SHORTEST_WITH_AN_ARROW = 26
_COLOURS = {CAPTURE: palette.CAPTURE, STORAGE: palette.STORAGE}


def site_mark(role: str, is_used: bool, at: Floats, radius: float) -> str:
    """`radius` is that of a site that is used."""
    x, y = at.tolist()
    style = f'fill="{_COLOURS.get(role, palette.YELLOW)}" stroke="{palette.INK}"'
    if not is_used:
        radius, style = 0.62 * radius, f'fill="{palette.WHITE}" stroke="{palette.GREY}"'
    if role != CAPTURE:
        return f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{radius:.1f}" {style}/>'
    side = round(1.6 * radius, 1)
    return f'<path d="M{x - side / 2:.1f} {y - side / 2:.1f}h{side}v{side}h{-side}z" {style}/>'


def pump_mark(at: Floats, radius: float) -> str:
    """`radius` is that of a site."""
    (x, y), half = at.tolist(), round(0.8 * radius, 1)
    diamond = f"M{x:.1f} {y - half:.1f}l{half} {half}-{half} {half}-{half}-{half}z"
    return (
        f'<path class="pump" d="{diamond}" '
        f'fill="{palette.YELLOW}" stroke="{palette.INK}" stroke-width=".8"/>'
    )


def flow_arrow(pixels: Floats, width: float) -> str:
    """Halfway along a line of that width."""
    along = np.append(0, np.cumsum(np.hypot(*np.diff(pixels, axis=0).T)))
    if along[-1] < _SHORTEST_WITH_AN_ARROW:
        return ""
    x, y = (np.interp(along[-1] / 2 + np.array([-7, 0, 7]), along, axis) for axis in pixels.T)
    turn = math.degrees(math.atan2(y[2] - y[0], x[2] - x[0]))
    return (
        f'<path d="M1 0L-.8 .8V-.8z" fill="{palette.INK}" stroke="#fff" stroke-width=".15" '
        f'transform="translate({x[1]:.1f} {y[1]:.1f}) rotate({turn:.0f}) '
        f'scale({4 + width / 3:.1f})"/>'
    )


def legend(keys: Iterable[tuple[str, str]]) -> str:
    """Each key is a name and its mark, drawn round the origin. A name is shown once."""
    items = (
        f'<li><svg viewBox="-14 -8 28 16">{mark}</svg>{escape(name)}</li>'
        for name, mark in dict(keys).items()
    )
    return f'<ul class="legend">{"".join(items)}</ul>'
