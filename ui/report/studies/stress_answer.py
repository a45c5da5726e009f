"""What a stress test says in a few sentences, for the log and for the head of its report."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....algorithms.core.designs.studies.stress_results import StressTest
from ....algorithms.core.errors import abridge, percent
from ....algorithms.layers.designs.case import DesignCase
from ....algorithms.layers.designs.studies.given_plan import GivenPlan
from ....algorithms.translation import tr
from ...styles.study_styles import BACKBONE
from ..amounts import Money, amount
from .backbone import NodeNames, System, Way, systems_of, ways_of

MOST_SYSTEMS_NAMED, _MOST_PLACES_NAMED = 3, 3
# With fewer, a route that every future builds may still be below nine in ten.
_FEW_FUTURES = 35


@dataclass(frozen=True)
class StressReport:
    """With `captures_all`, each future captures what it can. An empty `title` is the usual."""

    case: DesignCase
    test: StressTest
    plan: GivenPlan | None = None
    captures_all: bool = False
    title: str = ""

    @property
    def money(self) -> Money:
        return Money(self.case.currency)

    @property
    def target(self) -> float | None:
        return None if self.captures_all else self.test.futures.problem.target

    def share(self, share: float) -> str:
        """For a column: with a decimal if the futures are enough to give one."""
        return f"{share:.{int(len(self.test.results) > 100)}%}"

    @cached_property
    def ways(self) -> list[Way]:
        return ways_of(self.case, self.test)

    @cached_property
    def names(self) -> NodeNames:
        return NodeNames(self.case, self.test)


def stress_answer(report: StressReport) -> str:
    costs = report.test.cost_percentiles
    if costs is None:
        return tr("Nothing is captured in any future.")
    low, middle, high = (report.money.even(cost) for cost in costs)
    net = tr(", less the credit,") if report.case.problem.credit else ""
    about_costs = tr("A tonne{net} costs {middle}.", net=net, middle=middle)
    if low != high:
        about_costs = tr(
            "A tonne{net} costs {low} to {high} in eight futures of ten, and {middle} in the "
            "middle one.",
            net=net,
            low=low,
            high=high,
            middle=middle,
        )
    sentences = [_about_backbone(report), about_costs]
    if missed := report.test.chance_of_shortfall:
        sentences.append(tr("{share} of the futures miss the target.", share=percent(missed)))
    return " ".join(sentences)


def _about_backbone(report: StressReport) -> str:
    if not report.ways:
        return tr("No future needs a pipe.")
    share = min(report.ways[0].share, BACKBONE)
    systems = systems_of(report.ways, report.names, share)
    named = [_in_words(system) for system in systems[:MOST_SYSTEMS_NAMED]]
    if more := len(systems) - len(named):
        named.append(tr("and {count:,} more stretches with less flow", count=more))
    ways, km = "; ".join(named), sum(system.length_km for system in systems)
    if share < BACKBONE:
        return tr(
            "No pipe is built in nine futures of ten. The surest way, in {share} of them, is "
            "{ways}.",
            share=percent(share),
            ways=ways,
        )
    if not km:
        return tr("No new pipe is built in nine futures of ten, but CO2 goes {ways}.", ways=ways)
    return tr(
        "{km} km of pipe are built in nine futures of ten: {ways}.", km=amount(km, 3), ways=ways
    )


def _in_words(system: System) -> str:
    low, _, high = system.busiest.flows
    return tr(
        "from {starts} to {ends}{links}, for {flow} Mt a year",
        starts=listed(system.starts, _MOST_PLACES_NAMED),
        ends=listed(system.ends, _MOST_PLACES_NAMED),
        links=tr(" with a link") if system.has_links else "",
        flow=span(low, high),
    )


def listed(names: Sequence[str], most: int) -> str:
    if len(names) > most:
        names = [*names[: most - 1], tr("{count:,} more", count=len(names) - most + 1)]
    if len(names) == 1:
        return names[0]
    return tr("{first} and {last}", first=", ".join(names[:-1]), last=names[-1])


def span(low: float, high: float) -> str:
    ends = amount(low, 3), amount(high, 3)
    return ends[0] if ends[0] == ends[1] else tr("{low} to {high}", low=ends[0], high=ends[1])


def stress_cautions(report: StressReport) -> Iterator[str]:
    """Those that the futures gave rise to."""
    test, count = report.test, len(report.test.results)
    if test.failures:
        yield tr(
            "Futures that could not be designed ({count:,} of {total:,}): {draws}. They are left "
            "out of every share and percentile, and may be among the worst. The first: {reason}",
            count=len(test.failures),
            total=count + len(test.failures),
            draws=abridge([draw + 1 for draw in test.failures], 10),
            reason=next(iter(test.failures.values())),
        )
    if broken := [result for result in test.results if result.broken_commitment]:
        yield tr(
            "Futures in which must_build could not hold ({count:,} of {total:,}): {draws}. They "
            "were designed without it. The first: {reason}",
            count=len(broken),
            total=count,
            draws=abridge([result.draw + 1 for result in broken], 10),
            reason=broken[0].broken_commitment,
        )
    if 0 < len(test.costs_per_tonne) < count:
        yield tr(
            "Futures that capture nothing have no cost for a tonne, and are left out of its range: "
            "{count:,} of {total:,}.",
            count=count - len(test.costs_per_tonne),
            total=count,
        )
    if count < _FEW_FUTURES and _varies(test):
        yield tr(
            "With only {count} futures, a route that all of them build may truly be built in as "
            "few as {share:.0%}. Raise the Futures to draw (DRAWS) before you rely on the shares.",
            count=count,
            share=test.share_range(1)[0],
        )


def _varies(test: StressTest) -> bool:
    futures = test.futures
    spreads = np.append(futures.by_site("cost_spread"), futures.by_site("capacity_spread"))
    return bool(futures.cost_spread or spreads.any() or (futures.by_site("chance") % 1).any())
