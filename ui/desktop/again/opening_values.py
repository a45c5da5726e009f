"""The values with which the menu opens a tool: its last run's, or those of the steps before."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingParameterDefinition,
    QgsProject,
)

from ....algorithms.layers.outputs.provenance import LAYER_KINDS
from ...styles.runs.records import Record, last_run
from ...styles.runs.settings import is_file
from .earlier_layers import inputs_behind, is_plan, is_usable, made_at, newest
from .steps import NOT_SHARED, STEPS, STUDIES, Kind, Step


@dataclass
class Opening:
    """`lost` has the labels of inputs whose layers are gone.

    `newer` is a network or cost grid made since the last run, and `with_newer` the values for it.
    """

    values: dict[str, Any]
    lost: list[str] = field(default_factory=list)
    newer: QgsMapLayer | None = None
    with_newer: dict[str, Any] = field(default_factory=dict)


def opening_of(tool: QgsProcessingAlgorithm, project: QgsProject) -> Opening:
    step = STEPS.get(tool.name(), Step())
    remembered, ran_at = _remembered(tool, step, project)
    values = _as_parameters(tool, remembered, project)
    lost = [name for name in remembered if name not in values or _is_cut(name, values, remembered)]
    source = _layer(project, values.get("INPUT"))
    if step.takes.get("INPUT") is Kind.NETWORK and source is not None and is_plan(source):
        del values["INPUT"]

    from_before = _from_steps_before(tool, step, project, _layer(project, values.get("INPUT")))
    opening = Opening({**from_before, **values})
    opening.lost = [tool.parameterDefinition(name).description() for name in lost]
    source = _layer(project, opening.values.get("INPUT"))
    for name, preset in step.presets.items():
        if name not in opening.values and tool.parameterDefinition(name) is not None:
            opening.values[name] = preset(source) if callable(preset) else preset

    latest = newest(project, step.takes["INPUT"]) if "INPUT" in step.takes else None
    if "INPUT" in values and latest not in (None, source) and made_at(latest) > ran_at:
        opening.newer = latest
        opening.with_newer = _from_steps_before(tool, step, project, latest)
    return opening


def _remembered(
    tool: QgsProcessingAlgorithm, step: Step, project: QgsProject
) -> tuple[dict[str, Any], float]:
    """The values, and the time of the newest run that gave any."""
    own = last_run(project, tool.name())
    studied = last_run(project, STUDIES[tool.name()]) if tool.name() in STUDIES else None
    leader = studied
    # A cost curve has no goal to hand on, so a study follows the design even if that is older.
    if own is None and studied is None:
        followed = filter(None, (last_run(project, other) for other in step.follows))
        leader = max(followed, key=lambda record: record.began, default=None)
    values = own.values if own else {}
    ran_at = own.began if own else 0.0
    if leader is not None and leader.began > ran_at:
        # A plan that was studied before belongs to an older design.
        if values.get("PLAN"):
            del values["PLAN"]
        values.update(_shared(tool, leader))
        ran_at = leader.began
    known = {definition.name() for definition in tool.parameterDefinitions()}
    return {name: value for name, value in values.items() if name in known}, ran_at


def _shared(tool: QgsProcessingAlgorithm, record: Record) -> dict[str, Any]:
    outputs = {definition.name() for definition in tool.destinationParameterDefinitions()}
    unshared = NOT_SHARED | outputs
    return {name: value for name, value in record.values.items() if name not in unshared}


def _from_steps_before(
    tool: QgsProcessingAlgorithm, step: Step, project: QgsProject, source: QgsMapLayer | None
) -> dict[str, Any]:
    """`source` is the layer for `INPUT`, if that is settled."""
    layers = {name: newest(project, kind) for name, kind in step.takes.items()}
    if source is not None and "INPUT" in layers:
        layers["INPUT"] = source
    routes = layers["INPUT"] if step.takes.get("INPUT") in (Kind.NETWORK, Kind.ROUTES) else None
    if routes is not None:
        # The newest costs may not be those that the routes were made on.
        layers.pop("COSTS", None)
    values = {name: layer.id() for name, layer in layers.items() if layer is not None}
    if routes is not None:
        values.update({"COSTS": None, **inputs_behind(project, routes)})
    elif "COSTS" in step.takes and "COSTS" not in values and "INPUT" not in step.takes:
        network = newest(project, Kind.NETWORK)
        values.update(inputs_behind(project, network) if network is not None else {})
    return _as_parameters(tool, values, project)


def _as_parameters(
    tool: QgsProcessingAlgorithm, values: dict[str, Any], project: QgsProject
) -> dict[str, Any]:
    """As the dialog takes them, without any layer or file that is gone."""
    parameters = {}
    for name, value in values.items():
        definition = tool.parameterDefinition(name)
        if definition is None:
            continue
        if definition.isDestination():
            # Never the last run's file, which this one would replace.
            is_optional = definition.flags() & QgsProcessingParameterDefinition.Flag.FlagOptional
            parameters[name] = QgsProcessing.TEMPORARY_OUTPUT if value or not is_optional else None
        elif definition.type() not in LAYER_KINDS or value is None:
            parameters[name] = value
        elif isinstance(value, list):
            parameters[name] = [item for item in value if _is_there(project, item)]
        elif isinstance(value, dict) and _is_there(project, value["selected"]):
            parameters[name] = QgsProcessingFeatureSourceDefinition(value["selected"], True)
        elif _is_there(project, value):
            parameters[name] = value
    return parameters


def _is_cut(name: str, values: dict[str, Any], remembered: dict[str, Any]) -> bool:
    return isinstance(values[name], list) and len(values[name]) < len(remembered[name])


def _is_there(project: QgsProject, source: Any) -> bool:
    if not isinstance(source, str):
        return False
    layer = project.mapLayer(source)
    return is_file(source) if layer is None else is_usable(layer)


def _layer(project: QgsProject, value: Any) -> QgsMapLayer | None:
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        value = value.source.staticValue()
    return project.mapLayer(value) if isinstance(value, str) else None
