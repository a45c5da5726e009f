"""The outputs of the tools that make a cost grid, and the style of any raster output."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path

from qgis.core import (
    QgsMapLayer,
    QgsProcessingOutputNumber,
    QgsProcessingParameterRasterDestination,
    QgsProcessingUtils,
)

from ....ui.styles.raster_style import apply_style_file, cost_grid_style, may_replace
from ....ui.styles.runs import Look
from ...core import Grid, Progress
from ...layers.ground.grid_frame import Frame
from ...layers.ground.measuring import Ground
from ...layers.outputs.staging import memory_name
from ...layers.rasters.cost_grid_file import write_cost_grid
from ...layers.rasters.crossings_file import ChargedLines
from ...translation import tr
from .tool import Job, Tool


def declare_grid_output(tool: Tool) -> None:
    tool.add(
        QgsProcessingParameterRasterDestination("OUTPUT", tr("Cost grid")),
        tr("A GeoTIFF with one band for each direction of step."),
    )
    tool.addOutput(QgsProcessingOutputNumber("VERTEX_COUNT", tr("Number of open cells")))
    tool.addOutput(QgsProcessingOutputNumber("EDGE_COUNT", tr("Number of steps")))


def write_grid_output(
    job: Job,
    grid: Grid,
    frame: Frame,
    source: str,
    progress: Progress,
    crossings: ChargedLines | None = None,
) -> None:
    with job.outputs.file("OUTPUT") as path:
        recipe = [job.recipe.heading, *job.recipe.lines()]
        write_cost_grid(path, grid, frame, recipe, progress, crossings)
        qml = cost_grid_style(grid.costs, Ground(frame).step_lengths(8).km)
        style = write_raster_style(job, path, qml, tr("Cost of building"))
    job.present(tr("Cost grid"), OUTPUT=Look(source, style))


def write_raster_style(
    job: Job, draft: Path, qml: str, heading: str
) -> Callable[[QgsMapLayer], None]:
    """Put a style beside the `draft` of OUTPUT. Return what applies it under a `heading`."""
    style = Path(job.outputs.results["OUTPUT"]).with_suffix(".qml")
    if memory_name(style):
        # QGIS reads styles only from a disk.
        style = Path(QgsProcessingUtils.generateTempFilename(style.name))
        style.write_text(qml, encoding="utf-8")
    elif may_replace(style):
        draft.with_suffix(".qml").write_text(qml, encoding="utf-8")
    return partial(apply_style_file, style, heading)
