"""Parameters that several tools share, and short ways to declare the usual kinds."""

from __future__ import annotations

import sys

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterBand,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterLayer,
)

from ...translation import tr
from .tool import Tool

POINTS = QgsProcessing.SourceType.TypeVectorPoint
LINES = QgsProcessing.SourceType.TypeVectorLine
POLYGONS = QgsProcessing.SourceType.TypeVectorPolygon
ANY_SHAPE = QgsProcessing.SourceType.TypeVectorAnyGeometry
RASTERS = QgsProcessing.SourceType.TypeRaster
TABLE = QgsProcessing.SourceType.TypeVector

_LARGEST_INTEGER = 2**31 - 1


def real(
    name: str, label: str, default: float | None, least: float = 0, most: float = sys.float_info.max
) -> QgsProcessingParameterNumber:
    """Optional if it has no default."""
    kind = QgsProcessingParameterNumber.Type.Double
    return QgsProcessingParameterNumber(name, label, kind, default, default is None, least, most)


def whole(
    name: str, label: str, default: int | None, least: int = 0, most: int = _LARGEST_INTEGER
) -> QgsProcessingParameterNumber:
    """Optional if it has no default."""
    kind = QgsProcessingParameterNumber.Type.Integer
    return QgsProcessingParameterNumber(name, label, kind, default, default is None, least, most)


def made_optional(parameter: QgsProcessingParameterDefinition) -> QgsProcessingParameterDefinition:
    """For one that a released tool gains: a saved model that lacks it would count as invalid."""
    parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagOptional)
    return parameter


def optional_sink(
    name: str, label: str, kind: object, *, by_default: bool = False
) -> QgsProcessingParameterFeatureSink:
    return QgsProcessingParameterFeatureSink(
        name, label, kind, optional=True, createByDefault=by_default
    )


def report_file(label: str) -> QgsProcessingParameterFileDestination:
    kinds = tr("HTML files (*.html)")
    return QgsProcessingParameterFileDestination("REPORT", label, kinds, optional=True)


def declare_raster(tool: Tool, label: str, help_text: str, name: str = "INPUT") -> None:
    tool.add(QgsProcessingParameterRasterLayer(name, label), help_text)
    tool.add(
        # QGIS 3.22 applies a band's default only if the band is optional.
        QgsProcessingParameterBand("BAND", tr("Band"), 1, name, optional=True),
        tr("The band that holds the costs. A cost grid uses all its bands."),
        advanced=True,
    )


def declare_costs(tool: Tool) -> None:
    declare_raster(
        tool,
        tr("Cost raster or cost grid"),
        tr(
            "What it costs to build one kilometre in each cell, or a grid from Build Cost Grid. "
            "NoData cells cannot be crossed."
        ),
    )


def declare_costs_of_lines(tool: Tool, help_text: str) -> None:
    declare_raster(tool, tr("Cost raster or cost grid"), help_text, "COSTS")


def declare_network(tool: Tool) -> None:
    tool.add(
        QgsProcessingParameterFeatureSource("INPUT", tr("Network"), [LINES]),
        tr("The routes of a spanner, as they came or with some deleted."),
    )


def declare_k(tool: Tool) -> None:
    k = real("K", tr("Detour allowed, k (1.5 is up to 50% dearer)"), 1.5, least=1)
    k.setMetadata({"widget_wrapper": {"decimals": 3}})
    tool.add(
        k,
        tr(
            "How much dearer than its cheapest path a connection may be: the paper's stretch. "
            "With k = 1.5, two places whose cheapest path costs 100 are joined for at most 150. A "
            "larger k gives fewer routes."
        ),
    )


def declare_seed(tool: Tool, help_text: str) -> None:
    tool.add(whole("SEED", tr("Random seed"), 0), help_text, advanced=True)
