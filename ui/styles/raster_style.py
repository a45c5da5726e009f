"""Style files for rasters, which QGIS applies whenever the raster is opened."""

from __future__ import annotations

from html import escape
from pathlib import Path
from typing import NamedTuple

import numpy as np
from qgis.core import QgsMapLayer, QgsMapLayerLegendUtils
from qgis.PyQt.QtGui import QColor

from ...algorithms.core.arrays import Floats
from ...algorithms.core.graphs.grid import DIRECTION_NAMES
from ...algorithms.translation import tr
from . import palette

_MARK = "<!-- Written by GSS, and replaced with its raster. -->"
_QUANTILES = (0.02, 0.3, 0.6, 0.85, 0.99)
_BEYOND_ANY_COST = 3e38
_EVEN_LENGTHS = 1.05
_EAST, _SOUTH = map(DIRECTION_NAMES.index, ("E", "S"))


class Stop(NamedTuple):
    value: float
    colour: str
    label: str


def may_replace(style: Path) -> bool:
    """A style that a user saved is left alone."""
    return not style.exists() or _MARK in style.read_text(encoding="utf-8", errors="replace")


def apply_style_file(style: Path, heading: str, layer: QgsMapLayer) -> None:
    """QGIS heads a legend with the band's name, and no style file can change that."""
    layer.loadNamedStyle(str(style))
    project = layer.project()
    node = project.layerTreeRoot().findLayer(layer) if project else None
    if node is not None and may_replace(style):
        QgsMapLayerLegendUtils.setLegendNodeUserLabel(node, 0, heading)


def cost_style(
    costs: Floats, km: float = 1.0, *, is_rough: bool = False, band: int = 1, no_data: str = ""
) -> str:
    """QML that shades a band from pale to dark. Its values are the costs of so many `km`.

    `no_data` is what the legend calls cells without a value, if they are not all blocked.
    """
    sample = costs[:: max(1, len(costs) // 300), :: max(1, costs.shape[1] // 300)]
    sample = sample[np.isfinite(sample)]
    values = np.quantile(sample / km, _QUANTILES).tolist() if len(sample) else [0.0]
    # Figures that would read the same share one colour.
    colours = {float(f"{value:.2g}"): colour for value, colour in zip(values, palette.COST_RAMP)}
    if len(colours) == 1:
        (only,) = colours
        colours = {only: palette.COST_RAMP[1], 2 * only or 1.0: palette.COST_RAMP[-1]}
    stops = []
    for value, colour in colours.items():
        figure = f"{value:,.0f}" if value >= 100 else f"{value:g}"
        if is_rough:
            figure = tr("about {cost}", cost=figure)
        label = tr("{cost} a km", cost=figure)
        if value == max(colours):
            label = tr("{cost} a km, or more", cost=figure)
        stops.append(Stop(value * km, colour, label))
    span = stops[0].value, stops[-1].value
    # A legend has no row for NoData, so one is made for a cost that no cell comes near.
    stops.append(Stop(_BEYOND_ANY_COST, palette.BLOCKED, no_data or tr("blocked")))
    return shaded_style(stops, span, blended=True, no_data=palette.BLOCKED, band=band)


def cost_grid_style(steps: Floats, km: Floats) -> str:
    """Shaded by the steps east, or south if their lengths in `km` vary less, as in degrees."""
    way = _EAST
    if _unevenness(km[..., _EAST]) > max(_EVEN_LENGTHS, _unevenness(km[..., _SOUTH])):
        way = _SOUTH
    lengths = km[..., way]
    usual_km = float(np.median(lengths[lengths > 0])) if (lengths > 0).any() else 1.0
    is_rough = _unevenness(lengths) > _EVEN_LENGTHS
    # The last column or row has no such step either.
    no_data = tr("blocked, or the edge")
    return cost_style(steps[..., way], usual_km, is_rough=is_rough, band=way + 1, no_data=no_data)


def _unevenness(km: Floats) -> float:
    """The longest step over the shortest."""
    lengths = km[km > 0]
    return float(lengths.max() / lengths.min()) if len(lengths) else np.inf


def shaded_style(
    stops: list[Stop],
    span: tuple[float, float],
    *,
    blended: bool,
    opacity: float = 1.0,
    no_data: str = "",
    band: int = 1,
) -> str:
    """QML for one band. Unless `blended`, a stop's colour holds from the stop before up to it."""
    items = "\n          ".join(
        f'<item value="{value:.6g}" color="{colour}" alpha="255" label="{escape(label)}"/>'
        for value, colour, label in stops
    )
    no_data = ",".join(map(str, QColor(no_data).getRgb())) if no_data else ""
    low, high = span
    kind = "INTERPOLATED" if blended else "DISCRETE"
    return f"""<!DOCTYPE qgis>
{_MARK}
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer type="singlebandpseudocolor" band="{band}" opacity="{opacity:g}"
        alphaBand="-1" nodataColor="{no_data}"
        classificationMin="{low:.6g}" classificationMax="{high:.6g}">
      <rastershader>
        <colorrampshader colorRampType="{kind}" clip="0"
            minimumValue="{low:.6g}" maximumValue="{high:.6g}">
          {items}
          <rampLegendSettings useContinuousLegend="0"/>
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
"""
