"""The Compare Spanners tool."""

from __future__ import annotations

import re
import time
from enum import IntEnum
from typing import Any

import numpy as np
from qgis.core import (
    QgsProcessingContext,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterString,
)

from ....ui.report.comparison_page import Report, render_report, verdict
from ....ui.styles import vector_styles
from ....ui.styles.runs import Look
from ...core import (
    InputError,
    Method,
    Network,
    Progress,
    delaunay_spanner,
    greedy_spanner,
    greedy_subset_spanner,
)
from ...core.errors import abridge
from ...core.quality.judge import Judge
from ...core.spanners.arguments import check_k
from ...layers import limits
from ...layers.engine_note import log_engine
from ...layers.ground.reprojection import Reprojection
from ...layers.outputs.comparison_table import (
    MOST_DRAWN,
    Row,
    comparison_table,
    grid_row,
    layer_row,
    spanner_row,
)
from ...layers.rasters.cost_surface import CostSource
from ...layers.vectors.network_checks import compare_costs
from ...layers.vectors.network_layer import NO_NODE
from ...layers.vectors.network_reader import read_network
from ...layers.vectors.sources import Snapshot
from ...translation import tr
from ..framework.inputs import Parameters
from ..framework.parameters import LINES, TABLE, declare_costs, declare_seed, report_file, whole
from ..framework.site_tool import SiteTool, Study
from ..framework.tool import Job

_MOST_SUBSETS = 100_000


class Choice(IntEnum):
    """The options of METHODS, in their public order."""

    SUBSET = 0
    DELAUNAY = 1
    GREEDY = 2
    EVERY_PAIR = 3
    FEWEST_ROUTES = 4
    MERGE_JUNCTIONS = 5


_SUBSET_METHODS = {
    Choice.SUBSET: Method.SKIP_WITHIN_K,
    Choice.EVERY_PAIR: Method.EVERY_PAIR,
    Choice.FEWEST_ROUTES: Method.FEWEST_ROUTES,
    Choice.MERGE_JUNCTIONS: Method.MERGE_JUNCTIONS,
}


def _titles() -> list[str]:
    return [
        tr("Greedy Subset Spanner"),
        tr("Delaunay Spanner"),
        tr("Greedy Spanner"),
        tr("Every pair"),
        tr("Fewest routes"),
        tr("Merged junctions"),
    ]


