"""One search for a design, and what the log says of it."""

from __future__ import annotations

from qgis.core import QgsProcessingFeedback, QgsProcessingParameterEnum

from ....ui.report.amounts import Money
from ...core.designs.design import design_network
from ...core.designs.designer import MOST_ROUTES_TO_PROVE
from ...core.designs.problem import DesignProblem
from ...core.designs.search.moves import engines
from ...core.designs.standing import PROVEN_GAP, Outcome
from ...core.optional_numba import NUMBA, NUMPY, forced_engine, is_installed
from ...core.plans.solver import solves_whole_numbers
from ...core.progress import Progress
from ...dependencies import how_to_install
from ...layers.designs.case import SearchSettings
from ...translation import tr
from ..framework.parameters import real
from ..framework.tool import Job, Tool

QUICK = 1


def declare_search(tool: Tool) -> None:
    options = [tr("Search, then try to prove it the cheapest"), tr("Quick, with no proof")]
    tool.add(
        QgsProcessingParameterEnum("SEARCH", tr("Search"), options, False, 0, True),
        tr(
            "A proof is within reach for some tens of sites; with more, the first takes the whole "
            "time limit. A quick search ends by itself, and its bound is true but weak."
        ),
    )
    tool.add(
        real("TIME_LIMIT", tr("Time limit (seconds)"), 60),
        tr("After this long you get the best design found, and how far from proven it is."),
        advanced=True,
    )
    tool.add(
        real("GAP", tr("Stop when within (%)"), 0.01, most=100),
        tr("A search with a proof ends once no design can be cheaper by more than this."),
        advanced=True,
    )


def search(
    job: Job,
    problem: DesignProblem,
    settings: SearchSettings,
    progress: Progress,
    *,
    currency: str,
    lower_target: bool,
) -> Outcome:
    money = Money(currency)

    def show(cost: float, bound: float) -> None:
        text = tr(
            "Best so far: {cost} a year, with a gap of {gap} to the bound",
            cost=money.millions(cost, 6),
            gap=money.gap(cost, bound),
        )
        job.feedback.setProgressText(text)

    outcome = design_network(
        problem,
        quick=settings.quick,
        seed=settings.seed,
        time_limit=settings.time_limit,
        gap=settings.gap,
        lower_target=lower_target,
        progress=progress,
        watch=show,
    )
    log_design_engine(outcome.engine, job.feedback)
    _log_proof(outcome, settings, money, job.feedback)
    return outcome


def log_design_engine(engine: str, feedback: QgsProcessingFeedback) -> None:
    if engine == NUMBA:
        feedback.pushInfo(tr("Design engine: Numba."))
        return
    is_denied = forced_engine() == NUMBA and bool(engines.failure())
    say = feedback.pushWarning if is_denied else feedback.pushInfo
    say(tr("Design engine: NumPy.") + " " + _why_not_numba())


def _why_not_numba() -> str:
    if forced_engine() == NUMPY:
        return tr("GSS_SEARCH asks for it; unset that to let large jobs use the faster Numba.")
    if not is_installed():
        faster = tr("With Numba, large networks get better designs in less time.")
        return f"{faster} {how_to_install('numba')}"
    if reason := engines.failure():
        return tr("Numba is installed but does not work here ({reason}).", reason=reason)
    return tr("This search was too small or too short to wait for Numba's compiler.")


def _log_proof(
    outcome: Outcome, settings: SearchSettings, money: Money, feedback: QgsProcessingFeedback
) -> None:
    if settings.quick and outcome.cut_short:
        feedback.pushWarning(
            tr(
                "The Time limit (TIME_LIMIT) of {seconds:g} s cut the quick search short, so "
                "another run may give another design. Allow more time, and it ends by itself.",
                seconds=settings.time_limit,
            )
        )
    if outcome.proven:
        return
    gap = tr(
        "This design is not proven the cheapest: another in the network may cost up to {gap} a "
        "year less (the bound is {bound}).",
        gap=money.millions(outcome.design.yearly_cost - outcome.bound),
        bound=money.millions(outcome.bound, 6),
    )
    reason, can_be_mended = _why_not_proven(outcome, settings)
    say = feedback.pushWarning if can_be_mended else feedback.pushInfo
    say(f"{gap} {reason}")


def _why_not_proven(outcome: Outcome, settings: SearchSettings) -> tuple[str, bool]:
    """The reason or the remedy, and whether it is a remedy."""
    problem = outcome.design.problem
    if settings.quick:
        return tr("A quick search tries no proof, and its bound leaves out the pipes."), False
    if problem.pipe_model is not None and problem.pipe_model.pumping is not None:
        return tr("With pumps the bound stays loose, however long the search."), False
    if len(problem.tails) > MOST_ROUTES_TO_PROVE:
        return tr("No proof is tried above {most:,} routes.", most=MOST_ROUTES_TO_PROVE), False
    if not solves_whole_numbers():
        return tr("A proof needs SciPy 1.9."), True
    if outcome.cut_short:
        return tr("A longer Time limit (TIME_LIMIT) may narrow that."), True
    if settings.gap > PROVEN_GAP:
        return tr("A smaller value of Stop when within (GAP) may narrow that."), True
    return tr("The solver ended before the time limit, so more time would not help."), False
