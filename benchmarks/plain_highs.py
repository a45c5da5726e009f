"""A peer: the design problem as SimCCS states it, handed to HiGHS with no more ado."""

from __future__ import annotations

import math

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_matrix

from gss.algorithms.core import DesignProblem
from gss.algorithms.core.designs.terms import terms_of


class _PlainProgram:
    def __init__(self, problem: DesignProblem) -> None:
        self._terms = terms_of(problem)
        self.costs: list[float] = []
        self.most: list[float] = []
        self.whole: list[bool] = []
        self.rows: list[tuple[dict[int, float], float, float]] = []
        self.captured: list[int] = []
        self._outflows: list[dict[int, float]] = [{} for _ in range(problem.node_count)]
        for site in range(len(problem.sites)):
            self._add_site(site)
        for route in range(len(problem.tails)):
            self._add_arc(route, problem.tails[route], problem.heads[route])
            self._add_arc(route, problem.heads[route], problem.tails[route])
        self.rows += [(outflow, 0, 0) for outflow in self._outflows]
        if problem.target is not None:
            self.rows.append((dict.fromkeys(self.captured, 1), problem.target, problem.target))

    def _variable(self, cost: float, most: float, *, whole: bool) -> int:
        self.costs.append(cost)
        self.most.append(most)
        self.whole.append(whole)
        return len(self.costs) - 1

    def _units_for(self, flow: int, cost: float, rate: float, most: float = 1) -> int:
        """Whole things, such as pipes or wells, each of which takes a `rate` of the flow."""
        units = self._variable(cost, most, whole=True)
        self.rows.append(({flow: 1, units: -rate}, -math.inf, 0))
        return units

    def _add_site(self, site: int) -> None:
        sites = self._terms.sites
        flow = self._variable(sites.slope[site], sites.most[site], whole=False)
        self._units_for(flow, sites.fixed[site], sites.most[site])
        if sites.well[site]:
            rate = min(sites.well_rate[site], sites.most[site])
            self._units_for(flow, sites.well[site], rate, math.inf)
        if sites.is_source[site]:
            self.captured.append(flow)
        self._outflows[sites.nodes[site]][flow] = -1 if sites.is_source[site] else 1

    def _add_arc(self, route: int, tail: int, head: int) -> None:
        lines, pipes = self._terms.lines, []
        for fixed, slope, limit in zip(lines.fixed[route], lines.slopes[route], lines.limits):
            flow = self._variable(slope, math.inf, whole=False)
            pipes.append(self._units_for(flow, fixed, min(limit, self._terms.total)))
            self._outflows[tail][flow], self._outflows[head][flow] = 1, -1
        self.rows.append((dict.fromkeys(pipes, 1), 0, 1))


def solve(problem: DesignProblem, seconds: float) -> tuple[float, float] | None:
    """The yearly cost and the Mt captured, or None if HiGHS found no design in the time."""
    program = _PlainProgram(problem)
    factors, low, high = zip(*program.rows)
    entries = [(row, *entry) for row, terms in enumerate(factors) for entry in terms.items()]
    rows, columns, values = zip(*entries)
    matrix = coo_matrix((values, (rows, columns)), (len(factors), len(program.costs)), float)
    found = milp(
        program.costs,
        constraints=LinearConstraint(matrix, low, high),
        integrality=np.array(program.whole),
        bounds=Bounds(0, program.most),
        options={"time_limit": seconds},
    )
    return None if found.x is None else (found.fun, found.x[program.captured].sum())
