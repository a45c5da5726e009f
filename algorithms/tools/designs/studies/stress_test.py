"""The Stress Test tool."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingOutputNumber,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
)

from .....ui.report.studies.stress_answer import StressReport, stress_answer, stress_cautions
from .....ui.report.studies.stress_page import stress_page
from .....ui.styles import palette, study_styles
from .....ui.styles.runs import Look
from ....core.designs.studies.stress import MOST_DRAWS, stress_test
from ....layers.designs.case import DesignCase
from ....layers.designs.studies import stress_tables as tables
from ....layers.designs.studies.given_plan import GivenPlan, read_plan
from ....layers.designs.studies.risks import risks_of
from ....layers.plans.figure_kinds import COMMITMENTS, FUTURES
from ....translation import tr
from ...framework.inputs import Parameters
from ...framework.parameters import LINES, POINTS, TABLE, optional_sink, real, report_file, whole
from ...framework.tool import Job
from ..design_inputs import (
    Goal,
    declare_goal,
    declare_places,
    declare_prices,
    declare_seed_and_title,
)
from ..design_tool import DesignTool, report_advice

# Where the stages end on the progress bar.
_READ, _DESIGNED = 0.02, 0.98
# The log gets a line for each text of progress.
_MOST_COUNTS_SHOWN = 10


class StressTest(DesignTool):
    ID = "stresstest"

    def shortHelpString(self) -> str:
        return tr(
            "Designs for many possible futures, in which plants drop out, reservoirs disappoint "
            "and prices move. Routes that nearly every future builds are worth building whatever "
            "happens.\n\n"
            "It takes the sites, the goal and the prices as Design CCS Network does. A site may "
            "also have its own chance (0 to 1), cost_spread and capacity_spread (%). Sites with "
            "the same group share their draws, so with equal chances they go ahead or fail "
            "together.\n\n"
            "A target that a future cannot meet is lowered, and the rest is its shortfall. Each "
            "future is a quick search on the candidate network. The same seed gives the same "
            "futures."
        )

    def declare(self) -> None:
        declare_places(self)
        declare_goal(self)
        declare_prices(self)
        self.move_to_advanced("STORAGE", "LINKS", "PIPE_MODEL")
        self._declare_futures()
        declare_seed_and_title(self)
        self._declare_outputs()

    def _declare_futures(self) -> None:
        self.add(
            real("CHANCE", tr("Chance that a site goes ahead (0 to 1)"), 1, most=1),
            tr("For each capture or storage site that has no chance of its own."),
        )
        self.add(
            real("COST_SPREAD", tr("Spread of costs (%)"), 20, most=100),
            tr(
                "Each site's costs, and all pipe prices together, may be this much higher or lower."
            ),
        )
        self.add(
            real("CAPACITY_SPREAD", tr("Spread of storage capacity (%)"), 20, most=100),
            tr("Each storage site may hold this much more or less."),
        )
        self.add(
            whole("DRAWS", tr("Futures to draw"), 100, least=1, most=MOST_DRAWS),
            tr("With 100, a share is known to within about 10 points; with 1,000, to 3."),
        )
        self.add(
            QgsProcessingParameterFeatureSource("PLAN", tr("Plan to test"), [LINES], optional=True),
            tr(
                "The pipes of a design on this network, refined or not. Each future is then "
                "designed again with them already built, which gives the plan's regret."
            ),
        )

    def _declare_outputs(self) -> None:
        self.add(
            QgsProcessingParameterFeatureSink("OUTPUT", tr("Routes"), LINES),
            tr("The routes and links that any future builds, with their shares and flows."),
        )
        self.add(
            optional_sink("SITE_RESULTS", tr("Site results"), POINTS, by_default=True),
            tr("Every site, with the share of the futures that build it."),
        )
        self.add(
            optional_sink("FUTURES", tr("Futures"), TABLE, by_default=True),
            tr("A row for each future: what it captures, misses and costs, or why it failed."),
        )
        self.add(
            report_file(tr("Report")),
            tr("What to build whatever happens, the spread of the costs, and what they hang on."),
        )
        for name, label in (
            (
                "COST_P10",
                tr("Cost of a tonne, less the credit: a tenth of the futures are cheaper"),
            ),
            ("COST_P50", tr("The same: half are cheaper")),
            ("COST_P90", tr("The same: nine tenths are cheaper")),
            ("MISSED", tr("Share of the futures that miss the target")),
            ("FAILED", tr("Number of futures that could not be designed")),
        ):
            self.addOutput(QgsProcessingOutputNumber(name, label))

    def gather(self, parameters: Parameters, context: QgsProcessingContext) -> None:
        super().gather(parameters, context)
        self._plan = self.inputs.optional_source("PLAN")

    def compute(self, job: Job) -> dict[str, Any]:
        case = self.read_case(job, optional=COMMITMENTS + FUTURES)
        plan = None
        if self._plan is not None:
            plan = read_plan(self._plan, case, job.feedback, job.progress.quiet())
        report = self._test(job, case, plan)
        for caution in stress_cautions(report):
            job.feedback.pushWarning(caution)
        self._write(job, report)
        self._present(job, report)

        test = report.test
        costs = test.cost_percentiles or (None, None, None)
        return {
            **dict(zip(("COST_P10", "COST_P50", "COST_P90"), costs)),
            "MISSED": test.chance_of_shortfall,
            "FAILED": len(test.failures),
        }

    def _test(self, job: Job, case: DesignCase, plan: GivenPlan | None) -> StressReport:
        draws, captures_all = int(self.number(job, "DRAWS")), self.goal(job) == Goal.ALL

        def show(done: int) -> None:
            if _MOST_COUNTS_SHOWN * done % draws < _MOST_COUNTS_SHOWN:
                text = tr("Futures done: {done:,} of {draws:,}", done=done, draws=draws)
                job.feedback.setProgressText(text)

        test = stress_test(
            self.with_goal(job, case.problem),
            risks=risks_of(case),
            chance=self.number(job, "CHANCE"),
            cost_spread=self.number(job, "COST_SPREAD") / 100,
            capacity_spread=self.number(job, "CAPACITY_SPREAD") / 100,
            draws=draws,
            seed=self.seed(job),
            capture_all=captures_all,
            plan=plan.pipes if plan else None,
            progress=job.progress.stage("Designing for each future", _READ, _DESIGNED),
            watch=show,
        )
        return StressReport(
            case=case,
            test=test,
            plan=plan,
            captures_all=captures_all,
            title=self.text(job, "TITLE").strip(),
        )

    def _write(self, job: Job, report: StressReport) -> None:
        case, test, outputs = report.case, report.test, job.outputs
        writing = job.progress.stage("Writing the results", _DESIGNED, 1)
        outputs.write("OUTPUT", tables.routes_table(case, test), writing)
        if outputs.wants("SITE_RESULTS"):
            outputs.write("SITE_RESULTS", tables.sites_table(case, test), writing.quiet())
        if outputs.wants("FUTURES"):
            outputs.write("FUTURES", tables.futures_table(test, report.plan), writing.quiet())
        if outputs.wants("REPORT"):
            with outputs.file("REPORT") as path:
                path.write_text(stress_page(report), encoding="utf-8")

    def _present(self, job: Job, report: StressReport) -> None:
        titles = {
            Goal.ALL: tr("Stress test of all"),
            Goal.TARGET: tr("Stress test of {target:,.4g} Mt/yr", target=report.target or 0),
            Goal.WHAT_PAYS: tr("Stress test of what pays"),
        }
        style_futures = partial(study_styles.style_futures, currency=report.case.currency)
        job.present(
            titles[self.goal(job)],
            OUTPUT=Look(tr("routes"), study_styles.style_shares, palette.PLANS),
            SITE_RESULTS=Look(tr("sites"), study_styles.style_site_shares),
            FUTURES=Look(tr("futures"), style_futures),
        )
        job.conclude(stress_answer(report), report_advice(job))
