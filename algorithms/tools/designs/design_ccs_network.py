"""The Design CCS Network tool."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

from qgis.core import (
    QgsProcessingOutputBoolean,
    QgsProcessingOutputNumber,
    QgsProcessingParameterFeatureSink,
)

from ....ui.report.design.answer import design_answer
from ....ui.report.design.page import design_page
from ....ui.report.design.proof import design_proof
from ....ui.report.design.report import DesignReport
from ....ui.styles import palette, plan_styles
from ....ui.styles.runs import Look
from ...core.designs.insight.losers import nearest_losers
from ...core.designs.standing import Outcome
from ...layers.designs import design_tables as tables
from ...layers.designs.case import DesignCase, SearchSettings
from ...layers.engine_note import log_engine
from ...layers.plans.refiner import Refiner
from ...translation import tr
from ..framework.parameters import LINES, POINTS, optional_sink, report_file
from ..framework.tool import Job
from .design_inputs import (
    Goal,
    declare_goal,
    declare_places,
    declare_prices,
    declare_seed_and_title,
)
from .design_tool import DesignTool, report_advice
from .searching import QUICK, declare_search, search

# Where the stages end on the progress bar.
_READ, _LOADED, _SEARCHED, _REFINED, _COMPARED = 0.02, 0.05, 0.7, 0.9, 0.96
# Trying the sites that lost may take this share of the time limit, within these seconds.
_SHARE_FOR_LOSERS, _SECONDS_FOR_LOSERS = 1 / 6, (3.0, 30.0)


class DesignCcsNetwork(DesignTool):
    ID = "designccsnetwork"

    def shortHelpString(self) -> str:
        return tr(
            "Chooses which capture sites, storage sites, wells, pipes and links to build, and says "
            "what they cost. It solves the model of SimCCS on a candidate network.\n\n"
            "Each site needs a role and a capacity: Mt a year for capture, Mt in all for storage. "
            "Its cost is either unit_cost (for a tonne), or fixed_cost (millions), fixed_om "
            "(millions a year) and var_om (for a tonne), and for storage well_rate (Mt a year), "
            "well_cost (millions) and well_om (millions a year). A cost that is missing is 0. "
            "must_build is 1 to build a site and -1 to rule it out, and min_flow is the least "
            "that it handles if it is built.\n\n"
            "A heading may name another unit, as in 'capacity (kt/yr)'. For any other heading, "
            "use Columns to read (COLUMNS). The log and the report show which columns were read."
            "\n\n"
            "The pipe prices of 2023 give nominal sizes and pumps. Climbs, the first compression "
            "and losses are not modelled."
        )

    def declare(self) -> None:
        declare_places(self)
        declare_goal(self)
        declare_prices(self)
        self.declare_refining()
        declare_search(self)
        declare_seed_and_title(self)
        self._declare_outputs()

    def _declare_outputs(self) -> None:
        self.add(
            QgsProcessingParameterFeatureSink("OUTPUT", tr("Pipes"), LINES),
            tr(
                "The pipes to build and the links in use, drawn in the direction of flow, with "
                "their flows, sizes and costs."
            ),
        )
        self.add(
            optional_sink("SITE_RESULTS", tr("Site results"), POINTS, by_default=True),
            tr("Every site, with whether it is built, its flow, its wells and its costs."),
        )
        self.add(
            optional_sink("PUMPS", tr("Pumps"), POINTS, by_default=True),
            tr(
                "Each pump, with its power and its costs, which are part of its pipe's. A layer "
                "without any is not added to the map."
            ),
        )
        self.add(
            report_file(tr("Report")), tr("The answer, a map and tables, on one page to print.")
        )
        for name, label in (
            ("YEARLY_COST", tr("Cost in millions a year, less the credit")),
            ("COST_PER_TONNE", tr("The same for a tonne; empty if nothing is captured")),
            ("CAPITAL", tr("Capital of the sites, pipes, pumps and links, in millions")),
            ("CAPTURED", tr("Mt captured a year")),
            ("TOTAL_KM", tr("Length of the new pipes in km, without links")),
            ("BOUND", tr("No design costs less: in the network, or with any routes if refined")),
            ("SAVING", tr("What refining saved, in millions a year")),
        ):
            self.addOutput(QgsProcessingOutputNumber(name, label))
        self.addOutput(
            QgsProcessingOutputBoolean("OPTIMAL", tr("Proven within 0.01% of the bound"))
        )

    def compute(self, job: Job) -> dict[str, Any]:
        case = self.read_case(job)
        case = replace(case, problem=self.with_goal(job, case.problem))
        case = self._without_refining_on_rights(job, case)
        refiner = self.load_refiner(job, case.network, job.progress.part(_READ, _LOADED))
        searched = _REFINED if job.outputs.wants("REPORT") else _COMPARED
        outcome = self._search(job, case, until=_SEARCHED if refiner else searched)
        report = self._report(job, case, outcome)
        if refiner:
            report = self._refined(job, report, refiner)
        if job.outputs.wants("REPORT"):
            report = self._with_losers(job, report)
        self._write(job, report)
        return _results(report)

    def _without_refining_on_rights(self, job: Job, case: DesignCase) -> DesignCase:
        if self._costs is None or not case.problem.right_of_way.any():
            return case
        self._costs = None
        caution = tr(
            "The design is not refined: a raster cannot tell how much of a new route's cost is "
            "right of way (row_cost)."
        )
        job.feedback.pushWarning(caution)
        return replace(case, cautions=[*case.cautions, caution])

    def _settings(self, job: Job) -> SearchSettings:
        return SearchSettings(
            quick=self.choice(job, "SEARCH") == QUICK,
            seed=self.seed(job),
            time_limit=self.number(job, "TIME_LIMIT"),
            gap=self.number(job, "GAP") / 100,
        )

    def _search(self, job: Job, case: DesignCase, *, until: float) -> Outcome:
        return search(
            job,
            case.problem,
            self._settings(job),
            job.progress.stage("Choosing what to build", _LOADED, until),
            currency=case.currency,
            lower_target=self.goal(job) == Goal.ALL,
        )

    def _report(self, job: Job, case: DesignCase, outcome: Outcome) -> DesignReport:
        return DesignReport(
            plan=case.plan_of(outcome.design),
            design=outcome.design,
            in_network=outcome,
            easy_km=case.easy_km,
            cautions=case.cautions,
            figures=case.figures,
            currency=case.currency,
            title=self.text(job, "TITLE").strip(),
            links=case.links,
            search=self._settings(job),
        )

    def _refined(self, job: Job, report: DesignReport, refiner: Refiner) -> DesignReport:
        refining = job.progress.stage("Refining on the raster", _SEARCHED, _REFINED)
        plan, design = refiner.refine_design(report.plan, report.design, report.easy_km, refining)
        log_engine(refiner.surface.grid, job.feedback)
        return replace(report, plan=plan, design=design, cautions=report.cautions + plan.cautions)

    def _with_losers(self, job: Job, report: DesignReport) -> DesignReport:
        least, most = _SECONDS_FOR_LOSERS
        losers = nearest_losers(
            report.in_network,
            seed=report.search.seed,
            time_limit=min(max(_SHARE_FOR_LOSERS * report.search.time_limit, least), most),
            progress=job.progress.stage("Trying the sites that lost", _REFINED, _COMPARED),
        )
        return replace(report, losers=losers)

    def _write(self, job: Job, report: DesignReport) -> None:
        plan, design, outputs = report.plan, report.design, job.outputs
        writing = job.progress.stage("Writing the plan", _COMPARED, 1)
        pipes = tables.pipe_rows(plan, design, report.links)
        outputs.write("OUTPUT", tables.pipes_table(plan, pipes), writing)
        if outputs.wants("SITE_RESULTS"):
            sites = tables.site_rows(plan, design)
            outputs.write("SITE_RESULTS", tables.sites_table(plan, sites), writing.quiet())
        if outputs.wants("PUMPS"):
            outputs.write("PUMPS", tables.pumps_table(plan, design), writing.quiet())
            if not design.pipes.pumps:
                outputs.keep_off_the_map("PUMPS")
        if outputs.wants("REPORT"):
            with outputs.file("REPORT") as path:
                path.write_text(design_page(report), encoding="utf-8")
        _present(job, report)


def _present(job: Job, report: DesignReport) -> None:
    currency = report.currency
    has_links = any(use.is_built for use in report.design.links)
    style_pipes = partial(plan_styles.style_pipes, currency=currency, has_links=has_links)
    job.present(
        tr("{captured:,.4g} Mt/yr", captured=report.design.captured),
        OUTPUT=Look(tr("pipes"), style_pipes, palette.PLANS),
        PUMPS=Look(tr("pumps"), partial(plan_styles.style_pumps, currency=currency)),
        SITE_RESULTS=Look(tr("sites"), partial(plan_styles.style_site_results, currency=currency)),
    )
    job.feedback.pushInfo(design_proof(report))
    job.conclude(design_answer(report), report_advice(job))


def _results(report: DesignReport) -> dict[str, Any]:
    design = report.design
    return {
        "YEARLY_COST": design.yearly_cost,
        "COST_PER_TONNE": design.cost_per_tonne,
        "CAPITAL": design.capital,
        "CAPTURED": design.captured,
        "TOTAL_KM": tables.pipe_km(design),
        "BOUND": report.bound,
        "OPTIMAL": report.proven,
        "SAVING": report.plan.saving,
    }
