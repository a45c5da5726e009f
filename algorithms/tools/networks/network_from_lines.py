"""The Network from Lines tool."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingContext,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
)

from ...core import InputError, Network, Progress, SparseGraph, greedy_subset_spanner
from ...core.arrays import Ints
from ...core.graphs.network import collapse
from ...core.search.engines import expect_work
from ...layers import limits
from ...layers.engine_note import log_engine
from ...layers.lines.gap_advice import advice_on_islands
from ...layers.lines.joining import Join, Joining
from ...layers.lines.line_graph import LineGraph
from ...layers.lines.line_reader import MOST_SEGMENTS, check_segment_count, read_lines
from ...layers.lines.spurs import SitesOnLines, with_spurs
from ...layers.links.link_lines import read_link_ends
from ...layers.outputs.network_tables import DrawnNetwork
from ...layers.rasters.cost_surface import common_crs
from ...layers.sites.islands import listed_groups, log_islands, unlinked_groups
from ...layers.sites.site_placement import Placement
from ...layers.sites.site_reader import Sites
from ...layers.sites.wide_areas import wide_area_cautions
from ...layers.vectors.network_origin import Origin
from ...translation import tr
from ..framework.inputs import Parameters
from ..framework.parameters import LINES, declare_k, real
from ..framework.site_inputs import (
    SiteInputs,
    declare_site_fields,
    declare_site_layers,
    declare_unreachable,
)
from ..framework.tool import Job, Tool
from .lines_timetable import LinesTimetable
from .method_inputs import (
    chosen_method,
    declare_method,
    method_name,
    method_options,
    stretch_promise,
)
from .network_results import NetworkResult, declare_links, declare_network_results, deliver_network

# A spur that costs this many times more or less than a usual line may be in another unit.
_ODD_RATIO = 20


class NetworkFromLines(Tool):
    ID = "networkfromlines"

    def shortHelpString(self) -> str:
        return tr(
            "Makes a small network of candidate routes along streets or rights of way, for a "
            "cable, a heat main or a pipe that must follow them. It needs no raster.\n\n"
            "It joins the lines, gives each site a straight spur to the nearest one, and runs the "
            "Greedy Subset Spanner: every two sites are joined for at most k times the cost of "
            "their cheapest path along the lines. Routes keep the lines' shapes, and may be used "
            "in both directions.\n\n"
            "The lines need no cleaning. A scrap that has under 1% of their length and joins "
            "nothing larger is passed over. The limit is {most:,} segments.",
            most=MOST_SEGMENTS,
        )

    def declare(self) -> None:
        self._declare_lines()
        declare_site_layers(
            self,
            tr("Sites"),
            tr(
                "The places that may be connected. The spur of a polygon, such as a building, "
                "starts at its edge nearest to a line."
            ),
        )
        declare_site_fields(self, tr("It sets the symbols, not the routes."), role_advanced=True)
        declare_k(self)
        self.add(
            QgsProcessingParameterBoolean("KEEP_ALL", tr("Keep every line"), False),
            tr(
                "Keeps all the lines but the scraps, so k and the method are not used. Plans are "
                "then the cheapest that the lines allow, and slower to find."
            ),
        )
        declare_method(self, advanced=True)
        declare_links(self, advanced=True)
        declare_unreachable(self, tr("What to do about groups of sites that no lines join."))
        declare_network_results(self)

    def _declare_lines(self) -> None:
        self.add(
            QgsProcessingParameterFeatureSource("INPUT", tr("Lines"), [LINES]),
            tr("What routes may follow, in any CRS. They need not be split at junctions."),
        )
        self.add(
            QgsProcessingParameterField(
                "COST_FIELD", tr("Field with the cost of a km"), None, "INPUT", optional=True
            ),
            tr("In any unit. If it is not set, a km costs 1, so that costs are lengths."),
        )
        self.add(
            real("SPUR_COST", tr("Cost of a km of spur"), 1),
            tr("From a site to the nearest line, in the unit of the lines' costs."),
        )
        joins = [tr("At shared vertices"), tr("Also where they cross or touch")]
        self.add(
            QgsProcessingParameterEnum("JOIN", tr("Join lines"), joins, defaultValue=0),
            tr(
                "Shared vertices keep a bridge apart from the road below it, as in OpenStreetMap. "
                "Crossings suit lines that were drawn by hand."
            ),
        )
        self.add(
            real("TOLERANCE", tr("Widest gap to close (metres)"), 0),
            tr(
                "A loose end is joined to the lines that pass this near, and so are separate "
                "networks. The gap is paid for as the dearer of its two lines."
            ),
        )

    def gather(self, parameters: Parameters, context: QgsProcessingContext) -> None:
        self._lines = self.inputs.source("INPUT")
        self._feature_count = self.inputs.feature_count("INPUT")
        # Each has a segment at least, so this much is known before any is read.
        check_segment_count(self._feature_count, self._lines.name)
        self._sites = SiteInputs(self, parameters, context)
        self._links = self.inputs.optional_source("LINKS")

    def compute(self, job: Job) -> dict[str, Any]:
        layers = [self._lines] if self._links is None else [self._lines, self._links]
        crs = common_crs(
            [*((one.name, one.crs) for one in layers), *self._sites.crss], job.feedback
        )
        keeps_all = self.parameterAsBoolean(job.parameters, "KEEP_ALL", job.context)
        chosen = None if keeps_all else chosen_method(self, job)
        # The sites first, as a fault in them is found sooner.
        sites, context = self._sites.read(job, crs), job.context.transformContext()
        link_ends = read_link_ends(self._links, crs, context, job.progress.quiet())
        joining = self._joining(job)
        times = LinesTimetable(
            job.progress, self._feature_count, len(sites.labels), joining, chosen
        )
        lines = self._joined_lines(job, crs, joining, times)
        placing = times.placing()
        lines, placement = self._with_sites(job, lines, sites, link_ends, placing)
        vertices = self._enough_vertices(placement, keeps_all=keeps_all)

        km = lines.plane.ground_km(lines.places, lines.tails, lines.heads)
        graph = SparseGraph(len(lines.places), lines.tails, lines.heads, km * lines.rates)
        placing.advance(0)
        if chosen is None:
            network = placing.wait_for(lambda: collapse(graph, np.arange(len(km)), vertices))
            network = replace(network, max_stretch=1.0)
            name, method, k = tr("All lines"), f"{self.ID} all", None
        else:
            expect_work(graph, len(vertices), placing)
            network = self._span(job, graph, vertices, times.searching())
            k = self.number(job, "K")
            name = tr("{method} on lines", method=method_name(chosen))
            method = f"{self.ID} {chosen.value}"

        writing = times.writing()
        origin = Origin.of_lines(crs, lines.places, method, k)
        for caution in wide_area_cautions(
            placement.sites, placement.node_places, origin.frame, writing.quiet(), on_lines=True
        ):
            job.feedback.pushWarning(caution)
        owners, steps = network.steps_of(np.arange(network.route_count))
        route_km = np.bincount(owners, km[steps], network.route_count)
        result = NetworkResult(
            drawn=DrawnNetwork(network, crs, lambda some: lines.places[some], route_km),
            placement=placement,
            origin=origin,
            name=name,
            colour_number=1 if keeps_all else 0,
            promise=stretch_promise(network),
        )
        return deliver_network(job, result, writing)

    def _joining(self, job: Job) -> Joining:
        return Joining(
            layer=self._lines.name,
            join=Join(self.choice(job, "JOIN")),
            tolerance=self.number(job, "TOLERANCE"),
            feedback=job.feedback,
        )

    def _joined_lines(
        self, job: Job, crs: QgsCoordinateReferenceSystem, joining: Joining, times: LinesTimetable
    ) -> LineGraph:
        cost_field = self.text(job, "COST_FIELD")
        lines = read_lines(self._lines, crs, cost_field, job.feedback, times.reading())
        job.feedback.pushInfo(tr("{count:,} segments of lines.", count=len(lines.tails)))
        return joining.joined(lines, times.joining(lines))

    def _with_sites(
        self, job: Job, lines: LineGraph, sites: Sites, link_ends: Sites | None, progress: Progress
    ) -> tuple[LineGraph, Placement]:
        self._check_spur_cost(job, lines)
        placed = with_spurs(
            lines,
            sites,
            job.feedback,
            progress.quiet(),
            link_ends=link_ends,
            rate=self.number(job, "SPUR_COST"),
            leave_out=self.choice(job, "UNREACHABLE") == 1,
        )
        progress.advance(0)
        self._check_islands(job, lines, placed)
        return placed.graph, placed.placement

    def _check_spur_cost(self, job: Job, lines: LineGraph) -> None:
        """The default suits only lines whose costs are weights."""
        usual = float(np.average(lines.rates, weights=lines.lengths))
        if self.number(job, "SPUR_COST") == 1 and usual and max(usual, 1 / usual) > _ODD_RATIO:
            job.feedback.pushWarning(
                tr(
                    "A km of the lines costs {usual:,.6g} on average, and a km of spur 1. Set Cost "
                    "of a km of spur (SPUR_COST) in the lines' unit.",
                    usual=usual,
                )
            )

    def _enough_vertices(self, placement: Placement, *, keeps_all: bool) -> Ints:
        vertices = placement.distinct_vertices
        if len(vertices) < 2:
            raise InputError(
                "A network needs sites in at least two places, and those of '{layer}' ({sites}) "
                "lie in {places}. Add or select more sites.",
                layer=placement.sites.layer_name,
                sites=len(placement.vertices),
                places=len(vertices),
            )
        if len(vertices) > limits.MOST_SITES and not keeps_all:
            raise InputError(
                "The sites lie in {count:,} places, and the limit is {most:,}. Select fewer sites, "
                "or tick Keep every line (KEEP_ALL).",
                count=len(vertices),
                most=limits.MOST_SITES,
            )
        return vertices

    def _check_islands(self, job: Job, lines: LineGraph, placed: SitesOnLines) -> None:
        placement = placed.placement
        vertices = placement.distinct_vertices
        parts = placed.graph.parts[vertices]
        islands = [vertices[parts == part] for part in np.unique(parts)]
        groups = unlinked_groups(placement, islands)
        if len(groups) > 1 and self.choice(job, "UNREACHABLE") == 0:
            # A spur closes no gap, so the gaps are those between the lines alone.
            anchors = [np.array([placed.anchors[vertex] for vertex in group]) for group in groups]
            may_cross = self.choice(job, "JOIN") == Join.AT_VERTICES
            raise InputError(
                "The sites lie on {count} islands that no lines join: {groups}. {advice} Or let "
                "Unreachable sites (UNREACHABLE) give each island its own network.",
                count=len(groups),
                groups=listed_groups(placement, groups),
                advice=advice_on_islands(lines, anchors, job.progress.quiet(), may_cross=may_cross),
            )
        log_islands(placement, islands, groups, job.feedback)

    def _span(self, job: Job, graph: SparseGraph, vertices: Ints, progress: Progress) -> Network:
        network = greedy_subset_spanner(
            graph,
            vertices,
            self.number(job, "K"),
            allow_islands=True,
            progress=progress,
            **method_options(self, job),
        )
        log_engine(graph, job.feedback)
        return network
