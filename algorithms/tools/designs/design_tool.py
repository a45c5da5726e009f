"""The base of tools that design: it reads the inputs of design_inputs.py into a problem."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from qgis.core import QgsProcessingContext

from ...core import InputError
from ...core.designs.capacity import feasible_target, most_captured
from ...core.designs.problem import DesignProblem
from ...layers.designs.case import DesignCase
from ...layers.designs.design_problem import cautions_about, links_of, problem_of
from ...layers.links.link_nodes import Link, read_links
from ...layers.plans.figure_kinds import COMMITMENTS, money
from ...layers.vectors.network_layer import NetworkLayer
from ...translation import tr
from ..framework.inputs import Parameters, is_set
from ..framework.plan_tool import PlanTool
from ..framework.tool import Job
from .design_inputs import Goal
from .figure_inputs import read_figures
from .pipe_prices import PipePrices, read_pipe_prices


class DesignTool(PlanTool):
    def gather(self, parameters: Parameters, context: QgsProcessingContext) -> None:
        super().gather(parameters, context)
        self._links = self.inputs.optional_source("LINKS")

    def read_case(self, job: Job, *, optional: Collection[str] = COMMITMENTS) -> DesignCase:
        """Its problem has no target. `optional` are the figures to read beside the usual."""
        currency = self.text(job, "CURRENCY").strip() or "$"
        easy_km = self.number(job, "EASY_KM")
        prices = read_pipe_prices(self, job, currency)
        network = self.read_network(job)
        served = self._sites.read_on(job, network, self.crs)
        links, link_cautions = self._read_links(job, network)
        sites, figures = read_figures(
            self,
            job,
            self._sites,
            self.crs,
            optional=optional,
            links=self._links if links else None,
            currency=currency,
        )
        problem = replace(
            problem_of(network, sites, served.nodes, figures, easy_km),
            links=links_of(links, figures),
            credit=self.number(job, "CREDIT"),
            credit_years=self._credit_years(job),
            years=self.number(job, "YEARS"),
            crf=self.number(job, "CRF"),
            trends=prices.trends,
            pipe_model=prices.model,
            price_factor=prices.factor,
        )
        job.feedback.pushInfo(_assumptions(problem, prices, currency))

        own_cautions = prices.cautions + cautions_about(problem, network, easy_km)
        for caution in own_cautions:
            job.feedback.pushWarning(caution)
        figure_cautions = figures.warn(job.feedback, of_currency=prices.factor == 1)
        earlier_cautions = network.cautions + served.cautions + link_cautions
        return DesignCase(
            problem=problem,
            network=network,
            sites=sites,
            nodes=served.nodes,
            figures=figures,
            links=links,
            easy_km=easy_km,
            currency=currency,
            cautions=earlier_cautions + own_cautions + figure_cautions,
        )

    def goal(self, job: Job) -> Goal:
        return Goal(self.choice(job, "GOAL"))

    def with_goal(self, job: Job, problem: DesignProblem) -> DesignProblem:
        """For `Goal.ALL`, design with `lower_target`: least flows may keep a design below it."""
        goal = self.goal(job)
        target = self.number(job, "TARGET") if is_set(job.parameters, "TARGET") else 0
        if goal == Goal.TARGET:
            if not target:
                raise InputError(
                    "The goal is to meet a target. Set the Target (TARGET) to more than 0 Mt a "
                    "year."
                )
            return replace(problem, target=feasible_target(problem, target))
        if target:
            job.feedback.pushWarning(tr("The target is not used, as the goal is not to meet it."))
        return replace(problem, target=most_captured(problem) if goal == Goal.ALL else None)

    def seed(self, job: Job) -> int:
        return int(self.parameterAsInt(job.parameters, "SEED", job.context))

    def _credit_years(self, job: Job) -> float | None:
        return self.number(job, "CREDIT_YEARS") if is_set(job.parameters, "CREDIT_YEARS") else None

    def _read_links(self, job: Job, network: NetworkLayer) -> tuple[list[Link], list[str]]:
        if self._links is None:
            return [], []
        found = read_links(self._links, network, job.feedback, job.progress.quiet())
        return found.links, found.cautions


def report_advice(job: Job) -> str:
    if job.outputs.wants("REPORT"):
        return tr("Next, open the report from the Results Viewer.")
    return tr("Next, ask for the report, which has the map and every assumption.")


def _assumptions(problem: DesignProblem, prices: PipePrices, currency: str) -> str:
    credit = tr("a credit of {credit} a tonne", credit=money(f"{problem.credit:g}", currency))
    if problem.levelised_credit != problem.credit:
        credit = tr(
            "{credit} for {years:g} years (worth {level} over the whole project)",
            credit=credit,
            years=problem.credit_years,
            level=money(f"{problem.levelised_credit:.4g}", currency),
        )
    return tr(
        "Assumed: a project of {years:g} years, {crf:.3g} of the capital paid each year, "
        "{credit}, and {pipes}.",
        years=problem.years,
        crf=problem.crf,
        credit=credit,
        pipes=prices.words(),
    )
