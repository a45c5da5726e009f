"""The Connect Sites tool."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import (
    QgsProcessingContext,
    QgsProcessingOutputBoolean,
    QgsProcessingOutputNumber,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
)

from ....ui.report.tree_page import TreeReport, tree_answer, tree_page
from ....ui.styles import palette, vector_styles
from ....ui.styles.runs import Look
from ...core import InputError, IslandsError, Progress, Tree, steiner_tree
from ...core.arrays import Ints
from ...core.errors import abridge, abridge_groups
from ...core.plans.steiner import steiner_forest
from ...layers.engine_note import log_engine
from ...layers.outputs.network_tables import chosen_routes_table
from ...layers.plans.figures import role_error
from ...layers.plans.plan import Plan
from ...layers.sites.site_reader import CAPTURE, STORAGE, Sites
from ...layers.vectors.network_layer import NetworkLayer
from ...translation import tr
from ..framework.inputs import Parameters
from ..framework.parameters import LINES, declare_network, real, report_file
from ..framework.plan_tool import PlanTool
from ..framework.site_inputs import declare_site_fields, declare_site_layers
from ..framework.tool import Job
from .tree_stages import TreeStages, reading_seconds


class ConnectSites(PlanTool):
    ID = "connectsites"

    def shortHelpString(self) -> str:
        return tr(
            "Answers the question 'what if only these sites are built?' with the routes that join "
            "them most cheaply, and their cost. It ignores tonnes; Design CCS Network does not.\n\n"
            "Select the sites on the map and tick 'Selected features only'. The quick answer is "
            "usually within half a percent of the cheapest that the network holds (its Steiner "
            "tree), and the exact one is proven. Give the costs too, and the routes are then "
            "refined on the raster."
        )

    def declare(self) -> None:
        declare_network(self)
        declare_site_layers(
            self, tr("Sites to connect"), tr("Some of the sites that the network was made for.")
        )
        declare_site_fields(self, tr("Only the second goal needs it."))
        goals = [
            tr("Join all the sites together"),
            tr("Join each capture site to some storage site"),
        ]
        self.add(
            QgsProcessingParameterEnum("GOAL", tr("Goal"), goals, False, 0, True),
            tr("The second may give several trees, and needs no hub and not all storage."),
        )
        self.declare_refining()
        self.add(
            QgsProcessingParameterBoolean(
                "EXACT", tr("Prove it the cheapest in the network"), False
            ),
            tr(
                "Solves an integer program. It takes seconds for 30 sites, and longer for hundreds."
            ),
        )
        self.add(
            real("TIME_LIMIT", tr("Time limit (seconds)"), 30),
            tr("After this long the exact search gives the best tree it has."),
            advanced=True,
        )
        self.add(
            QgsProcessingParameterFeatureSink("OUTPUT", tr("Routes to build"), LINES),
            tr("The routes of the plan. Unless they were refined, they keep their attributes."),
        )
        self.add(
            report_file(tr("Report")), tr("The answer, a map and tables, on one page to print.")
        )
        self.addOutput(QgsProcessingOutputNumber("TOTAL_COST", tr("Cost of the routes")))
        self.addOutput(QgsProcessingOutputNumber("TOTAL_KM", tr("Their length in km")))
        self.addOutput(QgsProcessingOutputNumber("SAVING", tr("What refining saved")))
        self.addOutput(
            QgsProcessingOutputBoolean(
                "OPTIMAL", tr("Proven the cheapest: in the network, or on the costs if given")
            )
        )

    def gather(self, parameters: Parameters, context: QgsProcessingContext) -> None:
        super().gather(parameters, context)
        self._routes = self.inputs.feature_count("INPUT")
        is_exact = self.parameterAsBoolean(parameters, "EXACT", context)
        self._stages = TreeStages.of(self._routes, is_exact=is_exact, refines=bool(self._costs))

    def share_gathered(self) -> float:
        # The bar then stands still until the run's thread has started.
        return self._stages.opened / 2

    def compute(self, job: Job) -> dict[str, Any]:
        opened, read, loaded, solved, refined = self._stages
        reading = job.progress.timed(opened, read, reading_seconds(self._routes))
        network = self.read_network(replace(job, progress=reading))
        loading = job.progress.part(read, loaded)
        to_storage = self.choice(job, "GOAL") == 1
        served = self._sites.read_on(job, network, self.crs, with_hubs=not to_storage)
        sites, nodes = served.sites, served.nodes
        needed, anchors = _ends_by_role(sites, nodes) if to_storage else _ends(sites, nodes)
        refiner = self.load_refiner(job, network, loading)

        solving = job.progress.stage("Finding the tree", loaded, solved)
        try:
            tree = self._solve(job, network, needed, anchors if to_storage else None, solving)
        except IslandsError as error:
            raise _not_joined(error, network, sites, nodes, to_storage=to_storage) from error
        reached = np.concatenate((needed, *network.graph.ends(tree.steps)))
        plan = Plan(
            network,
            network,
            tree.steps,
            sites,
            nodes,
            network.nodes[nodes],
            np.isin(nodes, reached),
        )
        if refiner:
            refining = job.progress.stage("Refining on the raster", solved, refined)
            plan = refiner.refine_tree(plan, anchors, refining)
            log_engine(refiner.surface.grid, job.feedback)
        plan = replace(plan, cautions=served.cautions + plan.cautions)
        # On a raster, only a single path is known to be the cheapest.
        is_a_path = len(np.setdiff1d(needed, anchors)) < 2
        report = TreeReport(plan, to_storage, tree.optimal, is_a_path if refiner else tree.optimal)
        self._write(job, report, job.progress.stage("Writing the plan", refined, 1))
        return {
            "TOTAL_COST": plan.cost,
            "TOTAL_KM": plan.km,
            "SAVING": plan.saving,
            "OPTIMAL": report.proven,
        }

    def _solve(
        self,
        job: Job,
        network: NetworkLayer,
        needed: Ints,
        anchors: Ints | None,
        progress: Progress,
    ) -> Tree:
        exact = self.parameterAsBoolean(job.parameters, "EXACT", job.context)
        options = {
            "exact": exact,
            "time_limit": self.number(job, "TIME_LIMIT"),
            "progress": progress,
        }
        if anchors is None:
            tree = steiner_tree(network.graph, needed, **options)
        else:
            tree = steiner_forest(network.graph, needed, anchors, **options)
        if exact and not tree.optimal:
            job.feedback.pushWarning(
                tr(
                    "Time ran out. This is the best tree found; a longer limit may find a cheaper "
                    "one."
                )
            )
        return tree

    def _write(self, job: Job, report: TreeReport, writing: Progress) -> None:
        plan = report.plan
        routes = chosen_routes_table(plan.network, plan.routes, plan.record)
        job.outputs.write("OUTPUT", routes, writing)
        name = tr("Tree of {count} sites", count=int(plan.used.sum()))
        part = tr("refined") if plan.surface else ""
        job.present(name, OUTPUT=Look(part, vector_styles.style_tree, palette.PLANS))
        if job.outputs.wants("REPORT"):
            with job.outputs.file("REPORT") as path:
                path.write_text(tree_page(report), encoding="utf-8")
        advice = (
            tr("Next, size and price the pipes with Design CCS Network.")
            if plan.surface or plan.network.on_lines
            else tr("Next, give the costs to refine on, which usually makes it cheaper.")
        )
        job.conclude(tree_answer(report), advice)


def _ends(sites: Sites, nodes: Ints) -> tuple[Ints, Ints]:
    """The nodes to join, and one of them for the others to reach."""
    if len(set(nodes.tolist())) < 2:
        raise InputError(
            "A tree needs sites at two nodes or more, and those of '{layer}' ({sites}) are at "
            "{nodes}. Select more sites.",
            sites=len(nodes),
            layer=sites.layer_name,
            nodes=len(set(nodes.tolist())),
        )
    return nodes, np.unique(nodes)[:1]


def _ends_by_role(sites: Sites, nodes: Ints) -> tuple[Ints, Ints]:
    captures, stores = sites.with_role(CAPTURE), sites.with_role(STORAGE)
    for index in np.setdiff1d(np.arange(len(nodes)), np.append(captures, stores)):
        raise role_error(sites.labels[index], sites.layer_name, sites.roles[index])
    if not len(captures) or not len(stores):
        raise InputError(
            "This goal needs both kinds of site, and '{layer}' has {captures} for capture and "
            "{stores} for storage. Select some of each.",
            layer=sites.layer_name,
            captures=len(captures),
            stores=len(stores),
        )
    return nodes[captures], nodes[stores]


def _not_joined(
    error: IslandsError, network: NetworkLayer, sites: Sites, nodes: Ints, *, to_storage: bool
) -> InputError:
    groups = {
        max(island): np.array(sites.labels)[np.isin(nodes, island)].tolist()
        for island in error.islands
    }
    if to_storage:
        del groups[len(network.nodes)]
        return InputError(
            "No routes of '{layer}' lead from these capture sites to any storage: {sites}. Restore "
            "their routes, or leave them out.",
            layer=network.name,
            sites=abridge([label for group in groups.values() for label in group]),
        )
    return InputError(
        "No routes of '{layer}' join these {count} groups of sites: {groups}. Restore the "
        "routes between them, or connect each group apart.",
        layer=network.name,
        count=len(groups),
        groups=abridge_groups(list(groups.values())),
    )
