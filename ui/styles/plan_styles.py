"""A design on the map, drawn as in its report: pipes as wide as their flow, with arrows."""

from __future__ import annotations

from qgis.core import (
    QgsMarkerLineSymbolLayer,
    QgsProperty,
    QgsSymbolLayer,
    QgsVectorLayer,
)

from ...algorithms.translation import tr
from . import palette
from .symbols import cased_lines, label_by, marker, rule_renderer, set_aliases
from .vector_styles import describe_routes

# In mm: the thinnest pipe, and what the largest flow adds.
_THINNEST, _SPAN = 0.5, 2.2
_Property = QgsSymbolLayer.Property


def style_pipes(layer: QgsVectorLayer, colour: str = palette.TREE) -> None:
    layer.setRenderer(cased_lines(colour, 1.4))
    describe_routes(layer)
    most = max((feature["flow"] or 0 for feature in layer.getFeatures()), default=0) or 1
    width = f'{_THINNEST} + {_SPAN} * "flow" / {most!r}'
    symbol = layer.renderer().symbol()
    for stroke, more in zip(symbol.symbolLayers(), (0.6, 0)):
        wide = QgsProperty.fromExpression(f"{width} + {more}")
        stroke.setDataDefinedProperty(_Property.PropertyStrokeWidth, wide)
    head = marker("arrowhead", palette.INK, 3.4)
    head.symbolLayer(0).setStrokeWidth(0.6)
    size = QgsProperty.fromExpression(f"2.2 + ({width})")
    head.symbolLayer(0).setDataDefinedProperty(_Property.PropertySize, size)
    arrows = QgsMarkerLineSymbolLayer.create({"placement": "centralpoint", "rotate": "1"})
    arrows.setSubSymbol(head)
    arrows.setAverageAngleLength(5)
    arrows.setRenderingPass(2)
    symbol.appendSymbolLayer(arrows)
    set_aliases(
        layer, flow=tr("Flow (Mt/yr)"), yearly_cost=tr("Cost ($M/yr)"), capital=tr("Capital ($M)"),
        cost=tr("Cost on the raster"),
    )  # fmt: skip
    # A Shapefile cuts the name short.
    yearly = "yearly_cost" if "yearly_cost" in layer.fields().names() else "yearly_cos"
    tip = tr(
        "{flow} Mt a year, for ${cost}M a year",
        flow='[% format_number("flow", 2) %]',
        cost=f'[% format_number("{yearly}", 2) %]',
    )
    layer.setMapTipTemplate(f"{layer.mapTipTemplate()}<br>{tip}")


def style_site_results(layer: QgsVectorLayer) -> None:
    rules = []
    for role, shape, colour, built, unbuilt in (
        ("capture", "square", palette.CAPTURE, tr("Capture"), tr("Capture, not built")),
        ("storage", "circle", palette.STORAGE, tr("Storage"), tr("Storage, not built")),
    ):
        own = f'"role" = \'{role}\' AND "built"'
        rules.append((built, f"{own} = 1", marker(shape, colour, 3.4)))
        rules.append((unbuilt, f"{own} = 0", marker(shape, palette.WHITE, 2.2, palette.GREY)))
        # Reservoirs are often stacked, and those that are built must show.
        rules[-2][2].symbolLayer(0).setRenderingPass(1)
    layer.setRenderer(rule_renderer(rules))
    label_by(layer, "site", '"built" = 1')
    set_aliases(
        layer, site=tr("Site"), role=tr("Role"), built=tr("Built"), flow=tr("Flow (Mt/yr)"),
        capacity=tr("Capacity (capture: Mt/yr; storage: Mt)"), wells=tr("Wells"),
        yearly_cost=tr("Cost ($M/yr)"), capital=tr("Capital ($M)"),
    )  # fmt: skip
