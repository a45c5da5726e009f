"""The Design CCS Network tool."""

from __future__ import annotations

from dataclasses import replace
from enum import IntEnum
from typing import Any

import numpy as np
from qgis.core import (
    QgsProcessingOutputBoolean,
    QgsProcessingOutputNumber,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterMatrix,
)

from ....ui.report.design_page import DesignReport, design_answer, design_page, design_proof
from ....ui.styles import palette, plan_styles
from ....ui.styles.runs import Look
from ...core import InputError
from ...core.designs.capacity import feasible_target, most_captured
from ...core.designs.design import design_network
from ...core.designs.pipes.trends import DEFAULT_TRENDS
from ...core.designs.problem import DesignProblem
from ...core.designs.standing import Outcome
from ...core.plans.solver import solves_whole_numbers
from ...core.progress import Progress
from ...layers.engine_note import log_engine
from ...layers.plans.design_problem import cautions_about, problem_of
from ...layers.plans.design_tables import pipes_table, site_results_table
from ...layers.plans.figures import parse_trends
from ...layers.plans.plan import Plan
from ...layers.sites.site_reader import CAPTURE, STORAGE
from ...translation import tr
from ..framework.inputs import is_set
from ..framework.parameters import LINES, POINTS, declare_network, optional_sink, real, report_file
from ..framework.plan_tool import PlanTool
from ..framework.site_inputs import declare_site_fields, declare_site_layers
from ..framework.tool import Job
from .figure_inputs import declare_figures, read_figures


class Goal(IntEnum):
    ALL = 0
    TARGET = 1
    WHAT_PAYS = 2


