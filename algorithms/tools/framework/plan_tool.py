"""The base of tools that choose what to build on a network, and may refine it on a raster."""

from __future__ import annotations

from dataclasses import replace

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingParameterBand,
    QgsProcessingParameterRasterLayer,
)

from ...core.progress import Progress
from ...layers import limits
from ...layers.plans.refiner import Refiner
from ...layers.rasters.cost_surface import CostSource, common_crs
from ...layers.vectors.network_layer import NetworkLayer
from ...layers.vectors.network_reader import read_network
from ...translation import tr
from .inputs import Parameters, is_set
from .site_inputs import SiteInputs
from .tool import Job, Tool


class PlanTool(Tool):
    def declare_refining(self) -> None:
        self.add(
            QgsProcessingParameterRasterLayer("COSTS", tr("Costs to refine on"), optional=True),
            tr(
                "The cost raster or grid of the network. With it, the plan's junctions and routes "
                "leave the network for wherever they are cheapest, which often saves a tenth of "
                "the routes' cost. Routes that you deleted from the network may come back; a "
                "barrier keeps them out."
            ),
        )
        self.add(
            QgsProcessingParameterBand("BAND", tr("Band"), 1, "COSTS", optional=True),
            tr("The band that holds the costs. A cost grid uses all its bands."),
            advanced=True,
        )

    def gather(self, parameters: Parameters, context: QgsProcessingContext) -> None:
        self._network = self.inputs.source("INPUT")
        self._sites = SiteInputs(self, parameters, context)
        refines = self.parameterDefinition("COSTS") is not None and is_set(parameters, "COSTS")
        self._costs = self.inputs.raster("COSTS") if refines else None

    def read_network(self, job: Job) -> NetworkLayer:
        reading = job.progress.stage("Reading the network", 0, 0.02).quiet()
        network = read_network(self._network, job.context.transformContext(), job.feedback, reading)
        self.crs = common_crs([(network.name, network.crs), *self._sites.crss], job.feedback)
        if self._costs is None or not network.on_lines:
            return network
        caution = tr(
            "The plan is not refined on '{costs}': the routes of '{layer}' must follow its lines, "
            "and on a raster they would leave them. Leave Costs to refine on (COSTS) empty.",
            costs=self._costs.name,
            layer=network.name,
        )
        job.feedback.pushWarning(caution)
        self._costs = None
        return replace(network, cautions=[*network.cautions, caution])

    def load_refiner(self, job: Job, network: NetworkLayer, progress: Progress) -> Refiner | None:
        """Before the solve, so that a bad raster is refused at once."""
        if self._costs is None:
            return None
        crs = self._costs.frame.crs
        if not crs.isValid():
            made_in = network.origin.frame.crs if network.origin else self.crs
            crs = common_crs([(self._costs.name, crs), (network.name, made_in)], job.feedback)
        source = CostSource(
            self._costs, self.parameterAsInt(job.parameters, "BAND", job.context), crs
        )
        source.check_memory(0, limits.refining_bytes(source.frame.cell_count))
        surface = source.load(progress.stage("Reading costs", 0, 1))
        surface.warn(job.feedback)
        return Refiner(surface, network, job.feedback)
