"""Small charts as inline SVG. Every text passed in is escaped here."""

from __future__ import annotations

import math
from collections.abc import Sequence
from html import escape
from typing import NamedTuple

import numpy as np

from ..styles import palette
from .amounts import amount

_WIDTH, _HEIGHT = 480, 300
# Across a whole page.
_WIDE, _HISTOGRAM_HEIGHT = 760, 210
_LEFT, _RIGHT, _TOP, _BOTTOM = 58, 24, 14, 44
_BAR_LABELS, _BAR_PITCH, _LONGEST_LABEL = 200, 24, 32


class Point(NamedTuple):
    x: float
    y: float
    label: str = ""


class Series(NamedTuple):
    """`mark` picks a colour and a shape. If `is_stepped`, each y holds from the x before, or 0."""

    name: str
    mark: int
    points: Sequence[Point]
    dashed: bool = False
    is_stepped: bool = False

    @property
    def line(self) -> Sequence[Point]:
        if not self.is_stepped:
            return self.points
        starts = [0.0, *(point.x for point in self.points)]
        return [own for x, end in zip(starts, self.points) for own in (Point(x, end.y), end)]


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
        self,
        values: Sequence[float],
        start: float,
        end: float,
        *,
        log: bool = False,
        is_whole: bool = False,
    ) -> None:
        self._log, self.ends = log, (start, end)
        low, high = min(map(self._scaled, values)), max(map(self._scaled, values))
        rough = (high - low) / 5 or 1
        power = 10 ** math.floor(math.log10(rough))
        factors = (1, 2, 5, 10) if is_whole else (1, 2, 2.5, 5, 10)
        step = 1 if log else next(power * m for m in factors if power * m >= rough)
        first = math.floor(low / step + 1e-9)
        last = max(math.ceil(high / step - 1e-9), first + 1)
        self._low, self._high = first * step, last * step
        self.ticks = [10**n if log else n * step for n in range(first, last + 1)]

    def _scaled(self, value: float) -> float:
        return math.log10(max(value, 1)) if self._log else value

    def __call__(self, value: float) -> float:
        share = (self._scaled(value) - self._low) / (self._high - self._low)
        start, end = self.ends
        return round(start + share * (end - start), 1)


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
    return f"{value / 1e6:g}M" if value >= 1e6 else amount(value, 6)


def _figure(title: str, width: int, height: float, parts: list[str], legend: str = "") -> str:
    return (
        f'<figure class="chart"><figcaption>{escape(title)}</figcaption>'
        f'<svg viewBox="0 0 {width} {height}" role="img" aria-label="{escape(title)}">'
        f"{''.join(parts)}</svg>{legend}</figure>"
    )


def _grid(x: Axis, y: Axis, x_title: str, y_title: str) -> list[str]:
    (left, right), (floor, top) = x.ends, y.ends
    parts = [
        _text((left + right) / 2, floor + _BOTTOM - 6, x_title),
        _text(-(floor + top) / 2, 12, y_title, extra='transform="rotate(-90)"'),
    ]
    for tick in y.ticks:
        parts.append(f'<path class="grid" d="M{left} {y(tick)}H{right}"/>')
        parts.append(_text(left - 8, y(tick) + 4, _tick(tick), "end"))
    for tick in x.ticks:
        parts.append(f'<path class="grid" d="M{x(tick)} {top}V{floor}"/>')
        parts.append(_text(x(tick), floor + 18, _tick(tick)))
    return parts


def line_chart(
    title: str,
    x_title: str,
    y_title: str,
    series: Sequence[Series],
    *,
    log_x: bool = False,
    log_y: bool = False,
    is_wide: bool = False,
) -> str:
    points = [point for one in series for point in one.line]
    if not points:
        return ""
    width = _WIDE if is_wide else _WIDTH
    floor, right = _HEIGHT - _BOTTOM, width - _RIGHT
    x = Axis([point.x for point in points], _LEFT, right, log=log_x)
    y = Axis([point.y for point in points] + [0] * (not log_y), floor, _TOP, log=log_y)
    parts = _grid(x, y, x_title, y_title)
    if y.ticks[0] < 0:
        parts.append(f'<path d="M{_LEFT} {y(0)}H{right}" stroke="{palette.GREY}"/>')
    taken = [(x(point.x), y(point.y), 5.0) for point in points]
    for one in series:
        path = " ".join(f"{x(point.x)},{y(point.y)}" for point in one.line)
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
    legend = f'<ul class="legend">{"".join(keys.values())}</ul>'
    return _figure(title, width, _HEIGHT, parts, legend)


def histogram(
    title: str,
    x_title: str,
    y_title: str,
    values: Sequence[float],
    marks: Sequence[tuple[float, str]] = (),
) -> str:
    """`marks` are values to rule and name. Nothing if all the values are the same."""
    if math.isclose(min(values), max(values), rel_tol=1e-6, abs_tol=1e-9):
        return ""
    floor = _HISTOGRAM_HEIGHT - _BOTTOM
    x = Axis(values, _LEFT, _WIDE - _RIGHT)
    bars_a_tick = 5 if len(values) < 500 else 10
    edges = np.linspace(x.ticks[0], x.ticks[-1], bars_a_tick * (len(x.ticks) - 1) + 1)
    counts = np.histogram(np.clip(values, edges[0], edges[-1]), edges)[0].tolist()
    y = Axis([0, 5, *counts], floor, _TOP + 10, is_whole=True)
    parts = _grid(x, y, x_title, y_title)
    for left, right, count in zip(edges.tolist(), edges[1:].tolist(), counts):
        outline = f"M{x(left)} {floor}V{y(count)}H{x(right) - 1:.1f}V{floor}z"
        parts += [f'<path d="{outline}" fill="{palette.SKY}"/>'] * bool(count)
    named: dict[float, list[str]] = {}
    for value, name in marks:
        rule = f"M{x(value)} {_TOP + 4}V{floor}"
        parts.append(f'<path d="{rule}" stroke="{palette.INK}" stroke-dasharray="4 3"/>')
        # Names that would overlap are written as one.
        place = next((at for at in named if abs(at - x(value)) < 24 * len(named[at])), x(value))
        named.setdefault(place, []).append(name)
    parts += [_text(place, _TOP, ", ".join(names)) for place, names in named.items()]
    return _figure(title, _WIDE, _HISTOGRAM_HEIGHT, parts)


def bar_chart(title: str, bars: Sequence[Bar], *, log: bool = False, is_wide: bool = False) -> str:
    width, room_for_text = (_WIDE, 130) if is_wide else (_WIDTH, 60)
    x = Axis([0, *(bar.value for bar in bars)], _BAR_LABELS, width - room_for_text, log=log)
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
    return _figure(title, width, floor + 24, parts)