class DesignCcsNetwork(PlanTool):
    ID = "designccsnetwork"

    def shortHelpString(self) -> str:
        return tr(
            "Chooses which capture sites, storage sites, wells and pipes to build, and says what "
            "they cost. It solves the model of SimCCS on a candidate network.\n\n"
            "Each site needs a role and a capacity: Mt a year for capture, Mt in all for storage. "
            "Its cost is either unit_cost ($ a tonne), or fixed_cost ($M), fixed_om ($M a year) "
            "and var_om ($ a tonne), and for storage well_rate (Mt a year), well_cost ($M) and "
            "well_om ($M a year). A cost that is missing is 0. The log and the report show which "
            "columns were read.\n\n"
            "Pipes are sized by their flow. Pumping, pressure and losses are not modelled."
        )

    def declare(self) -> None:
        declare_network(self)
        declare_site_layers(self, tr("Sites"), tr("Sites of the network, with their figures."))
        declare_site_fields(self, tr("If it is not set, the field 'role' is used."))
        declare_figures(self)
        goals = [
            tr("Capture all that can be stored"),
            tr("Meet the target"),
            tr("Capture what pays"),
        ]
        self.add(
            QgsProcessingParameterEnum("GOAL", tr("Goal"), goals, defaultValue=0),
            tr(
                "The first two find the cheapest way. The third builds only what the credit repays."
            ),
        )
        self.add(
            real("TARGET", tr("Target (Mt a year)"), None), tr("For the goal 'Meet the target'.")
        )
        self.add(
            real("CREDIT", tr("Credit ($ a tonne)"), 0, most=1e9),
            tr("Paid for each tonne stored. It is taken off the yearly cost, whatever the goal."),
        )
        self.declare_refining()
        self._declare_assumptions()
        self.add(
            QgsProcessingParameterFeatureSink("OUTPUT", tr("Pipes"), LINES),
            tr("The pipes to build, drawn in the direction of flow, with their flows and costs."),
        )
        self.add(
            optional_sink("SITE_RESULTS", tr("Site results"), POINTS, by_default=True),
            tr("Every site, with whether it is built, its flow, its wells and its costs."),
        )
        self.add(
            report_file(tr("Report")), tr("The answer, a map and tables, on one page to print.")
        )
        for name, label in (
            ("YEARLY_COST", tr("Cost in $M a year, less the credit")),
            ("COST_PER_TONNE", tr("The same in $ a tonne; empty if nothing is captured")),
            ("CAPTURED", tr("Mt captured a year")),
            ("TOTAL_KM", tr("Length of the pipes in km")),
            ("BOUND", tr("No design costs less: in the network, or with any routes if refined")),
            ("SAVING", tr("What refining saved, in $M a year")),
        ):
            self.addOutput(QgsProcessingOutputNumber(name, label))
        self.addOutput(
            QgsProcessingOutputBoolean("OPTIMAL", tr("Proven within 0.01% of the bound"))
        )

    def _declare_assumptions(self) -> None:
        headers = [
            tr("$M a km for each Mt/yr"),
            tr("$M a km"),
            tr("Right of way: for each Mt/yr"),
            tr("Right of way: a km"),
        ]
        default = [number for trend in DEFAULT_TRENDS for number in trend]
        for parameter, help_text in (
            (
                real("YEARS", tr("Project length (years)"), 30, least=1e-3, most=1e6),
                tr("A storage site's capacity is spread over this time."),
            ),
            (
                real("CRF", tr("Share of capital paid each year"), 0.1, least=1e-6, most=1),
                tr("The capital recovery factor: 0.1 repays a loan at 9.3% in 30 years."),
            ),
            (
                QgsProcessingParameterMatrix(
                    "PIPE_COSTS", tr("Pipe costs"), 2, False, headers, default, optional=True
                ),
                tr(
                    "A row for each range of pipe size, from small to large, on easy ground. The "
                    "default is that of SimCCS's southeast example, which names no dollar year."
                ),
            ),
            (
                real("EASY_KM", tr("Cost of an easy km"), 1, least=1e-12),
                tr("What the raster gives for flat, open land. It is 1 for a raster of weights."),
            ),
            (
                real("TIME_LIMIT", tr("Time limit (seconds)"), 60),
                tr("After this long you get the best design found, and how far from proven it is."),
            ),
            (
                real("GAP", tr("Stop when within (%)"), 0.01, most=100),
                tr("The search ends once no design can be cheaper by more than this."),
            ),
        ):
            self.add(parameter, help_text, advanced=True)

    def compute(self, job: Job) -> dict[str, Any]:
        network, easy_km = self.read_network(job), self.number(job, "EASY_KM")
        served = self._sites.read_on(job, network, self.crs)
        sites, figures = read_figures(self, job, self._sites, self.crs)
        nodes = served.nodes
        problem = self._with_settings(
            job, problem_of(network, sites, nodes, figures.facilities, easy_km)
        )
        cautions = cautions_about(problem, network, easy_km)
        if self._costs is not None and problem.right_of_way.any():
            self._costs = None
            cautions.append(
                tr(
                    "The design is not refined: a raster cannot tell how much of a new route's "
                    "cost is right of way (row_cost)."
                )
            )
        for caution in cautions:
            job.feedback.pushWarning(caution)
        cautions = network.cautions + served.cautions + cautions + figures.warn(job.feedback)
        refiner = self.load_refiner(job, network, job.progress.part(0.02, 0.05))

        solved = 0.7 if refiner else 0.95
        outcome = self._solve(job, problem, job.progress.part(0.05, solved))
        design, order = (
            outcome.design,
            np.append(sites.with_role(CAPTURE), sites.with_role(STORAGE)),
        )
        used = np.isin(
            np.arange(len(nodes)), order[[u.amount > 0 for u in design.sources + design.sinks]]
        )
        routes = np.flatnonzero(design.flows.routes)
        plan = Plan(network, network, routes, sites, nodes, network.nodes[nodes], used)
        if refiner:
            refining = job.progress.stage("Refining on the raster", solved, 0.95)
            plan, design = refiner.refine_design(plan, design, easy_km, refining)
            log_engine(refiner.surface.grid, job.feedback)
        report = DesignReport(plan, design, outcome, easy_km, cautions, figures)
        self._write(job, report)
        return {
            "YEARLY_COST": design.yearly_cost,
            "COST_PER_TONNE": design.yearly_cost / design.captured if design.captured else None,
            "CAPTURED": float(design.captured),
            "TOTAL_KM": plan.km,
            "BOUND": report.bound,
            "OPTIMAL": report.proven,
            "SAVING": plan.saving,
        }

    def _with_settings(self, job: Job, problem: DesignProblem) -> DesignProblem:
        problem = replace(
            problem,
            credit=self.number(job, "CREDIT"),
            years=self.number(job, "YEARS"),
            crf=self.number(job, "CRF"),
            trends=parse_trends(self.parameterAsMatrix(job.parameters, "PIPE_COSTS", job.context)),
        )
        job.feedback.pushInfo(
            tr(
                "Assumed: a project of {years:g} years, {crf:.3g} of the capital paid each year, "
                "a credit of ${credit:g} a tonne, and {pipes}.",
                years=problem.years,
                crf=problem.crf,
                credit=problem.credit,
                pipes=tr("the default pipe costs, from SimCCS's southeast example")
                if problem.trends == DEFAULT_TRENDS
                else tr("your pipe costs"),
            )
        )
        goal, target = self.choice(job, "GOAL"), self.number(job, "TARGET")
        if goal == Goal.TARGET:
            if not is_set(job.parameters, "TARGET") or not target:
                raise InputError(
                    "The goal is to meet a target. Set TARGET to more than 0 Mt a year."
                )
            return replace(problem, target=feasible_target(problem, target))
        if is_set(job.parameters, "TARGET") and target:
            job.feedback.pushWarning(tr("The target is not used, as the goal is not to meet it."))
        return replace(problem, target=most_captured(problem) if goal == Goal.ALL else None)

    def _solve(self, job: Job, problem: DesignProblem, progress: Progress) -> Outcome:
        seconds, gap = self.number(job, "TIME_LIMIT"), self.number(job, "GAP") / 100
        solving = progress.stage("Choosing what to build", 0, 1)
        outcome = design_network(problem, time_limit=seconds, gap=gap, progress=solving)
        if not outcome.proven:
            cost = outcome.design.yearly_cost
            job.feedback.pushWarning(
                tr(
                    "This design is not proven the cheapest: another in the network may cost up to "
                    "${gap:,.4g}M a year less (the bound is {bound:,.7g}). {remedy}",
                    gap=cost - outcome.bound,
                    bound=outcome.bound,
                    remedy=tr("A longer time limit or a smaller GAP narrows that.")
                    if solves_whole_numbers()
                    else tr("A proof needs SciPy 1.9."),
                )
            )
        return outcome

    def _write(self, job: Job, report: DesignReport) -> None:
        plan, design = report.plan, report.design
        writing = job.progress.stage("Writing the plan", 0.95, 1)
        job.outputs.write("OUTPUT", pipes_table(plan, design), writing)
        if job.outputs.wants("SITE_RESULTS"):
            job.outputs.write("SITE_RESULTS", site_results_table(plan, design), writing.quiet())
        job.present(
            tr("{captured:,.4g} Mt/yr", captured=design.captured),
            OUTPUT=Look(tr("pipes"), plan_styles.style_pipes, palette.PLANS),
            SITE_RESULTS=Look(tr("sites"), plan_styles.style_site_results),
        )
        if job.outputs.wants("REPORT"):
            with job.outputs.file("REPORT") as path:
                path.write_text(design_page(report), encoding="utf-8")
        job.feedback.pushInfo(design_proof(report))
        advice = (
            tr("Next, open the report from the Results Viewer.")
            if job.outputs.wants("REPORT")
            else tr("Next, ask for the report, which has the map and every assumption.")
        )
        job.conclude(design_answer(report), advice)
