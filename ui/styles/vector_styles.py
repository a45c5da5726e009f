"""Symbols, labels, aliases and map tips for the tools' vector results."""

from __future__ import annotations

from qgis.core import (
    QgsExpression,
    QgsGraduatedSymbolRenderer,
    QgsLineSymbol,
    QgsMarkerLineSymbolLayer,
    QgsProperty,
    QgsRendererRange,
    QgsRuleBasedRenderer,
    QgsSingleSymbolRenderer,
    QgsSymbolLayer,
    QgsVectorLayer,
)

from ...algorithms.translation import tr
from . import palette
from .symbols import Rule, cased_lines, escaped, label_by, marker, rule_renderer, set_aliases

# A network this large is a texture, and cased lines would hide the map.
_DENSE = 5000


def style_routes(layer: QgsVectorLayer, colour: str = palette.ROUTE) -> None:
    if layer.featureCount() > _DENSE:
        thin = QgsLineSymbol.createSimple({"color": colour, "width": "0.1"})
        layer.setRenderer(QgsSingleSymbolRenderer(thin))
    else:
        layer.setRenderer(cased_lines(colour, 0.55))
    describe_routes(layer)


def style_tree(layer: QgsVectorLayer, colour: str = palette.TREE) -> None:
    """Its bold lines cover the network's nodes, so it marks its own sites."""
    layer.setRenderer(cased_lines(colour, 1.4))
    for vertex, end in (("firstvertex", "from_site"), ("lastvertex", "to_site")):
        dots = QgsMarkerLineSymbolLayer.create({"placement": vertex, "rotate": "0"})
        dots.setSubSymbol(marker("circle", palette.WHITE, 2.2))
        is_site = QgsProperty.fromExpression(f'try("{end}" IS NOT NULL, FALSE)')
        dots.setDataDefinedProperty(QgsSymbolLayer.Property.PropertyLayerEnabled, is_site)
        dots.setRenderingPass(2)
        layer.renderer().symbol().appendSymbolLayer(dots)
    describe_routes(layer)


def style_priced(layer: QgsVectorLayer, colour: str) -> None:
    layer.setRenderer(cased_lines(colour, 1))
    set_aliases(layer, cost=tr("Cost"), length_km=tr("Length (km)"))


def describe_routes(layer: QgsVectorLayer) -> None:
    set_aliases(
        layer,
        route_id=tr("Route"),
        from_node=tr("From node"),
        to_node=tr("To node"),
        from_site=tr("From site"),
        to_site=tr("To site"),
        cost=tr("Cost"),
        length_km=tr("Length (km)"),
    )
    table = layer.attributeTableConfig()
    table.update(layer.fields())
    for index, column in enumerate(table.columns()):
        is_for_tools = column.name in ("made_on", "made_crs", "made_for")
        table.setColumnHidden(index, column.hidden or is_for_tools)
    layer.setAttributeTableConfig(table)
    layer.setMapTipTemplate(
        f"<b>{escaped(route_ends())}</b><br>"
        + tr(
            "Cost {cost}, length {length} km",
            cost='[% format_number("cost", if("cost" < 1, 4, 2)) %]',
            length='[% format_number("length_km", if("length_km" < 1, 3, 1)) %]',
        )
    )
    layer.setDisplayExpression('"route_id"')


def route_ends() -> str:
    """An expression that names a route by its ends."""
    junction = QgsExpression.quotedString(tr("junction") + " ")
    ends = (f'coalesce("{end}_site", {junction} || "{end}_node")' for end in ("from", "to"))
    return "concat({}, ' – ', {})".format(*ends)


def style_nodes(layer: QgsVectorLayer) -> None:
    junction = (
        tr("Junction"),
        "\"kind\" = 'junction'",
        marker("circle", palette.INK, 1.3, palette.WHITE),
    )
    renderer = _by_role([junction])
    # A junction often lies a cell from a site, and must not cover it.
    for rule in renderer.rootRule().children():
        rule.symbol().symbolLayer(0).setRenderingPass(int(rule.label() != junction[0]))
    layer.setRenderer(renderer)
    label_by(layer, "sites")
    set_aliases(
        layer, node_id=tr("Node"), kind=tr("Kind"), sites=tr("Sites"), role=tr("Role"),
        degree=tr("Routes that meet"),
    )  # fmt: skip


