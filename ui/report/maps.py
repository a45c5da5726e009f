"""A small map of each network, as inline SVG over one shared picture of the costs."""

from __future__ import annotations

from html import escape

import numpy as np
from qgis.PyQt.QtCore import QBuffer, QIODevice
from qgis.PyQt.QtGui import QColor, QImage

from ...algorithms.core.arrays import Floats, Ints
from ...algorithms.layers.rasters.cost_surface import CostSurface
from ...algorithms.layers.sites.site_placement import Placement
from ...algorithms.translation import tr
from ..styles import palette

_WIDTH = 400
_WHOLE = slice(None), slice(None)
# Costs this near each other get one shade.
_SAME_COST = 1e-3


class Maps:
    def __init__(self, surface: CostSurface, placement: Placement) -> None:
        self._surface, self._placement = surface, placement
        rows, columns = surface.grid.shape
        middle = np.array(rows // 2), np.array(columns // 2)
        width, height = (
            columns * surface.lengths.at(*middle, 0),
            rows * surface.lengths.at(*middle, 2),
        )
        self._size = np.array([width, height]) * _WIDTH / max(width, height)
        self._scale = self._size / (columns, rows)

    def definitions(self) -> str:
        """The costs and the sites, drawn once for all maps to use."""
        width, height = self._size.round(1)
        return (
            '<svg width="0" height="0" style="position:absolute"><defs>'
            f'<image id="costs" width="{width}" height="{height}" preserveAspectRatio="none" '
            f'href="data:image/png;base64,{costs_png(self._surface, _WIDTH)}"/>'
            f'<g id="sites" stroke="{palette.INK}" stroke-width="0.8">{self._sites()}</g>'
            "</defs></svg>"
        )

    def figure(self, caption: str, lines: list[Floats] | None) -> str:
        width, height = self._size.round(1)
        if lines is None:
            caption += " " + tr("(too many to draw)")
        path = "".join(map(self._path, lines or []))
        return (
            f'<figure><svg viewBox="0 0 {width} {height}" role="img">'
            f'<use href="#costs"/><path d="{path}" fill="none" stroke="{palette.ROUTE}" '
            'stroke-width="1.4" stroke-linejoin="round"/><use href="#sites"/></svg>'
            f"<figcaption>{escape(caption)}</figcaption></figure>"
        )

    def _path(self, cells: Floats) -> str:
        pixels = (cells[np.isfinite(cells).all(axis=1)] + 0.5) * self._scale
        # About one point a pixel is all that can be seen.
        stride = max(1, int(1.5 / self._scale.max()))
        kept = np.concatenate((pixels[:-1:stride], pixels[-1:]))
        return "M" + " ".join(f"{x:.1f} {y:.1f}" for x, y in kept.tolist()) if len(kept) else ""

    def _sites(self) -> str:
        marks = []
        for vertex in self._placement.distinct_vertices.tolist():
            row, column = divmod(vertex, self._surface.grid.shape[1])
            x, y = ((np.array([column, row]) + 0.5) * self._scale).round(1)
            roles = self._placement.roles_at[vertex]
            if roles == ["capture"]:
                marks.append(f'<path d="M{x} {y}m-3-3h6v6h-6z" fill="{palette.CAPTURE}"/>')
            else:
                fill = palette.STORAGE if roles == ["storage"] else palette.WHITE
                marks.append(f'<circle cx="{x}" cy="{y}" r="3.3" fill="{fill}"/>')
        return "".join(marks)


def costs_png(surface: CostSurface, most: int, window: tuple[slice, slice] = _WHOLE) -> str:
    """The cost of a km as a picture in Base64, at `most` that many pixels a side."""
    shape = surface.grid.shape
    rows, columns = (_evenly(range(size)[part], most) for size, part in zip(shape, window))
    # The last column has no step east.
    row, column = np.meshgrid(rows, columns.clip(0, max(shape[1] - 2, 0)), indexing="ij")
    # In degrees, a step east is shorter towards the poles.
    costs = surface.grid.costs[row, column, 0] / surface.lengths.at(row, column, 0)
    is_open = np.isfinite(costs)
    cheaper = np.searchsorted(np.sort(costs[is_open]), costs * (1 - _SAME_COST))
    ranks = cheaper / max(is_open.sum(), 1)
    # Only the ramp's pale part, since the routes here have no white edge.
    ramp = np.array([QColor(colour).getRgb() for colour in palette.COST_RAMP[:4]])
    pixels = np.stack([np.interp(ranks**2, np.linspace(0, 1, 4), part) for part in ramp.T], axis=-1)
    pixels[~is_open] = QColor(palette.BLOCKED).getRgb()
    data = pixels.astype(np.uint8).tobytes()
    image = QImage(data, len(columns), len(rows), QImage.Format.Format_RGBA8888)
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    image.save(buffer, "PNG")
    return bytes(buffer.data().toBase64()).decode()


def _evenly(indices: range, most: int) -> Ints:
    return np.linspace(indices[0], indices[-1], min(len(indices), most)).astype(np.int64)
