"""The base of the three spanner tools: the same inputs, and the same outputs."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np
from qgis.core import QgsProcessingOutputNumber, QgsProcessingParameterFeatureSink

from ....ui.styles import vector_styles
from ...core.graphs.network import Network
from ...core.progress import Progress
from ...layers.engine_note import log_engine
from ...layers.outputs.network_tables import nodes_table, placed_sites_table, routes_table
from ...layers.vectors.network_origin import Origin
from ...translation import tr
from .parameters import LINES, POINTS, declare_costs, optional_sink
from .site_tool import SiteTool, Study
from .tool import Job


class SpannerTool(SiteTool):
    SITES_OPTIONAL: ClassVar[bool] = False
    # Where on the progress bar loading ends, and where writing starts.
    STAGES: ClassVar[tuple[float, float]] = (0.06, 0.98)

    def declare_options(self) -> None:
        """Declare the tool's own parameters and results."""

    def method(self, job: Job) -> str:
        """How the network was made, for its routes to record."""
        return self.ID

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
        job.feedback.pushInfo(
            tr(
                "{routes:,} routes join {nodes:,} nodes.",
                routes=network.route_count,
                nodes=len(network.nodes),
            )
        )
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
        routes = routes_table(network, surface, placement.labels_at if placement else {}, origin)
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

        name = self.displayName() + ("" if k is None else f", k = {k:g}")
        job.present("OUTPUT", name, vector_styles.style_routes, self._raster.source)
        job.present("NODES", tr("Nodes of {network}", network=name), vector_styles.style_nodes)
        job.present("PLACED_SITES", tr("Placed sites"), vector_styles.style_placed_sites)
