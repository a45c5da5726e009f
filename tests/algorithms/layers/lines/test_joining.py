"""Which lines are joined: at vertices, at crossings and across gaps."""

import re

import numpy as np
import pytest
from pytest import approx

from gss.algorithms.layers.lines import crossings, line_reader
from support.streets import TOOL, houses, metres, streets, town
from support.tools import LEFT, TOP, Feedback, native, records, refusal, run

pytestmark = pytest.mark.usefixtures("provider")

ROAD, BRIDGE = [(0, 0), (1000, 0)], [(500, -400), (500, 400)]
ENDS = (0, 0), (500, 400)


def test_a_bridge_is_joined_only_at_crossings():
    lines, sites = streets(ROAD, BRIDGE, [(1000, 0), (1000, 400), (500, 400)]), houses(*ENDS)
    assert metres(lines, sites) == approx(1900)
    assert metres(lines, sites, TOLERANCE=20) == approx(1900)
    assert metres(lines, sites, JOIN=1) == approx(900)


def test_lines_that_only_cross_get_advice_to_join_them_there():
    message = refusal(TOOL, INPUT=streets(ROAD, BRIDGE), SITES=houses(*ENDS))
    assert "2 islands that no lines join: [H0]; [H1]." in message
    assert "(JOIN) to join them at crossings" in message


@pytest.mark.parametrize("crs", ["EPSG:32616", "EPSG:4326", "EPSG:3857", "EPSG:5070"])
@pytest.mark.parametrize("side", [1, -1])
def test_an_end_drawn_on_a_long_line_touches_it_in_any_crs(crs, side):
    lines = streets([(-4000, 0), (6000, 0)], [(500, 0), (500, 400 * side)])
    moved, sites = (
        native("reprojectlayer", lines, TARGET_CRS=crs),
        houses((-4000, 0), (500, 400 * side)),
    )
    assert metres(moved, sites, JOIN=1) == approx(4900, abs=2)


def test_lines_that_overlap_are_one_at_the_lower_cost():
    lines = streets([(0, 0), (700, 0)], [(300, 0), (1000, 0)], costs=[1, 3])
    options = {"JOIN": 1, "KEEP_ALL": True, "COST_FIELD": "rate"}
    assert metres(lines, houses(*ROAD), **options) == approx(700 + 3 * 300)


@pytest.mark.parametrize("seed", range(3))
def test_crossings_are_the_same_however_they_are_tiled(seed, monkeypatch):
    from shapely.geometry import MultiLineString
    from shapely.ops import unary_union

    rng = np.random.default_rng(seed)
    sides = rng.uniform(0, 900, (2, 12, 2))
    lines = [[(0, a), (900, b)] for a, b in sides[0]] + [[(a, 0), (b, 900)] for a, b in sides[1]]
    monkeypatch.setattr(crossings, "_SEGMENTS_A_TILE", 3)
    sites = houses(lines[0][0], lines[1][0])
    made = run(TOOL, INPUT=streets(*lines), SITES=sites, JOIN=1, KEEP_ALL=True)
    pieces = unary_union(MultiLineString(lines)).geoms
    assert made["ROUTE_COUNT"] == len(pieces)


@pytest.mark.parametrize(
    ("other", "middle", "width", "whole"),
    [
        ([(1007, 0), (1500, 0), (1500, 400)], (1003.5, 0), 7, 1900),
        ([(600, 0.4), (600, 400), (1500, 400)], (600, 0.2), 0.4, 1900),
        ([(300, 400), (600, 25), (600, 400), (1500, 400)], (600, 12.5), 25, 1900),
    ],
    ids=["end to end", "end to side", "bend to side"],
)
def test_the_error_finds_the_gap_and_its_tolerance_closes_it(other, middle, width, whole):
    lines, sites = streets(ROAD, other), houses((0, 0), (1500, 400))
    message = refusal(TOOL, INPUT=lines, SITES=sites)
    assert f"gap is {width} m wide, at {LEFT + middle[0]:.1f}, {TOP + middle[1]:.1f}" in message
    assert f"(TOLERANCE) to {width} m. Or" in message
    assert "JOIN" not in message
    assert metres(lines, sites, TOLERANCE=width) == approx(whole)
    assert "islands" in refusal(TOOL, INPUT=lines, SITES=sites, TOLERANCE=0.99 * width)


def test_the_error_also_gives_the_tolerance_that_joins_every_site():
    """The second line has no site, and is a stepping stone."""
    starts = [0, 1002, 2003, 3041]
    lines = streets(
        *([(start, 0), (end, 0)] for start, end in zip(starts, (1000, 2000, 3000, 4000)))
    )
    sites = houses((0, 0), (2500, 0), (4000, 0))
    message = refusal(TOOL, INPUT=lines, SITES=sites)
    assert "to 3 m. To join all the sites, set it to 41 m." in message
    assert metres(lines, sites, TOLERANCE=41) == approx(4000)


def test_a_spur_closes_no_gap():
    lines, sites = streets(ROAD, [(0, 100), (1000, 100)]), houses((500, 49), (500, 51))
    assert "gap is 100 m wide" in refusal(TOOL, INPUT=lines, SITES=sites)


