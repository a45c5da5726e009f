"""Small charts as inline SVG. Every text passed in is escaped here."""

from __future__ import annotations

import math
from collections.abc import Sequence
from html import escape
from typing import NamedTuple

from ..styles import palette

_WIDTH, _HEIGHT = 480, 300
_LEFT, _RIGHT, _TOP, _BOTTOM = 58, 24, 14, 44
_BAR_LABELS, _BAR_PITCH, _LONGEST_LABEL = 200, 24, 32


class Point(NamedTuple):
    x: float
    y: float
    label: str = ""


class Series(NamedTuple):
    """`mark` picks a colour and a shape."""

    name: str
    mark: int
    points: Sequence[Point]
    dashed: bool = False


class Bar(NamedTuple):
    name: str
    mark: int
    value: float
    text: str


_COLOURS = (
    palette.GREY,
    palette.BLUE,
    palette.VERMILION,
    palette.GREEN,
    palette.PURPLE,
    palette.ORANGE,
    palette.SKY,
    palette.INK,
)
_SHAPES = (
    "M-4-1.5h2.5v-2.5h3v2.5h2.5v3h-2.5v2.5h-3v-2.5h-2.5z",
    "M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
    "M-4-4h8v8h-8z",
    "M0-5l5 9h-10z",
    "M0-5l5 5-5 5-5-5z",
    "M0 5l5-9h-10z",
)


class Axis:
    """Maps values to pixels, and chooses round ticks that cover them."""

    def __init__(
        self, values: Sequence[float], start: float, end: float, *, log: bool = False
    ) -> None:
        self._log, self._start, self._end = log, start, end
        low, high = min(map(self._scaled, values)), max(map(self._scaled, values))
        rough = (high - low) / 5 or 1
        power = 10 ** math.floor(math.log10(rough))
        step = 1 if log else next(power * m for m in (1, 2, 2.5, 5, 10) if power * m >= rough)
        first = math.floor(low / step + 1e-9)
        last = max(math.ceil(high / step - 1e-9), first + 1)
        self._low, self._high = first * step, last * step
        self.ticks = [10**n if log else n * step for n in range(first, last + 1)]

    def _scaled(self, value: float) -> float:
        return math.log10(max(value, 1)) if self._log else value

    def __call__(self, value: float) -> float:
        share = (self._scaled(value) - self._low) / (self._high - self._low)
        return round(self._start + share * (self._end - self._start), 1)


def _colour(mark: int) -> str:
    return _COLOURS[mark % len(_COLOURS)]


def _shape(mark: int, x: float, y: float) -> str:
    shape = _SHAPES[mark % len(_SHAPES)]
    return f'<path d="{shape}" transform="translate({x} {y})" fill="{_colour(mark)}"/>'


def _text(x: float, y: float, text: str, anchor: str = "middle", extra: str = "") -> str:
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}" {extra}>{escape(text)}</text>'


def _label(x: float, y: float, text: str, taken: list[tuple[float, float, float]]) -> str:
    """Text at a free corner of a point. `taken` holds middles and half widths, and gains this."""
    half = 3.2 * len(text)
    corners = [
        (x + side * (half + 7), y + rise) for side, rise in ((1, -10), (-1, 10), (1, 10), (-1, -10))
    ]
    free = (
        (left, top)
        for left, top in corners
        if all(abs(left - a) >= half + width or abs(top - b) >= 10 for a, b, width in taken)
    )
    x, y = next(free, corners[0])
    taken.append((x, y, half))
    return _text(round(x, 1), round(y + 4, 1), text)


def _tick(value: float) -> str:
    return f"{value / 1e6:g}M" if value >= 1e6 else f"{value:,.6g}"


def _figure(title: str, height: float, parts: list[str], legend: str = "") -> str:
    return (
        f'<figure><figcaption>{escape(title)}</figcaption><svg viewBox="0 0 {_WIDTH} {height}" '
        f'role="img" aria-label="{escape(title)}">{"".join(parts)}</svg>{legend}</figure>'
    )


def line_chart(
    title: str,
    x_title: str,
    y_title: str,
    series: Sequence[Series],
    *,
    log_x: bool = False,
    log_y: bool = False,
) -> str:
    points = [point for one in series for point in one.points]
    if not points:
        return ""
    floor, right = _HEIGHT - _BOTTOM, _WIDTH - _RIGHT
    x = Axis([point.x for point in points], _LEFT, right, log=log_x)
    y = Axis([point.y for point in points] + [0] * (not log_y), floor, _TOP, log=log_y)
    parts = [
        _text((_LEFT + right) / 2, _HEIGHT - 6, x_title),
        _text(-(floor + _TOP) / 2, 12, y_title, extra='transform="rotate(-90)"'),
    ]
    for tick in y.ticks:
        parts.append(f'<path class="grid" d="M{_LEFT} {y(tick)}H{right}"/>')
        parts.append(_text(_LEFT - 8, y(tick) + 4, _tick(tick), "end"))
    for tick in x.ticks:
        parts.append(f'<path class="grid" d="M{x(tick)} {_TOP}V{floor}"/>')
        parts.append(_text(x(tick), floor + 18, _tick(tick)))
    taken = [(x(point.x), y(point.y), 5.0) for point in points]
    for one in series:
        path = " ".join(f"{x(point.x)},{y(point.y)}" for point in one.points)
        dashes = 'stroke-dasharray="5 4"' if one.dashed else ""
        parts.append(
            f'<polyline points="{path}" fill="none" stroke="{_colour(one.mark)}" {dashes}/>'
        )
        for point in one.points:
            parts.append(_shape(one.mark, x(point.x), y(point.y)))
            if point.label:
                parts.append(_label(x(point.x), y(point.y), point.label, taken))
    keys = {
        one.name: f'<li><svg viewBox="-6 -6 12 12">{_shape(one.mark, 0, 0)}</svg>'
        f"{escape(one.name)}</li>"
        for one in series
        if one.points
    }
    return _figure(title, _HEIGHT, parts, f'<ul class="legend">{"".join(keys.values())}</ul>')


def bar_chart(title: str, bars: Sequence[Bar], *, log: bool = False) -> str:
    x = Axis([0, *(bar.value for bar in bars)], _BAR_LABELS, _WIDTH - 60, log=log)
    floor = _BAR_PITCH * len(bars) + 4
    parts = []
    for tick in x.ticks:
        parts.append(f'<path class="grid" d="M{x(tick)} 0V{floor}"/>')
    parts += [_text(x(tick), floor + 16, _tick(tick)) for tick in x.ticks[:: 1 + log]]
    for index, bar in enumerate(bars):
        top, (start, end) = _BAR_PITCH * index + 5, sorted((x(0), x(bar.value)))
        name = bar.name if len(bar.name) <= _LONGEST_LABEL else bar.name[: _LONGEST_LABEL - 1] + "…"
        parts.append(_text(_BAR_LABELS - 6, top + 12, name, "end"))
        parts.append(f'<path d="M{start} {top}H{end}v16H{start}z" fill="{_colour(bar.mark)}"/>')
        parts.append(_text(end + 5, top + 12, bar.text, "start"))
    return _figure(title, floor + 24, parts)
