"""A plan's map as inline SVG: labelled, with a legend, a scale, and pipes as wide as their flow."""

from __future__ import annotations

import math
from html import escape

import numpy as np
from qgis.core import QgsRectangle

from ...algorithms.core.arrays import Floats
from ...algorithms.layers.ground.globe import globe_of
from ...algorithms.layers.outputs.comparison_table import MOST_DRAWN
from ...algorithms.layers.plans.plan import Plan
from ...algorithms.layers.sites.site_reader import CAPTURE, STORAGE
from ...algorithms.translation import tr
from ..styles import palette
from .amounts import amount
from .maps import costs_png

_WIDTH, _TALLEST, _MARGIN = 960, 640, 48
_THINNEST, _SPAN = 2.0, 9.0
_LONGEST_LABEL = 24
_CANDIDATE = 'stroke="#8fa9bb" stroke-width="1"'


class PlanMap:
    """`flows` has one for each route of the plan's network, or is None for a plain tree."""

    def __init__(self, plan: Plan, flows: Floats | None) -> None:
        self._plan, self._flows = plan, flows
        points = np.concatenate([plan.places, *(plan.network.points[r] for r in plan.routes)])
        low, high = points.min(axis=0), points.max(axis=0)
        self._middle = (low + high) / 2
        step = (high - low).max() / 1000 or 1e-3
        starts = np.array([self._middle] * 2)
        metres = globe_of(plan.network.crs).metres(starts, starts + step * np.eye(2)) / step
        size = np.maximum((high - low) * metres, 100)
        self._per_metre = min((np.array([_WIDTH, _TALLEST]) - 2 * _MARGIN) / size)
        self._size = np.array([_WIDTH, max(size[1] * self._per_metre + 2 * _MARGIN, 240)])
        self._scale = metres * self._per_metre * (1, -1)
        self._most = 1.0 if flows is None else float(np.abs(flows).max(initial=0)) or 1.0

    def figure(self) -> str:
        plan, (width, height) = self._plan, self._size.round()
        lines = plan.candidates.points if len(plan.candidates.points) <= MOST_DRAWN else []
        candidates = f'<path d="{"".join(map(self._path, lines))}" {_CANDIDATE}/>'
        return (
            f'<figure class="plan"><svg viewBox="0 0 {width} {height}" role="img" '
            f'aria-label="{escape(tr("Map of the plan"))}">{self._costs()}'
            f'<g fill="none" stroke-linejoin="round" stroke-linecap="round">{candidates}'
            f"{self._pipes()}</g>{self._junctions()}{self._sites()}{self._labels()}"
            f"{self._scale_bar()}</svg>"
            f'<ul class="legend">{self._legend()}</ul></figure>'
        )

    def _pixels(self, points: Floats) -> Floats:
        return (points - self._middle) * self._scale + self._size / 2

    def _path(self, points: Floats) -> str:
        pixels = self._pixels(points)
        # About one point a pixel is all that can be seen.
        moved = np.diff(pixels.round(), axis=0, append=np.inf).any(axis=1)
        moved[0] = True
        return "M" + " ".join(f"{x:.1f} {y:.1f}" for x, y in pixels[moved].tolist())

    def _costs(self) -> str:
        surface = self._plan.surface
        if surface is None or surface.frame.crs != self._plan.network.crs:
            return ""
        half = np.abs(self._size / 2 / self._scale)
        window = surface.frame.window(QgsRectangle(*self._middle - half, *self._middle + half))
        if window is None:
            return ""
        frame = surface.frame.clipped(*window)
        corners = self._pixels(np.array([(frame.left, frame.top), (frame.right, frame.bottom)]))
        (x, y), (width, height) = corners[0], corners[1] - corners[0]
        return (
            f'<image x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{height:.1f}" '
            'preserveAspectRatio="none" opacity="0.7" '
            f'href="data:image/png;base64,{costs_png(surface.grid.costs[window], 600)}"/>'
        )

    def _width(self, flow: float) -> float:
        return 3.5 if self._flows is None else round(_THINNEST + _SPAN * abs(flow) / self._most, 1)

    def _pipes(self) -> str:
        edges, pipes, arrows = [], [], []
        for route in self._plan.routes.tolist():
            flow = 1.0 if self._flows is None else self._flows[route]
            points, width = (
                self._plan.network.points[route][:: int(np.sign(flow))],
                self._width(flow),
            )
            path = self._path(points)
            edges.append(f'<path d="{path}" stroke="#fff" stroke-width="{width + 2.5}"/>')
            pipes.append(f'<path d="{path}" stroke="{palette.TREE}" stroke-width="{width}"/>')
            if self._flows is not None:
                arrows.append(_arrow(self._pixels(points), width))
        return "".join(edges + pipes + arrows)

    def _junctions(self) -> str:
        """Those where the plan branches, by the numbers that its table gives them."""
        plan, network, marks = self._plan, self._plan.network, []
        ends = np.append(network.from_node[plan.routes], network.to_node[plan.routes])
        sites = self._pixels(plan.places)
        for node, first, count in zip(*np.unique(ends, return_index=True, return_counts=True)):
            at, (is_head, place) = (
                self._pixels(network.nodes[node]),
                divmod(first, len(plan.routes)),
            )
            if count > 2 and np.hypot(*(sites - at).T).min() > 14:
                number = escape(network.end_id(plan.routes[place], is_head=bool(is_head)))
                x, y = at.round().tolist()
                marks.append(f'<text class="unbuilt" x="{x + 9}" y="{y + 16}">{number}</text>')
        return "".join(marks)

    def _sites(self) -> str:
        plan = self._plan
        return "".join(
            _mark(plan.sites.roles[i], bool(plan.used[i]), *self._pixels(plan.places[i]).round(1))
            for i in np.argsort(plan.used, kind="stable")
        )

    def _labels(self) -> str:
        """Each at the corner of its site that hides least. Built sites choose first."""
        plan, texts = self._plan, []
        spots, owners = np.unique(self._pixels(plan.places).round(), axis=0, return_inverse=True)
        lines = self._pixels(
            np.concatenate([plan.places, *(plan.network.points[r] for r in plan.routes)])
        )
        taken = [(x, y, 6.0) for x, y in spots.tolist()]
        members = [np.flatnonzero(owners.ravel() == spot) for spot in range(len(spots))]
        for here in sorted(members, key=lambda here: not plan.used[here].any()):
            is_used, (x, y) = plan.used[here].any(), spots[owners.ravel()[here[0]]]
            names = sorted(plan.sites.labels[i] for i in here if plan.used[i] or not is_used)
            text = ", ".join(names)
            if len(text) > _LONGEST_LABEL:
                more = f" +{len(names) - 1}" * (len(names) > 1)
                text = names[0][:_LONGEST_LABEL] + "…" * (len(names[0]) > _LONGEST_LABEL) + more
            half, others, choices = 3.6 * len(text), np.array(taken), []
            for right, down in (
                (1, -1),
                (-1, -1),
                (1, 1),
                (-1, 1),
                (1, 0),
                (-1, 0),
                (0, -1.3),
                (0, 1.3),
            ):
                at = np.array([x + right * (half + 8), y + down * 12])
                apart = np.abs(others[:, :2] - at)
                clashes = ((apart[:, 0] < half + others[:, 2]) & (apart[:, 1] < 12)).sum()
                clashes += not half < at[0] < _WIDTH - half
                choices.append((clashes, (np.abs(lines - at) < (half, 8)).all(axis=1).any(), at))
            clashes, _, (x, y) = min(choices, key=lambda choice: choice[:2])
            if is_used or not clashes:
                taken.append((x, y, half))
                kind = "built" if is_used else "unbuilt"
                texts.append(
                    f'<text class="{kind}" x="{x:.0f}" y="{y + 4:.0f}">{escape(text)}</text>'
                )
        return "".join(texts)

    def _scale_bar(self) -> str:
        km = _round_below(_WIDTH / 5 / self._per_metre / 1000)
        length, y = 1000 * km * self._per_metre, self._size[1] - 12
        return (
            f'<path d="M16 {y - 5:.0f}v5h{length:.1f}v-5" fill="none" stroke="{palette.INK}" '
            f'stroke-width="1.5"/><text class="built" x="{16 + length / 2:.0f}" y="{y - 6:.0f}">'
            f"{amount(km)} km</text>"
        )

    def _legend(self) -> str:
        def stroke(style: str) -> str:
            return f'<path d="M-14 0h28" {style}/>'

        plan, names = self._plan, {CAPTURE: tr("Capture"), STORAGE: tr("Storage")}
        keys = {}
        for role, used in sorted(
            zip(plan.sites.roles, plan.used.tolist()), key=lambda s: (not s[1], s)
        ):
            name = names.get(role, tr("Site"))
            keys[name if used else tr("{kind}, not built", kind=name)] = _mark(role, used, 0, 0)
        top = _round_below(self._most)
        for flow in (top / 10, top / 2, top) if len(plan.routes) else ():
            name = tr("Route to build") if self._flows is None else f"{amount(flow)} Mt/yr"
            keys[name] = stroke(f'stroke="{palette.TREE}" stroke-width="{self._width(flow)}"')
        keys[tr("Candidate route")] = stroke(_CANDIDATE)
        if self._costs():
            keys[tr("Darker ground costs more; pink is blocked")] = stroke(
                f'stroke="{palette.COST_RAMP[2]}" stroke-width="12"'
            )
        return "".join(
            f'<li><svg viewBox="-14 -8 28 16">{mark}</svg>{escape(name)}</li>'
            for name, mark in keys.items()
        )


