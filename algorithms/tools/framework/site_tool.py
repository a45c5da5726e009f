"""The base of tools that start from a cost raster and sites."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from qgis.core import QgsProcessingContext

from ...core.arrays import Floats
from ...core.errors import InputError
from ...core.progress import Progress
from ...core.search.engines import expect_work
from ...core.search.site_costs import SiteCosts, spanner_sweeps
from ...layers.links.link_lines import read_link_ends
from ...layers.rasters.cost_surface import CostSource, CostSurface, common_crs
from ...layers.sites.on_grid.connecting import connect
from ...layers.sites.on_grid.placing import count_site_cells, place_sites
from ...layers.sites.site_placement import Placement
from ...translation import tr
from .inputs import Parameters
from .parameters import real
from .site_inputs import SiteInputs, declare_site_fields, declare_site_layers, declare_unreachable
from .timetable import Timetable
from .tool import Job, Tool


@dataclass(frozen=True)
class Study:
    """Sites placed on a surface. `placement` and `table` are None without sites."""

    surface: CostSurface
    placement: Placement | None
    table: SiteCosts | None
    # The share of the progress that loading has taken.
    loaded: float = 1.0

    def with_sites(self) -> tuple[Placement, SiteCosts]:
        if self.placement is None or self.table is None:
            raise InputError("This tool needs sites. Choose a layer or a table of them.")
        return self.placement, self.table

    def site_points(self) -> Floats:
        """Where the table's sites lie on the ground, for triangulating."""
        centres = self.surface.frame.centres(self.with_sites()[1].sites)
        return self.surface.ground.true_to_shape(centres)


class SiteTool(Tool):
    SEARCHES_BETWEEN_SITES: ClassVar[bool] = True

    def declare_sites(self, *, optional: bool = False) -> None:
        declare_site_layers(
            self,
            tr("Sites"),
            tr(
                "The places that may be connected. Sites in one cell share a node. A polygon or a "
                "line is placed at its cell that is cheapest to reach from the point sites, and k "
                "then holds for that cell: another part of it may be nearer to some sites."
            ),
            optional=optional,
        )
        declare_site_fields(self, tr("It sets the symbols, not the routes."))
        self.add(
            real("SNAP_DISTANCE", tr("Snap distance (metres)"), 0),
            tr("A site on a blocked cell or outside the raster moves to an open cell this near."),
            advanced=True,
        )
        declare_unreachable(
            self,
            tr("What to do about sites with no open cell, and groups of sites that no path joins."),
        )

    def gather(self, parameters: Parameters, context: QgsProcessingContext) -> None:
        self._raster = self.inputs.raster("INPUT")
        self._sites = SiteInputs(self, parameters, context)
        has_links = self.parameterDefinition("LINKS") is not None
        self._links = self.inputs.optional_source("LINKS") if has_links else None

    def extra_bytes(self, job: Job, source: CostSource, site_count: int) -> int:
        """The memory needed beyond one search. Also the place to refuse a job early."""
        return 0

    def seconds_after_loading(self, job: Job, times: Timetable) -> float:
        """About how long the rest takes, if `load` is given its progress too."""
        return 0

    def load(self, job: Job, progress: Progress) -> Study:
        parameters, context, feedback = job.parameters, job.context, job.feedback
        crss = [(self._raster.name, self._raster.frame.crs), *self._sites.crss]
        if self._links is not None:
            crss.append((self._links.name, self._links.crs))
        crs = common_crs(crss, feedback)
        source = CostSource(self._raster, self.parameterAsInt(parameters, "BAND", context), crs)

        sites = self._sites.read(job, crs, guess=False) if self._sites.layers else None
        link_ends = read_link_ends(self._links, crs, context.transformContext(), progress.quiet())
        if sites is None and link_ends is not None:
            sites = link_ends.only(np.zeros(len(link_ends.labels), bool))
        site_count = 0 if sites is None else count_site_cells(sites, link_ends, source.frame)
        # First without the extras, whose estimate may read the raster.
        source.check_memory(site_count)
        needed = source.check_memory(site_count, self.extra_bytes(job, source, site_count))
        feedback.pushInfo(
            tr(
                "{cells:,} cells; about {megabytes:,.0f} MB of memory.",
                cells=source.frame.cell_count,
                megabytes=needed / 1e6,
            )
        )

        sweeps = spanner_sweeps(site_count) if self.SEARCHES_BETWEEN_SITES else 0
        times = Timetable.of(source.frame.cell_count, source.neighbours, site_count, sweeps=sweeps)
        started, read, compiled, loaded = times.shares(self.seconds_after_loading(job, times))
        surface = source.load(progress.stage("Reading costs", started, read))
        surface.warn(feedback)
        if sites is None:
            return Study(surface, None, None, loaded)
        if sweeps:
            compiling = progress.timed(read, compiled, times.compiling)
            expect_work(surface.grid, sweeps, compiling)
        placing = progress.stage("Placing sites", compiled, loaded)
        lenient = self.parameterAsEnum(parameters, "UNREACHABLE", context) == 1
        snap = self.parameterAsDouble(parameters, "SNAP_DISTANCE", context)
        placement = place_sites(
            sites,
            surface,
            feedback,
            placing.quiet(),
            link_ends=link_ends,
            snap_metres=snap,
            leave_out=lenient,
        )
        table = connect(placement, surface, feedback, placing, allow_islands=lenient)
        return Study(surface, placement, table, loaded)
