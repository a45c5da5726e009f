"""A plan's map as inline SVG: labelled, with a legend, a scale, and pipes as wide as their flow."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from html import escape
from typing import NamedTuple

import numpy as np

from ...algorithms.core.arrays import Floats
from ...algorithms.layers.outputs.comparison_table import MOST_DRAWN
from ...algorithms.layers.plans.plan import Plan
from ...algorithms.layers.sites.site_reader import CAPTURE, STORAGE
from ...algorithms.translation import tr
from ..styles import palette
from .amounts import amount
from .mapping.labels import Labels, one_label
from .mapping.marks import flow_arrow, legend, pump_mark, site_mark
from .mapping.view import View, round_below
from .maps import costs_png

# With more sites in view, marks shrink, and only those that are built are named.
_FEW_SITES = 60
_SMALLEST_MARKS = 0.55
_MOST_LABELS = 70
_RADIUS, _THINNEST, _SPAN = 6.0, 2.0, 9.0
_CANDIDATE = 'stroke="#8fa9bb" stroke-width="{width:.1f}"'
_LINK = f'stroke="{palette.LINK}" stroke-dasharray="9 5" stroke-linecap="butt"'


class Line(NamedTuple):
    """Its `points` are in the plan's CRS, and in the direction of its `flow`."""

    points: Floats
    flow: float


