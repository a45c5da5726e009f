"""A design on the map, with arrows on its pipes, which are wider for more flow."""

from __future__ import annotations

from qgis.core import (
    QgsMarkerLineSymbolLayer,
    QgsProperty,
    QgsSingleSymbolRenderer,
    QgsSymbolLayer,
    QgsVectorLayer,
)

from ...algorithms.translation import tr
from . import palette
from .symbols import cased_lines, label_by, marker, rule_renderer, set_aliases
from .vector_styles import describe_routes

_Property = QgsSymbolLayer.Property


def flow_width(field: str) -> str:
    """An expression in mm, on one scale for every run: 1 Mt a year is 1.1, and 100 is 5.3."""
    return f'0.3 + 0.8 * abs(coalesce("{field}", 0)) ^ 0.4'


def style_pipes(layer: QgsVectorLayer, colour: str = palette.TREE, *, currency: str = "$") -> None:
    layer.setRenderer(cased_lines(colour, 1.4))
    describe_routes(layer)
    width = flow_width("flow")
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


def style_pumps(layer: QgsVectorLayer, *, currency: str = "$") -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(marker("diamond", palette.WHITE, 3, palette.INK)))


def style_site_results(layer: QgsVectorLayer, *, currency: str = "$") -> None:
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
