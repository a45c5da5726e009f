"""Designs against brute force, and the checks on a design."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize

from gss.algorithms.core import Progress
from gss.algorithms.core.designs.costing import InvalidDesign, costed
from gss.algorithms.core.designs.design import bound_without_pipes, design_network
from gss.algorithms.core.designs.problem import Facility, Problem, Trend
from gss.algorithms.core.plans.solver import Solver, solves_whole_numbers

# Both change trend at a whole number of Mt/yr, so that an optimum has whole flows.
TRENDS = [
    (Trend(0.3, 0.4), Trend(0.1, 0.8)),
    (Trend(0.2, 0.2, 0.05, 0.1), Trend(0.03, 0.6, 0.02, 0.1)),
    (Trend(0.1, 0.5),),
]


@pytest.fixture(scope="module")
def solver():
    with Solver() as running:
        yield running


def tiny_problem(seed):
    """Four nodes on a path, and one more route. Capacities are whole."""
    rng = np.random.default_rng(seed)

    def some(most):
        return float(rng.uniform(0, most) * (rng.random() < 0.7))

    sources = [
        Facility(rng.integers(4), rng.integers(4), some(50), some(3), some(9)) for _ in range(2)
    ]
    sinks = [
        Facility(
            rng.integers(4),
            30 * rng.integers(1, 5),
            some(40),
            some(2),
            some(8) - 3,
            rng.choice([1, 2, 3, math.inf]),
            some(20),
            some(1),
        )
        for _ in range(2)
    ]
    tails, heads = np.array([(0, 1), (1, 2), (2, 3), rng.integers(4, size=2)]).T
    weights = np.array([[some(30), some(10)] for _ in tails]).T
    problem = Problem(4, tails, heads, *weights, sources, sinks, trends=TRENDS[seed % 3])
    if seed % 2:
        return replace(problem, credit=rng.uniform(0, 30))
    return replace(problem, target=float(rng.integers(problem.most_captured() + 1)))


def plain_cost(problem, amounts, flows):
    """The model's objective, written out again."""
    total = -problem.credit * sum(amounts[:2])
    for site, amount in zip(problem.sources + problem.sinks, amounts):
        if amount:
            total += 0.1 * site.capital + site.fixed_om + site.per_tonne * amount
            wells = max(math.ceil(amount / site.well_rate), 1)
            total += wells * (0.1 * site.well_capital + site.well_om)
    u = 0.93 if problem.trends[0].row_slope else 1
    for x, c, r in zip(map(abs, flows), problem.construction, problem.right_of_way):
        total += bool(x) * min(
            0.1 * (bc * c + br * r + (ac * c + ar * r) * x / u)
            for (ac, bc, ar, br), most in zip(problem.trends, (2, math.inf))
            if x <= most or len(problem.trends) == 1
        )
    return total


def brute_force(problem):
    limits = [s.capacity for s in problem.sources] + [s.capacity // 30 for s in problem.sinks]
    best = math.inf
    for amounts in itertools.product(*(range(limit + 1) for limit in limits)):
        if sum(amounts[:2]) == sum(amounts[2:]) and problem.target in (None, sum(amounts[:2])):
            for extra in range(-6, 7):
                surplus = [0] * 4
                for site, amount, sign in zip(
                    problem.sources + problem.sinks, amounts, (1, 1, -1, -1)
                ):
                    surplus[site.node] += sign * amount
                surplus[problem.tails[3]] -= extra
                surplus[problem.heads[3]] += extra
                flows = [*itertools.accumulate(surplus[:3]), extra]
                best = min(best, plain_cost(problem, amounts, flows))
    return best


@pytest.mark.skipif(not solves_whole_numbers(), reason="SciPy is older than 1.9")
def test_tiny_problems_equal_brute_force(solver):
    for seed in range(150):
        problem = tiny_problem(seed)
        outcome = design_network(problem, solver, Progress(), gap=0)
        assert outcome.design.yearly_cost == pytest.approx(brute_force(problem), 1e-6, 1e-6), seed
        assert outcome.proven, seed
        assert bound_without_pipes(problem) <= outcome.design.yearly_cost + 1e-6


def test_without_milp_the_rounded_relaxation_is_valid_and_not_proven(solver, monkeypatch):
    monkeypatch.delattr(optimize, "milp", raising=False)
    for seed in range(30):
        problem = tiny_problem(seed)
        outcome, best = design_network(problem, solver, Progress()), brute_force(problem)
        assert outcome.bound - 1e-5 <= best <= outcome.design.yearly_cost + 1e-5
        assert not outcome.proven or not (problem.target or outcome.design.captured)


ONE_PIPE = Problem(
    2, np.array([1]), np.array([0]), np.array([10.0]), np.zeros(1),
    [Facility(0, 5, capital=100, per_tonne=30)],
    [Facility(1, 120, well_rate=1.5, well_capital=10)],
    target=4,
)  # fmt: skip


def test_a_design_costed_by_eye():
    design = costed(ONE_PIPE, np.array([4.0]), np.array([4.0]), np.array([-4.0]))
    pipe = 0.1 * 10 * (0.431655132 + 4 * 0.115719152)
    assert design.split == pytest.approx((10 + 120, pipe, 3, 0))
    assert design.sinks[0].wells == 3


@pytest.mark.parametrize(
    ("flows", "fault"),
    [((4, 4, 4), "balance"), ((4.5, 4.5, -4.5), "capacity"), ((3, 3, -3), "target")],
)
def test_an_invalid_design_is_not_costed(flows, fault):
    with pytest.raises(InvalidDesign, match=fault):
        costed(ONE_PIPE, *np.array(flows, float)[:, None])


@pytest.mark.parametrize("scale", [1e-5, 1e6])
def test_any_unit_of_flow(solver, scale):
    sources, sinks = [Facility(0, 5 * scale, per_tonne=30)], [Facility(1, 120 * scale)]
    problem = replace(ONE_PIPE, sources=sources, sinks=sinks, target=4 * scale)
    assert design_network(problem, solver, Progress()).design.flows == pytest.approx([-4 * scale])
