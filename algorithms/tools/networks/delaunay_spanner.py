"""The Delaunay Spanner tool."""

from __future__ import annotations

from ...core import Network, Progress, delaunay_spanner
from ...translation import tr
from ..framework.site_tool import Study
from ..framework.timetable import Timetable
from ..framework.tool import Job
from .spanner_tool import SpannerTool


class DelaunaySpanner(SpannerTool):
    ID = "delaunayspanner"
    WRITING = 0.08

    def shortHelpString(self) -> str:
        return tr(
            "Joins each site to its natural neighbours by their cheapest paths. Neighbours are "
            "the sides of the sites' Delaunay triangulation on the ground.\n\n"
            "This is the kind of network that SimCCS builds. It is quick and usually cheap, but "
            "promises nothing about sites that are not neighbours, and has about twice the routes "
            "of the Greedy Subset Spanner."
        )

    def run_name(self, job: Job) -> str:
        return "Delaunay"

    def colour_number(self, job: Job) -> int:
        return 4

    def promise(self, job: Job, network: Network) -> str:
        return tr(
            "join {count:,} site locations to their neighbours by the cheapest paths, with no "
            "limit on the detour between others",
            count=int(network.is_site.sum()),
        )

    def seconds_after_loading(self, job: Job, times: Timetable) -> float:
        return times.speed.cell_seconds * times.speed.delaunay_work(times.cells, times.sites)

    def span(self, job: Job, study: Study, progress: Progress) -> Network:
        table, points = study.with_sites()[1], study.site_points()
        return delaunay_spanner(table.graph, table, points=points, progress=progress)
