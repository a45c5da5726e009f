"""The cost curve and the stress test: answers by hand, and the same on any workers."""

import os
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

import headless
from gss.algorithms.core import (
    Cancelled,
    DesignProblem,
    Facility,
    InputError,
    Link,
    PlanPipe,
    Progress,
    Risk,
    cost_curve,
    design_network,
    most_captured,
    stress_test,
    us_pipe_model,
)
from gss.algorithms.core.children import Child, NoChild
from gss.algorithms.core.designs.studies import stress
from gss.algorithms.core.designs.studies.workers import ChildPool, as_they_end
from support.seeded_designs import seeded_problem
from support.tiny_designs import brute_force, plain_problem

ONE_PIPE = DesignProblem([0], [1], [100], [Facility(0, 6, per_tonne=30)], [Facility(1, 900)])
# Two plants, each with a route of its own to the one reservoir.
FORK = DesignProblem(
    [0, 1],
    [2, 2],
    [100, 100],
    [Facility(0, 2, per_tonne=30, name="Plant"), Facility(1, 2, per_tonne=60, name="Mill")],
    [Facility(2, 900, name="Dome")],
    target=2,
)
PIPE = 6.6309
CERTAIN = {"cost_spread": 0, "capacity_spread": 0}


@pytest.fixture
def here():
    with ThreadPoolExecutor(1) as executor:
        yield {"executor": executor}


def test_a_curve_by_hand(here):
    curve = cost_curve(ONE_PIPE, targets=[6, 2], **here)
    assert [step.target for step in curve.steps] == [2, 6]
    assert [step.design.capital for step in curve.steps] == pytest.approx([66.309, 112.597], 1e-5)
    marginals = [30 + 6.6309 / 2, 30 + (11.2597 - 6.6309) / 4]
    assert [step.marginal_cost for step in curve.steps] == pytest.approx(marginals, 1e-5)
    assert curve.at_once is None


def test_phases_by_hand(here):
    curve = cost_curve(ONE_PIPE, targets=[2, 6], keep_built=True, **here)
    assert [step.design.capital for step in curve.steps] == pytest.approx([66.309, 155.763], 1e-5)
    assert curve.at_once.capital == pytest.approx(112.597, 1e-5)


def test_even_steps_and_the_order_of_joining(here):
    curve = cost_curve(replace(FORK, target=None), steps=4, **here)
    assert [step.target for step in curve.steps] == [1, 2, 3, 4]
    assert curve.joining_steps() == [0, 2, 0]
    committed = replace(
        FORK, target=None, sources=[replace(s, must_build=1, min_flow=1.5) for s in FORK.sources]
    )
    assert [step.target for step in cost_curve(committed, steps=3, **here).steps] == [3, 3.5, 4]


def test_each_step_of_a_tiny_curve_is_the_optimum(here):
    for problem in (replace(plain_problem(seed), target=None) for seed in range(8)):
        targets = range(1, int(most_captured(problem)) + 1)
        for step in cost_curve(problem, targets=targets, **here).steps if targets else ():
            best = brute_force(replace(problem, target=step.target))
            assert step.design.yearly_cost == pytest.approx(best, 1e-6, 1e-6)


@pytest.mark.parametrize("model", [None, us_pipe_model()])
def test_phases_keep_their_pipes_and_sites(here, model):
    problem = replace(seeded_problem(7), target=None, pipe_model=model)
    curve = cost_curve(problem, steps=3, keep_built=True, **here)
    for before, after in zip(curve.steps, curve.steps[1:]):
        kept = [(p.route, p.inches, p.capacity) for p in after.design.pipes.pipes if p.is_held]
        assert sorted(kept) == sorted(pipe[:3] for pipe in before.design.pipes.held())
        assert (after.design.flows.captured >= before.design.flows.captured - 1e-9).all()
        assert (after.design.flows.stored >= before.design.flows.stored - 1e-9).all()
    assert curve.at_once.yearly_cost <= curve.steps[-1].design.yearly_cost


def test_a_link_of_an_earlier_phase_stays_paid_for(here):
    problem = replace(ONE_PIPE, links=[Link(0, 1, capacity=1, capital=10, per_tonne=2)])
    last = cost_curve(problem, targets=[1, 6], keep_built=True, **here).steps[-1].design
    assert (last.links[0].amount, last.capital) == (0, pytest.approx(122.597, 1e-5))


@pytest.mark.parametrize(
    ("options", "words"),
    [({"targets": [2, 7]}, "The most is 6"), ({"targets": [0]}, "above 0"), ({"steps": 0}, "1 to")],
)
def test_bad_steps_are_refused(options, words):
    with pytest.raises(InputError, match=words):
        cost_curve(ONE_PIPE, **options)


def test_shares_shortfalls_and_influences_by_hand(here):
    test = stress_test(FORK, risks=[Risk(0.7), Risk(0.8), Risk()], draws=60, **CERTAIN, **here)
    plant, mill, _ = np.array([test.futures.draw(n).goes_ahead for n in range(60)]).T
    assert 0.5 < plant.mean() < 0.9
    assert test.routes.share.tolist() == [plant.mean(), (mill & ~plant).mean()]
    assert test.sites.share[2] == (plant | mill).mean()
    assert test.routes.flows.tolist() == [[2, 2, 2], [2, 2, 2]]
    assert [result.shortfall for result in test.results] == (2 * ~(plant | mill)).tolist()
    assert test.chance_of_shortfall == (~(plant | mill)).mean() > 0
    assert test.cost_percentiles == pytest.approx([30 + PIPE / 2] * 2 + [60 + PIPE / 2], 1e-5)
    assert test.influences() == [("drops out", (0,), pytest.approx(30), pytest.approx(1))]
    assert test.share_range(0.5) == pytest.approx((0.3774, 0.6226), abs=1e-4)


