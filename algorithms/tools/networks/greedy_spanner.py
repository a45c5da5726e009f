"""The Greedy Spanner tool."""

from __future__ import annotations

from ...core import Network, Progress, greedy_spanner
from ...layers import limits
from ...layers.rasters.cost_surface import CostSource
from ...translation import tr
from ..framework.parameters import declare_k
from ..framework.site_tool import Study
from ..framework.timetable import Timetable
from ..framework.tool import Job
from .spanner_tool import SpannerTool

_SECONDS_PER_CELL = 2e-5


class GreedySpanner(SpannerTool):
    ID = "greedyspanner"
    SITES_OPTIONAL = True
    SEARCHES_BETWEEN_SITES = False
    WRITING = 0.6

    def shortHelpString(self) -> str:
        return tr(
            "Thins the whole grid, so that every two cells are still joined for at most k times "
            "the cost of their cheapest path. With k = 1.5, a path that cost 100 now costs at most "
            "150.\n\n"
            "The result has about two routes for each cell. Use it when sites could be anywhere; "
            "for known sites the Greedy Subset Spanner is hundreds of times smaller. Sites are "
            "optional here, and only mark nodes."
        )

    def declare_options(self) -> None:
        declare_k(self)

    def extra_bytes(self, job: Job, source: CostSource, site_count: int) -> int:
        open_cells = source.estimate_open_cells()
        # Below the square root of 2 a diagonal has no detour, so nearly every step is kept.
        k = self.parameterAsDouble(job.parameters, "K", job.context)
        routes_per_cell = 2 if k > 2**0.5 else 4 if k > 1.08 else source.neighbours / 2
        limits.check_feature_count(routes_per_cell * open_cells, job.feedback)
        return limits.greedy_bytes(open_cells, source.neighbours)

    def run_name(self, job: Job) -> str:
        return tr("All cells")

    def colour_number(self, job: Job) -> int:
        return 5

    def promise(self, job: Job, network: Network) -> str:
        return tr(
            "join any two cells that have a path for at most {k:g} times its cheapest cost",
            k=self.number(job, "K"),
        )

    def seconds_after_loading(self, job: Job, times: Timetable) -> float:
        return _SECONDS_PER_CELL * times.cells

    def span(self, job: Job, study: Study, progress: Progress) -> Network:
        return greedy_spanner(
            study.surface.grid,
            self.parameterAsDouble(job.parameters, "K", job.context),
            sites=None if study.table is None else study.table.sites,
            progress=progress,
        )
