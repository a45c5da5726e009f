"""The Connect Sites tool."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import (
    QgsProcessingContext,
    QgsProcessingOutputBoolean,
    QgsProcessingOutputNumber,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
)

from ....ui.styles import vector_styles
from ...core import InputError, IslandsError, steiner_tree
from ...core.arrays import Ints
from ...core.errors import abridge_groups
from ...layers.outputs.network_tables import chosen_routes_table
from ...layers.rasters.cost_surface import common_crs
from ...layers.sites.site_nodes import nodes_of
from ...layers.sites.site_reader import Sites, label_field, read_sites
from ...layers.vectors.network_reader import read_network
from ...translation import tr
from ..framework.inputs import Parameters
from ..framework.parameters import LINES, POINTS, declare_id_field, declare_network, real
from ..framework.tool import Job, Tool


class ConnectSites(Tool):
    ID = "connectsites"

    def shortHelpString(self) -> str:
        return tr(
            "Answers the question 'what if only these sites are built?' with the routes that join "
            "them most cheaply, and their cost.\n\n"
            "Select the sites on the map and tick 'Selected features only'. The quick tree costs "
            "at most twice the cheapest, and usually a few percent more. The exact tree is the "
            "cheapest that the network holds."
        )

    def declare(self) -> None:
        declare_network(self)
        self.add(
            QgsProcessingParameterFeatureSource("SITES", tr("Sites to connect"), [POINTS]),
            tr("Some of the sites that the network was made for, or of its nodes."),
        )
        declare_id_field(self)
        self.add(
            QgsProcessingParameterBoolean("EXACT", tr("Find the exact cheapest tree"), False),
            tr(
                "Solves an integer program. It takes seconds for 30 sites, and longer for hundreds."
            ),
        )
        self.add(
            real("TIME_LIMIT", tr("Time limit (seconds)"), 30),
            tr(
                "After this long the exact search gives the best tree it has. With some versions "
                "of SciPy it cannot be cancelled sooner."
            ),
            advanced=True,
        )
        self.add(
            QgsProcessingParameterFeatureSink("OUTPUT", tr("Routes to build"), LINES),
            tr("The routes of the tree, with their attributes."),
        )
        self.addOutput(QgsProcessingOutputNumber("TOTAL_COST", tr("Cost of the tree")))
        self.addOutput(QgsProcessingOutputBoolean("OPTIMAL", tr("Proven to be the cheapest")))

    def gather(self, parameters: Parameters, context: QgsProcessingContext) -> None:
        self._network = self.inputs.source("INPUT")
        self._sites = self.inputs.source("SITES")

    def compute(self, job: Job) -> dict[str, Any]:
        parameters, context, feedback = job.parameters, job.context, job.feedback
        reading, transforms = (
            job.progress.stage("Reading the network", 0, 0.2).quiet(),
            context.transformContext(),
        )
        routes = read_network(self._network, transforms, feedback, reading)
        layers = [(routes.name, routes.crs), (self._sites.name, self._sites.crs)]
        crs = common_crs(layers, feedback)
        id_field = self.parameterAsString(parameters, "ID_FIELD", context)
        sites = read_sites(
            self._sites,
            crs,
            transforms,
            feedback,
            reading,
            id_field=id_field or label_field(self._sites),
        )
        nodes = nodes_of(sites, routes, feedback, by_label=bool(id_field))
        _check_enough(sites, nodes)

        exact = self.parameterAsBoolean(parameters, "EXACT", context)
        try:
            tree = steiner_tree(
                routes.graph,
                nodes,
                exact=exact,
                time_limit=self.parameterAsDouble(parameters, "TIME_LIMIT", context),
                progress=job.progress.stage("Finding the tree", 0.2, 0.9),
            )
        except IslandsError as error:
            groups = [
                np.array(sites.labels)[np.isin(nodes, island)].tolist() for island in error.islands
            ]
            raise InputError(
                "No routes of '{layer}' join these {count} groups of sites: {groups}. Restore the "
                "routes between them, or connect each group apart.",
                layer=routes.name,
                count=len(groups),
                groups=abridge_groups(groups),
            ) from error
        if exact and not tree.optimal:
            feedback.pushWarning(
                tr(
                    "Time ran out. This is the best tree found; a longer limit may find a cheaper "
                    "one."
                )
            )

        job.outputs.write(
            "OUTPUT",
            chosen_routes_table(routes, tree.steps),
            job.progress.stage("Writing the tree", 0.9, 1),
        )
        job.present(
            "OUTPUT", tr("Tree of {count} sites", count=len(nodes)), vector_styles.style_tree
        )
        feedback.pushInfo(
            tr("{count} routes, costing {cost:,.6g} in all.", count=len(tree.steps), cost=tree.cost)
        )
        return {"TOTAL_COST": tree.cost, "OPTIMAL": tree.optimal}


def _check_enough(sites: Sites, nodes: Ints) -> None:
    if len(set(nodes.tolist())) < 2:
        raise InputError(
            "A tree needs sites at two nodes or more, and those of '{layer}' ({sites}) are at "
            "{nodes}. Select more sites.",
            sites=len(nodes),
            layer=sites.layer_name,
            nodes=len(set(nodes.tolist())),
        )
