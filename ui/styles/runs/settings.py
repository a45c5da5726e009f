"""What a tool was run with, in a form that a project can keep."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingUtils,
)

from ....algorithms.compat import plain
from ....algorithms.layers.outputs.provenance import LAYER_KINDS, Recipe
from ....algorithms.layers.vectors.sources import as_text
from ....algorithms.translation import tr
from .records import RUN_PROPERTY, Setting

_LONGEST_WORDS = 32
# The menu opens these on other values than their defaults, so the first run sets what is usual.
_WITHOUT_A_USUAL_VALUE = {"PIPE_MODEL", "SEARCH"}


def settings_of(
    tool: QgsProcessingAlgorithm,
    parameters: dict[str, Any],
    context: QgsProcessingContext,
    recipe: Recipe,
) -> dict[str, Setting]:
    """By parameter. Of an output only this is kept: whether it was asked for."""
    settings = {}
    for definition in tool.parameterDefinitions():
        name = definition.name()
        if definition.isDestination():
            settings[name] = Setting(value=bool(plain(parameters.get(name))))
            continue
        _, shown = recipe.settings.get(name, ("", ""))
        value = _value(tool, definition, parameters, context) if shown else None
        is_default = None
        is_plain = definition.type() in ("number", "enum", "boolean")
        if is_plain and name not in _WITHOUT_A_USUAL_VALUE:
            is_default = value == plain(definition.defaultValue())
        words = _words(definition, value, shown, context)
        settings[name] = Setting(value=value, shown=shown, words=words, is_default=is_default)
    return settings


def _value(
    tool: QgsProcessingAlgorithm,
    definition: Any,
    parameters: dict[str, Any],
    context: QgsProcessingContext,
) -> Any:
    """Numbers, text and lists of them, which the parameter's box in a dialog takes back."""
    arguments, kind = (parameters, definition.name(), context), definition.type()
    if kind in LAYER_KINDS:
        return _layers(plain(parameters.get(definition.name())), context)
    if kind == "number":
        return tool.parameterAsDouble(*arguments)
    if kind == "boolean":
        return tool.parameterAsBoolean(*arguments)
    if kind == "enum":
        read = tool.parameterAsEnums if definition.allowMultiple() else tool.parameterAsEnum
        return read(*arguments)
    if kind == "matrix":
        return [as_text(cell) for cell in tool.parameterAsMatrix(*arguments)]
    if kind == "crs":
        crs = tool.parameterAsCrs(*arguments)
        return crs.authid() or f"WKT:{crs.toWkt()}"
    if kind == "extent":
        box, crs = tool.parameterAsExtent(*arguments), tool.parameterAsExtentCrs(*arguments)
        sides = f"{box.xMinimum()},{box.xMaximum()},{box.yMinimum()},{box.yMaximum()}"
        return f"{sides} [{crs.authid()}]" if crs.authid() else sides
    return tool.parameterAsString(*arguments)


def _layers(given: Any, context: QgsProcessingContext) -> Any:
    """Ids, or paths of files. Any other source is left out, as it may hold a password."""
    if isinstance(given, list):
        return [_layers(item, context) for item in given]
    if isinstance(given, QgsProcessingFeatureSourceDefinition):
        source, _ = given.source.valueAsString(context.expressionContext())
        layer = _layers(source, context)
        return {"selected": layer} if given.selectedFeaturesOnly else layer
    if isinstance(given, QgsMapLayer):
        project = context.project()
        if project is not None and project.mapLayer(given.id()) is not None:
            return given.id()
        given = given.source()
    if not isinstance(given, str):
        return ""
    layer = QgsProcessingUtils.mapLayerFromString(given, context, False)
    if layer is not None and (layer.project() is not None or layer.providerType() == "memory"):
        return layer.id()
    return given if is_file(given) else ""


def is_file(source: str) -> bool:
    try:
        return Path(source.partition("|")[0]).is_file()
    except (OSError, ValueError):
        return False


def _words(definition: Any, value: Any, shown: str, context: QgsProcessingContext) -> str:
    """A few words for a run's name, such as 'credit 50'."""
    label = re.sub(r"\s*\(.*\)", "", definition.description())
    if not label[:2].isupper():
        label = label[:1].lower() + label[1:]
    kind = definition.type()
    if value is None:
        return tr("no {input}", input=label)
    if kind == "boolean":
        return label if value else tr("not {choice}", choice=label)
    if kind in ("matrix", "extent"):
        return tr("other {input}", input=label)
    if kind == "enum":
        chosen = value if isinstance(value, list) else [value]
        options = (definition.options()[number].partition(":")[0] for number in chosen)
        return f"{label} {_cut(' + '.join(options))}"
    if kind in LAYER_KINDS:
        name = _cut(_name_of(value, context) or shown)
        return tr("on {layer}", layer=name) if definition.name() == "INPUT" else f"{label} {name}"
    return f"{label} {_cut(shown)}"


def _name_of(value: Any, context: QgsProcessingContext) -> str:
    project = context.project()
    layer = project.mapLayer(value) if project is not None and isinstance(value, str) else None
    return "" if layer is None else str(layer.customProperty(RUN_PROPERTY) or layer.name())


def _cut(text: str) -> str:
    return text if len(text) <= _LONGEST_WORDS else f"{text[: _LONGEST_WORDS - 1]}…"
