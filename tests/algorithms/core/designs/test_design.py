"""Designs against brute force, and what a search promises of time, seeds and bounds."""

import math
import time
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import optimize

from gss.algorithms.core import (
    Cancelled,
    DesignProblem,
    Facility,
    InputError,
    Progress,
    design_network,
    european_pipe_model,
    us_pipe_model,
)
from gss.algorithms.core.children import Child, NoChild
from gss.algorithms.core.designs.costing import costed
from gss.algorithms.core.designs.search.flow_graph import FlowGraph
from gss.algorithms.core.designs.search.greedy import greedy_flows
from gss.algorithms.core.designs.terms import terms_of
from gss.algorithms.core.plans.solver import solves_whole_numbers
from support.seeded_designs import seeded_problem
from support.tiny_designs import brute_force, plain_problem, rich_problem, spread_problem

needs_milp = pytest.mark.skipif(not solves_whole_numbers(), reason="SciPy is older than 1.9")


@pytest.fixture
def solver_in_process(monkeypatch):
    """A process for each of hundreds of tiny problems would take minutes."""

    def refuse(child, progress):
        raise NoChild("none is wanted")

    monkeypatch.setattr(Child, "start", refuse)


@cache
def with_its_optimum(make, seed):
    problem = make(seed)
    return problem, brute_force(problem)


def outcomes(make, count, **options):
    """Each with its optimum. A problem that has no design must be refused."""
    for seed in range(count):
        problem, best = with_its_optimum(make, seed)
        if best == math.inf:
            with pytest.raises(InputError, match=r"target|must be built|must_build"):
                design_network(problem, **options)
        else:
            yield seed, design_network(problem, **options), best


@needs_milp
@pytest.mark.usefixtures("solver_in_process")
@pytest.mark.parametrize("make", [plain_problem, rich_problem])
def test_tiny_problems_are_proven_at_brute_forces_optimum(make):
    # With hardly any moves, so that it is the program that is tested.
    for seed, outcome, best in outcomes(make, 150, gap=0, effort=0):
        assert outcome.design.yearly_cost == pytest.approx(best, 1e-6, 1e-6), seed
        assert outcome.proven, seed


@pytest.mark.usefixtures("engine", "solver_in_process")
@pytest.mark.parametrize("make", [plain_problem, rich_problem])
def test_the_moves_alone_find_the_optimum_of_tiny_problems(make):
    for seed, outcome, best in outcomes(make, 60, quick=True, effort=0.3):
        assert outcome.design.yearly_cost == pytest.approx(best, 1e-6, 1e-6), seed
        assert outcome.bound <= best + 1e-9, seed


@pytest.mark.usefixtures("solver_in_process")
def test_no_proof_is_false_when_figures_spread_over_twelve_decades():
    proofs = 0
    for seed, outcome, best in outcomes(spread_problem, 250, effort=0):
        assert outcome.bound <= best + 2e-6 * abs(best), seed
        if outcome.proven:
            proofs += 1
            assert outcome.design.yearly_cost <= best + 1.02e-4 * abs(best), seed
    assert proofs > 240 or not solves_whole_numbers()


@needs_milp
@pytest.mark.usefixtures("solver_in_process")
@pytest.mark.parametrize("goal", [{}, {"target": None, "credit": 70}])
@pytest.mark.parametrize(
    "figures",
    [{"capital": 1e9}, {"per_tonne": 1e12}, {"well_om": 1e10}, {"capacity": 1e13, "capital": 1e15}],
)
def test_no_figure_of_an_unused_site_or_route_loosens_a_proof(goal, figures):
    problem = replace(seeded_problem(9, seed=4), **goal)
    plain = design_network(problem, gap=0)
    unused = replace(Facility(node=0, capacity=300), **figures)
    with_it = replace(
        problem,
        sinks=[*problem.sinks, unused],
        tails=[*problem.tails, 0],
        heads=[*problem.heads, 5],
        construction=[*problem.construction, 1e12],
        right_of_way=None,
        length_km=None,
    )
    outcome = design_network(with_it, gap=0, effort=0)
    assert outcome.proven
    assert plain.design.captured > 0
    assert [outcome.design.yearly_cost, outcome.bound] == pytest.approx([plain.bound] * 2, 1e-5)


@pytest.mark.usefixtures("solver_in_process")
def test_without_milp_the_moves_still_run(monkeypatch):
    monkeypatch.delattr(optimize, "milp", raising=False)
    for seed, outcome, best in outcomes(plain_problem, 30, effort=0.1):
        assert outcome.design.yearly_cost == pytest.approx(best, 1e-6, 1e-6), seed
        assert outcome.bound <= best + 1e-5, seed


