"""The studies on the map: routes by their share of the futures, and pipes by their step."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from qgis.core import (
    QgsExpression,
    QgsFeatureRequest,
    QgsLineSymbol,
    QgsProperty,
    QgsSymbolLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor

from ...algorithms.layers.plans.figure_kinds import unit_name
from ...algorithms.text.units import Measure
from ...algorithms.translation import tr
from . import palette
from .plan_styles import flow_width, style_pipes, style_site_results
from .symbols import cased_lines, escaped, label_by, marker, rule_renderer, set_aliases, shrinking
from .vector_styles import describe_routes

# Shares of the futures.
BACKBONE, SELDOM = 0.9, 0.1

_ROLES = (("capture", "square", palette.CAPTURE), ("storage", "circle", palette.STORAGE))


class ShareClass(NamedTuple):
    """Shares from `least` up to the class before. `ink` is the part of the full colour."""

    least: float
    name: str
    millimetres: float
    ink: float
    is_dashed: bool = False

    def colour(self, full: str) -> str:
        parts = (round(255 + self.ink * (part - 255)) for part in QColor(full).getRgb()[:3])
        return str(QColor(*parts).name())


def share_classes() -> list[ShareClass]:
    return [
        ShareClass(BACKBONE, tr("Built in 90% of futures or more"), 2.2, 1),
        ShareClass(0.5, tr("In 50 to 90%"), 1.2, 0.8),
        ShareClass(SELDOM, tr("In 10 to 50%"), 0.7, 0.55),
        ShareClass(0, tr("In under 10%"), 0.35, 0.55, is_dashed=True),
    ]


def style_shares(layer: QgsVectorLayer, colour: str = palette.TREE) -> None:
    rules, below = [], 2.0
    for own in share_classes():
        symbol = _cased(own.colour(colour), own.millimetres)
        if own.is_dashed:
            symbol.symbolLayer(1).setPenStyle(Qt.PenStyle.DashLine)
        rules.append((own.name, f'"share" >= {own.least} AND "share" < {below}', symbol))
        below = own.least
    layer.setRenderer(rule_renderer(rules))
    _draw_in_order(layer, "share", ascending=True)
    describe_routes(layer)
    _describe_shares(layer)


def style_site_shares(layer: QgsVectorLayer) -> None:
    rules = []
    for (role, shape, colour), name in zip(_ROLES, (tr("Capture"), tr("Storage"))):
        for words, shares, symbol in (
            (tr("in 90% or more"), f">= {BACKBONE}", shrinking(marker(shape, colour, 4))),
            (
                tr("in 10 to 90%"),
                f'< {BACKBONE} AND "share" >= {SELDOM}',
                shrinking(marker(shape, colour, 2.6)),
            ),
            (
                tr("in under 10%"),
                f"< {SELDOM}",
                shrinking(marker(shape, palette.WHITE, 2, palette.GREY)),
            ),
        ):
            rules.append((f"{name}, {words}", f'"role" = \'{role}\' AND "share" {shares}', symbol))
    layer.setRenderer(rule_renderer(rules))
    _draw_in_order(layer, "share", ascending=True)
    label_by(layer, "site", '"share" >= 0.5')
    layer.setMapTipTemplate("<b>" + escaped('"site"') + "</b>")
    _describe_shares(layer)
    set_aliases(
        layer,
        site=tr("Site"),
        role=tr("Role"),
        capacity=tr("Capacity (capture: Mt/yr; storage: Mt)"),
        goes_ahead=tr("Chance of going ahead"),
    )


def _describe_shares(layer: QgsVectorLayer) -> None:
    set_aliases(
        layer,
        share=tr("Share of futures"),
        flow_p10=tr("Low flow, P10 (Mt/yr)"),
        flow_p50=tr("Middle flow, P50 (Mt/yr)"),
        flow_p90=tr("High flow, P90 (Mt/yr)"),
    )
    built = tr("Built in {share}% of the futures", share='[% round(100 * "share", 1) %]')
    words = QgsExpression.quotedString(tr(", for %1 to %2 Mt a year"))
    low, high = (f'format_number("{name}", 2)' for name in ("flow_p10", "flow_p90"))
    flows = f"""[% if("share" > 0, format({words}, {low}, {high}), '') %]"""
    layer.setMapTipTemplate(f"{layer.mapTipTemplate()}<br>{built}{flows}")


def style_futures(layer: QgsVectorLayer, *, currency: str) -> None:
    _describe_costs(layer, currency)
    set_aliases(
        layer,
        draw=tr("Future"),
        captured=tr("Captured (Mt/yr)"),
        shortfall=tr("Shortfall (Mt/yr)"),
        regret=tr("The plan's regret ({unit})", unit=unit_name(Measure.YEARLY, currency)),
        idle_km=tr("The plan's idle pipes (km)"),
        failed=tr("Failed"),
        note=tr("Note"),
    )


def style_curve(layer: QgsVectorLayer, *, currency: str) -> None:
    _describe_costs(layer, currency)
    _describe_steps(layer)
    marginal = tr("Marginal cost ({unit})", unit=unit_name(Measure.PER_TONNE, currency))
    set_aliases(layer, marginal_cost=marginal, length_km=tr("Length (km)"))


def _describe_costs(layer: QgsVectorLayer, currency: str) -> None:
    set_aliases(
        layer,
        yearly_cost=tr("Cost ({unit})", unit=unit_name(Measure.YEARLY, currency)),
        cost_per_tonne=tr("Cost ({unit})", unit=unit_name(Measure.PER_TONNE, currency)),
        capital=tr("Capital ({unit})", unit=unit_name(Measure.CAPITAL, currency)),
    )


def _describe_steps(layer: QgsVectorLayer) -> None:
    set_aliases(
        layer, step=tr("Step"), target=tr("Target (Mt/yr)"), first_step=tr("First built in step")
    )


def style_steps(
    layer: QgsVectorLayer, colour: str = "", *, targets: Sequence[float], currency: str
) -> None:
    """Earlier steps lie on top, so a route shows the step that first builds it.

    The steps have their own colours, whatever the run's.
    """
    style_pipes(layer, currency=currency)
    width, rules = QgsProperty.fromExpression(flow_width("flow")), []
    for step, (name, ink) in enumerate(_step_keys(targets), 1):
        symbol = QgsLineSymbol.createSimple(
            {"color": ink, "width": "1.2", "capstyle": "round", "joinstyle": "round"}
        )
        stroke = symbol.symbolLayer(0)
        stroke.setDataDefinedProperty(QgsSymbolLayer.Property.PropertyStrokeWidth, width)
        rules.append((name, f'"step" = {step}', symbol))
    layer.setRenderer(rule_renderer(rules))
    _draw_in_order(layer, "step", ascending=False)
    _describe_steps(layer)
    step_tip = tr("Step {step}", step='[% "step" %]')
    layer.setMapTipTemplate(f"{step_tip}: {layer.mapTipTemplate()}")


def style_joining_sites(layer: QgsVectorLayer, *, targets: Sequence[float], currency: str) -> None:
    """Each site shows once, in the colour of the step that first builds it."""
    style_site_results(layer, currency=currency)
    is_first = '"step" = "first_step"'
    inks = ", ".join(f"'{ink}'" for _, ink in _step_keys(targets))
    by_step = QgsProperty.fromExpression(f'array_get(array({inks}), "step" - 1)')
    rules = []
    for (role, shape, _), name in zip(_ROLES, (tr("Capture"), tr("Storage"))):
        built = shrinking(marker(shape, palette.STEP_RAMP[2], 3.4, palette.WHITE))
        built.symbolLayer(0).setDataDefinedProperty(
            QgsSymbolLayer.Property.PropertyFillColor, by_step
        )
        built.symbolLayer(0).setRenderingPass(1)
        never = shrinking(marker(shape, palette.WHITE, 2.2, palette.GREY))
        own = f"\"role\" = '{role}'"
        is_never = f'{own} AND "step" = 1 AND "first_step" IS NULL'
        rules.append((tr("{kind}, by its first step", kind=name), f"{own} AND {is_first}", built))
        rules.append((tr("{kind}, never built", kind=name), is_never, never))
    layer.setRenderer(rule_renderer(rules))
    _draw_in_order(layer, "step", ascending=False)
    label_by(layer, "site", is_first)
    _describe_steps(layer)


def _step_keys(targets: Sequence[float]) -> list[tuple[str, str]]:
    """Each step's name and colour, from dark to light."""
    ramp = np.array([QColor(ink).getRgb()[:3] for ink in reversed(palette.STEP_RAMP)])
    places = np.linspace(0, len(ramp) - 1, len(targets))
    colours = np.column_stack([np.interp(places, range(len(ramp)), part) for part in ramp.T])
    return [
        (tr("Step {step}: {target:,.4g} Mt/yr", step=step, target=target), QColor(*rgb).name())
        for step, (target, rgb) in enumerate(zip(targets, colours.round().astype(int).tolist()), 1)
    ]


def _cased(colour: str, millimetres: float) -> QgsLineSymbol:
    renderer = cased_lines(colour, millimetres)
    return renderer.symbol().clone()


def _draw_in_order(layer: QgsVectorLayer, field: str, *, ascending: bool) -> None:
    order = QgsFeatureRequest.OrderBy([QgsFeatureRequest.OrderByClause(f'"{field}"', ascending)])
    layer.renderer().setOrderBy(order)
    layer.renderer().setOrderByEnabled(True)
