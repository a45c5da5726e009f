"""Ships, pipes at sea and sites that must be built, from a spanner to a design."""

import numpy as np
import pytest
from qgis.core import QgsVectorLayer

from support.design_cases import by_trends, layer_total, links, on_raster, sites
from support.tools import Feedback, centre, network_of, records, refusal, run

pytestmark = pytest.mark.usefixtures("provider")

TOOL = "designccsnetwork"
PLANT = (2, 0), "Plant", "capture", 3, 40
DOME = (2, 29), "Dome", "storage", 900, 5
CROSSING = [(2, 9), (5, 14), (2, 20)]
FERRY = CROSSING, "Ferry", None, 50, 12, None
REFINED_OR_NOT = pytest.mark.parametrize("refined", [False, True], ids=["plain", "refined"])


def strait():
    """Columns 10 to 19 are sea."""
    cells = np.ones((12, 30))
    cells[:, 10:20] = np.nan
    return cells


def across(tmp_path, places, *lines, refined=False, **options):
    raster, inputs = on_raster(tmp_path, strait(), sites(*places), LINKS=links(*lines), **options)
    return {**inputs, "COSTS": raster if refined else None}


def of_kind(result, kind):
    return [row for row in records(result["OUTPUT"]) if row["kind"] == kind]


@REFINED_OR_NOT
def test_a_design_crosses_between_islands_by_a_link(tmp_path, refined):
    feedback, backwards = Feedback(), (CROSSING[::-1], *FERRY[1:])
    result = run(TOOL, feedback, **across(tmp_path, [PLANT, DOME], backwards, refined=refined))
    (link,) = of_kind(result, "link")
    assert link["points"] == [centre(*cell) for cell in CROSSING]
    figures = [link[name] for name in ("link", "flow", "capital", "om", "yearly_cost")]
    assert figures == ["Ferry", 3, 50, pytest.approx(36), pytest.approx(41)]
    assert result["TOTAL_KM"] == pytest.approx(18)
    assert result["YEARLY_COST"] == pytest.approx(135 + 41 + by_trends(18, 3))
    assert layer_total(result, "yearly_cost") == pytest.approx(result["YEARLY_COST"])
    assert layer_total(result, "capital") == pytest.approx(result["CAPITAL"])
    assert feedback.warnings == []


@pytest.mark.parametrize(
    ("capacity", "one_way", "drawn", "captured"),
    [(2, 0, 1, 2), (None, 1, 1, 3), (None, 1, -1, 0)],
    ids=["full", "its own way", "the wrong way"],
)
def test_a_link_s_capacity_and_direction_hold(tmp_path, capacity, one_way, drawn, captured):
    ferry = CROSSING[::drawn], "Ferry", capacity, 0, 1, one_way
    assert run(TOOL, **across(tmp_path, [PLANT, DOME], ferry))["CAPTURED"] == captured


def test_a_new_pipe_runs_beside_an_old_one_that_is_full(tmp_path):
    store = (2, 8), *DOME[1:]
    old = [(2, 0), (4, 4), (2, 8)], "Old", 2, 0, 0.01, None
    result = run(TOOL, **across(tmp_path, [PLANT, store], old))
    assert [(row["kind"], row["flow"]) for row in records(result["OUTPUT"])] == [
        ("pipe", pytest.approx(1)),
        ("link", pytest.approx(2)),
    ]
    assert result["YEARLY_COST"] == pytest.approx(135 + 0.02 + by_trends(8, 1))


@REFINED_OR_NOT
@pytest.mark.parametrize("model", [0, 1])
def test_links_meet_at_sea_and_end_in_storage_there(tmp_path, refined, model):
    places = [
        ((0, 0), "North", "capture", 1, 40),
        ((11, 1), "South", "capture", 2, 40),
        ((9, 17), "Reef", "storage", 900, 5),
    ]
    trunk = [(5, 9), (5, 14)], "Trunk", None, 10, 0, None
    spur = [(5, 14), (9, 17)], "Spur", None, 20, 0, None
    inputs = across(tmp_path, places, trunk, spur, refined=refined, K=3)
    result = run(TOOL, **inputs, PIPE_MODEL=model, SEARCH=1)
    assert [(row["link"], row["flow"], row["points"]) for row in of_kind(result, "link")] == [
        (name, 3, [centre(*cell) for cell in cells]) for cells, name, *_ in (trunk, spur)
    ]
    landing = [row for row in of_kind(result, "pipe") if row["points"][-1] == centre(5, 9)]
    assert sum(row["flow"] for row in landing) == pytest.approx(3)
    assert {row["to_site"] for row in landing} == {"Trunk start"}
    assert records(result["SITE_RESULTS"])[-1]["points"] == [centre(9, 17)]
    assert layer_total(result, "yearly_cost") == pytest.approx(result["YEARLY_COST"])
    assert (result["SAVING"] > 0) == refined


