"""The Build Cost Grid tool."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingContext, QgsRectangle

from ....ui.report.amounts import amount
from ....ui.styles import vector_styles
from ....ui.styles.runs import Look
from ...core import Grid, InputError, Progress
from ...core.arrays import Bools, Floats
from ...core.costs import overlays
from ...core.costs.zones import Zones
from ...core.errors import percent
from ...layers import limits
from ...layers.ground.grid_frame import Frame
from ...layers.ground.reprojection import Reprojection
from ...layers.outputs.network_tables import edges_table
from ...layers.rasters import price_lists
from ...layers.rasters.cost_grid_file import is_cost_grid
from ...layers.rasters.cost_surface import CostSource, CostSurface, common_crs
from ...layers.rasters.crossings_file import ChargedLines
from ...layers.rasters.elevation.slope_pricing import Elevation
from ...layers.rasters.elevation.units import UnitChoice
from ...layers.rasters.multipliers import FactorRaster, Multiplier
from ...layers.vectors.overlay_reader import Shapes, crossing_costs, read_shapes, zone_factors
from ...layers.vectors.sources import Snapshot
from ...translation import tr
from ..framework.grid_output import write_grid_output
from ..framework.inputs import Parameters, is_set
from ..framework.tool import Job, Tool
from .grid_parameters import declare_grid_parameters


class _Cells:
    """Sees the costs go by: which cells are open, and their range."""

    def __init__(self, shape: tuple[int, int]) -> None:
        self.is_open, self.lowest, self.highest = np.empty(shape, bool), math.inf, 0.0

    def see(self, rows: slice, costs: Floats) -> None:
        self.is_open[rows] = is_open = np.isfinite(costs)
        self.lowest = float(costs.min(where=is_open, initial=self.lowest))
        self.highest = float(costs.max(where=is_open, initial=self.highest))


class BuildCostGrid(Tool):
    ID = "buildcostgrid"

    def shortHelpString(self) -> str:
        return tr(
            "Turns a raster of costs, or of land cover, into a cost grid: the cost of every step "
            "from a cell to its neighbours. All the other tools take it in place of a raster.\n\n"
            "It prices classes and slopes, and adds what cells cannot express: barriers however "
            "thin, and rivers and roads that cost something to cross but nothing to run beside. "
            "It also clips and coarsens rasters that are too large.\n\n"
            "Under Advanced are rights of way that are cheaper to follow, 'Corridors' (CORRIDORS), "
            "and land that is dearer, 'Zones' (ZONES) and 'Factor rasters' (FACTORS)."
        )

    def declare(self) -> None:
        declare_grid_parameters(self)

    def gather(self, parameters: Parameters, context: QgsProcessingContext) -> None:
        inputs = self.inputs
        self._raster = inputs.raster("INPUT")
        if is_cost_grid(self._raster):
            raise InputError(
                "'{layer}' is already a cost grid. Give it to a spanner, or start again from the "
                "raster it was built from.",
                layer=self._raster.name,
            )
        self._classes = self._gather_classes(parameters, context)
        self._elevation = [
            inputs.raster(name) for name in ("ELEVATION",) if is_set(parameters, name)
        ]
        self._factors = inputs.rasters("FACTORS")
        self._vectors = {
            name: [inputs.source(name)] if is_set(parameters, name) else []
            for name in ("BARRIERS", "CROSSINGS", "CORRIDORS", "ZONES")
        }
        self._vectors["BARRIERS"] += inputs.sources("MORE_BARRIERS")
        self._crs_of_layers = [
            *(
                (one.name, one.frame.crs)
                for one in (self._raster, *self._elevation, *self._factors)
            ),
            *((one.name, one.crs) for layers in self._vectors.values() for one in layers),
        ]
        self._extent = None
        if is_set(parameters, "EXTENT"):
            crs = next(
                (crs for _, crs in self._crs_of_layers if crs.isValid()), self._raster.frame.crs
            )
            self._extent = self._gather_extent(parameters, context, crs)

    def _gather_classes(
        self, parameters: Parameters, context: QgsProcessingContext
    ) -> price_lists.ClassCosts | None:
        listed: dict[float, float] = {}
        if self.parameterAsEnum(parameters, "CLASS_PRESET", context) == 1:
            listed.update(price_lists.NLCD.items())
            self.inputs.infos.append(tr("NLCD classes have CostMAP's construction weights."))
        if is_set(parameters, "CLASS_TABLE"):
            sheets = self.inputs.table(
                "CLASS_TABLE", lambda rows: bool(price_lists.class_columns(rows))
            )
            listed.update(price_lists.read_class_table(sheets))
        typed = self.parameterAsMatrix(parameters, "CLASS_COSTS", context)
        listed.update(price_lists.parse_class_costs(typed))
        self.inputs.remarks["CLASS_COSTS"] = ", ".join(
            f"{code:.10g}: {cost:g}".replace("inf", "blocked")
            for code, cost in sorted(listed.items())
        )
        if is_set(parameters, "OTHER_COST"):
            if not listed:
                self.inputs.warnings.append(
                    tr("No class has a cost, so all get 'Cost of other classes' (OTHER_COST).")
                )
            return price_lists.ClassCosts(
                listed, self.parameterAsDouble(parameters, "OTHER_COST", context)
            )
        return price_lists.ClassCosts(listed) if listed else None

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
        parameters, context, progress = job.parameters, job.context, job.progress
        source = CostSource(
            self._raster,
            self.parameterAsInt(parameters, "BAND", context),
            common_crs(self._crs_of_layers, job.feedback),
            neighbours=(8, 16)[self.choice(job, "NEIGHBOURS")],
            extent=self._extent,
            coarsen=self.parameterAsInt(parameters, "COARSEN", context),
            class_costs=self._classes,
        )
        source.check_memory()
        if job.outputs.wants("EDGES"):
            limits.check_feature_count(
                source.estimate_open_cells() * source.neighbours / 2, job.feedback
            )
            progress = progress.part(0, 0.05)
        cells = _Cells(source.frame.shape)
        surface, crossings = self._build(job, source, cells, progress)

        writing = progress.stage("Writing the grid", 0.6, 1)
        write_grid_output(job, surface.grid, surface.frame, self._raster.name, writing, crossings)
        if job.outputs.wants("EDGES"):
            writing = job.progress.stage("Writing edges", 0.05, 1)
            job.outputs.write("EDGES", edges_table(surface), writing)
            job.present(tr("Cost grid"), EDGES=Look(tr("steps"), vector_styles.style_edges))
        open_count = int(np.count_nonzero(cells.is_open))
        is_plain = not any(
            (self._elevation, self._vectors["CORRIDORS"], self._vectors["CROSSINGS"])
        )
        job.conclude(
            tr(
                "Cells cost from {lowest} to {highest} a km{before}, and {share} of the area is "
                "blocked.",
                lowest=amount(cells.lowest),
                highest=amount(cells.highest),
                before="" if is_plain else " " + tr("before slope, corridors and crossings"),
                share=percent(1 - open_count / cells.is_open.size),
            ),
            tr("Next, give this grid and your sites to the Greedy Subset Spanner."),
        )
        return {"VERTEX_COUNT": open_count, "EDGE_COUNT": surface.grid.step_count}

    def _build(
        self, job: Job, source: CostSource, cells: _Cells, progress: Progress
    ) -> tuple[CostSurface, ChargedLines]:
        """Whatever can be refused is read before the costs are."""
        transforms, quiet, feedback = job.context.transformContext(), progress.quiet(), job.feedback
        matrix = self.parameterAsMatrix(job.parameters, "SLOPE_COSTS", job.context)
        slopes = price_lists.parse_slope_costs(matrix)
        if slopes is not price_lists.DEFAULT_SLOPES and not self._elevation:
            feedback.pushWarning(
                tr(
                    "'Slope costs' (SLOPE_COSTS) are not used, as 'Elevation' (ELEVATION) is not "
                    "set."
                )
            )
        unit = UnitChoice(self.choice(job, "ELEVATION_UNIT"))
        heights = [Elevation(one, unit, source.frame, transforms, quiet) for one in self._elevation]
        factors: list[Multiplier] = [
            FactorRaster(one, source.fine, transforms, quiet) for one in self._factors
        ]
        zones = [self._zones(job, layer, source.fine) for layer in self._vectors["ZONES"]]
        shapes = self._overlays(job, source.frame)

        surface = source.load(progress.stage("Reading costs", 0, 0.4), cells.see, factors + zones)
        surface.warn(feedback)
        for multiplier in factors + zones:
            multiplier.report(feedback, as_zones=multiplier in zones)
        for elevation in heights:
            sloping = progress.stage("Pricing slopes", 0.4, 0.5)
            elevation.apply(surface, cells.is_open, slopes, feedback, sloping)
        if shapes:
            applying = progress.stage("Applying overlays", 0.5, 0.6, len(shapes))
            self._apply_overlays(job, shapes, surface.grid.costs, cells.is_open, applying)
        if heights or shapes:
            surface = replace(surface, grid=Grid(surface.grid.costs))
        crossings = dict(shapes).get("CROSSINGS", Shapes())
        return surface, ChargedLines(crossings.lines(), np.array(crossings.charges))

    def _shapes(self, job: Job, layer: Snapshot, frame: Frame, *value_of: Any) -> Shapes:
        transforms = job.context.transformContext()
        return read_shapes(layer, frame, transforms, job.feedback, job.progress.quiet(), *value_of)

    def _zones(self, job: Job, layer: Snapshot, frame: Frame) -> Multiplier:
        default = self.number(job, "ZONE_FACTOR") if is_set(job.parameters, "ZONE_FACTOR") else None
        shapes = self._shapes(
            job, layer, frame, zone_factors(layer, self.text(job, "ZONE_FIELD"), default)
        )
        return Multiplier(
            layer.name, Zones(shapes.polygons, np.array(shapes.factors), frame.shape).read
        )

    def _overlays(self, job: Job, frame: Frame) -> list[tuple[str, Shapes]]:
        """Corridors go first, so that they do not discount a crossing."""
        found = [("CORRIDORS", self._shapes(job, one, frame)) for one in self._vectors["CORRIDORS"]]
        for layer in self._vectors["CROSSINGS"]:
            costs = crossing_costs(
                layer, self.text(job, "CROSSING_FIELD"), self.number(job, "CROSSING_COST")
            )
            crossings = self._shapes(job, layer, frame, costs)
            if crossings.polygons:
                raise InputError(
                    "'Crossings' (CROSSINGS) must be lines. Run 'Polygons to lines' on the layer "
                    "first."
                )
            if crossings.charges and not any(crossings.charges):
                job.feedback.pushWarning(
                    tr(
                        "Every crossing costs 0. Set 'Cost of one crossing' (CROSSING_COST), or "
                        "under Advanced 'Crossing cost field' (CROSSING_FIELD)."
                    )
                )
            found.append(("CROSSINGS", crossings))
        return found + [
            ("BARRIERS", self._shapes(job, one, frame)) for one in self._vectors["BARRIERS"]
        ]

    def _apply_overlays(
        self,
        job: Job,
        found: list[tuple[str, Shapes]],
        costs: Floats,
        is_open: Bools,
        progress: Progress,
    ) -> None:
        for kind, shapes in found:
            if kind == "CORRIDORS":
                factor = self.number(job, "CORRIDOR_FACTOR")
                overlays.apply_corridors(
                    costs, shapes.lines_and_slivers(), shapes.rings(), factor, progress
                )
            elif kind == "CROSSINGS":
                overlays.apply_crossings(costs, shapes.lines(), np.array(shapes.charges), progress)
            else:
                is_open &= ~overlays.apply_barriers(costs, shapes.lines(), shapes.rings(), progress)
            progress.advance()
        if not is_open.any():
            raise InputError(
                "The barriers cover the raster and leave no open cell. Check 'Barriers' (BARRIERS) "
                "and 'More barriers' (MORE_BARRIERS)."
            )
