"""A study's map as inline SVG: lines in a few kinds, over sites that are built more or less."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from html import escape
from typing import NamedTuple

import numpy as np

from ....algorithms.core.arrays import Floats
from ....algorithms.core.designs.studies.stress_results import Shares
from ....algorithms.layers.designs.case import DesignCase
from ....algorithms.layers.outputs.comparison_table import MOST_DRAWN
from ....algorithms.layers.sites.site_reader import CAPTURE, STORAGE
from ....algorithms.translation import tr
from ...styles.study_styles import BACKBONE, SELDOM
from ..mapping.labels import Labels, one_label
from ..mapping.marks import legend, site_mark
from ..mapping.view import View

# With more sites, marks shrink, unbuilt ones are left out, and only the busiest are named.
_FEW_SITES, _MOST_LABELS_IN_A_CROWD = 60, 25
_RADIUS, _SMALLEST_MARKS, _LESS_SURE = 7.0, 0.5, 0.68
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


class SmallMap(NamedTuple):
    """`is_built` has 1 or 0 for each site."""

    caption: str
    lines: list[Lines]
    is_built: Floats


class StudyMap:
    """It holds all the sites and the lines that are `shown`. Sites count through the problem's."""

    def __init__(self, case: DesignCase, shown: Sequence[Floats]) -> None:
        self._network = case.network
        places = case.network.nodes[case.problem.site_nodes]
        self._view = View(np.concatenate([places, *shown]), case.network.crs)
        self._spots = self._view.pixels(places)
        self._roles = [case.sites.roles[index] for index in case.order]
        self._names = [case.sites.labels[index] for index in case.order]
        self._is_crowded = len(places) > _FEW_SITES
        self._shrink = max(max(len(places) / _FEW_SITES, 1) ** -0.3, _SMALLEST_MARKS)

    def whole(
        self, title: str, lines: Sequence[Lines], sites: Shares, junctions: Sequence[int] = ()
    ) -> str:
        """Later lines lie on top. The `junctions` are nodes to number, where there is room."""
        zoom = self._shrink**0.5
        drawing = self._lines(lines, zoom) + self._sites(sites.share, self._shrink)
        drawing += self._labels(lines, sites, () if self._is_crowded else junctions)
        drawing += self._view.north_arrow()
        notes = [
            title,
            tr("Sites are large if built in 90% of futures or more, and left out if in under 10%.")
            if self._is_crowded
            else tr(
                "Sites are large if built in 90% of futures or more, and white if in under 10%."
            ),
        ]
        if self._view.is_wide:
            notes.append(tr("North and the scale hold at the middle of the map."))
        keys = [*_line_keys(lines[::-1], zoom), *_site_keys()]
        below = f"{legend(keys)}<figcaption>{escape(' '.join(notes))}</figcaption>"
        return self._figure(title, drawing, below)

    def side_by_side(self, maps: Sequence[SmallMap]) -> str:
        """Under one legend. The candidate routes are drawn once, for all the maps to use."""
        zoom, marks_zoom = _SMALL_ZOOM * self._shrink**0.5, 0.7 * _SMALL_ZOOM * self._shrink
        routes = self._network.points if len(self._network.points) <= MOST_DRAWN else []
        candidates = Lines(Stroke(tr("Candidate route"), "#d5dde3", 1), routes)
        definitions = (
            '<svg width="0" height="0" style="position:absolute"><defs><g id="candidates">'
            f"{self._lines([candidates], 1.2)}</g></defs></svg>"
        )
        backdrop = '<use href="#candidates"/>'
        figures = (
            self._figure(
                caption,
                backdrop + self._lines(lines, zoom) + self._sites(is_built, marks_zoom),
                f"<figcaption>{escape(caption)}</figcaption>",
            )
            for caption, lines, is_built in maps
        )
        all_lines = [own for one in maps for own in one.lines[::-1]]
        keys = [*_line_keys([*all_lines, candidates]), *_site_keys()]
        if not self._is_crowded:
            keys.append((tr("Not built"), site_mark(STORAGE, False, _ORIGIN, 5)))
        kind = "steps crowded" if self._is_crowded else "steps"
        head = f'{definitions}<div class="plan lead">{legend(keys)}</div>'
        return f'{head}<div class="{kind}">{"".join(figures)}</div>'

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
            if shares[site] >= SELDOM or not self._is_crowded
        )
        return f'<g stroke-width="{zoom:.1f}">{"".join(marks)}</g>'

    def _labels(self, lines: Sequence[Lines], sites: Shares, junctions: Sequence[int]) -> str:
        """The sites that handle most, over all the futures, choose first."""
        shares, amounts = sites.share, sites.share * np.nan_to_num(sites.flows[:, 1])
        labels, radius = Labels(self._view), self._shrink * _RADIUS
        for spot, share in zip(self._spots, shares):
            (labels.keep_off if share >= 0.5 else labels.avoid_mark)(spot, radius - 1)
        for stroke, routes in lines:
            for points in routes:
                labels.avoid_line(self._view.pixels(points), stroke.width)
        named = sorted(np.flatnonzero(shares >= SELDOM).tolist(), key=lambda site: -amounts[site])
        if self._is_crowded:
            named = named[:_MOST_LABELS_IN_A_CROWD]
        by_spot = defaultdict(list)
        for site in named:
            by_spot[tuple(self._spots[site].round())].append(site)
        texts = []
        for here in by_spot.values():
            text = one_label([self._names[site] for site in here])
            kind = "built" if shares[here[0]] >= 0.5 else "unbuilt"
            texts.append(labels.place(text, self._spots[here[0]], radius, kind))
        for node in junctions:
            at = self._view.pixels(self._network.nodes[node])
            texts.append(labels.place(self._network.node_id(node), at, 2, "unbuilt"))
        return "".join(texts)


def _line_keys(lines: Sequence[Lines], zoom: float = 1.0) -> Iterator[tuple[str, str]]:
    for stroke, points in lines:
        if points:
            yield stroke.name, f'<path d="M-14 0h28" {stroke.style(zoom)}/>'


def _site_keys() -> Iterator[tuple[str, str]]:
    yield tr("Capture"), site_mark(CAPTURE, True, _ORIGIN, 6)
    yield tr("Storage"), site_mark(STORAGE, True, _ORIGIN, 6)
