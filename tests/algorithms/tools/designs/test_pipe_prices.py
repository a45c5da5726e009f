"""Sizes, pumps, money and credit, through Design CCS Network."""

import re

import pytest
from qgis.core import (
    QgsExpression,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsVectorLayer,
)

from gss.ui.desktop.inspector.scenario import Scenario
from support.design_cases import by_trends, layer_total, on_raster, one_pipe, sites
from support.tools import Feedback, centre, load, network_of, records, refusal, run

pytestmark = pytest.mark.usefixtures("provider")

TOOL = "designccsnetwork"
OWN_SIZES = {"PIPE_MODEL": 4, "PIPE_SIZES": [6, 1, 0.4, 0.01, 12, 5, 0.7, 0.02]}


def design(feedback=None, **inputs):
    return run(TOOL, feedback, **{"SEARCH": 1, **inputs})


def test_the_published_pipe_of_the_great_lakes(tmp_path):
    """QGESS, exhibit 3-1: 12 inches, one pump of 1,600 kW, and $2.35 a tonne."""
    result = design(**one_pipe(tmp_path, 100, 4.31), PIPE_MODEL=1, REGION=3, CRF=0.0915)
    (pipe,), (pump,) = records(result["OUTPUT"]), records(result["PUMPS"])
    assert (pipe["kind"], pipe["size_in"], pipe["pumps"]) == ("pipe", 12, 1)
    assert result["COST_PER_TONNE"] - 2 == pytest.approx(2.35, 0.01)
    found = pipe["capital"], result["CAPITAL"], pipe["om"], pump["power_kw"]
    assert found == pytest.approx((76.0, 76.0, 3.17, 1600), 0.01)
    assert 50 < pump["at_km"] < 100
    assert pump["points"] == [pytest.approx(centre(1, pump["at_km"]), abs=100)]
    assert layer_total(result, "yearly_cost") == pytest.approx(result["YEARLY_COST"])


def test_pumps_count_from_the_source_whichever_way_the_route_was_drawn(tmp_path):
    ends = sites(((1, 300), "Plant", "capture", 4.31), ((1, 0), "Dome", "storage", 900))
    westwards = design(**on_raster(tmp_path, [[1] * 301] * 3, ends)[1], PIPE_MODEL=1)
    eastwards = design(**one_pipe(tmp_path, 300, 4.31), PIPE_MODEL=1)
    places = [sorted(p["at_km"] for p in records(way["PUMPS"])) for way in (westwards, eastwards)]
    assert places[0] == pytest.approx(places[1]) != []
    for pump in records(westwards["PUMPS"]):
        assert pump["points"] == [pytest.approx(centre(1, 300 - pump["at_km"]), abs=200)]


@pytest.mark.parametrize(("km", "parts"), [(10, {"pipes"}), (300, {"pipes", "pumps"})])
def test_pumps_come_onto_the_map_only_if_there_are_any(project, tmp_path, km, parts):
    inputs = {**one_pipe(tmp_path, km, 4.31), "PIPE_MODEL": 1, "SEARCH": 1}
    layers = load(project, TOOL, ["OUTPUT", "PUMPS"], **inputs)
    assert set(layers) == {f"4.31 Mt/yr: {part}" for part in {*parts, "sites"}}


def test_the_high_prices_and_the_regions_differ(tmp_path):
    inputs = one_pipe(tmp_path, 50, 2)
    options = [{"PIPE_MODEL": 1, "REGION": 4}, {"PIPE_MODEL": 1}, {"PIPE_MODEL": 2}]
    plains, mean, high = (design(**inputs, **one)["CAPITAL"] for one in options)
    assert 1.2 * plains < mean < high / 1.2


def test_europe_s_pipe_has_the_table_s_price(tmp_path):
    """A km of 8 inches is €359,000 of 2010, and there is no tank."""
    result = design(**one_pipe(tmp_path, 20, 1.2), PIPE_MODEL=3, CURRENCY="€")
    (pipe,) = records(result["OUTPUT"])
    assert (pipe["size_in"], pipe["pumps"]) == (8, 0)
    assert pipe["capital"] == pytest.approx(20 * 0.359 * 1.43, 0.003)
    assert pipe["om"] == pytest.approx(0.015 * pipe["capital"])


@pytest.mark.parametrize(
    ("flow", "inches", "capital", "om"),
    [(1, [6], 4, 0.1), (3, [12], 7, 0.2), (6, [6, 12], 11, 0.3)],
)
def test_my_own_sizes(tmp_path, flow, inches, capital, om):
    result = run(TOOL, **one_pipe(tmp_path, 10, flow), **OWN_SIZES)
    pipes = records(result["OUTPUT"])
    assert sorted(pipe["size_in"] for pipe in pipes) == inches
    assert sum(pipe["flow"] for pipe in pipes) == pytest.approx(flow)
    assert all(pipe["flow"] <= pipe["built_for"] for pipe in pipes)
    assert result["CAPITAL"] == pytest.approx(capital)
    assert result["YEARLY_COST"] == pytest.approx(2 * flow + 0.1 * capital + om)
    assert (result["OPTIMAL"], records(result["PUMPS"])) == (True, [])


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([6, 1, 0.4, 0, 12, "five", 0.7, 0], "Row 2 of the pipe sizes has 'five' in column 2"),
        ([6, 1, -0.4, 0], "Row 1 of the pipe sizes has '-0.4' in column 3"),
        ([6, 1, 0.4, 0, "", "", "", "", 6, 2, 1, 0], "Row 3 of the pipe sizes repeats"),
        ([6, 1, 0.4, 0, 12, 1, 0.7, 0], "Row 2 of the pipe sizes is a larger pipe than row 1"),
        ([6, 1, 0.4, 0, 12, 5], "Row 2 of the pipe sizes has 2 values"),
        ([], "Give at least one row in Pipe sizes (PIPE_SIZES)"),
    ],
)
def test_a_bad_table_of_sizes_names_its_row(tmp_path, rows, words):
    assert words in refusal(TOOL, **one_pipe(tmp_path, 5, 1), PIPE_MODEL=4, PIPE_SIZES=rows)


