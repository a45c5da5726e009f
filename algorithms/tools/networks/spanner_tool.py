"""The base of the three spanner tools: the same inputs, and the same outputs."""

from __future__ import annotations

from typing import Any, ClassVar

from ...core.graphs.network import Network
from ...core.progress import Progress
from ...layers.engine_note import log_engine
from ...layers.outputs.network_tables import DrawnNetwork
from ...layers.vectors.network_origin import Origin
from ..framework.parameters import declare_costs
from ..framework.site_tool import SiteTool, Study
from ..framework.tool import Job
from .network_results import NetworkResult, declare_links, declare_network_results, deliver_network


class SpannerTool(SiteTool):
    SITES_OPTIONAL: ClassVar[bool] = False
    # Its share of the time after loading.
    WRITING: ClassVar[float] = 0.03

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
        declare_links(self)
        declare_network_results(self, nodes_by_default=not self.SITES_OPTIONAL)

    def compute(self, job: Job) -> dict[str, Any]:
        study = self.load(job, job.progress)
        spanned = 1 - self.WRITING * (1 - study.loaded)
        network = self.span(job, study, job.progress.part(study.loaded, spanned))
        log_engine(study.surface.grid, job.feedback)

        writing = job.progress.stage("Writing the network", spanned, 1)
        k = None if self.parameterDefinition("K") is None else self.number(job, "K")
        snapped = study.placement.furthest_moved_m if study.placement else 0
        result = NetworkResult(
            drawn=DrawnNetwork.on(study.surface, network),
            placement=study.placement,
            origin=Origin.of(study.surface, self.method(job), k, snapped),
            name=self.run_name(job),
            colour_number=self.colour_number(job),
            promise=self.promise(job, network),
        )
        return deliver_network(job, result, writing)
