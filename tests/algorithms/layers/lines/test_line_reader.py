"""Lines as people have them give the same network as clean ones."""

import math

import numpy as np
import pytest
from pytest import approx

from support.streets import SCALE, TOOL, coordinates, houses, metres, streets, town
from support.tools import Feedback, memory_layer, native, records, refusal, run

pytestmark = pytest.mark.usefixtures("provider")

LINES, POINTS = town(1)


def routes(lines, sites=None, **parameters):
    made = run(TOOL, INPUT=lines, SITES=sites or houses(*POINTS), **parameters)
    ends = ("from_site", "to_site")
    return sorted(
        (route["cost"], route["length_km"], *sorted(route[end] or "" for end in ends))
        for route in records(made["OUTPUT"])
    )


def as_layer(kind, wkts):
    return memory_layer(kind, [(wkt,) for wkt in wkts])


def parts(lines, more=""):
    return ", ".join(f"({coordinates(line, more)})" for line in lines)


MESSY = {
    "split": lambda: streets(*(pair for line in LINES for pair in zip(line, line[1:]))),
    "turned": lambda: streets(*(line[::-1] for line in LINES[::-1])),
    "repeated": lambda: streets(*LINES, *LINES[:3], LINES[4][:0:-1]),
    "stuttering": lambda: streets(*(np.repeat(line, 2, axis=0) for line in LINES)),
    "no length": lambda: streets(*LINES, [POINTS[0]] * 2, [LINES[0][1]] * 3),
    "there and back": lambda: streets(*(line + line[::-1] for line in LINES)),
    "rounded": lambda: streets(*LINES[:5], *np.add(LINES[5:], 1e-6)),
    "multipart": lambda: as_layer("MultiLineString", [f"MULTILINESTRING({parts(LINES)})"]),
    "z and m": lambda: as_layer(
        "MultiLineStringZM",
        [f"MULTILINESTRING ZM({parts([line], f' {i * 90} 7')})" for i, line in enumerate(LINES)],
    ),
    "heights": lambda: as_layer(
        "LineString25D", [f"LINESTRING25D({coordinates(line, ' 12')})" for line in LINES]
    ),
    "compound": lambda: as_layer(
        "CompoundCurveZ",
        [f"COMPOUNDCURVE Z({parts([line[:3], line[2:]], ' 4')})" for line in LINES],
    ),
    **{
        crs: lambda crs=crs: native("reprojectlayer", streets(*LINES), TARGET_CRS=crs)
        for crs in ("EPSG:4326", "EPSG:3857", "EPSG:2966", "EPSG:6933")
    },
}


@pytest.mark.parametrize("keep_all", [False, True])
@pytest.mark.parametrize("mess", MESSY)
def test_the_same_network_as_from_clean_lines(mess, keep_all):
    clean = routes(streets(*LINES), KEEP_ALL=keep_all)
    found = routes(MESSY[mess](), KEEP_ALL=keep_all)
    assert [route[2:] for route in found] == [route[2:] for route in clean]
    assert np.array([route[:2] for route in found]) == approx(
        np.array([route[:2] for route in clean]), abs=2e-6
    )


def test_an_arc_is_followed_and_met_at_its_middle_point():
    top = 100 * math.cos(1.2345), 100 * math.sin(1.2345)
    arc = f"COMPOUNDCURVE(CIRCULARSTRING({coordinates([(100, 0), top, (-100, 0)])}))"
    side = f"COMPOUNDCURVE(({coordinates([top, (top[0], top[1] + 50)])}))"
    lines, sites = as_layer("CompoundCurve", [arc, side]), houses((100, 0), (top[0], top[1] + 50))
    assert metres(lines, sites) == approx(123.45 + 50, rel=1e-4)


def test_a_loop_is_followed_the_short_way_or_kept_whole():
    loop = streets([(0, 0), (300, 0), (300, 100), (0, 100), (0, 0)])
    sites = houses((100, 0), (100, 100))
    assert (metres(loop, sites), metres(loop, sites, KEEP_ALL=True)) == (approx(300), approx(800))


def test_lines_across_the_seam_at_180_degrees():
    wkts = ["LINESTRING(179.99 0, 180 0)", "LINESTRING(-180 0, -179.995 0, -179.99 0)"]
    lines = memory_layer("LineString", [(wkt,) for wkt in wkts], crs="EPSG:4326")
    sites = memory_layer("Point", [("POINT(179.99 0)",), ("POINT(-179.99 0)",)], crs="EPSG:4326")
    made = run(TOOL, INPUT=lines, SITES=sites)
    tree = run("connectsites", INPUT=made["OUTPUT"], SITES=sites)
    assert tree["TOTAL_KM"] == approx(0.02 * 111.3195, rel=1e-5)


def test_without_a_crs_units_are_metres():
    feedback = Feedback()
    lines, sites = streets([(0, 0), (1000, 0)], crs=""), houses((0, 30), (900, 0), crs="")
    made = run(TOOL, feedback, INPUT=lines, SITES=sites)
    assert run("connectsites", INPUT=made["OUTPUT"], SITES=sites)["TOTAL_KM"] == approx(0.93)
    assert "taken as metres" in feedback.warnings[0]


def test_each_line_and_spur_has_its_own_cost():
    direct, round_about = [(0, 0), (1000, 0)], [(0, 0), (0, 300), (1000, 300), (1000, 0)]
    lines = streets(direct, round_about, round_about, costs=[5, 4, 2])
    ((cost, km, *_),) = routes(lines, houses((0, -10), (1000, 0)), COST_FIELD="rate", SPUR_COST=30)
    assert (cost * SCALE, km * SCALE) == (approx(1.6 * 2 + 0.01 * 30), approx(1.61))


def test_a_spur_cost_that_seems_forgotten():
    lines, feedback = streets([(0, 0), (1000, 0)], costs=[80_000]), Feedback()
    metres(lines, houses((0, 9), (900, 9)), feedback, COST_FIELD="rate")
    metres(lines, houses((0, 9), (900, 9)), feedback, COST_FIELD="rate", SPUR_COST=0)
    (warning,) = feedback.warnings
    assert "costs 80,000 on average, and a km of spur 1" in warning


@pytest.mark.parametrize(("cost", "words"), [(None, "no cost"), (-2, "'-2'"), (math.inf, "'inf'")])
def test_a_bad_cost_names_its_feature(cost, words):
    lines = streets(*LINES[:3], costs=[1, cost, 0])
    message = refusal(TOOL, INPUT=lines, SITES=houses(*POINTS), COST_FIELD="rate")
    assert f"Feature 2 of 'streets' has {words} in the field 'rate'" in message


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (lambda: streets(), "has no line of any length"),
        (lambda: streets([(5, 5), (5, 5)]), "has no line of any length"),
        (lambda: streets(*LINES, crs="EPSG:4326"), "Feature 1 of 'streets' has no place on the"),
        (lambda: as_layer("Polygon", [f"POLYGON({parts([LINES[0] * 2])})"]), "is not a line"),
    ],
)
def test_layers_that_hold_no_usable_lines(lines, words):
    assert words in refusal(TOOL, INPUT=lines(), SITES=houses(*POINTS))
