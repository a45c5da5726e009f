"""The best design so far, and what is known of the cheapest."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass

from ..optional_numba import NUMPY
from .bounds import bound_without_pipes
from .costing import Design, Flows, InvalidDesign, costed
from .proof.prover import Prover, turnover
from .terms import Terms

# A design this near its bound counts as proven, as it does for CPLEX and HiGHS.
PROVEN_GAP = 1e-4
# Of a design's own figures: what the costing's tolerance and a solver's can add up to.
_NOISE = 1e-6


@dataclass(frozen=True)
class Outcome:
    """No design on the problem's network costs less than `bound`.

    `proven` means within 0.01% of it. A search is `cut_short` if the time limit ended it.
    """

    design: Design
    bound: float
    proven: bool
    cut_short: bool = False
    engine: str = NUMPY


class Standing:
    """Every design passes the costing before it counts."""

    def __init__(self, terms: Terms) -> None:
        self._problem = terms.problem
        self._without_pipes = bound_without_pipes(terms)
        self.design: Design | None = None
        self.prover: Prover | None = None

    def consider(self, flows: Flows) -> None:
        with suppress(InvalidDesign):
            design = costed(self._problem, flows)
            # A solver's noise is no reason to give up flows that are exact.
            if self.design is None or (
                design.yearly_cost < self.design.yearly_cost - 1e-9 * turnover(design)
            ):
                self.design = design

    def bound_for(self, design: Design) -> float:
        cost, bounds = design.yearly_cost, [self._without_pipes]
        if self.prover:
            # A bound above a valid design is the solver's mistake, and proves nothing.
            highest = cost + _NOISE * turnover(design)
            slack = self.prover.slack(design)
            bounds += [bound - slack for bound in self.prover.bounds if bound - slack <= highest]
        return min(max(bounds), cost)

    def is_within(self, gap: float) -> bool:
        if self.design is None:
            return False
        cost = self.design.yearly_cost
        allowed = gap * abs(cost) + _NOISE * turnover(self.design)
        return cost - self.bound_for(self.design) <= allowed
