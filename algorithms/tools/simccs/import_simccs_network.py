"""The Import SimCCS Candidate Network tool."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsProcessingContext, QgsProcessingParameterFeatureSink, QgsWkbTypes

from ....ui.styles import palette, vector_styles
from ....ui.styles.runs import Look
from ...compat import fields
from ...layers.ground.measuring import Ground
from ...layers.outputs.feature_writer import FeatureTable, line
from ...layers.vectors.network_layer import END_FIELDS, MADE_FIELDS
from ...layers.vectors.network_origin import Origin
from ...layers.vectors.site_record import SiteRecord
from ...simccs.candidate_network import read_candidate_network
from ...simccs.cost_reader import read_header
from ...translation import tr
from ..framework.inputs import Parameters
from ..framework.parameters import LINES
from ..framework.simccs_files import frame_of, text_file
from ..framework.tool import Job, Tool


class ImportSimccsNetwork(Tool):
    ID = "importsimccsnetwork"

    def shortHelpString(self) -> str:
        return tr(
            "Turns a SimCCS scenario's 'CandidateNetwork.txt' into a network of routes.\n\n"
            "Give it to Design CCS Network, with the layer from Import SimCCS Sites and the rows "
            "of the scenario's 'Linear.txt' as the pipe costs, to solve the scenario in QGIS."
        )

    def declare(self) -> None:
        self.add(
            text_file("INPUT", tr("Candidate network")),
            tr("'CandidateNetwork.txt', from the scenario's Network/CandidateNetwork folder."),
        )
        self.add(
            text_file("CONSTRUCTION", tr("Construction costs")),
            tr("'Construction Costs.txt' or '.csv'. Only its header is read, to place the cells."),
        )
        self.add(
            QgsProcessingParameterFeatureSink("OUTPUT", tr("Routes"), LINES),
            tr("One line for each route. Its cost includes its right of way, which is row_cost."),
        )

    def gather(self, parameters: Parameters, context: QgsProcessingContext) -> None:
        self._network = self.inputs.file("INPUT")
        self._construction = self.inputs.file("CONSTRUCTION")

    def compute(self, job: Job) -> dict[str, Any]:
        header = read_header(self._construction)
        routes, frame = read_candidate_network(self._network, header), frame_of(header)
        ends = np.array([route.vertices[[0, -1]] for route in routes])
        nodes = np.searchsorted(np.unique(ends), ends) + 1
        ground, origin, rows = Ground(frame), Origin(frame, None, "simccs").values(), []
        # SimCCS snaps no site and leaves none out.
        (notes,) = SiteRecord([]).dealt(1)
        for number, (route, pair) in enumerate(zip(routes, nodes.tolist()), 1):
            job.progress.advance(0)
            points = frame.centres(route.vertices)
            km = float(ground.metres_along(points).sum()) / 1000
            costs = float(route.construction + route.right_of_way), route.right_of_way
            values = [number, *pair, None, None, costs[0], km, costs[1], *origin, notes]
            rows.append((line(points), values))
        schema = fields(**END_FIELDS, cost=float, length_km=float, row_cost=float, **MADE_FIELDS)
        table = FeatureTable(schema, QgsWkbTypes.Type.LineString, frame.crs, len(rows), rows)
        job.outputs.write("OUTPUT", table, job.progress)
        job.present(
            "SimCCS", OUTPUT=Look(self._network.stem, vector_styles.style_routes, palette.NETWORKS)
        )
        job.conclude(
            tr(
                "{count:,} candidate routes, {km:,.0f} km in all.",
                count=len(rows),
                km=sum(values[6] for _, values in rows),
            ),
            tr("Next, choose what to build on them with Design CCS Network."),
        )
        return {}
