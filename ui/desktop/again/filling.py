"""Fills in a dialog that the menu has opened, and keeps its goal and its target in step."""

from __future__ import annotations

from typing import Any

from qgis.core import Qgis, QgsProject
from qgis.gui import QgsMapLayerComboBox

from ....algorithms.compat import plain
from ....algorithms.layers.outputs.provenance import LAYER_KINDS
from ....algorithms.translation import tr
from ..messages import offer, tell
from .earlier_layers import is_plan
from .opening_values import Opening, opening_of
from .steps import STEPS, TARGET_GOAL, Kind, Step
from .suggestions import choose, suggest_inputs


def fill(dialog: Any) -> None:
    tool, project = dialog.algorithm(), QgsProject.instance()
    boxes = getattr(dialog.mainWidget(), "wrappers", {})
    if not boxes:
        return
    if STEPS.get(tool.name(), Step()).takes.get("INPUT") is Kind.NETWORK:
        _leave_out_plans(boxes["INPUT"], project)
    opening = opening_of(tool, project)
    _set(boxes, opening.values)
    suggest_inputs(boxes, settled=set(opening.values))
    if {"GOAL", "TARGET"} <= set(boxes):
        _link_goal_and_target(boxes["GOAL"], boxes["TARGET"])
    _say_what_changed(dialog, boxes, opening)


def _set(boxes: dict[str, Any], values: dict[str, Any]) -> None:
    """Layers first, since a new layer resets the boxes of its fields and bands."""
    names = [name for name in values if name in boxes]
    names.sort(key=lambda name: boxes[name].parameterDefinition().type() not in LAYER_KINDS)
    for name in names:
        box, value = boxes[name], values[name]
        is_empty = not plain(box.parameterValue())
        is_output = box.parameterDefinition().isDestination()
        if (bool(value) == is_empty) if is_output else (value is not None or not is_empty):
            choose(box, value)


def _leave_out_plans(box: Any, project: QgsProject) -> None:
    layers = box.wrappedWidget().findChild(QgsMapLayerComboBox)
    if layers is not None:
        layers.setExceptedLayerList(list(filter(is_plan, project.mapLayers().values())))


def _link_goal_and_target(goal: Any, target: Any) -> None:
    def follow_target(*details: Any) -> None:
        if plain(target.parameterValue()) and goal.parameterValue() != TARGET_GOAL:
            choose(goal, TARGET_GOAL)

    def follow_goal(*details: Any) -> None:
        if goal.parameterValue() != TARGET_GOAL and plain(target.parameterValue()):
            choose(target, None)

    target.widgetValueHasChanged.connect(follow_target)
    goal.widgetValueHasChanged.connect(follow_goal)


def _say_what_changed(dialog: Any, boxes: dict[str, Any], opening: Opening) -> None:
    bar = dialog.messageBar()
    if opening.newer is not None:
        text = tr("'{layer}' is newer than the last run's input.", layer=opening.newer.name())
        offer(bar, text, tr("Use It"), lambda: _set(boxes, opening.with_newer))
    if opening.lost:
        text = tr(
            "Check these inputs, as what the last run used is gone: {inputs}.",
            inputs=", ".join(opening.lost),
        )
        tell(bar, text, Qgis.MessageLevel.Warning)
