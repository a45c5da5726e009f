"""The symbols, labels and aliases that the styles are made of."""

from __future__ import annotations

from qgis.core import (
    QgsExpression,
    QgsFeatureRenderer,
    QgsFeatureRequest,
    QgsLineSymbol,
    QgsMapLayer,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProperty,
    QgsRuleBasedRenderer,
    QgsSimpleLineSymbolLayer,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsSymbolLayer,
    QgsTextBufferSettings,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor

from . import palette

Rule = tuple[str, str, QgsSymbol]


def cased_lines(colour: str, millimetres: float) -> QgsFeatureRenderer:
    """A line with a white edge shows on light and dark ground alike."""
    symbol = QgsLineSymbol()
    for level, (ink, width) in enumerate(
        ((palette.WHITE, millimetres + 0.6), (colour, millimetres))
    ):
        properties = {"color": ink, "width": str(width), "capstyle": "round", "joinstyle": "round"}
        stroke = QgsSimpleLineSymbolLayer.create(properties)
        stroke.setRenderingPass(level)
        symbol.appendSymbolLayer(stroke)
    symbol.deleteSymbolLayer(0)
    renderer = QgsSingleSymbolRenderer(symbol)
    renderer.setUsingSymbolLevels(True)
    return renderer


def marker(
    shape: str, colour: str, millimetres: float, outline: str = palette.INK
) -> QgsMarkerSymbol:
    return QgsMarkerSymbol.createSimple(
        {
            "name": shape,
            "color": colour,
            "size": str(millimetres),
            "outline_color": outline,
            "outline_width": "0.3",
        }
    )


def shrinking(symbol: QgsMarkerSymbol) -> QgsMarkerSymbol:
    """On a map of a whole country, full symbols would bury the pipes. A legend has no scale."""
    share = "coalesce(scale_linear(@map_scale, 3e6, 15e6, 1, 0.5), 1)"
    size = QgsProperty.fromExpression(f"{symbol.size()} * {share}")
    symbol.symbolLayer(0).setDataDefinedProperty(QgsSymbolLayer.Property.PropertySize, size)
    return symbol


def rule_renderer(rules: list[Rule]) -> QgsRuleBasedRenderer:
    root = QgsRuleBasedRenderer.Rule(None)
    for label, expression, symbol in rules:
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, expression, label))
    return QgsRuleBasedRenderer(root)


def label_by(layer: QgsVectorLayer, field: str, only: str = "TRUE") -> None:
    halo = QgsTextBufferSettings()
    halo.setEnabled(True)
    halo.setSize(0.8)
    text = QgsTextFormat()
    text.setSize(8)
    text.setColor(QColor(palette.INK))
    text.setBuffer(halo)
    settings = QgsPalLayerSettings()
    # A cell may hold dozens of sites; the map tip names them all.
    short = f"""if(length("{field}") > 24, left("{field}", 22) || '…', "{field}")"""
    settings.fieldName = f"if({only}, {short}, NULL)"
    settings.isExpression = True
    settings.dist = 1.8
    settings.setFormat(text)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)
    layer.setMapTipTemplate(escaped(QgsExpression.quotedColumnRef(field)))
    layer.setDisplayExpression(QgsExpression.quotedColumnRef(field))


def leave_labels_to(newer: QgsMapLayer, others: list[QgsMapLayer]) -> None:
    """While `newer` is on the map, the sites that it labels are not labelled a second time."""
    olders = list(filter(_has_simple_labels, others))
    if not olders or not _has_simple_labels(newer):
        return
    name, labelled = newer.displayExpression(), newer.labeling().settings().fieldName
    request = QgsFeatureRequest().setFilterExpression(
        f"{name} IS NOT NULL AND {labelled} IS NOT NULL"
    )
    labels = [
        QgsExpression.quotedValue(one[newer.displayField()]) for one in newer.getFeatures(request)
    ]
    if not labels:
        return
    # Not is_layer_visible, which waits for the main thread while that may wait for the drawing.
    own_id = QgsExpression.quotedString(newer.id())
    is_shown = f"coalesce(array_contains(@map_layer_ids, {own_id}), TRUE)"
    for older in olders:
        _hide_labels(older, f"{is_shown} AND {older.displayExpression()} IN ({', '.join(labels)})")


def _has_simple_labels(layer: QgsMapLayer) -> bool:
    return isinstance(layer, QgsVectorLayer) and isinstance(
        layer.labeling(), QgsVectorLayerSimpleLabeling
    )


def _hide_labels(older: QgsVectorLayer, is_taken: str) -> None:
    settings, show = older.labeling().settings(), QgsPalLayerSettings.Property.Show
    properties = settings.dataDefinedProperties()
    before = properties.property(show).asExpression() if properties.isActive(show) else "TRUE"
    properties.setProperty(show, QgsProperty.fromExpression(f"({before}) AND NOT ({is_taken})"))
    settings.setDataDefinedProperties(properties)
    older.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    older.triggerRepaint()


def escaped(expression: str) -> str:
    """A map tip's placeholder whose text cannot be taken for HTML."""
    return f"[% replace({expression}, array('&', '<', '>'), array('&amp;', '&lt;', '&gt;')) %]"


def set_aliases(layer: QgsVectorLayer, **aliases: str) -> None:
    for name, alias in aliases.items():
        index = layer.fields().lookupField(name)
        if index >= 0:
            layer.setFieldAlias(index, alias)
