"""A design on the map: its pipes, which are wider for more flow, its links, pumps and sites."""

from __future__ import annotations

from html import escape

from qgis.core import (
    QgsLineSymbol,
    QgsMarkerLineSymbolLayer,
    QgsProperty,
    QgsSingleSymbolRenderer,
    QgsSymbolLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import Qt

from ...algorithms.layers.plans.figure_kinds import money
from ...algorithms.layers.vectors.network_layer import LINK_KIND, field_in
from ...algorithms.translation import tr
from . import palette
from .symbols import cased_lines, escaped, label_by, marker, rule_renderer, set_aliases, shrinking
from .vector_styles import describe_routes, route_ends

_Property = QgsSymbolLayer.Property
_IS_LINK = f"\"kind\" IS '{LINK_KIND}'"
# On a map of a whole country, arrows would bury the pipes. A legend has no scale.
_HAS_ROOM_FOR_AN_ARROW = 'coalesce("length_km" * 1e6 / @map_scale > 8, true)'


def flow_width(field: str) -> str:
    """An expression in mm, on one scale for every run: 1 Mt a year is 1.1, and 100 is 5.3."""
    return f'0.3 + 0.8 * abs(coalesce("{field}", 0)) ^ 0.4'


def style_pipes(
    layer: QgsVectorLayer,
    colour: str = palette.TREE,
    *,
    currency: str = "$",
    has_links: bool = True,
) -> None:
    """Unless it `has_links`, the legend has no entry for them."""
    pipe = _flow_line(colour)
    if has_links:
        rules = [(tr("New pipe"), f"NOT ({_IS_LINK})", pipe), (tr("Link"), _IS_LINK, _link_line())]
        renderer = rule_renderer(rules)
    else:
        renderer = QgsSingleSymbolRenderer(pipe)
        renderer.setUsingSymbolLevels(True)
    layer.setRenderer(renderer)
    describe_routes(layer)
    _set_money_aliases(layer, currency)
    set_aliases(
        layer, cost=tr("Cost on the raster"), kind=tr("Kind"), size_in=tr("Size (inches)"),
        pumps=tr("Pumps"), built_for=tr("Built for (Mt/yr)"), lane=tr("Pipe on its route"),
        link=tr("Link"), currency=tr("Currency"),
    )  # fmt: skip
    layer.setMapTipTemplate(_pipe_tip(layer, currency))


def _flow_line(colour: str) -> QgsLineSymbol:
    """With a white edge, and an arrow in its middle."""
    renderer, width = cased_lines(colour, 1.4), flow_width("flow")
    symbol = renderer.symbol().clone()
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
    has_room = QgsProperty.fromExpression(_HAS_ROOM_FOR_AN_ARROW)
    arrows.setDataDefinedProperty(_Property.PropertyLayerEnabled, has_room)
    symbol.appendSymbolLayer(arrows)
    return symbol


def _link_line() -> QgsLineSymbol:
    symbol = _flow_line(palette.LINK)
    stroke = symbol.symbolLayer(1)
    stroke.setPenStyle(Qt.PenStyle.DashLine)
    # Round ends would fill the gaps.
    stroke.setPenCapStyle(Qt.PenCapStyle.FlatCap)
    return symbol


def _pipe_tip(layer: QgsVectorLayer, currency: str) -> str:
    name = escaped(f'coalesce("link", {route_ends()})')
    flow = tr(
        "{flow} Mt a year, for {cost} a year",
        flow='[% format_number("flow", 2) %]',
        cost=_money_in_tip(layer, "yearly_cost", currency),
    )
    # A text that has a null in it is null, and is left out.
    length = "'<br>' || format_number(\"length_km\", 1) || ' km'"
    size = "', ' || \"size_in\" || '″'"
    return f"<b>{name}</b><br>{flow}[% concat({length}, {size}) %]"


def _money_in_tip(layer: QgsVectorLayer, field: str, currency: str) -> str:
    """The currency is the user's text, and neither HTML nor an expression."""
    sign = escape(currency).replace("[", "&#91;")
    return money(f'[% format_number("{field_in(layer.fields(), field)}", 2) %]M', sign)


def style_pumps(layer: QgsVectorLayer, *, currency: str = "$") -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(shrinking(marker("diamond", palette.YELLOW, 3.6))))
    _set_money_aliases(layer, currency)
    set_aliases(
        layer, route_id=tr("Route"), lane=tr("Pipe on its route"), at_km=tr("At (km)"),
        lift_mpa=tr("Lift (MPa)"), power_kw=tr("Power (kW)"),
    )  # fmt: skip
    tip = tr(
        "A pump of {power} kW, for {cost} a year",
        power='[% format_number("power_kw", 0) %]',
        cost=_money_in_tip(layer, "yearly_cost", currency),
    )
    layer.setMapTipTemplate(tip)


def style_site_results(layer: QgsVectorLayer, *, currency: str = "$") -> None:
    rules = []
    for role, shape, colour, built, unbuilt in (
        ("capture", "square", palette.CAPTURE, tr("Capture"), tr("Capture, not built")),
        ("storage", "circle", palette.STORAGE, tr("Storage"), tr("Storage, not built")),
    ):
        own = f'"role" = \'{role}\' AND "built"'
        rules.append((built, f"{own} = 1", shrinking(marker(shape, colour, 3.4))))
        rules.append(
            (unbuilt, f"{own} = 0", shrinking(marker(shape, palette.WHITE, 2.2, palette.GREY)))
        )
        # Reservoirs are often stacked, and those that are built must show.
        rules[-2][2].symbolLayer(0).setRenderingPass(1)
    layer.setRenderer(rule_renderer(rules))
    label_by(layer, "site", '"built" = 1')
    _set_money_aliases(layer, currency)
    set_aliases(
        layer, site=tr("Site"), role=tr("Role"), built=tr("Built"), wells=tr("Wells"),
        capacity=tr("Capacity (capture: Mt/yr; storage: Mt)"),
    )  # fmt: skip


def _set_money_aliases(layer: QgsVectorLayer, currency: str) -> None:
    """And that of the flow, which every layer of a design has."""
    millions = money("M", currency)
    aliases = {
        "flow": tr("Flow (Mt/yr)"),
        field_in(layer.fields(), "yearly_cost"): tr("Cost ({money}/yr)", money=millions),
        "capital": tr("Capital ({money})", money=millions),
        "om": tr("O&M ({money}/yr)", money=millions),
    }
    set_aliases(layer, **aliases)
