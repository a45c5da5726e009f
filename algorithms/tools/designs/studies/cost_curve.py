"""The Cost Curve tool."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

from qgis.core import (
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterString,
)

from .....ui.report.studies.curve_page import CurveReport, curve_answer, curve_page
from .....ui.styles import palette, study_styles
from .....ui.styles.runs import Look
from ....core import InputError
from ....core.designs.studies.curve import MOST_STEPS, cost_curve
from ....layers.designs.studies import curve_tables as tables
from ....translation import tr
from ...framework.parameters import LINES, POINTS, TABLE, optional_sink, report_file, whole
from ...framework.tool import Job
from ..design_inputs import declare_places, declare_prices, declare_seed_and_title
from ..design_tool import DesignTool, report_advice
from .targets import parse_targets

# Where the stages end on the progress bar.
_READ, _DESIGNED = 0.02, 0.97


class CostCurve(DesignTool):
    ID = "costcurve"

    def shortHelpString(self) -> str:
        return tr(
            "Designs for a rising series of targets, and so shows what each further megatonne "
            "costs, where the network jumps, and in what order sites join.\n\n"
            "It takes the sites and the prices as Design CCS Network does. Each step is a quick "
            "search on the candidate network, which also starts from its neighbours' designs. "
            "Nothing is proven or refined.\n\n"
            "With Keep what is built (KEEP_BUILT), the steps are the phases of one project, and "
            "the report says what that costs over building for the end at once."
        )

    def declare(self) -> None:
        declare_places(self)
        self.add(
            whole("STEPS", tr("Steps"), 10, least=1, most=MOST_STEPS),
            tr("Even steps up to all that can be captured and stored. Targets overrule it."),
        )
        self.add(
            QgsProcessingParameterString("TARGETS", tr("Targets (Mt a year)"), optional=True),
            tr("Your own steps, with semicolons between them: 2; 6.5; 10."),
        )
        self.add(
            QgsProcessingParameterBoolean("KEEP_BUILT", tr("Keep what is built"), False),
            tr(
                "Each step keeps the pipes and the sites of the one before, and was not planned "
                "for. A pipe that is too small gets a second beside it, at the full price."
            ),
        )
        declare_prices(self)
        declare_seed_and_title(self)
        self._declare_outputs()

    def _declare_outputs(self) -> None:
        self.add(
            QgsProcessingParameterFeatureSink("OUTPUT", tr("Pipes"), LINES),
            tr("All the pipes and links of each step, with its number and its target."),
        )
        self.add(
            optional_sink("CURVE", tr("Curve"), TABLE, by_default=True),
            tr("A row for each step: its costs less the credit, its capital and its km of pipe."),
        )
        self.add(
            optional_sink("SITE_RESULTS", tr("Site results"), POINTS, by_default=True),
            tr("Every site in each step, and the first step that builds it."),
        )
        self.add(
            report_file(tr("Report")),
            tr("The curve, its jumps, the order of the sites, and a map for each step."),
        )

    def compute(self, job: Job) -> dict[str, Any]:
        typed = self.text(job, "TARGETS").strip()
        targets = parse_targets(typed) if typed else None
        case = self.read_case(job)
        curve = cost_curve(
            case.problem,
            steps=int(self.number(job, "STEPS")),
            targets=targets,
            keep_built=self.parameterAsBoolean(job.parameters, "KEEP_BUILT", job.context),
            seed=self.seed(job),
            progress=job.progress.stage("Designing the steps", _READ, _DESIGNED),
        )
        if not curve.steps:
            raise InputError(
                "There is no curve, as no step can be built within the sites' least flows. Check "
                "min_flow against the capacities."
            )
        if targets is None and len(curve.steps) < self.number(job, "STEPS"):
            caution = tr(
                "The curve has only {count} of the Steps (STEPS) asked for: must_build or min_flow "
                "rules out the others.",
                count=len(curve.steps),
            )
            job.feedback.pushWarning(caution)
            case = replace(case, cautions=[*case.cautions, caution])
        title = self.text(job, "TITLE").strip()
        report = CurveReport(case=case, curve=curve, title=title, seed=self.seed(job))
        self._write(job, report)
        _present(job, report)
        return {}

    def _write(self, job: Job, report: CurveReport) -> None:
        case, curve, outputs = report.case, report.curve, job.outputs
        writing = job.progress.stage("Writing the curve", _DESIGNED, 1)
        outputs.write("OUTPUT", tables.pipes_table(case, curve), writing)
        if outputs.wants("CURVE"):
            outputs.write("CURVE", tables.curve_table(curve), writing.quiet())
        if outputs.wants("SITE_RESULTS"):
            outputs.write("SITE_RESULTS", tables.sites_table(case, curve), writing.quiet())
        if outputs.wants("REPORT"):
            with outputs.file("REPORT") as path:
                path.write_text(curve_page(report), encoding="utf-8")


def _present(job: Job, report: CurveReport) -> None:
    targets, currency = [step.target for step in report.curve.steps], report.case.currency
    by_step: dict[str, Any] = {"targets": targets, "currency": currency}
    job.present(
        tr("Cost curve to {target:,.4g} Mt/yr", target=targets[-1]),
        OUTPUT=Look(tr("pipes"), partial(study_styles.style_steps, **by_step), palette.PLANS),
        SITE_RESULTS=Look(tr("sites"), partial(study_styles.style_joining_sites, **by_step)),
        CURVE=Look(tr("curve"), partial(study_styles.style_curve, currency=currency)),
    )
    job.conclude(curve_answer(report), report_advice(job))
