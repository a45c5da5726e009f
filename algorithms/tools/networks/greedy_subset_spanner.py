"""The Greedy Subset Spanner tool."""

from __future__ import annotations

import math

from qgis.core import (
    QgsProcessingOutputNumber,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterEnum,
)

from ...core import Method, Network, Progress, greedy_subset_spanner
from ...core.spanners.greedy_subset import routes_most_pairs
from ...core.spanners.shrinking.fewest_routes import ROUNDS_PER_SITE
from ...layers import limits
from ...layers.rasters.cost_surface import CostSource
from ...translation import tr
from ..framework.inputs import is_set
from ..framework.parameters import declare_k, declare_seed, whole
from ..framework.site_tool import Study
from ..framework.tool import Job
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
        methods = [
            tr("Standard: the quickest"),
            tr("Every pair: more routes, slightly cheaper plans"),
            tr("Fewest routes: the slowest"),
            tr("Merge junctions: fewer routes, and still quick"),
        ]
        self.add(
            QgsProcessingParameterEnum("METHOD", tr("Method"), methods, defaultValue=0),
            tr(
                "All four keep the promise of k. Standard skips the pairs of sites that are within "
                "k already; Every pair routes them all, as the paper's Algorithm 1 does. Merging "
                "junctions afterwards gives about a fifth fewer routes, and Fewest routes searches "
                "on from there."
            ),
        )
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
        self.add(
            whole("EFFORT", tr("Tries to find fewer routes"), None),
            tr(
                "How many times Fewest routes tries to rebuild a part of the network. If not set, "
                "{most} for each site on a small raster, and down to {least} on a large one.",
                least=ROUNDS_PER_SITE[0],
                most=ROUNDS_PER_SITE[1],
            ),
            advanced=True,
        )
        declare_seed(
            self, tr("The last two methods give the same network again for the same seed.")
        )
        self.addOutput(
            QgsProcessingOutputNumber("MAX_STRETCH", tr("Worst detour of any pair of sites"))
        )

    def _method(self, job: Job) -> Method:
        return Method(self.parameterAsEnum(job.parameters, "METHOD", job.context))

    def method(self, job: Job) -> str:
        return f"{self.ID} {self._method(job).value}"

    def run_name(self, job: Job) -> str:
        return (tr("Standard"), tr("Every pair"), tr("Fewest"), tr("Merged"))[self._method(job)]

    def colour_number(self, job: Job) -> int:
        return (0, 3, 1, 2)[self._method(job)]

    def promise(self, job: Job, network: Network) -> str:
        return tr(
            "serve {count:,} site locations: no two that have a path cost more than {worst:.3f} "
            "times its cheapest to join",
            count=int(network.is_site.sum()),
            worst=math.ceil(1000 * (network.max_stretch or 1) - 1e-6) / 1000,
        )

    def extra_bytes(self, job: Job, source: CostSource, site_count: int) -> int:
        cells, extra = source.frame.cell_count, 0
        if routes_most_pairs(
            self._method(job), self.parameterAsDouble(job.parameters, "K", job.context)
        ):
            extra += limits.kept_search_bytes(cells, site_count)
        if self.parameterAsBoolean(job.parameters, "PRE_PRUNE", job.context):
            extra += limits.greedy_bytes(source.estimate_open_cells(), source.neighbours)
        return extra

    def span(self, job: Job, study: Study, progress: Progress) -> Network:
        parameters, context = job.parameters, job.context
        has_effort = is_set(parameters, "EFFORT")
        return greedy_subset_spanner(
            study.surface.grid,
            study.with_sites()[1],
            self.parameterAsDouble(parameters, "K", context),
            method=self._method(job),
            pre_prune=self.parameterAsBoolean(parameters, "PRE_PRUNE", context),
            effort=self.parameterAsInt(parameters, "EFFORT", context) if has_effort else None,
            seed=self.parameterAsInt(parameters, "SEED", context),
            progress=progress,
        )
