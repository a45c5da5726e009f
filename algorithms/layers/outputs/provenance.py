"""How a result was made, in words that may be sent to a colleague: it names no folder."""

from __future__ import annotations

import configparser
import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from qgis.core import (
    QgsLayerMetadata,
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingUtils,
    QgsVectorLayer,
)

from ...catalogue import RESOURCES
from ...compat import plain
from ...translation import tr
from ..ground.grid_frame import describe_extent
from ..vectors.sources import as_text
from .destinations import file_of

_OURS = re.compile(r"[^;/\\]* \(gss:\w+\), GSS \d")
LAYER_KINDS = ("raster", "source", "multilayer", "file")
_YEARLY_AMOUNTS = ("target", "captured", "shortfall", "flow_p10", "flow_p50", "flow_p90")
_TONNE_COSTS = ("unit_cost", "cost_per_tonne", "marginal_cost")


@lru_cache(1)
def version() -> str:
    metadata = configparser.ConfigParser()
    metadata.read(RESOURCES.parent / "metadata.txt", encoding="utf-8")
    return metadata["general"]["version"]


def file_name_of(layer: QgsMapLayer) -> str:
    file = file_of(layer)
    if file is None or file.path.is_relative_to(QgsProcessingUtils.tempFolder()):
        return str(re.split(r"[/\\]", layer.name())[-1])
    return f"{file.path.name} ({file.table})" if file.table else file.path.name


@dataclass(frozen=True)
class Recipe:
    """`settings` has each parameter that has a value, by its name: its label and that value.

    `earlier` is the history of the inputs that GSS made.
    """

    tool_id: str
    title: str
    settings: dict[str, tuple[str, str]]
    earlier: list[str]

    @classmethod
    def of(
        cls,
        tool: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        remarks: dict[str, str],
        history: list[str],
    ) -> Recipe:
        """`remarks` stand in for values, and are all that is told of layers and files."""
        settings = {}
        for definition in tool.parameterDefinitions():
            name = definition.name()
            if name in remarks or definition.isDestination() or definition.type() in LAYER_KINDS:
                value = remarks.get(name, "")
            else:
                value = _shown(tool, definition, parameters, context)
            if value:
                settings[name] = definition.description(), value
        # Other entries are not passed on, as they may name folders.
        earlier = [entry for entry in dict.fromkeys(history) if _OURS.match(entry)]
        return cls(tool.id(), tool.displayName(), settings, earlier)

    @property
    def heading(self) -> str:
        return f"{self.title} ({self.tool_id}), GSS {version()}"

    def lines(self) -> list[str]:
        return [f"{label} ({name}): {value}" for name, (label, value) in self.settings.items()]

    def history(self) -> list[str]:
        return [*self.earlier, history_entry([self.heading, *self.lines()])]

    def metadata(self, layer: QgsMapLayer, title: str, summary: str) -> QgsLayerMetadata:
        metadata = QgsLayerMetadata()
        metadata.setTitle(title)
        metadata.setType("dataset")
        made = tr("Made by {tool}, with:", tool=self.heading)
        _, currency = self.settings.get("CURRENCY", ("", ""))
        parts = summary, "\n".join([made, *self.lines()]), _units(layer, currency)
        metadata.setAbstract("\n\n".join(filter(None, parts)))
        metadata.setHistory(self.history())
        return metadata


def history_entry(lines: list[str]) -> str:
    """A recipe's heading and lines, as one."""
    return "; ".join(lines)


def _units(layer: QgsMapLayer, currency: str) -> str:
    """Of the fields that this layer has. A tool that does not design knows no `currency`."""
    millions = tr("millions of {currency}", currency=currency) if currency else tr("millions")
    of_costs = tr("in the unit of the cost raster or lines, which give the cost of one km")
    if not isinstance(layer, QgsVectorLayer):
        return tr("Each band is the cost of a step in one direction, {unit}.", unit=of_costs)
    units = {
        "cost": of_costs,
        "row_cost": tr("the part of cost that is right of way"),
        "length_km": tr("km on the ground"),
        "moved_m": tr("metres"),
        "flow": tr("Mt of CO2 a year"),
        "yearly_cost": tr("{money} a year", money=millions),
        "capital": millions,
        "om": tr("{money} a year", money=millions),
        "regret": tr("{money} a year", money=millions),
        **dict.fromkeys(_YEARLY_AMOUNTS, tr("Mt of CO2 a year")),
        "share": tr("the part of the futures that build it, from 0 to 1"),
        "size_in": tr("inches"),
        "built_for": tr("Mt of CO2 a year"),
        "capacity": tr("Mt a year for capture, and Mt in all for storage"),
        **dict.fromkeys(_TONNE_COSTS, tr("{money} a tonne", money=currency or tr("money"))),
        "degree": tr("the number of routes that meet"),
    }
    own = [f"{name}: {unit}" for name, unit in units.items() if name in layer.fields().names()]
    return "\n".join([tr("Units:"), *own]) if own else ""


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
