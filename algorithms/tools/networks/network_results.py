"""What every tool that makes a network declares, writes and says."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from qgis.core import (
    QgsProcessingOutputNumber,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
)

from ....ui.report.amounts import amount
from ....ui.styles import palette, vector_styles
from ....ui.styles.runs import Look
from ...core.progress import Progress
from ...layers.outputs.network_tables import DrawnNetwork, nodes_table, routes_table
from ...layers.outputs.placed_sites_table import placed_sites_table
from ...layers.sites.site_placement import Placement
from ...layers.vectors.network_origin import Origin
from ...layers.vectors.site_record import SiteRecord
from ...translation import tr
from ..framework.parameters import LINES, POINTS, optional_sink
from ..framework.tool import Job, Tool


def declare_links(tool: Tool, *, advanced: bool = False) -> None:
    tool.add(
        QgsProcessingParameterFeatureSource("LINKS", tr("Links"), [LINES], optional=True),
        tr(
            "Existing pipes, ships or railways that a design may use, as lines. Routes are made to "
            "their ends, which become hubs unless a site is there. Links may join islands."
        ),
        advanced=advanced,
    )


def declare_network_results(tool: Tool, *, nodes_by_default: bool = True) -> None:
    tool.add(
        QgsProcessingParameterFeatureSink("OUTPUT", tr("Routes"), LINES),
        tr("One line for each route between sites and junctions, with its cost and length."),
    )
    tool.add(
        optional_sink("NODES", tr("Nodes"), POINTS, by_default=nodes_by_default),
        tr("The sites and junctions where routes end."),
    )
    tool.add(
        optional_sink("PLACED_SITES", tr("Placed sites"), POINTS),
        tr("Your sites with their attributes, at their nodes, and how far each was snapped."),
    )
    tool.addOutput(QgsProcessingOutputNumber("ROUTE_COUNT", tr("Number of routes")))
    tool.addOutput(QgsProcessingOutputNumber("NODE_COUNT", tr("Number of nodes")))
    tool.addOutput(QgsProcessingOutputNumber("TOTAL_COST", tr("Cost of all routes")))


@dataclass(frozen=True)
class NetworkResult:
    """`name` is a word or two that tell it from other kinds of network.

    `promise` is what its routes do for a planner, to end a sentence about them.
    """

    drawn: DrawnNetwork
    placement: Placement | None
    origin: Origin
    name: str
    colour_number: int
    promise: str


def deliver_network(job: Job, result: NetworkResult, progress: Progress) -> dict[str, Any]:
    drawn, placement = result.drawn, result.placement
    if placement is not None and placement.link_ends is not None:
        drawn = drawn.with_ends(placement.link_ends)
    _write(job, drawn, placement, result.origin, progress)
    _present(job, result)
    network = drawn.network
    answer = tr(
        "{routes:,} candidate routes, {km} km in all, {promise}.",
        routes=drawn.route_count,
        km=amount(drawn.route_km.sum()),
        promise=result.promise,
    )
    job.conclude(answer, tr("Next, choose what to build with Design CCS Network or Connect Sites."))
    figures = {
        "ROUTE_COUNT": drawn.route_count,
        "NODE_COUNT": len(network.nodes),
        "TOTAL_COST": network.total_cost,
    }
    if network.max_stretch is not None:
        figures["MAX_STRETCH"] = network.max_stretch
    return figures


def _write(
    job: Job, drawn: DrawnNetwork, placement: Placement | None, origin: Origin, progress: Progress
) -> None:
    outputs = job.outputs
    labels, record = {}, SiteRecord([])
    if placement is not None:
        labels, record = placement.labels_at, placement.record(origin.frame, drawn.route_ends)
    share = 0.7 if outputs.wants("NODES") else 1.0
    outputs.write("OUTPUT", routes_table(drawn, labels, origin, record), progress.part(0, share))
    if outputs.wants("NODES"):
        outputs.write("NODES", nodes_table(drawn, placement), progress.part(share, 1))
    if not outputs.wants("PLACED_SITES"):
        return
    if placement is None or not placement.sites.labels:
        job.feedback.pushWarning(tr("No sites were given, so no placed sites are written."))
    else:
        outputs.write("PLACED_SITES", placed_sites_table(drawn, placement), progress.quiet())


def _present(job: Job, result: NetworkResult) -> None:
    k, first = result.origin.k, result.colour_number
    # Each kind of network starts at another, so that two files differ without the plugin.
    colours = palette.NETWORKS[first:] + palette.NETWORKS[:first]
    job.present(
        result.name + ("" if k is None else f", k = {k:.4g}"),
        OUTPUT=Look(tr("routes"), vector_styles.style_routes, colours),
        NODES=Look(tr("nodes"), vector_styles.style_nodes),
        PLACED_SITES=Look(tr("placed sites"), vector_styles.style_placed_sites),
    )