def _round_below(value: float) -> float:
    power = 10.0 ** math.floor(math.log10(value))
    return next(power * m for m in (5, 2, 1, 0.5) if power * m <= value)


def _mark(role: str, is_used: bool, x: float, y: float) -> str:
    colour = {CAPTURE: palette.CAPTURE, STORAGE: palette.STORAGE}.get(role, palette.YELLOW)
    size, fill, edge = (6, colour, palette.INK) if is_used else (4, palette.WHITE, palette.GREY)
    style = f'fill="{fill}" stroke="{edge}"'
    if role == CAPTURE:
        side = 2 * size - 2
        return f'<path d="M{x - side / 2} {y - side / 2}h{side}v{side}h{-side}z" {style}/>'
    return f'<circle cx="{x}" cy="{y}" r="{size}" {style}/>'


def _arrow(pixels: Floats, width: float) -> str:
    along = np.append(0, np.cumsum(np.hypot(*np.diff(pixels, axis=0).T)))
    if along[-1] < 22:
        return ""
    x, y = (np.interp(along[-1] / 2 + np.array([-7, 0, 7]), along, axis) for axis in pixels.T)
    turn = math.degrees(math.atan2(y[2] - y[0], x[2] - x[0]))
    return (
        f'<path d="M1 0L-.8 .8V-.8z" fill="{palette.INK}" stroke="#fff" stroke-width=".15" '
        f'transform="translate({x[1]:.1f} {y[1]:.1f}) rotate({turn:.0f}) '
        f'scale({4 + width / 3:.1f})"/>'
    )
