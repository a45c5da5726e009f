"""A style file for a raster of costs, which QGIS applies whenever the raster is opened."""

from __future__ import annotations

from html import escape
from pathlib import Path

import numpy as np

from ...algorithms.core.arrays import Floats
from ...algorithms.translation import tr
from . import palette

_MARK = "<!-- Written by GSS, and replaced with its raster. -->"
_QUANTILES = (0.02, 0.3, 0.6, 0.85, 0.99)


def may_replace(style: Path) -> bool:
    """A style that a user saved is left alone."""
    return not style.exists() or _MARK in style.read_text(encoding="utf-8", errors="replace")


def cost_style(costs: Floats, unit: str) -> str:
    """QML that shades band 1 from pale to dark. `unit` follows the figures in the legend."""
    sample = costs[:: max(1, len(costs) // 300), :: max(1, costs.shape[1] // 300)]
    sample = sample[np.isfinite(sample)]
    values = np.quantile(sample, _QUANTILES).tolist() if len(sample) else [0.0]
    stops = dict(zip(values, palette.COST_RAMP))
    if len(stops) == 1:
        stops = {values[0]: palette.COST_RAMP[1], 2 * values[0] + 1: palette.COST_RAMP[-1]}
    items = "".join(
        f'<item value="{value:.6g}" color="{colour}" alpha="255" label="{value:.3g}"/>'
        for value, colour in stops.items()
    )
    return f"""<!DOCTYPE qgis>
{_MARK}
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer type="singlebandpseudocolor" band="1" opacity="1" alphaBand="-1"
        nodataColor="{palette.BLOCKED}"
        classificationMin="{min(stops):.6g}" classificationMax="{max(stops):.6g}">
      <rastershader>
        <colorrampshader colorRampType="INTERPOLATED" clip="0"
            minimumValue="{min(stops):.6g}" maximumValue="{max(stops):.6g}">
          {items}
          <rampLegendSettings useContinuousLegend="1" orientation="2" direction="0"
              minimumLabel="{min(stops):.3g} {escape(unit)}"
              maximumLabel="{max(stops):.3g} {escape(unit)}"/>
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
"""


def cost_grid_style(steps: Floats) -> str:
    return cost_style(steps[..., 0], tr("a step east"))