def test_a_group_shares_its_draws_and_spreads_hold():
    risks = [Risk(0.5, group="steel"), Risk(0.5, cost_spread=0.4, group="steel"), Risk()]
    futures = stress.Futures(FORK, risks, cost_spread=0.1, capacity_spread=0.3)
    ahead, costs, capacities, pipes = map(np.array, zip(*map(futures.draw, range(300))))
    assert (ahead[:, 0] == ahead[:, 1]).all()
    assert np.abs(costs - 1).max(axis=0) == pytest.approx([0.1, 0.4, 0.1], 0.05)
    assert np.abs(capacities - 1).max(axis=0) == pytest.approx([0, 0, 0.3], 0.05)
    assert np.abs(pipes - 1).max() == pytest.approx(0.1, 0.05)


def test_regret_and_idle_pipes_by_hand(here):
    plan = design_network(FORK, quick=True).design
    test = stress_test(
        FORK, risks=[Risk(0.5), Risk(), Risk()], plan=plan, draws=12, **CERTAIN, **here
    )
    fails = np.array([not test.futures.draw(n).goes_ahead[0] for n in range(12)])
    assert [result.regret for result in test.results] == pytest.approx(PIPE * fails, abs=1e-4)
    assert test.idle_shares.tolist() == [fails.mean()]


def test_a_plan_on_lines_of_its_own(here):
    shorter = [PlanPipe(0, 3, 40, 0, 40, capacity=2), PlanPipe(3, 2, 40, 0, 40, capacity=2)]
    test = stress_test(FORK, plan=shorter, draws=1, **CERTAIN, **here)
    assert test.results[0].regret == pytest.approx(-0.2 * PIPE, 1e-4)
    assert test.routes.share.tolist() == [1, 0]


def test_a_commitment_binds_only_where_it_can(here):
    mill = replace(FORK.sources[1], must_build=1)
    problem = replace(FORK, sources=[FORK.sources[0], mill])
    test = stress_test(problem, risks=[Risk(), Risk(0.5), Risk(0.7)], draws=20, **CERTAIN, **here)
    _, has_mill, has_dome = np.array([test.futures.draw(n).goes_ahead for n in range(20)]).T
    assert test.sites.share[1] == (has_mill & has_dome).mean()
    broken = ["Mill" in result.broken_commitment for result in test.results]
    assert broken == (has_mill & ~has_dome).tolist()
    assert any(broken)


def test_a_future_that_fails_is_kept_with_its_reason(here, monkeypatch):
    def face(study, number, real=stress._face):
        return real(study, number) if number != 2 else 1 / 0

    monkeypatch.setattr(stress, "_face", face)
    test = stress_test(FORK, draws=4, **here)
    assert (test.failures, len(test.results)) == ({2: "division by zero"}, 3)


def test_a_bad_chance_names_its_site():
    with pytest.raises(InputError, match=r"chance of Mill is 1\.5"):
        stress_test(FORK, risks=[Risk(), Risk(1.5), Risk()])


def costs_of(test):
    return [(result.yearly_cost, result.routes.flows.tolist()) for result in test.results]


@pytest.mark.own_children
def test_any_number_of_workers_gives_the_same(here, monkeypatch):
    problem, options = seeded_problem(7), {"draws": 5, "chance": 0.8, "seed": 3}
    expected = costs_of(stress_test(problem, **options, **here))
    with ChildPool(3) as pool:
        assert costs_of(stress_test(problem, **options, executor=pool)) == expected

    def refuse(child, progress):
        raise NoChild("none here")

    monkeypatch.setattr(Child, "start", refuse)
    warnings = []
    progress = Progress(warn=lambda template, **values: warnings.append(values))
    assert costs_of(stress_test(problem, **options, progress=progress)) == expected
    assert warnings == [{"reason": "none here"}]


@pytest.mark.own_children
def test_a_workers_errors_come_back_and_cancel_ends_it():
    with ChildPool(1) as pool:
        with pytest.raises(InputError, match="The most is 6"):
            pool.submit(design_network, replace(ONE_PIPE, target=7)).result()
        worker = pool.submit(os.getpid).result()
        at = time.monotonic() + 0.2
        with pytest.raises(Cancelled):
            list(
                as_they_end(
                    pool, time.sleep, [[600]] * 3, Progress(cancelled=lambda: time.monotonic() > at)
                )
            )
    with pytest.raises(ProcessLookupError):
        os.kill(worker, 0)


def test_a_thousand_futures_on_a_dask_cluster(here, tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    # Its workers import the package by name, as if pip had installed it.
    (tmp_path / "gss").symlink_to(headless.ROOT)
    monkeypatch.syspath_prepend(tmp_path)
    problem, options = replace(ONE_PIPE, target=2), {"chance": 0.5, "seed": 5}
    # Its profiler would take a good part of the time.
    with pytest.importorskip("dask").config.set({"distributed.worker.profile.enabled": False}):
        cluster = distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        )
    with cluster, distributed.Client(cluster) as client:
        test = stress_test(problem, draws=1000, executor=client.get_executor(), **options)
    assert (len(test.results), test.failures) == (1000, {})
    assert costs_of(test)[:10] == costs_of(stress_test(problem, draws=10, **options, **here))
    low, high = test.share_range(test.routes.share[0])
    assert low < 0.5 * 0.5 < high
