"""The Export SimCCS Cost Network tool."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingParameterFileDestination

from ...core import InputError
from ...layers.rasters.cost_surface import CostSource
from ...simccs.cost_writer import write_cost_network
from ...simccs.header import Header
from ...translation import tr
from ..framework.inputs import Parameters
from ..framework.parameters import declare_costs
from ..framework.tool import Job, Tool


class ExportSimccsGrid(Tool):
    ID = "exportsimccsgrid"

    def shortHelpString(self) -> str:
        return tr(
            "Writes a cost raster, or a cost grid with its barriers and crossings, as the "
            "construction costs of a SimCCS dataset.\n\n"
            "SimCCS needs square cells in longitude and latitude, with eight neighbours. Save the "
            "file as 'Construction Costs.txt' or '.csv' in the dataset's BaseData/CostNetwork "
            "folder."
        )

    def declare(self) -> None:
        declare_costs(self)
        self.add(
            QgsProcessingParameterFileDestination(
                "OUTPUT", tr("Cost network"), tr("Text files (*.txt);;CSV files (*.csv)")
            ),
            tr("The ending, .txt or .csv, chooses between SimCCS's two forms."),
        )

    def gather(self, parameters: Parameters, context: QgsProcessingContext) -> None:
        self._raster = self.inputs.raster("INPUT")

    def compute(self, job: Job) -> dict[str, Any]:
        band = self.parameterAsInt(job.parameters, "BAND", job.context)
        source = CostSource(self._raster, band, self._raster.frame.crs)
        self._check_fit(source)
        frame, progress = source.frame, job.progress
        source.check_memory()
        surface = source.load(progress.stage("Reading costs", 0, 0.05))
        surface.warn(job.feedback)
        grid = surface.grid
        rows, columns = frame.shape
        header = Header(columns, rows, frame.left, frame.bottom, frame.cell_height, grid.sweep_size)
        with job.outputs.file("OUTPUT") as path:
            write_cost_network(
                path, header, grid, progress.stage("Writing the cost network", 0.05, 1)
            )
        _warn_of_rival_files(job, Path(job.outputs.results["OUTPUT"]))
        job.conclude(
            tr(
                "The costs of {cells:,} open cells of {size:.4g} degrees are ready for SimCCS.",
                cells=grid.sweep_size,
                size=header.cell_size,
            ),
            tr(
                "Next, put the file in your dataset as BaseData/CostNetwork/Construction Costs.txt."
            ),
        )
        return {}

    def _check_fit(self, source: CostSource) -> None:
        frame, name = source.frame, self._raster.name
        if not frame.crs.isValid():
            raise InputError(
                "'{layer}' has no CRS, and SimCCS needs longitude and latitude. If it is in "
                "degrees, give it EPSG:4326 with Raster > Projections > Assign Projection.",
                layer=name,
            )
        if not frame.globe.in_degrees or not math.isclose(
            frame.cell_width, frame.cell_height, rel_tol=1e-6
        ):
            raise InputError(
                "SimCCS needs square cells in longitude and latitude, and '{layer}' has cells of "
                "{width:.9g} by {height:.9g} in {crs}. Warp the cost raster (not a cost grid) to "
                "EPSG:4326 with one resolution, such as 0.008333, by Raster > Projections > Warp.",
                layer=name,
                width=frame.cell_width,
                height=frame.cell_height,
                crs=frame.globe.name,
            )
        if source.neighbours != 8:
            raise InputError(
                "'{layer}' has sixteen neighbours, and SimCCS knows eight. Run Build Cost Grid "
                "again with eight.",
                layer=name,
            )


def _warn_of_rival_files(job: Job, output: Path) -> None:
    for path in sorted(output.parent.iterdir()):
        if path.stem.lower() == "rightofway costs" and path != output:
            job.feedback.pushWarning(
                tr(
                    "'{file}' lies beside the output, and SimCCS adds its costs to these. If they "
                    "already include right of way, as an imported grid does, it counts twice: "
                    "move that file away.",
                    file=path.name,
                )
            )
