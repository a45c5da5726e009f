"""The costing by eye, its checks, and the gate of a problem."""

import math
from dataclasses import replace

import numpy as np
import pytest

from gss.algorithms.core import DesignProblem, Facility, HeldPipe, InputError, Link, design_network
from gss.algorithms.core.designs.costing import Flows, InvalidDesign, costed

PLANT = Facility(0, 5, capital=100, per_tonne=30)
DOME = Facility(1, 120, well_rate=1.5, well_capital=10)
ONE_PIPE = DesignProblem([1], [0], [10], [PLANT], [DOME], target=4)


def flows(captured, stored, route, *links):
    return Flows(*(np.array(part, float) for part in ([captured], [stored], [route], links)))


def test_a_design_costed_by_eye():
    design = costed(ONE_PIPE, flows(4, 4, -4))
    pipe = 0.1 * 10 * (0.431655132 + 4 * 0.115719152)
    assert design.split == pytest.approx((10 + 120, pipe, 3, 0))
    assert design.sinks[0].wells == 3


def test_a_second_pipe_beside_one_already_built():
    problem = DesignProblem([0], [1], [100], [Facility(0, 6)], [Facility(1, 900)])
    assert costed(problem, flows(2, 2, 2)).capital == pytest.approx(66.309, abs=5e-4)
    assert costed(problem, flows(6, 6, 6)).capital == pytest.approx(112.597, abs=5e-4)
    later = replace(problem, built=[HeldPipe(0, 0, 2)])
    assert costed(later, flows(6, 6, 6)).capital == pytest.approx(155.763, abs=5e-4)
    assert costed(later, flows(0, 0, 0)).capital == pytest.approx(66.309, abs=5e-4)


def test_a_credit_for_twelve_years_of_thirty():
    crf = 0.1 / (1 - 1.1**-30)
    problem = replace(ONE_PIPE, credit=85, credit_years=12, crf=crf)
    share = (1 - 1.1**-12) / (1 - 1.1**-30)
    assert costed(problem, flows(4, 4, -4)).split.credit == pytest.approx(-4 * 85 * share)


@pytest.mark.parametrize(
    ("change", "amounts", "fault"),
    [
        ({}, (4, 4, 4), "balance"),
        ({"target": 4.5}, (4.5, 4.5, -4.5), "over its capacity"),
        ({}, (3, 3, -3), "target"),
        ({"sources": [replace(PLANT, min_flow=4.5)]}, (4, 4, -4), "least flow"),
        ({"sources": [replace(PLANT, must_build=1)]}, (4, 4, -4), "must be built"),
        ({"sinks": [replace(DOME, must_build=-1)]}, (4, 4, -4), "ruled out"),
        ({"links": [Link(0, 1, 3)]}, (4, 4, 0, 4), "link is over"),
        ({"links": [Link(1, 0, one_way=True)]}, (4, 4, 0, -4), "direction"),
    ],
)
def test_an_invalid_design_is_not_costed(change, amounts, fault):
    with pytest.raises(InvalidDesign, match=fault):
        costed(replace(ONE_PIPE, **change), flows(*amounts))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"construction": [-1]}, "Route 0 has -1 for construction"),
        ({"construction": [math.nan]}, "Route 0 has nan"),
        ({"heads": [0, 1]}, "heads as one number for each route"),
        ({"tails": [0.5]}, "whole numbers"),
        ({"target": -1}, "target of the problem is -1"),
        ({"crf": 0}, "crf of the problem is 0"),
        ({"sources": [replace(PLANT, capacity=math.nan)]}, "capacity of source 0 is nan"),
        ({"sinks": [replace(DOME, capital=-1, name="Dome")]}, "capital of Dome is -1"),
        ({"sinks": [replace(DOME, well_rate=0)]}, "well_rate of sink 0 is 0"),
        ({"links": [Link(0, 1, per_tonne=-2)]}, "per_tonne of link 0 is -2"),
        ({"built": [HeldPipe(3, 0, 1)]}, "route of built pipe 0 is 3"),
    ],
)
def test_a_bad_figure_is_named(change, words):
    with pytest.raises(InputError, match=words):
        replace(ONE_PIPE, **change)


@pytest.mark.parametrize("option", [{"seed": -1}, {"time_limit": math.nan}, {"gap": -1}])
def test_a_bad_setting_is_named(option):
    with pytest.raises(InputError, match=next(iter(option))):
        design_network(ONE_PIPE, **option)
