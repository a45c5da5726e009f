"""Why the nearest sites lost, and the same design at other prices."""

from dataclasses import replace

import numpy as np
import pytest

from gss.algorithms.core import (
    Cancelled,
    DesignProblem,
    Facility,
    InputError,
    Link,
    Progress,
    Trend,
    design_network,
    own_pipe_model,
    us_high_pipe_model,
    us_pipe_model,
)
from gss.algorithms.core.designs.costing import Flows, costed
from gss.algorithms.core.designs.insight.losers import nearest_losers
from gss.algorithms.core.designs.insight.repricing import cost_swings, pipes_priced_by
from gss.algorithms.core.designs.standing import Outcome
from support.tiny_designs import SIZES, brute_force, plain_problem

# A pipe costs 1 a year for each 10 km, whatever it carries.
FLAT = [Trend(0, 1)]


def star(**settings):
    """Three sources and a spare sink, each on its own route to the sink at node 0."""
    sources = [
        Facility(1, 4, per_tonne=40),
        Facility(2, 1, per_tonne=50),
        Facility(3, 2, per_tonne=42),
    ]
    sinks = [Facility(0, 300, per_tonne=5), Facility(4, 300, per_tonne=9)]
    problem = DesignProblem([1, 2, 3, 4], [0] * 4, [100, 30, 80, 50], sources, sinks, trends=FLAT)
    return replace(problem, **settings)


def quickly(problem):
    return design_network(problem, quick=True)


def figures(losers):
    return np.array([(loser.site, loser.use.amount, loser.adds) for loser in losers.nearest])


def test_under_a_target_a_loser_displaces_others(engine):
    losers = nearest_losers(quickly(star(target=4)))
    by_hand = [(2, 2, 2 * (42 - 40) + 8), (4, 2, 2 * (9 - 5) + 5), (1, 1, 50 - 40 + 3)]
    assert figures(losers) == pytest.approx(np.array(by_hand))
    assert [loser.adds_a_tonne for loser in losers.nearest] == pytest.approx([6, 6.5, 13])
    assert all(loser.design.captured == pytest.approx(4) for loser in losers.nearest)


def test_without_a_target_a_loser_adds_its_loss():
    losers = nearest_losers(quickly(star(credit=49)), sinks=0)
    assert figures(losers) == pytest.approx(np.array([(2, 2, 2 * -2 + 8), (1, 1, 6 + 3)]))


def test_where_nothing_pays_the_nearest_is_still_found():
    losers = nearest_losers(quickly(star(credit=20)), sources=1, sinks=0)
    assert figures(losers) == pytest.approx(np.array([(0, 4, 4 * 25 + 10)]))


def test_sites_that_are_ruled_out_or_cut_off_are_passed_over():
    problem = star(target=4)
    first, second, third = problem.sources
    sources = [first, replace(second, must_build=-1), replace(third, node=9)]
    losers = nearest_losers(quickly(replace(problem, sources=sources)))
    assert [loser.site for loser in losers.nearest] == [4]


def test_a_saving_elsewhere_is_not_counted_for_a_loser():
    """Node 1 is piped the long way round, and the loser is on an island."""
    sources = [Facility(1, 4, per_tonne=10), Facility(2, 1, per_tonne=60)]
    sinks = [Facility(0, 300), Facility(3, 300)]
    problem = DesignProblem([1, 1, 2], [0, 0, 3], [90, 10, 20], sources, sinks, trends=FLAT)
    flows = Flows(*map(np.array, ([4.0, 0], [4.0, 0], [4.0, 0, 0], [])))
    poor = Outcome(costed(replace(problem, credit=50), flows), bound=-1e3, proven=False)
    assert figures(nearest_losers(poor, sinks=0)) == pytest.approx(np.array([(1, 1, 10 + 2)]))


def test_commitments_leave_less_room_and_a_least_flow_is_kept():
    problem = star(target=4)
    first, second, third = problem.sources
    sources = [replace(first, must_build=1, min_flow=2.5), replace(second, min_flow=0.5), third]
    losers = nearest_losers(quickly(replace(problem, sources=sources)), sinks=0)
    by_hand = [(2, 1.5, 1.5 * 2 + 8), (1, 0.5, 0.5 * 10 + 3)]
    assert figures(losers) == pytest.approx(np.array(by_hand))


@pytest.mark.parametrize(
    "more", [{}, {"pipe_model": own_pipe_model(SIZES[0]), "links": [Link(0, 3, 1, 2, 0.1, 0.2)]}]
)
def test_losers_against_brute_force(more):
    excesses = []
    for seed in range(8):
        outcome = quickly(replace(plain_problem(seed), **more))
        for loser in nearest_losers(outcome).nearest:
            forced = loser.design.problem
            assert loser.use.amount >= forced.sites[loser.site].min_flow * (1 - 1e-6) > 0
            excesses.append(outcome.design.yearly_cost + loser.adds - brute_force(forced))
    assert len(excesses) > 5
    assert excesses == pytest.approx([0] * len(excesses), abs=1e-4)


def test_cancel_and_the_time_limit_end_the_trials():
    outcome, asked = quickly(star(target=4)), []

    def on_the_tenth_call():
        asked.append(True)
        return len(asked) >= 10

    with pytest.raises(Cancelled):
        nearest_losers(outcome, progress=Progress(cancelled=on_the_tenth_call))
    assert len(asked) == 10
    assert nearest_losers(outcome, time_limit=-1) == ([], True)


def test_each_part_swings_by_its_own_share():
    ship = Link(3, 0, per_tonne=1)
    design = quickly(star(target=6, credit=10, links=[ship])).design
    parts = {"capture": 160 + 84, "pipes": 10, "storage": 30, "links": 2}
    middle = sum(parts.values()) / 6 - 10
    assert cost_swings(design) == {
        name: pytest.approx((middle - 0.05 * cost, middle + 0.05 * cost))
        for name, cost in parts.items()
    }
    assert cost_swings(quickly(star()).design) == {}


def test_pipes_at_the_high_prices_cost_what_that_model_asks_for_their_sizes():
    design = quickly(star(target=7, pipe_model=us_pipe_model(), price_factor=1.2)).design
    high = replace(design.problem, pipe_model=us_high_pipe_model(), built=design.pipes.held())
    dearer = pipes_priced_by(design, us_high_pipe_model())
    assert dearer.yearly_cost == pytest.approx(costed(high, design.flows).pipes.yearly_cost)
    assert dearer.yearly_cost > 1.3 * design.pipes.yearly_cost
    same = pipes_priced_by(design, us_pipe_model())
    assert same.yearly_cost == pytest.approx(design.pipes.yearly_cost)
    with pytest.raises(InputError, match="no sizes"):
        pipes_priced_by(quickly(star(target=4)).design, us_pipe_model())
