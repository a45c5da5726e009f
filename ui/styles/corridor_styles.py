"""Corridors: bands of extra cost under the routes, and a thin edge round each route's own."""

from __future__ import annotations

from qgis.core import QgsFillSymbol, QgsSingleSymbolRenderer, QgsVectorLayer

from ...algorithms.translation import tr
from . import palette
from .raster_style import Stop, shaded_style
from .symbols import set_aliases


def bands_style(within: float) -> str:
    """QML with even bands from 0 to `within` percent, darkest along the cheapest paths."""
    colours = palette.CORRIDOR_BANDS if within else palette.CORRIDOR_BANDS[:1]
    width = within / len(colours)
    stops = []
    for band, colour in enumerate(colours):
        label = tr("{low:.3g} to {high:.3g}% more", low=band * width, high=(band + 1) * width)
        # The last band is open, so that rounding leaves no cell out.
        top = (band + 1) * width if band < len(colours) - 1 else float("inf")
        stops.append(Stop(top, colour, label if within else tr("no more")))
    return shaded_style(stops, (0, within), blended=False, opacity=0.8)


def style_areas(layer: QgsVectorLayer) -> None:
    edge = {"style": "no", "outline_color": palette.CORRIDOR_BANDS[0], "outline_width": "0.12"}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsFillSymbol.createSimple(edge)))
    set_aliases(layer, best_cost=tr("Cheapest cost"), area_km2=tr("Area (km²)"))
