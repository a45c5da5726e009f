"""How a result was made, in words that may be sent to a colleague: it names no folder."""

from __future__ import annotations

import configparser
import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from qgis.core import QgsMapLayer, QgsProcessingAlgorithm, QgsProcessingContext

from ...catalogue import RESOURCES
from ...compat import plain
from ..ground.grid_frame import describe_extent
from ..vectors.sources import as_text
from .destinations import file_of

_LAYERS = ("raster", "source", "multilayer", "file")


@lru_cache(1)
def version() -> str:
    metadata = configparser.ConfigParser()
    metadata.read(RESOURCES.parent / "metadata.txt", encoding="utf-8")
    return metadata["general"]["version"]


def file_name_of(layer: QgsMapLayer) -> str:
    file = file_of(layer)
    if file is None:
        return str(re.split(r"[/\\]", layer.name())[-1])
    return f"{file.path.name} ({file.table})" if file.table else file.path.name


@dataclass(frozen=True)
class Recipe:
    """`settings` has each parameter that has a value, by its name: its label and that value."""

    tool_id: str
    title: str
    settings: dict[str, tuple[str, str]]

    @classmethod
    def of(
        cls,
        tool: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        remarks: dict[str, str],
    ) -> Recipe:
        """`remarks` stand in for values, and are all that is told of layers and files."""
        settings = {}
        for definition in tool.parameterDefinitions():
            name = definition.name()
            if name in remarks or definition.isDestination() or definition.type() in _LAYERS:
                value = remarks.get(name, "")
            else:
                value = _shown(tool, definition, parameters, context)
            if value:
                settings[name] = definition.description(), value
        return cls(tool.id(), tool.displayName(), settings)

    @property
    def heading(self) -> str:
        return f"{self.title} ({self.tool_id}), GSS {version()}"

    def lines(self) -> list[str]:
        return [f"{label} ({name}): {value}" for name, (label, value) in self.settings.items()]


def _shown(
    tool: QgsProcessingAlgorithm,
    definition: Any,
    parameters: dict[str, Any],
    context: QgsProcessingContext,
) -> str:
    arguments, kind = (parameters, definition.name(), context), definition.type()
    given = plain(parameters.get(definition.name()))
    if given in (None, "") and plain(definition.defaultValue()) is None:
        return ""
    if kind == "enum":
        options = definition.options()
        chosen = (
            tool.parameterAsEnums(*arguments)
            if definition.allowMultiple()
            else [tool.parameterAsEnum(*arguments)]
        )
        return ", ".join(f"{number} {options[number]}" for number in chosen)
    if kind == "matrix":
        cells = list(map(as_text, tool.parameterAsMatrix(*arguments)))
        return ", ".join(cells) * any(cells)
    if kind == "number":
        return f"{tool.parameterAsDouble(*arguments):.10g}"
    if kind == "extent":
        box, crs = tool.parameterAsExtent(*arguments), tool.parameterAsExtentCrs(*arguments)
        return f"{describe_extent(box)} {crs.authid()}".strip()
    if kind == "crs":
        crs = tool.parameterAsCrs(*arguments)
        return str(crs.authid() or crs.toProj())
    return str(tool.parameterAsString(*arguments))