@pytest.mark.usefixtures("solver_in_process")
@pytest.mark.parametrize("model", [us_pipe_model, european_pipe_model])
def test_with_pumps_the_bound_holds_for_every_design_as_it_is_costed(model):
    problem = replace(seeded_problem(8, seed=2), pipe_model=model())
    outcome = design_network(problem, effort=0.2)
    others = [design_network(problem, quick=True, seed=seed, effort=0.05) for seed in range(5)]
    assert all(outcome.bound <= other.design.yearly_cost for other in [outcome, *others])
    assert others[0].bound < outcome.bound
    assert {pipe.inches for pipe in outcome.design.pipes.pipes} <= {s.inches for s in model().sizes}


@pytest.mark.usefixtures("engine")
def test_a_quick_search_repeats_for_its_seed_watched_or_not():
    problem, seen = seeded_problem(60), []
    options = {"quick": True, "effort": 0.02}
    first = design_network(problem, **options)
    again = design_network(problem, **options, watch=lambda *figures: seen.append(figures))
    assert np.array_equal(first.design.flows.routes, again.design.flows.routes)
    assert not first.cut_short
    assert all(bound < cost for cost, bound in seen)
    assert seen[0][0] >= first.design.yearly_cost
    costs = {design_network(problem, **options, seed=seed).design.yearly_cost for seed in range(4)}
    assert len(costs) > 1


def test_the_engines_make_the_same_moves(monkeypatch):
    pytest.importorskip("numba")
    outcomes = []
    for name, effort in (("numpy", 0.125), ("numba", 0.125 / 4)):
        monkeypatch.setenv("GSS_SEARCH", name)
        outcomes.append(design_network(seeded_problem(20), quick=True, effort=effort))
    assert [outcome.engine for outcome in outcomes] == ["numpy", "numba"]
    assert outcomes[0].design.yearly_cost == pytest.approx(outcomes[1].design.yearly_cost, 1e-12)


@pytest.mark.parametrize("quick", [False, True])
def test_no_time_at_all_gives_a_valid_design_and_says_so(quick):
    problem = seeded_problem(60)
    outcome = design_network(problem, quick=quick, time_limit=0)
    assert costed(problem, outcome.design.flows).captured == pytest.approx(problem.target)
    assert outcome.cut_short
    assert not outcome.proven
    assert outcome.bound < outcome.design.yearly_cost


def test_a_start_is_never_made_worse():
    problem = seeded_problem(40)
    good = design_network(problem, quick=True, effort=0.3).design
    again = design_network(problem, quick=True, effort=0, starts=[good]).design
    assert again.yearly_cost <= good.yearly_cost + 1e-9
    with pytest.raises(InputError, match="same sites"):
        design_network(seeded_problem(10), starts=[good])


@pytest.mark.parametrize("quick", [False, True])
def test_cancel_ends_a_search(quick):
    at = time.monotonic() + 0.3
    progress = Progress(cancelled=lambda: time.monotonic() > at)
    with pytest.raises(Cancelled):
        design_network(seeded_problem(60), quick=quick, effort=1e6, progress=progress)


@pytest.mark.parametrize("scale", [1e-5, 1e6])
def test_any_unit_of_flow(scale):
    sources, sinks = [Facility(0, 5 * scale, per_tonne=30)], [Facility(1, 120 * scale)]
    problem = DesignProblem([1], [0], [10], sources, sinks, target=4 * scale)
    assert design_network(problem).design.flows.routes == pytest.approx([-4 * scale])


def test_sites_in_one_node_need_no_route():
    problem = DesignProblem(
        [], [], [], [Facility(0, 2, per_tonne=30)], [Facility(0, 90)], credit=31
    )
    for quick in (False, True):
        assert design_network(problem, quick=quick).design.yearly_cost == pytest.approx(-2)


def test_free_routes_leave_no_co2_going_round():
    problem = seeded_problem(15)
    free = replace(problem, construction=0 * problem.construction, pipe_model=us_pipe_model())
    flows = design_network(free, quick=True, effort=0.1).design.flows.routes
    assert 0 < np.abs(flows).max() <= problem.target * (1 + 1e-9)


@pytest.mark.parametrize("goal", [{}, {"target": None, "credit": 70}])
def test_the_greedy_flow_is_a_valid_design_before_any_move(goal):
    problem = replace(seeded_problem(200), **goal)
    graph = FlowGraph(terms_of(problem))
    flows = greedy_flows(graph, np.zeros(graph.edge_count))
    design = costed(problem, graph.design_flows(flows))
    if problem.target:
        assert design.captured == pytest.approx(problem.target)
    else:
        assert design.yearly_cost < 0
