from pathlib import Path

import pytest

from gss.algorithms.core import InputError
from gss.algorithms.tools.designs.studies.targets import parse_targets
from support.study_cases import DOME, FORK, MILL, PIPE, PLANT, column, sites_of, words_of
from support.tools import Feedback, line_wkt, load, memory_layer, records, refusal, run

pytestmark = pytest.mark.usefixtures("provider")

ALL = {"CURVE": "memory:", "SITE_RESULTS": "memory:", "REPORT": "TEMPORARY_OUTPUT"}
LARGE_PLANT = [(PLANT, "Plant", "capture", 6, 30), FORK[1]]


def curve(network, sites=FORK, feedback=None, **options):
    return run("costcurve", feedback, INPUT=network, SITES=sites_of(sites), **ALL, **options)


def test_a_curve_by_hand_with_workers(fork):
    feedback = Feedback()
    result = curve(fork, LARGE_PLANT, feedback, TARGETS="6; 2")
    rows = records(result["CURVE"])
    assert (column(rows, "step"), column(rows, "target")) == ([1, 2], [2, 6])
    for name, expected in {
        "capital": [66.309, 112.597],
        "yearly_cost": [70 + PIPE, 210 + 11.2597],
        "cost_per_tonne": [35 + PIPE / 2, 35 + 11.2597 / 6],
        "marginal_cost": [35 + PIPE / 2, 35 + (11.2597 - PIPE) / 4],
        "length_km": [100, 100],
    }.items():
        assert column(rows, name) == pytest.approx(expected, 1e-5)
    pipes = records(result["OUTPUT"])
    assert [(row["step"], row["target"], row["flow"]) for row in pipes] == [(1, 2, 2), (2, 6, 6)]
    assert feedback.warnings == []
    assert feedback.percents == sorted(feedback.percents)
    assert "each further tonne costs $36.16" in " ".join(feedback.infos)


def test_phases_by_hand(fork):
    result = curve(fork, LARGE_PLANT, TARGETS="2; 6", KEEP_BUILT=True)
    rows = records(result["CURVE"])
    assert column(rows, "capital") == pytest.approx([66.309, 155.763], 1e-5)
    assert column(rows, "length_km") == pytest.approx([100, 200])
    assert [row["flow"] for row in records(result["OUTPUT"]) if row["step"] == 2] == [2, 4]
    assert "ends $4.32M a year dearer" in words_of(result["REPORT"])


def test_even_steps_and_the_order_of_the_sites(fork):
    result = curve(fork, STEPS=4, CREDIT=50)
    rows, sites = records(result["CURVE"]), records(result["SITE_RESULTS"])
    assert column(rows, "target") == [1, 2, 3, 4]
    assert {row["site"]: row["first_step"] for row in sites} == {"Plant": 1, "Dome": 1, "Mill": 3}
    assert [row["flow"] for row in sites if row["site"] == "Mill"] == [0, 0, 1, 2]
    for row in rows:
        parts = [own for own in sites + records(result["OUTPUT"]) if own["step"] == row["step"]]
        assert sum(column(parts, "yearly_cost")) - 50 * row["target"] == pytest.approx(
            row["yearly_cost"]
        )
    words = words_of(result["REPORT"])
    assert "2 Mt earns most: $23.37M a year" in words
    assert "From 2 to 3 Mt a year, 100 km of routes are new" in words
    assert "1: 1 Mt/yr Plant Dome 2: 2 Mt/yr 3: 3 Mt/yr Mill" in words
    assert Path(result["REPORT"]).read_text("utf-8").count('<figure class="plan">') == 4


def test_steps_that_least_flows_rule_out_are_not_lost_in_silence(fork):
    feedback, sites = Feedback(), sites_of(FORK, min_flow=["2", "", "2"])
    result = run("costcurve", feedback, INPUT=fork, SITES=sites, STEPS=4, CURVE="memory:")
    assert column(records(result["CURVE"]), "target") == [2, 4]
    assert "only 2 of the Steps" in feedback.warnings[0]


def test_links_pipe_models_money_and_users_text(fork):
    ship = [(line_wkt(MILL, (0, 150), DOME), "<i>ship", 1.0)]
    links = memory_layer("LineString", ship, fields="name:string,var_om:double")
    sites = [(PLANT, "<script>", "capture", 2, 30), *FORK[1:]]
    options = {"LINKS": links, "PIPE_MODEL": 3, "CURRENCY": "€", "TITLE": "<b>Phases"}
    result = curve(fork, sites, TARGETS="2; 4", **options)
    last = [row for row in records(result["OUTPUT"]) if row["step"] == 2]
    assert [(row["kind"], bool(row["size_in"])) for row in last] == [("pipe", 1), ("link", 0)]
    assert records(result["CURVE"])[1]["marginal_cost"] == pytest.approx(66)
    page = Path(result["REPORT"]).read_text("utf-8")
    assert not any(text in page for text in ("$", "<script>", "<b>Phases", "<i>"))
    assert words_of(result["REPORT"]).startswith("<b>Phases Made on")


@pytest.mark.parametrize(
    ("text", "targets"),
    [
        ("2; 6", [2, 6]),
        ("2,5;6;", [2.5, 6]),
        ("2, 6.5, 10", [2, 6.5, 10]),
        ("2,4,6", [2, 4, 6]),
        ("2.5,6", [2.5, 6]),
        ("1,5 3,25", [1.5, 3.25]),
        ("[2, 6]", [2, 6]),
        ("2 Mt; 6 Mt/yr", [2, 6]),
        ("1.250; 4", [1.25, 4]),
        ("2,5;", [2.5]),
    ],
)
def test_targets_as_people_type_them(text, targets):
    assert parse_targets(text) == targets


@pytest.mark.parametrize(
    "text", ["2,6", "1,250; 4", "1,250.5", "1 000", "1 500; 2", "2-6", "0; 2", "-1", "500 kt", ";"]
)
def test_doubtful_targets_are_refused(text):
    with pytest.raises(InputError, match="TARGETS"):
        parse_targets(text)


def test_a_target_too_high_is_refused(fork):
    assert "The most is 4" in refusal("costcurve", INPUT=fork, SITES=sites_of(FORK), TARGETS="2; 5")


def test_runs_are_named_by_what_differs_and_drawn_by_step(fork, project):
    inputs = {"INPUT": fork, "SITES": sites_of(FORK), "STEPS": 2}
    load(project, "costcurve", ["OUTPUT", "CURVE"], **inputs)
    layers = load(project, "costcurve", ["OUTPUT", "CURVE"], **inputs, KEEP_BUILT=True)
    assert "Cost curve to 4 Mt/yr: curve" in layers
    rules = layers["Cost curve to 4 Mt/yr, keep what is built: pipes"].renderer().rootRule()
    assert [rule.label() for rule in rules.children()] == ["Step 1: 2 Mt/yr", "Step 2: 4 Mt/yr"]
