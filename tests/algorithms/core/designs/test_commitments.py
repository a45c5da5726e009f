"""Targets and commitments that cannot hold are refused, with the sites at fault."""

from dataclasses import replace

import pytest

from gss.algorithms.core import (
    DesignProblem,
    Facility,
    InputError,
    Link,
    design_network,
    most_captured,
)
from gss.algorithms.core.plans.solver import solves_whole_numbers

SITES = {
    "Plant": Facility(0, 4, per_tonne=30),
    "Mill": Facility(1, 3, per_tonne=50),
    "Kiln": Facility(3, 2, per_tonne=10),
    "Dome": Facility(2, 300),
}
MUST = {"must_build": 1}


def problem(target, links=(), **changes):
    """The kiln is on an island."""
    *sources, sink = (replace(s, name=n, **changes.get(n, {})) for n, s in SITES.items())
    return DesignProblem([0, 1], [1, 2], [10, 10], sources, [sink], target=target, links=links)


@pytest.mark.parametrize(
    ("target", "changes", "words"),
    [
        (8, {}, "The most is 7: no routes lead from Kiln to"),
        (5, {"Mill": {"must_build": -1}}, "The most is 4 without .* rules out: Mill\\."),
        (5, {"Plant": MUST, "Mill": MUST}, "at least 7 Mt a year, .* of 5: Plant, Mill\\."),
        (5, {"Plant": MUST, "Kiln": MUST | {"min_flow": 1}}, "lacks room for 1 Mt a year: Kiln\\."),
        (None, {"Mill": MUST | {"min_flow": 5}}, "more than they can handle in a year: Mill\\."),
        (None, {"Dome": MUST | {"min_flow": 8}}, "min_flow of these sites: Dome\\."),
        (2, {"Dome": {"min_flow": 3}}, "min_flow of these sites: Dome\\."),
    ],
)
def test_the_error_names_the_sites(target, changes, words):
    with pytest.raises(InputError, match=words):
        design_network(problem(target, **changes), quick=True)


@pytest.mark.skipif(not solves_whole_numbers(), reason="SciPy is older than 1.9")
def test_a_target_between_least_flows_is_refused_or_lowered():
    lumpy = problem(5, Plant={"min_flow": 4}, Mill={"min_flow": 3})
    with pytest.raises(InputError, match=r"Plant, Mill\. The nearest below it is 4\."):
        design_network(lumpy, quick=True)
    assert design_network(lumpy, quick=True, lower_target=True).design.captured == pytest.approx(4)


def test_links_set_the_most_that_leaves_an_island():
    assert most_captured(problem(None, [Link(3, 2, 1.5)])) == 8.5
    assert most_captured(problem(None, [Link(2, 3, one_way=True)])) == 7
    by_way_of_a_port = [Link(3, 4, one_way=True), Link(0, 4, 0.5)]
    assert most_captured(problem(None, by_way_of_a_port)) == 7.5
    design = design_network(problem(3, [Link(3, 2, 1.5, per_tonne=5)]), quick=True).design
    assert [use.amount for use in design.sources] == [1.5, 0, 1.5]