class PlanMap:
    """`flows` has one for each route of the plan's network, or is None for a plain tree.

    Where not all sites can be named, those with the larger `amounts` are. The map shows the whole
    plan, or else what lies `around` some points.
    """

    def __init__(
        self,
        plan: Plan,
        flows: Floats | None,
        *,
        links: Sequence[Line] = (),
        pumps: Sequence[Floats] = (),
        amounts: Floats | None = None,
        around: Floats | None = None,
    ) -> None:
        self._plan, self._has_flows = plan, flows is not None
        self._pipes = [_line(plan, route, flows) for route in plan.routes.tolist()]
        self._links, self._pumps = links, pumps
        self._amounts = np.zeros(len(plan.places)) if amounts is None else amounts
        lines = [*self._pipes, *links]
        if around is None:
            around = np.concatenate([plan.places, *(line.points for line in lines)])
        self.view = View(around, plan.network.crs)
        self._most = max((line.flow for line in lines), default=0.0) or 1.0
        self._spots = self.view.pixels(plan.places)
        self._shown = np.flatnonzero(self.view.holds(plan.places))
        self._is_crowded = len(self._shown) > _FEW_SITES
        crowding = max(len(self._shown) / _FEW_SITES, 1)
        self._shrink = max(crowding**-0.2, _SMALLEST_MARKS)
        self._radius = _RADIUS * self._shrink

    def figure(self, caption: str = "", boxes: Sequence[tuple[str, View]] = ()) -> str:
        """`boxes` outline close-ups, each with its name. The sites in them are named there."""
        view, (width, height) = self.view, self.view.size
        labels = self._room_for_labels()
        outlines = "".join(self._outline(name, other, labels) for name, other in boxes)
        site_labels, unnamed = self._site_labels(labels, [other for _, other in boxes])
        has_few_built = self._plan.used[self._shown].sum() <= _FEW_SITES
        junctions = "".join(self._junction_labels(labels)) if has_few_built and not boxes else ""
        drawing = (
            self._costs,
            '<g fill="none" stroke-linejoin="round" stroke-linecap="round">',
            self._candidates,
            self._lines(),
            "</g>",
            *(pump_mark(view.pixels(place), self._radius) for place in self._pumps),
            self._sites(),
            outlines,
            site_labels,
            junctions,
            view.scale_bar(),
            view.north_arrow(),
        )
        notes = " ".join(filter(None, (caption, *self._notes(unnamed, bool(junctions)))))
        return (
            f'<figure class="plan"><svg viewBox="0 0 {width} {height}" role="img" '
            f'aria-label="{escape(tr("Map of the plan"))}">{"".join(drawing)}</svg>'
            f"{legend(self._keys())}"
            f"{notes and f'<figcaption>{escape(notes)}</figcaption>'}</figure>"
        )

    def _notes(self, unnamed: int, has_junctions: bool) -> Iterator[str]:
        if has_junctions:
            yield tr("Numbers at forks are those of junctions.")
        if unnamed:
            yield tr("Built sites left unnamed, for lack of room: {count:,}.", count=unnamed)
        if self.view.is_wide:
            yield tr("North and the scale hold at the middle of the map.")

    @cached_property
    def _costs(self) -> str:
        surface = self._plan.surface
        if surface is None or surface.frame.crs != self._plan.network.crs:
            return ""
        window = surface.frame.window(self.view.extent)
        if window is None:
            return ""
        frame = surface.frame.clipped(*window)
        corners = self.view.pixels(np.array([(frame.left, frame.top), (frame.right, frame.bottom)]))
        (x, y), (width, height) = corners[0], corners[1] - corners[0]
        return (
            f'<image x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{height:.1f}" '
            'preserveAspectRatio="none" opacity="0.7" '
            f'href="data:image/png;base64,{costs_png(surface, 600, window)}"/>'
        )

    @cached_property
    def _candidates(self) -> str:
        lines = self._plan.candidates.points
        path = "".join(map(self.view.path, lines)) if len(lines) <= MOST_DRAWN else ""
        return path and f'<path d="{path}" {_CANDIDATE.format(width=self._shrink**2)}/>'

    def _width(self, flow: float) -> float:
        width = _THINNEST + _SPAN * self._shrink * flow / self._most if self._has_flows else 3.5
        return round(width, 1)

    def _lines(self) -> str:
        edges, strokes, arrows = [], [], []
        for lines, style in ((self._links, _LINK), (self._pipes, f'stroke="{palette.TREE}"')):
            for points, flow in lines:
                path, width = self.view.path(points), self._width(flow)
                if not path:
                    continue
                edges.append(f'<path d="{path}" stroke="#fff" stroke-width="{width + 2:.1f}"/>')
                strokes.append(f'<path d="{path}" {style} stroke-width="{width}"/>')
                if self._has_flows and flow:
                    arrows.append(flow_arrow(self.view.pixels(points), width))
        return "".join(edges + strokes + arrows)

    def _sites(self) -> str:
        """Those that are built lie on top, and of those the squares, which are smaller."""
        roles, used = self._plan.sites.roles, self._plan.used.tolist()
        order = sorted(self._shown.tolist(), key=lambda i: (used[i], roles[i] == CAPTURE))
        marks = (site_mark(roles[i], used[i], self._spots[i], self._radius) for i in order)
        return f'<g stroke-width="{self._shrink:.1f}">{"".join(marks)}</g>'

    def _room_for_labels(self) -> Labels:
        labels = Labels(self.view)
        for index in self._shown:
            keep_clear = labels.keep_off if self._plan.used[index] else labels.avoid_mark
            keep_clear(self._spots[index], self._radius - 1)
        for points, flow in (*self._pipes, *self._links):
            pixels = self.view.pixels(points)
            if self.view.shows(pixels):
                labels.avoid_line(pixels, self._width(flow))
        return labels

    def _site_labels(self, labels: Labels, close_ups: list[View]) -> tuple[str, int]:
        """And how many built sites go unnamed. Sites in one place share a label."""
        used, names = self._plan.used, self._plan.sites.labels
        is_named = used | (not self._is_crowded)
        for view in close_ups:
            is_named &= ~view.holds(self._plan.places)
        by_spot = defaultdict(list)
        for index in sorted(self._shown, key=lambda i: (not used[i], -self._amounts[i], names[i])):
            if is_named[index]:
                by_spot[tuple(self._spots[index].round())].append(index)
        texts: list[str] = []
        unnamed = 0
        for here in by_spot.values():
            built = [index for index in here if used[index]]
            text, kind = (
                one_label([names[i] for i in built or here]),
                "built" if built else "unbuilt",
            )
            has_room = len(texts) < _MOST_LABELS
            if has_room and (label := labels.place(text, self._spots[here[0]], self._radius, kind)):
                texts.append(label)
            else:
                unnamed += len(built)
        return "".join(texts), unnamed

    def _junction_labels(self, labels: Labels) -> Iterator[str]:
        """Those where the plan branches, by the numbers that its table gives them."""
        plan, network = self._plan, self._plan.network
        ends = np.append(network.from_node[plan.routes], network.to_node[plan.routes])
        nodes, counts = np.unique(ends, return_counts=True)
        for node in nodes[counts > 2].tolist():
            at = self.view.pixels(network.nodes[node])
            if np.hypot(*(self._spots - at).T).min() > 2 * self._radius:
                yield labels.place(network.node_id(node), at, 2, "unbuilt")

    def _outline(self, name: str, other: View, labels: Labels) -> str:
        extent = other.extent
        corners = [(extent.xMinimum(), extent.yMaximum()), (extent.xMaximum(), extent.yMinimum())]
        (left, top), (right, bottom) = self.view.pixels(np.array(corners)).clip(
            1, self.view.size - 1
        )
        at = np.array([left + 8, top - 10 if top > 20 else top + 10])
        labels.keep_off(at, 9)
        return (
            f'<path d="M{left:.0f} {top:.0f}H{right:.0f}V{bottom:.0f}H{left:.0f}z" fill="none" '
            f'stroke="{palette.INK}" stroke-dasharray="4 2"/>'
            f'<text class="box" x="{at[0]:.0f}" y="{at[1] + 6:.0f}">{escape(name)}</text>'
        )

    def _keys(self) -> Iterator[tuple[str, str]]:
        plan, names = self._plan, {CAPTURE: tr("Capture"), STORAGE: tr("Storage")}
        kinds = set(zip(plan.used.tolist(), plan.sites.roles))
        for used, role in sorted(kinds, key=lambda kind: (not kind[0], kind[1])):
            name = names.get(role, tr("Site"))
            mark = site_mark(role, used, np.zeros(2), _RADIUS)
            yield name if used else tr("{kind}, not built", kind=name), mark
        top = round_below(self._most)
        for flow in (top / 10, top / 2, top) if self._pipes else ():
            name = f"{amount(flow)} Mt/yr" if self._has_flows else tr("Route to build")
            yield name, _stroke(f'stroke="{palette.TREE}" stroke-width="{self._width(flow)}"')
        if self._links:
            yield tr("Link in use"), _stroke(f'{_LINK} stroke-width="3"')
        if len(self._pumps):
            yield tr("Pump"), pump_mark(np.zeros(2), _RADIUS)
        if self._candidates:
            yield tr("Candidate route"), _stroke(_CANDIDATE.format(width=1))
        if self._costs:
            ground = _stroke(f'stroke="{palette.COST_RAMP[2]}" stroke-width="12"')
            yield tr("Darker ground costs more; pink is blocked"), ground


def _line(plan: Plan, route: int, flows: Floats | None) -> Line:
    flow = 1.0 if flows is None else float(flows[route])
    points = plan.network.points[route]
    return Line(points[::-1] if flow < 0 else points, abs(flow))


def _stroke(style: str) -> str:
    return f'<path d="M-14 0h28" {style}/>'