def style_sites(layer: QgsVectorLayer) -> None:
    """For sites with the fields `role` and `site`, as imported or in the sample."""
    layer.setRenderer(_by_role([]))
    label_by(layer, "site")


def style_simccs_sites(layer: QgsVectorLayer) -> None:
    style_sites(layer)
    set_aliases(
        layer,
        capacity=tr("Capacity (capture: Mt/yr; storage: Mt)"),
        unit_cost=tr("Total unit cost ($/t)"),
        fixed_cost=tr("Fixed capital cost ($M)"),
        fixed_om=tr("Fixed O&M cost ($M/yr)"),
        var_om=tr("Variable O&M cost ($/t)"),
        well_rate=tr("Injection rate of a well (Mt/yr)"),
        well_cost=tr("Capital cost of a well ($M)"),
        well_om=tr("O&M cost of a well ($M/yr)"),
    )


def style_placed_sites(layer: QgsVectorLayer) -> None:
    layer.setRenderer(
        rule_renderer(
            [
                (tr("In its own cell"), '"moved_m" = 0', marker("circle", palette.WHITE, 1.6)),
                (tr("Snapped"), '"moved_m" > 0', marker("triangle", palette.YELLOW, 3.4)),
                (
                    tr("Left out"),
                    '"node_id" IS NULL',
                    marker("cross2", palette.TREE, 3, palette.TREE),
                ),
            ]
        )
    )
    set_aliases(layer, node_id=tr("Node"), moved_m=tr("Snapped by (m)"))


def style_edges(layer: QgsVectorLayer) -> None:
    """Five classes of cost with about as many steps each."""
    costs = sorted(feature["cost"] for feature, _ in zip(layer.getFeatures(), range(50_000)))
    if not costs:
        return
    count = len(palette.STEP_RAMP)
    breaks = sorted({costs[len(costs) * part // count] for part in range(1, count)})
    # The outer classes are open, as only some of the steps were seen.
    labels = [f"≤ {breaks[0]:.3g}", *(f"{a:.3g} – {b:.3g}" for a, b in zip(breaks, breaks[1:]))]
    ranges = [
        QgsRendererRange(
            low, high, QgsLineSymbol.createSimple({"color": colour, "width": "0.2"}), label
        )
        for low, high, colour, label in zip(
            [0, *breaks], [*breaks, 1e39], palette.STEP_RAMP, [*labels, f"> {breaks[-1]:.3g}"]
        )
    ]
    layer.setRenderer(QgsGraduatedSymbolRenderer("cost", ranges))
    set_aliases(layer, cost=tr("Cost"))


def style_comparison(layer: QgsVectorLayer) -> None:
    set_aliases(
        layer,
        network=tr("Network"),
        routes=tr("Routes"),
        junctions=tr("Junctions"),
        length_km=tr("Length (km)"),
        cost=tr("Cost"),
        max_stretch=tr("Worst detour"),
        mean_stretch=tr("Mean detour"),
        seconds=tr("Seconds"),
        closure_ratio=tr("Tree cost / grid's, routes paid each time"),
        tree_ratio=tr("Tree cost / grid's"),
    )


def _by_role(others: list[Rule]) -> QgsRuleBasedRenderer:
    rules = [
        (tr("Capture"), "\"role\" IS 'capture'", marker("square", palette.CAPTURE, 2.8)),
        (tr("Storage"), "\"role\" IS 'storage'", marker("circle", palette.STORAGE, 3.2)),
        (tr("Hub"), "\"role\" IS 'hub'", marker("triangle", palette.GREEN, 3.4)),
        *others,
    ]
    rest = f"NOT ({' OR '.join(expression for _, expression, _ in rules)})"
    return rule_renderer([*rules, (tr("Other site"), rest, marker("diamond", palette.WHITE, 3.4))])
