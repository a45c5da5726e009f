"""The base of the three spanner tools: the same inputs, and the same outputs."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np
from qgis.core import QgsProcessingOutputNumber, QgsProcessingParameterFeatureSink

from ....ui.report.document import amount
from ....ui.styles import palette, vector_styles
from ....ui.styles.runs import Look
from ...core.graphs.network import Network
from ...core.progress import Progress
from ...layers.engine_note import log_engine
from ...layers.outputs.network_tables import nodes_table, placed_sites_table, routes_table
from ...layers.vectors.network_origin import Origin
from ...layers.vectors.site_record import SiteRecord
from ...translation import tr
from .parameters import LINES, POINTS, declare_costs, optional_sink
from .site_tool import SiteTool, Study
from .tool import Job

_ROUTES_AT_ONCE = 8192


class SpannerTool(SiteTool):
    SITES_OPTIONAL: ClassVar[bool] = False
    # Where on the progress bar loading ends, and where writing starts.
    STAGES: ClassVar[tuple[float, float]] = (0.06, 0.98)

    def declare_options(self) -> None:
        """Declare the tool's own parameters and results."""

    def method(self, job: Job) -> str:
        """How the network was made, for its routes to record."""
        return self.ID

    def run_name(self, job: Job) -> str:
        """A word or two that tell this network from other kinds."""
        raise NotImplementedError

    def colour_number(self, job: Job) -> int:
        raise NotImplementedError

    def promise(self, job: Job, network: Network) -> str:
        """What the routes do for a planner, to end a sentence about them."""
        raise NotImplementedError

    def span(self, job: Job, study: Study, progress: Progress) -> Network:
        raise NotImplementedError

    def declare(self) -> None:
        declare_costs(self)
        self.declare_sites(optional=self.SITES_OPTIONAL)
        self.declare_options()
        self.add(
            QgsProcessingParameterFeatureSink("OUTPUT", tr("Routes"), LINES),
            tr("One line for each route between sites and junctions, with its cost and length."),
        )
        self.add(
            optional_sink("NODES", tr("Nodes"), POINTS, by_default=not self.SITES_OPTIONAL),
            tr("The sites and junctions where routes end."),
        )
        self.add(
            optional_sink("PLACED_SITES", tr("Placed sites"), POINTS),
            tr("Your sites with their attributes, at their nodes, and how far each was snapped."),
        )
        self.addOutput(QgsProcessingOutputNumber("ROUTE_COUNT", tr("Number of routes")))
        self.addOutput(QgsProcessingOutputNumber("NODE_COUNT", tr("Number of nodes")))
        self.addOutput(QgsProcessingOutputNumber("TOTAL_COST", tr("Cost of all routes")))

    def compute(self, job: Job) -> dict[str, Any]:
        loaded, spanned = self.STAGES
        study = self.load(job, job.progress.part(0, loaded))
        network = self.span(job, study, job.progress.part(loaded, spanned))
        log_engine(study.surface.grid, job.feedback)
        self._write(job, study, network, job.progress.stage("Writing the network", spanned, 1))

        results = {
            "ROUTE_COUNT": network.route_count,
            "NODE_COUNT": len(network.nodes),
            "TOTAL_COST": network.total_cost,
        }
        self._conclude(job, study, network)
        if network.max_stretch is not None:
            results["MAX_STRETCH"] = network.max_stretch
        return results

    def _write(self, job: Job, study: Study, network: Network, progress: Progress) -> None:
        outputs, surface, placement = job.outputs, study.surface, study.placement
        share = 0.7 if outputs.wants("NODES") else 1.0
        has_k = self.parameterDefinition("K") is not None
        k = self.parameterAsDouble(job.parameters, "K", job.context) if has_k else None
        snapped = np.nanmax(placement.moved_m, initial=0) if placement else 0
        origin = Origin.of(surface, self.method(job), k, snapped)
        labels, record = {}, SiteRecord([])
        if placement is not None:
            labels = placement.labels_at
            record = placement.record(surface.frame, network.nodes[network.degree > 0])
        routes = routes_table(network, surface, labels, origin, record)
        outputs.write("OUTPUT", routes, progress.part(0, share))
        if outputs.wants("NODES"):
            outputs.write(
                "NODES", nodes_table(network, surface, placement), progress.part(share, 1)
            )
        if outputs.wants("PLACED_SITES") and placement is None:
            job.feedback.pushWarning(tr("No sites were given, so no placed sites are written."))
        elif outputs.wants("PLACED_SITES") and placement is not None:
            placed = placed_sites_table(network, surface, placement)
            outputs.write("PLACED_SITES", placed, progress.quiet())

        job.present(
            self.run_name(job) + ("" if k is None else f", k = {k:.4g}"),
            OUTPUT=Look(tr("routes"), vector_styles.style_routes, self._colours(job)),
            NODES=Look(tr("nodes"), vector_styles.style_nodes),
            PLACED_SITES=Look(tr("placed sites"), vector_styles.style_placed_sites),
        )

    def _colours(self, job: Job) -> tuple[str, ...]:
        """Each kind of network starts at another, so that two files differ without the plugin."""
        first = self.colour_number(job)
        return palette.NETWORKS[first:] + palette.NETWORKS[:first]

    def _conclude(self, job: Job, study: Study, network: Network) -> None:
        km = sum(
            study.surface.route_km(network, routes).sum()
            for routes in np.array_split(
                np.arange(network.route_count), network.route_count // _ROUTES_AT_ONCE + 1
            )
        )
        answer = tr(
            "{routes:,} candidate routes, {km} km in all, {promise}.",
            routes=network.route_count,
            km=amount(km),
            promise=self.promise(job, network),
        )
        job.conclude(
            answer, tr("Next, choose what to build with Design CCS Network or Connect Sites.")
        )