def test_an_input_that_the_chosen_prices_do_not_use_is_named(tmp_path):
    feedback = Feedback()
    design(feedback, **one_pipe(tmp_path, 5, 1), PIPE_SIZES=OWN_SIZES["PIPE_SIZES"], REGION=2)
    assert [text.partition(" is not used")[0] for text in feedback.warnings] == [
        "US region (REGION)",
        "Pipe sizes (PIPE_SIZES)",
    ]


@pytest.mark.parametrize("prices", [{}, {"PIPE_MODEL": 1}, OWN_SIZES])
def test_the_price_factor_multiplies_pipes_and_pumps_and_no_site(tmp_path, prices):
    inputs = {**one_pipe(tmp_path, 100, 4.31), **prices}
    plain, dearer = design(**inputs), design(**inputs, PRICE_FACTOR=1.5)
    assert dearer["CAPITAL"] == pytest.approx(1.5 * plain["CAPITAL"])
    assert dearer["YEARLY_COST"] - 8.62 == pytest.approx(1.5 * (plain["YEARLY_COST"] - 8.62))


def test_a_credit_for_twelve_years_is_worth_less_than_its_face(tmp_path):
    inputs = {**one_pipe(tmp_path, 10, 2), "CRF": 0.1 / (1 - 1.1**-30)}
    gross = design(**inputs)["YEARLY_COST"]
    worth = (1 - 1.1**-12) / (1 - 1.1**-30)
    result = design(**inputs, CREDIT=85, CREDIT_YEARS=12)
    assert result["YEARLY_COST"] == pytest.approx(gross - 2 * 85 * worth)
    just_enough = {**inputs, "GOAL": 2, "CREDIT": 1.1 * gross / 2}
    assert design(**just_enough)["CAPTURED"] == 2
    assert design(**just_enough, CREDIT_YEARS=12)["CAPTURED"] == 0


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"PIPE_MODEL": 3}, "The pipe prices are in euros, but the run is in $"),
        ({"PIPE_MODEL": 1, "CURRENCY": "€"}, "are in US dollars, but the run is in €"),
        ({"CURRENCY": "NOK"}, "are in US dollars, but the run is in NOK"),
        ({"PIPE_MODEL": 1, "CURRENCY": "€", "PRICE_FACTOR": 0.9}, None),
        ({"PIPE_MODEL": 3, "CURRENCY": "EUR"}, None),
        ({**OWN_SIZES, "CURRENCY": "NOK"}, None),
    ],
)
def test_pipe_prices_in_another_currency_get_a_warning(tmp_path, options, words):
    feedback = Feedback()
    design(feedback, **one_pipe(tmp_path, 5, 1), **options)
    assert [words in text for text in feedback.warnings] == [True] * bool(words)


def test_a_heading_in_another_currency_gets_a_warning(tmp_path):
    rows = ((1, 0), "Plant", "capture", 1, 40), ((1, 5), "Dome", "storage", 90, 5)
    layer = sites(*rows, fields="site:string,role:string,capacity:double,unit_cost_eur:double")
    feedback, inputs = Feedback(), on_raster(tmp_path, [[1] * 6] * 3, layer)[1]
    assert design(feedback, **inputs)["YEARLY_COST"] == pytest.approx(45 + by_trends(5, 1))
    (warning,) = feedback.warnings
    assert "in €, but the run is in $" in warning and "'unit_cost_eur'" in warning


def tip_of(layer):
    context = QgsExpressionContext(QgsExpressionContextUtils.globalProjectLayerScopes(layer))
    context.setFeature(next(layer.getFeatures()))
    return QgsExpression.replaceExpressionText(layer.mapTipTemplate(), context)


@pytest.fixture
def in_files(tmp_path):
    files = {name: tmp_path / f"{name}.gpkg" for name in ("OUTPUT", "SITE_RESULTS", "PUMPS")}
    return {**one_pipe(tmp_path, 200, 3), **files, "PIPE_MODEL": 3, "CREDIT": 1}


def test_nothing_says_dollars_when_the_money_is_euros(in_files, tmp_path):
    feedback, report = Feedback(), tmp_path / "report.html"
    result = design(feedback, **in_files, CURRENCY="€", REPORT=report, TITLE="Harbour <study>")
    log = " ".join([*feedback.infos, *feedback.warnings, *feedback.stages])
    page = report.read_text(encoding="utf-8")
    inspector = Scenario(network_of(result["OUTPUT"]), route=0).describe_route()
    texts = [log, page, inspector]
    for name in ("OUTPUT", "SITE_RESULTS", "PUMPS"):
        layer = QgsVectorLayer(result[name])
        texts += [layer.metadata().abstract(), " ".join(layer.attributeAliases().values())]
        texts += [tip_of(layer)] * (name != "SITE_RESULTS")
    assert [text for text in texts if "$" in text or "€" not in text] == []
    assert "<h1>Harbour &lt;study&gt;</h1>" in page


def test_a_currency_stays_text_in_a_map_tip(in_files):
    result = design(**in_files, CURRENCY="<b>[% 1 + 1 %]")
    tip = tip_of(QgsVectorLayer(result["OUTPUT"]))
    assert re.fullmatch(
        r"<b>Plant – Dome</b><br>3.00 Mt a year, for &lt;b&gt;&#91;% 1 \+ 1 %\][\d.]+M a year"
        r"<br>200.0 km, 12″",
        tip,
    )
