"""The Build Cost Grid tool."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingContext,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterMatrix,
    QgsRectangle,
)

from ....ui.styles import vector_styles
from ...core import Grid, InputError, Progress
from ...core.arrays import Bools
from ...core.costs import overlays
from ...layers import limits
from ...layers.ground.reprojection import Reprojection
from ...layers.outputs.network_tables import edges_table
from ...layers.rasters.cost_grid_file import is_cost_grid
from ...layers.rasters.cost_surface import CostSource, CostSurface, common_crs
from ...layers.rasters.cost_values import parse_class_costs
from ...layers.vectors.overlay_reader import Shapes, read_shapes
from ...translation import tr
from ..framework.grid_output import declare_grid_output, write_grid_output
from ..framework.inputs import Parameters, is_set
from ..framework.parameters import LINES, POLYGONS, declare_raster, optional_sink, real, whole
from ..framework.tool import Job, Tool


class BuildCostGrid(Tool):
    ID = "buildcostgrid"

    def shortHelpString(self) -> str:
        return tr(
            "Turns a raster of costs, or of land cover, into a cost grid: the cost of every step "
            "from a cell to its neighbours. All the spanners take it in place of a raster.\n\n"
            "Use it to add what cells cannot express: barriers however thin, rivers and roads that "
            "cost something to cross but nothing to run beside, and rights of way that are cheaper "
            "to follow. It also clips and coarsens rasters that are too large."
        )

    def declare(self) -> None:
        declare_raster(
            self,
            tr("Cost or land-cover raster"),
            tr(
                "The cost of one kilometre in each cell, or classes to price below. NoData is "
                "blocked."
            ),
        )
        headers = [tr("Class"), tr("Cost per km")]
        self.add(
            QgsProcessingParameterMatrix(
                "CLASS_COSTS", tr("Class costs"), 1, False, headers, optional=True
            ),
            tr(
                "For land cover: the cost per km of every class in the raster, or the word "
                "'blocked'."
            ),
        )
        self._declare_overlays()
        self.add(
            QgsProcessingParameterEnum(
                "NEIGHBOURS", tr("Neighbours"), [tr("Eight"), tr("Sixteen")], defaultValue=0
            ),
            tr(
                "Sixteen adds knight's moves. On flat ground a route is then at most 3% longer "
                "than a straight line, instead of 8%, for about twice the time and memory."
            ),
        )
        self.add(
            QgsProcessingParameterExtent("EXTENT", tr("Extent"), optional=True),
            tr("Keeps only the cells that overlap this area."),
        )
        self.add(
            whole("COARSEN", tr("Coarsen by"), 1, least=1),
            tr(
                "3 merges blocks of 3 by 3 cells into one with the mean cost of their open cells. "
                "A block that is mostly blocked stays blocked."
            ),
        )
        declare_grid_output(self)
        self.add(
            optional_sink("EDGES", tr("Grid edges"), LINES),
            tr("Every step as a line with its cost: four or eight for each cell."),
        )

    def _declare_overlays(self) -> None:
        def overlay(name: str, label: str, *kinds: object) -> QgsProcessingParameterFeatureSource:
            return QgsProcessingParameterFeatureSource(name, label, list(kinds), optional=True)

        self.add(
            overlay("BARRIERS", tr("Barriers"), LINES, POLYGONS),
            tr("Lines or polygons that no route may touch, however thin they are."),
        )
        self.add(
            overlay("CROSSINGS", tr("Crossings"), LINES),
            tr(
                "Rivers, roads or railways that cost something to cross. Running beside one is "
                "free."
            ),
        )
        self.add(
            real("CROSSING_COST", tr("Cost of one crossing"), 0, most=1e15),
            tr("In the unit of your costs: where a kilometre costs 1, a value of 5 equals 5 km."),
        )
        self.add(
            QgsProcessingParameterField(
                "CROSSING_FIELD", tr("Crossing cost field"), None, "CROSSINGS", optional=True
            ),
            tr("Each line's own cost to cross. Where it is empty, the cost above applies."),
        )
        self.add(
            overlay("CORRIDORS", tr("Corridors"), LINES, POLYGONS),
            tr("Existing rights of way. Following one is cheaper; merely crossing a line is not."),
        )
        self.add(
            real("CORRIDOR_FACTOR", tr("Corridor factor"), 0.75, most=1000),
            tr("Multiplies the cost of steps along a corridor: 0.75 makes them a quarter cheaper."),
        )

    def gather(self, parameters: Parameters, context: QgsProcessingContext) -> None:
        self._raster = self.inputs.raster("INPUT")
        if is_cost_grid(self._raster):
            raise InputError(
                "'{layer}' is already a cost grid. Give it to a spanner, or start again from the "
                "raster it was built from.",
                layer=self._raster.name,
            )
        sources = {
            name: self.inputs.optional_source(name)
            for name in ("BARRIERS", "CROSSINGS", "CORRIDORS")
        }
        self._overlays = {name: source for name, source in sources.items() if source is not None}
        self._crs_of_layers = [(self._raster.name, self._raster.frame.crs)] + [
            (source.name, source.crs) for source in self._overlays.values()
        ]
        self._extent = None
        if is_set(parameters, "EXTENT"):
            crs = next(
                (crs for _, crs in self._crs_of_layers if crs.isValid()), self._raster.frame.crs
            )
            self._extent = self._gather_extent(parameters, context, crs)

    def _gather_extent(
        self,
        parameters: Parameters,
        context: QgsProcessingContext,
        crs: QgsCoordinateReferenceSystem,
    ) -> QgsRectangle:
        """QGIS's own reprojection of a box across 180° goes the long way round."""
        given = self.parameterAsExtent(parameters, "EXTENT", context)
        moved = self.parameterAsExtent(parameters, "EXTENT", context, crs)
        if moved == given:
            return given
        own = self.parameterAsExtentCrs(parameters, "EXTENT", context)
        box = Reprojection(own, crs, context.transformContext()).box(given)
        return moved if box is None else box

    def compute(self, job: Job) -> dict[str, Any]:
        parameters, context, outputs = job.parameters, job.context, job.outputs
        source = CostSource(
            self._raster,
            self.parameterAsInt(parameters, "BAND", context),
            common_crs(self._crs_of_layers, job.feedback),
            neighbours=(8, 16)[self.parameterAsEnum(parameters, "NEIGHBOURS", context)],
            extent=self._extent,
            coarsen=self.parameterAsInt(parameters, "COARSEN", context),
            class_costs=parse_class_costs(
                self.parameterAsMatrix(parameters, "CLASS_COSTS", context)
            ),
        )
        source.check_memory()
        progress = job.progress
        if outputs.wants("EDGES"):
            limits.check_feature_count(
                source.estimate_open_cells() * source.neighbours / 2, job.feedback
            )
            progress = progress.part(0, 0.05)

        is_open = np.empty(source.frame.shape, bool)
        surface = source.load(progress.stage("Reading costs", 0, 0.4), is_open)
        surface.warn(job.feedback)
        if self._overlays:
            self._apply_overlays(
                job, surface, is_open, progress.stage("Applying overlays", 0.4, 0.6, 3)
            )
            surface = replace(surface, grid=Grid(surface.grid.costs))

        writing = progress.stage("Writing the grid", 0.6, 1)
        write_grid_output(job, surface.grid, surface.frame, self._raster.name, writing)
        if outputs.wants("EDGES"):
            outputs.write(
                "EDGES", edges_table(surface), job.progress.stage("Writing edges", 0.05, 1)
            )
        job.present(
            "EDGES",
            tr("Grid edges of {raster}", raster=self._raster.name),
            vector_styles.style_edges,
        )
        return {
            "VERTEX_COUNT": int(np.count_nonzero(is_open)),
            "EDGE_COUNT": surface.grid.step_count,
        }

    def _apply_overlays(
        self, job: Job, surface: CostSurface, is_open: Bools, progress: Progress
    ) -> None:
        """Corridors go first, so that they do not discount a crossing."""
        parameters, context, costs = job.parameters, job.context, surface.grid.costs

        def shapes(name: str, **charges: Any) -> Shapes:
            transforms = context.transformContext()
            found = read_shapes(
                self._overlays[name], surface.frame, transforms, job.feedback, progress, **charges
            )
            progress.advance()
            return found

        if "CORRIDORS" in self._overlays:
            corridors = shapes("CORRIDORS")
            factor = self.parameterAsDouble(parameters, "CORRIDOR_FACTOR", context)
            overlays.apply_corridors(
                costs, corridors.lines_and_slivers(), corridors.rings(), factor, progress
            )
        if "CROSSINGS" in self._overlays:
            crossings = shapes(
                "CROSSINGS",
                charge=self.parameterAsDouble(parameters, "CROSSING_COST", context),
                charge_field=self.parameterAsString(parameters, "CROSSING_FIELD", context),
            )
            if crossings.polygons:
                raise InputError(
                    "Crossings must be lines. Run 'Polygons to lines' on the layer first."
                )
            if crossings.charges and not any(crossings.charges):
                job.feedback.pushWarning(
                    tr("Every crossing costs 0. Set a crossing cost or field.")
                )
            overlays.apply_crossings(
                costs, crossings.lines(), np.array(crossings.charges), progress
            )
        if "BARRIERS" in self._overlays:
            barriers = shapes("BARRIERS")
            is_open &= ~overlays.apply_barriers(costs, barriers.lines(), barriers.rings(), progress)
            if not is_open.any():
                raise InputError(
                    "The barriers cover the raster and leave no open cell. Check that layer."
                )
