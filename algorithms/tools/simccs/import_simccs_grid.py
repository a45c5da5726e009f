"""The Import SimCCS Cost Network tool."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsProcessingContext

from ...core import Grid, Progress
from ...core.graphs.grid import strips
from ...simccs.cost_reader import CostNetwork
from ...translation import tr
from ..framework.grid_output import declare_grid_output, write_grid_output
from ..framework.inputs import Parameters
from ..framework.simccs_files import declare_cost_files, frame_of, read_costs
from ..framework.tool import Job, Tool


class ImportSimccsGrid(Tool):
    ID = "importsimccsgrid"

    def shortHelpString(self) -> str:
        return tr(
            "Turns a SimCCS or CostMAP cost network into a cost grid that the spanners take.\n\n"
            "Right-of-way costs are added to construction costs, as SimCCS does when it routes. If "
            "your dataset has 'Routing Costs.csv', SimCCS routes on that instead: import it alone."
        )

    def declare(self) -> None:
        declare_cost_files(self, "INPUT")
        declare_grid_output(self)

    def gather(self, parameters: Parameters, context: QgsProcessingContext) -> None:
        self._construction = self.inputs.file("INPUT")
        self._right_of_way = self.inputs.optional_file("RIGHT_OF_WAY")

    def compute(self, job: Job) -> dict[str, Any]:
        progress, half = job.progress, 0.45 if self._right_of_way else 0.9
        network = read_costs(
            job, self._construction, progress.stage("Reading construction costs", 0, half)
        )
        if self._right_of_way:
            reading = progress.stage("Reading right-of-way costs", half, 0.9)
            _add_right_of_way(job, network, self._right_of_way, reading)
        grid = Grid(network.costs)
        writing = progress.stage("Writing the grid", 0.9, 1)
        write_grid_output(job, grid, frame_of(network.header), self._construction.stem, writing)
        job.conclude(
            tr(
                "The cost grid has {cells:,} open cells of {size:.4g} degrees.",
                cells=grid.sweep_size,
                size=network.header.cell_size,
            ),
            tr("Next, give it and your sites to the Greedy Subset Spanner."),
        )
        return {"VERTEX_COUNT": grid.sweep_size, "EDGE_COUNT": grid.step_count}


def _add_right_of_way(job: Job, network: CostNetwork, path: Path, progress: Progress) -> None:
    rights, lost = read_costs(job, path, progress, network.header).costs, 0
    for rows in strips(network.header.shape):
        lost += np.count_nonzero((network.costs[rows] < np.inf) & (rights[rows] == np.inf))
        network.costs[rows] += rights[rows]
    if lost:
        job.feedback.pushWarning(
            tr(
                "{count:,} edges have no right-of-way cost. As in SimCCS, they cannot be used.",
                count=lost,
            )
        )
