"""A study's map as inline SVG: lines in a few kinds, over sites that are built more or less."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from html import escape
from typing import NamedTuple

import numpy as np

from ....algorithms.core.arrays import Floats
from ....algorithms.layers.designs.case import DesignCase
from ....algorithms.layers.sites.site_reader import CAPTURE, STORAGE
from ....algorithms.translation import tr
from ...styles.study_styles import BACKBONE, SELDOM
from ..mapping.labels import Labels, one_label
from ..mapping.marks import site_mark
from ..mapping.view import View

# With more sites, marks shrink, and only those that most futures build are named.
_FEW_SITES, _MOST_LABELS = 60, 50
_RADIUS, _SMALLEST_MARKS, _LESS_SURE = 7.0, 0.55, 0.68
_ORIGIN = np.zeros(2)
# A small map is shown at about a third of the width, so its marks are drawn larger.
_SMALL_ZOOM = 2.2


class Stroke(NamedTuple):
    name: str
    colour: str
    width: float
    dashes: tuple[float, ...] = ()

    def style(self, zoom: float = 1.0) -> str:
        style = f'stroke="{self.colour}" stroke-width="{zoom * self.width:.1f}"'
        dashes = " ".join(f"{zoom * length:.1f}" for length in self.dashes)
        return f'{style} stroke-dasharray="{dashes}" stroke-linecap="butt"' if dashes else style


class Lines(NamedTuple):
    stroke: Stroke
    points: list[Floats]


class StudyMap:
    """It holds all the sites and the lines that are `shown`. Sites count through the problem's."""

    def __init__(self, case: DesignCase, shown: Sequence[Floats]) -> None:
        self._network = case.network
        places = case.network.nodes[case.problem.site_nodes]
        self._view = View(np.concatenate([places, *shown]), case.network.crs)
        self._spots = self._view.pixels(places)
        self._roles = [case.sites.roles[index] for index in case.order]
        self._names = [case.sites.labels[index] for index in case.order]
        self._shrink = max(max(len(places) / _FEW_SITES, 1) ** -0.25, _SMALLEST_MARKS)

    def whole(
        self, title: str, lines: Sequence[Lines], shares: Floats, junctions: Sequence[int] = ()
    ) -> str:
        """Later lines lie on top. `shares` say how often each site is built.

        The `junctions` are nodes to number, where there is room.
        """
        drawing = self._lines(lines, self._shrink) + self._sites(shares, self._shrink)
        drawing += self._labels(lines, shares, junctions) + self._view.north_arrow()
        keys = [*_line_keys(lines[::-1], self._shrink), *_site_keys()]
        note = tr("Sites are large if built in 90% of futures or more, and white if in under 10%.")
        if self._view.is_wide:
            note += " " + tr("North and the scale hold at the middle of the map.")
        below = f"{_legend(keys)}<figcaption>{escape(title)} {escape(note)}</figcaption>"
        return self._figure(title, drawing, below)

    def small(self, lines: Sequence[Lines], is_built: Floats, caption: str) -> str:
        zoom = _SMALL_ZOOM * self._shrink
        drawing = self._sites(is_built, 0.75 * zoom) + self._lines(lines, _SMALL_ZOOM)
        return self._figure(caption, drawing, f"<figcaption>{escape(caption)}</figcaption>")

    def _figure(self, title: str, drawing: str, below: str) -> str:
        width, height = self._view.size
        return (
            f'<figure class="plan"><svg viewBox="0 0 {width} {height}" role="img" '
            f'aria-label="{escape(title)}">{drawing}{self._view.scale_bar()}</svg>{below}</figure>'
        )

    def _lines(self, lines: Sequence[Lines], zoom: float) -> str:
        paths = (
            f'<path d="{"".join(map(self._view.path, points))}" {stroke.style(zoom)}/>'
            for stroke, points in lines
            if points
        )
        return f'<g fill="none" stroke-linejoin="round" stroke-linecap="round">{"".join(paths)}</g>'

    def _sites(self, shares: Floats, zoom: float) -> str:
        radii = zoom * _RADIUS * np.where(shares >= BACKBONE, 1, _LESS_SURE)
        marks = (
            site_mark(self._roles[site], shares[site] >= SELDOM, self._spots[site], radii[site])
            for site in np.argsort(shares, kind="stable")
        )
        return f'<g stroke-width="{zoom:.1f}">{"".join(marks)}</g>'

    def _labels(self, lines: Sequence[Lines], shares: Floats, junctions: Sequence[int]) -> str:
        """The surest sites choose first, and of those the storage."""
        labels, radius = Labels(self._view), self._shrink * _RADIUS
        for spot, share in zip(self._spots, shares):
            (labels.keep_off if share >= 0.5 else labels.avoid_mark)(spot, radius - 1)
        for stroke, routes in lines:
            for points in routes:
                labels.avoid_line(self._view.pixels(points), stroke.width)
        named = np.flatnonzero(shares >= (SELDOM if len(shares) <= _FEW_SITES else 0.5)).tolist()
        sureness = shares.clip(max=BACKBONE)
        named.sort(key=lambda site: (-sureness[site], self._roles[site] == CAPTURE))
        by_spot = defaultdict(list)
        for site in named:
            by_spot[tuple(self._spots[site].round())].append(site)
        texts = []
        for here in list(by_spot.values())[:_MOST_LABELS]:
            text = one_label([self._names[site] for site in here])
            kind = "built" if shares[here[0]] >= 0.5 else "unbuilt"
            texts.append(labels.place(text, self._spots[here[0]], radius, kind))
        for node in junctions:
            at = self._view.pixels(self._network.nodes[node])
            texts.append(labels.place(self._network.node_id(node), at, 2, "unbuilt"))
        return "".join(texts)


def small_maps(figures: Sequence[str], lines: Sequence[Lines]) -> str:
    """Side by side, under one legend for the `lines` of them all."""
    unbuilt = tr("Not built"), site_mark(STORAGE, False, _ORIGIN, 5)
    keys = [*_line_keys(lines), *_site_keys(), unbuilt]
    return (
        f'<div class="plan lead">{_legend(keys)}</div><div class="steps">{"".join(figures)}</div>'
    )


def _line_keys(lines: Sequence[Lines], zoom: float = 1.0) -> Iterator[tuple[str, str]]:
    for stroke, points in lines:
        if points:
            yield stroke.name, f'<path d="M-14 0h28" {stroke.style(zoom)}/>'


def _site_keys() -> Iterator[tuple[str, str]]:
    yield tr("Capture"), site_mark(CAPTURE, True, _ORIGIN, 6)
    yield tr("Storage"), site_mark(STORAGE, True, _ORIGIN, 6)


def _legend(keys: Sequence[tuple[str, str]]) -> str:
    items = (
        f'<li><svg viewBox="-14 -8 28 16">{mark}</svg>{escape(name)}</li>'
        for name, mark in dict(keys).items()
    )
    return f'<ul class="legend">{"".join(items)}</ul>'