def test_a_gap_is_closed_even_where_there_is_a_way_round():
    ring = streets([(2, 0), (1000, 0), (1000, 500), (-1000, 500), (-1000, 0), (0, 0)], costs=[2])
    sites, feedback = houses((-100, 0), (100, 0)), Feedback()
    assert metres(ring, sites) == approx(4800)
    for tolerance in (2, 600, 1e9):
        assert metres(ring, sites, feedback, TOLERANCE=tolerance, COST_FIELD="rate") == approx(400)
    assert any("close gaps: 2, of up to 2 m" in text for text in feedback.infos)


def test_an_end_joins_the_line_that_it_forked_from_unless_it_only_overshoots():
    fork = streets(ROAD, [(0, 0), (900, 3)])
    assert metres(fork, houses((900, 3), (1000, 0)), TOLERANCE=4) == approx(103)
    crossing = streets(ROAD, [(400, -300), (500.5, 3)])
    made = run(TOOL, INPUT=crossing, SITES=houses(*ROAD), JOIN=1, TOLERANCE=4, KEEP_ALL=True)
    assert made["ROUTE_COUNT"] == 4


@pytest.mark.parametrize("seed", range(6))
def test_the_advice_joins_any_scattered_lines(seed):
    rng = np.random.default_rng(seed)
    lines = rng.uniform(0, 2000, (7, 1, 2)) + rng.uniform(-400, 400, (7, 3, 2))
    inputs = {"INPUT": streets(*lines), "SITES": houses(*lines[:4, 1]), "JOIN": seed % 2}
    tolerance = float(re.findall(r" to (\S+) m\.", refusal(TOOL, **inputs))[-1])
    assert run(TOOL, **inputs, TOLERANCE=tolerance)["MAX_STRETCH"] <= 1.5
    assert "islands" in refusal(TOOL, **inputs, TOLERANCE=0.9 * tolerance)


def test_four_ends_that_miss_their_crossroads_all_meet():
    arms = [[(2, 1), (500, 0)], [(1, 2), (0, 500)], [(-2, -1), (-500, 0)], [(-1, -2), (0, -500)]]
    ring = [(500, 0), (500, 500), (0, 500), (-500, 500), (-500, 0), (-500, -500), (0, -500)]
    for tip in ((-400, 0), (0, -400), (0, 400)):
        sites = houses((400, 0), tip)
        assert metres(streets(*arms, ring), sites, TOLERANCE=5) == approx(800, abs=6)


def test_scraps_are_passed_over_and_counted():
    scraps, feedback = [[(x, 20), (x + 9, 20)] for x in (100, 900)], Feedback()
    sites = houses((105, 21), (905, 21))
    assert metres(streets(ROAD, *scraps), sites, feedback) == approx(800 + 2 * 21)
    assert any("larger part: 2, with 1.8% of the length" in text for text in feedback.infos)
    assert not feedback.warnings


def test_lines_that_are_all_scraps_get_a_tolerance_that_works():
    dashes = streets(*([(10 * i, 0), (10 * i + 9.5, 0)] for i in range(120)))
    sites = houses((0, 0), (1199.5, 0))
    message = refusal(TOOL, INPUT=dashes, SITES=sites)
    assert "fall into 120 parts that do not meet" in message
    tolerance = float(re.search(r"\(TOLERANCE\) to (\S+) m", message)[1])
    assert (tolerance, metres(dashes, sites, TOLERANCE=tolerance)) == (0.5, approx(1199.5))


def test_many_scraps_get_a_warning():
    side_streets, feedback = [[(x, 2), (x, 10)] for x in range(10, 900, 20)], Feedback()
    metres(streets(ROAD, *side_streets), houses(*ROAD), feedback)
    assert "larger part: 45, with 26.5%" in feedback.warnings[0]
    assert "(TOLERANCE) to 2 m" in feedback.warnings[0]


def test_islands_may_each_get_a_network():
    lines, feedback = streets(ROAD, [(0, 300), (1000, 300)], [(0, 600), (90, 600)]), Feedback()
    sites = houses((0, 0), (400, 0), (0, 300), (700, 300), (50, 610))
    routes = run(TOOL, feedback, INPUT=lines, SITES=sites, UNREACHABLE=1)["OUTPUT"]
    assert "3 islands, each spanned apart: [H4]; [H0, H1]; [H2, H3]." in feedback.warnings[0]
    assert len(records(routes)) == 2
    assert run("designccsnetwork", feedback, INPUT=routes, SITES=sites)["CAPTURED"] == 1
    assert "could not reach them (1): H4." in feedback.warnings[1]


@pytest.mark.parametrize(("most", "join"), [(9, 0), (39, 0), (60, 1)])
def test_too_many_segments_are_refused(monkeypatch, most, join):
    """By the features' count, while reading, and at crossings."""
    monkeypatch.setattr(line_reader, "MOST_SEGMENTS", most)
    lines, points = town(0)
    lines += [[(-50, y), (450, y + 9)] for y in (50, 150, 250)] * join
    message = refusal(TOOL, INPUT=streets(*lines), SITES=houses(*points), JOIN=join)
    assert f"more than {most} segments, the limit" in message


def test_a_tangle_of_long_lines_is_refused_before_it_is_noded():
    ends = np.random.default_rng(0).uniform(0, 1000, (5000, 2))
    lines = streets(*([(0, a), (1000, b)] for a, b in ends))
    assert "the limit" in refusal(TOOL, INPUT=lines, SITES=houses(*ROAD), JOIN=1)