@REFINED_OR_NOT
def test_a_design_of_links_alone(tmp_path, refined):
    places = [((2, 9), *PLANT[1:]), ((2, 20), *DOME[1:])]
    inputs = across(tmp_path, places, FERRY, refined=refined)
    result = run(TOOL, **inputs, PIPE_MODEL=1, REPORT=tmp_path / "report.html")
    assert (result["TOTAL_KM"], result["YEARLY_COST"]) == (0, pytest.approx(176))


def test_a_link_that_meets_no_node_names_its_row(tmp_path):
    inputs = across(tmp_path, [PLANT, DOME], FERRY)
    stray = [(2, 9), (9, 25)], "Barge", None, 0, 1, None
    message = refusal(TOOL, **{**inputs, "LINKS": links(FERRY, stray)})
    assert "row 2 (Barge) of 'links' meets no node" in message


def test_other_tools_pass_over_a_plan_s_links(tmp_path):
    inputs = across(tmp_path, [PLANT, DOME], FERRY, refined=True)
    pipes, feedback = run(TOOL, **inputs, OUTPUT=tmp_path / "pipes.shp")["OUTPUT"], Feedback()
    on_costs = {"INPUT": pipes, "COSTS": inputs["COSTS"]}
    assert run("routecorridors", feedback, **on_costs)["ROUTE_COUNT"] == 2
    assert run("priceroutes", feedback, **on_costs)["TOTAL_COST"] == pytest.approx(18)
    assert feedback.warnings == []
    assert network_of(pipes).length_km.tolist() == pytest.approx([9, 9])


def test_links_are_drawn_apart_from_pipes(tmp_path):
    result = run(TOOL, **across(tmp_path, [PLANT, DOME], FERRY), OUTPUT=tmp_path / "pipes.gpkg")
    layer = QgsVectorLayer(result["OUTPUT"])
    looks = {
        rule.label(): (
            [feature["kind"] for feature in layer.getFeatures(rule.filterExpression())],
            rule.symbol().symbolLayer(1).properties()["line_style"],
        )
        for rule in layer.renderer().rootRule().children()
    }
    assert looks == {"New pipe": (["pipe", "pipe"], "solid"), "Link": (["link"], "dash")}


def in_a_row(tmp_path, cheap=(), dear=()):
    """Each plant's must_build and min_flow."""
    layer = sites(
        ((1, 0), "Cheap", "capture", 4, 40, *cheap),
        ((1, 10), "Dear", "capture", 2, 70, *dear),
        ((1, 20), "Dome", "storage", 900, 5),
    )
    return {**on_raster(tmp_path, np.ones((3, 21)), layer)[1], "GOAL": 1}


@pytest.mark.parametrize(
    ("figures", "target", "flows"),
    [
        ({}, 3, [3, 0]),
        ({"dear": [1]}, 3, [1, 2]),
        ({"dear": [1, 0.5]}, 3, [2.5, 0.5]),
        ({"cheap": [-1]}, 2, [0, 2]),
        ({"dear": [0, 1.5]}, 4.5, [3, 1.5]),
        ({"cheap": [None, 3]}, 2, [0, 2]),
    ],
)
def test_commitments(tmp_path, figures, target, flows):
    result = run(TOOL, **in_a_row(tmp_path, **figures), TARGET=target)
    assert [row["flow"] for row in records(result["SITE_RESULTS"])[:2]] == pytest.approx(flows)
    assert result["OPTIMAL"]


@pytest.mark.parametrize(
    ("figures", "target", "words"),
    [
        ({"cheap": [1], "dear": [1]}, 5, "more than the target of 5: Cheap, Dear."),
        ({"dear": [1, 3]}, 4, "more than they can handle in a year: Dear."),
        ({"cheap": [0, 4], "dear": [0, 2]}, 5, "min_flow of these sites: Cheap, Dear."),
        ({"cheap": [-1]}, 3, "Cheap"),
        ({"dear": [2]}, 3, "Dear of 'sites' has '2' in the field 'must_build'"),
    ],
)
def test_commitments_that_cannot_hold_name_their_sites(tmp_path, figures, target, words):
    assert words in refusal(TOOL, **in_a_row(tmp_path, **figures), TARGET=target)