class CompareSpanners(SiteTool):
    ID = "comparespanners"

    def shortHelpString(self) -> str:
        return tr(
            "Helps you choose k, and shows how little a small network costs.\n\n"
            "It builds several networks on your data, then connects the same random subsets of "
            "your sites in each of them and in the full grid. A tree ratio of 1.04 means that "
            "a quick tree in that network costs 4% more, on average, than a quick tree on the "
            "grid. That baseline is the paper's, and is itself about 7% above the cheapest "
            "possible tree, which refining in Connect Sites comes close to.\n\n"
            "k limits any one connection: with k = 1.5, one whose cheapest path costs 100 costs at "
            "most 150. The report is a single web page that works offline."
        )

    def declare(self) -> None:
        declare_costs(self)
        self.declare_sites()
        self.add(
            QgsProcessingParameterEnum("METHODS", tr("Spanners"), _titles(), True, [0, 1]),
            tr(
                "The networks to build; all but Delaunay once for each k. The last three "
                "are the other methods of the Greedy Subset Spanner."
            ),
        )
        self.add(
            QgsProcessingParameterString("K_VALUES", tr("Values of k"), "1, 1.25, 1.5, 1.75, 2"),
            tr("Numbers of 1 or more, with a decimal point, separated by commas."),
        )
        self.add(
            QgsProcessingParameterMultipleLayers(
                "NETWORKS", tr("Your own networks"), LINES, optional=True
            ),
            tr("Line layers to judge too. Each needs a 'cost' field and a node at every site."),
        )
        self.add(
            whole("SUBSETS", tr("Number of subsets"), 30, least=1, most=_MOST_SUBSETS),
            tr("More subsets give steadier averages: 30 leave about a percentage point of noise."),
            advanced=True,
        )
        self.add(
            whole("MIN_SIZE", tr("Smallest subset"), 10, least=2),
            tr("The fewest sites in a subset. It shrinks if you have few sites."),
            advanced=True,
        )
        self.add(
            whole("MAX_SIZE", tr("Largest subset"), 30, least=2),
            tr("The most sites in a subset. It shrinks if you have few sites."),
            advanced=True,
        )
        declare_seed(self, tr("The same seed draws the same subsets."))
        self.add(
            QgsProcessingParameterFeatureSink("OUTPUT", tr("Comparison"), TABLE),
            tr("One row for each network: its size, its detours and what its trees cost."),
        )
        self.add(
            report_file(tr("Report")),
            tr("Charts, a map of each network, and the trade-off in a sentence."),
        )

    def gather(self, parameters: Parameters, context: QgsProcessingContext) -> None:
        super().gather(parameters, context)
        self._networks = self.inputs.sources("NETWORKS")
        self._choices = [
            Choice(n) for n in sorted(set(self.parameterAsEnums(parameters, "METHODS", context)))
        ]
        self._k_values = _parse_k_values(self.parameterAsString(parameters, "K_VALUES", context))
        smallest, largest = (
            self.parameterAsInt(parameters, n, context) for n in ("MIN_SIZE", "MAX_SIZE")
        )
        if smallest > largest:
            raise InputError(
                "The smallest subset ({smallest}) is larger than the largest ({largest}). Swap "
                "them.",
                smallest=smallest,
                largest=largest,
            )
        self._sizes = smallest, largest

    def extra_bytes(self, job: Job, source: CostSource, site_count: int) -> int:
        subsets = self.parameterAsInt(job.parameters, "SUBSETS", job.context)
        extra = 24 * site_count**2 + 40 * site_count * subsets
        extra += limits.kept_search_bytes(source.frame.cell_count, site_count)
        if Choice.GREEDY in self._choices:
            extra += limits.greedy_bytes(source.estimate_open_cells(), source.neighbours)
        return extra

    def compute(self, job: Job) -> dict[str, Any]:
        parameters, context, progress = job.parameters, job.context, job.progress
        study = self.load(job, progress.part(0, 0.03))
        surface, (placement, table) = study.surface, study.with_sites()
        subsets, seed = (self.parameterAsInt(parameters, n, context) for n in ("SUBSETS", "SEED"))
        judge = Judge(
            table, subsets, self._sizes, seed, progress.stage("Measuring the full grid", 0.03, 0.35)
        )
        own = [self._own_row(job, study, layer, judge) for layer in self._networks]

        rows = [grid_row(surface, len(table.sites), progress.quiet())]
        runs = [
            (choice, k)
            for choice in self._choices
            for k in ([None] if choice == Choice.DELAUNAY else self._k_values)
        ]
        marks = np.linspace(0.35, 0.98, len(runs) + 1).tolist()
        for (choice, k), start, end in zip(runs, marks, marks[1:]):
            began = time.perf_counter()
            network = _build(choice, k or 1, seed, study, progress.part(start, end))
            seconds = time.perf_counter() - began
            rows.append(
                spanner_row(
                    _titles()[choice], k, network, seconds, surface, judge, progress.quiet()
                )
            )
            job.feedback.pushInfo(
                tr("{network}: {routes:,} routes", network=rows[-1].name, routes=rows[-1].routes)
            )
        rows += own
        log_engine(surface.grid, job.feedback)

        job.outputs.write(
            "OUTPUT", comparison_table(rows), progress.stage("Writing the report", 0.98, 1)
        )
        job.present(tr("Comparison of spanners"), OUTPUT=Look("", vector_styles.style_comparison))
        if job.outputs.wants("REPORT"):
            report = Report(self._raster.name, surface, placement, rows, subsets, judge.sizes, seed)
            with job.outputs.file("REPORT") as path:
                path.write_text(render_report(report), encoding="utf-8")
        job.conclude(verdict(rows), tr("Next, make the network that you prefer with its spanner."))
        return {}

    def _own_row(self, job: Job, study: Study, layer: Snapshot, judge: Judge) -> Row:
        frame, (placement, table) = study.surface.frame, study.with_sites()
        context, progress = job.context.transformContext(), job.progress.quiet()
        routes = read_network(layer, context, job.feedback, progress)
        there = Reprojection(frame.crs, routes.crs, context)
        nodes = routes.nodes_at(there.points(frame.centres(table.sites)))
        # A site alone on its island has no route in any network.
        alone = [island[0] for island in table.islands if len(island) == 1]
        missing = np.setdiff1d(np.flatnonzero(nodes == NO_NODE), alone)
        if len(missing):
            raise InputError(
                "'{layer}' has no node at these sites: {sites}. Compare it on the sites and the "
                "raster that it was made for.",
                layer=routes.name,
                sites=abridge(
                    [";".join(placement.labels_at[v]) for v in table.sites[missing].tolist()]
                ),
            )
        mismatch = compare_costs(routes, study.surface.grid, frame, study.surface.name)
        if mismatch.text:
            job.feedback.pushWarning(
                mismatch.text + " " + tr("Its row uses its own costs, so its ratios may mislead.")
            )
        lines = None
        if len(routes.points) <= MOST_DRAWN:
            back = there.reversed()
            lines = [frame.to_cells(frame.wrap(back.points(line))) for line in routes.points]
        row = layer_row(routes, nodes, lines, judge, progress)
        if row.quality.closure == np.inf:
            job.feedback.pushWarning(
                tr(
                    "'{layer}' does not join all the sites, so it has no detour or tree cost.",
                    layer=routes.name,
                )
            )
        return row


def _build(choice: Choice, k: float, seed: int, study: Study, progress: Progress) -> Network:
    grid, (_, table) = study.surface.grid, study.with_sites()
    if choice == Choice.DELAUNAY:
        return delaunay_spanner(grid, table, points=study.site_points(), progress=progress)
    if choice == Choice.GREEDY:
        return greedy_spanner(grid, k, sites=table.sites, progress=progress)
    return greedy_subset_spanner(
        grid, table, k, method=_SUBSET_METHODS[choice], seed=seed, progress=progress
    )


def _parse_k_values(text: str) -> list[float]:
    """With semicolons between the values, commas are decimal."""
    words = re.findall(r"[^\s,;\[\]]+", text.replace(",", ".") if ";" in text else text)
    try:
        values = sorted({float(word) for word in words})
    except ValueError:
        values = []
    if not values:
        raise InputError(
            "The values of k are '{text}'. Give numbers with a decimal point, such as 1.25, 1.5, "
            "2.",
            text=text,
        )
    # Only a plain count such as 1,2,3 cannot hold a decimal comma.
    is_count = re.fullmatch(r"\[?\d(,\d){2,}\]?", text.strip()) and words == sorted(set(words))
    if ";" not in text and re.search(r"(?<![\d.])\d+,\d+(?![\d.])", text) and not is_count:
        raise InputError(
            "The values of k, '{text}', are ambiguous: a comma between digits may be a decimal "
            "mark. Use a decimal point, and a space after each comma, such as 1.25, 1.5, 2.",
            text=text,
        )
    for k in values:
        check_k(k)
    return values
