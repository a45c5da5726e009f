"""The Greedy Subset Spanner tool."""

from __future__ import annotations

from qgis.core import (
    QgsProcessingParameterBoolean,
)

from ...core import Network, Progress, greedy_subset_spanner
from ...core.spanners.greedy_subset import routes_most_pairs
from ...core.spanners.subset_stages import times_routing
from ...layers import limits
from ...layers.rasters.cost_surface import CostSource
from ...translation import tr
from ..framework.parameters import declare_k
from ..framework.site_tool import Study
from ..framework.timetable import Timetable
from ..framework.tool import Job
from .method_inputs import (
    chosen_method,
    declare_method,
    method_name,
    method_options,
    stretch_promise,
)
from .spanner_tool import SpannerTool


class GreedySubsetSpanner(SpannerTool):
    ID = "greedysubsetspanner"

    def shortHelpString(self) -> str:
        return tr(
            "Makes a small network of candidate routes when you do not yet know which sites will "
            "be built.\n\n"
            "Every two sites are joined for at most k times the cost of their cheapest path. With "
            "k = 1.5, if the cheapest pipeline from a plant to a reservoir costs 100, the network "
            "holds one that costs at most 150. Whichever sites you build later, the network joins "
            "them for at most 2k times their cheapest tree. On the paper's grid it is about 11% "
            "more at k = 1.5, and under 1% once the plan is refined on the costs.\n\n"
            "A larger k gives fewer routes. Compare Spanners shows what each k costs on your data."
        )

    def declare_options(self) -> None:
        declare_k(self)
        declare_method(self)
        self.add(
            QgsProcessingParameterBoolean(
                "PRE_PRUNE", tr("Route on a thinned grid (slower, seldom needed)"), False
            ),
            tr(
                "Routes inside the grid's Greedy Spanner, which the paper's bound on size "
                "requires (pre-pruning). It is slower and needs more memory; the guarantee is the "
                "same."
            ),
            advanced=True,
        )

    def method(self, job: Job) -> str:
        return f"{self.ID} {chosen_method(self, job).value}"

    def run_name(self, job: Job) -> str:
        return method_name(chosen_method(self, job))

    def colour_number(self, job: Job) -> int:
        return (0, 3, 1, 2)[chosen_method(self, job)]

    def promise(self, job: Job, network: Network) -> str:
        return stretch_promise(network)

    def extra_bytes(self, job: Job, source: CostSource, site_count: int) -> int:
        cells, extra = source.frame.cell_count, 0
        if routes_most_pairs(
            chosen_method(self, job), self.parameterAsDouble(job.parameters, "K", job.context)
        ):
            extra += limits.kept_search_bytes(cells, site_count)
        if self.parameterAsBoolean(job.parameters, "PRE_PRUNE", job.context):
            extra += limits.greedy_bytes(source.estimate_open_cells(), source.neighbours)
        return extra

    def seconds_after_loading(self, job: Job, times: Timetable) -> float:
        routing = times.speed.cell_seconds * times.speed.subset_work(times.cells, times.sites)
        return routing * times_routing(chosen_method(self, job), times.sites)

    def span(self, job: Job, study: Study, progress: Progress) -> Network:
        parameters, context = job.parameters, job.context
        return greedy_subset_spanner(
            study.surface.grid,
            study.with_sites()[1],
            self.parameterAsDouble(parameters, "K", context),
            pre_prune=self.parameterAsBoolean(parameters, "PRE_PRUNE", context),
            progress=progress,
            **method_options(self, job),
        )
