import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsExpression

import headless
from gss.algorithms.core import children
from gss.algorithms.core.designs.studies import stress
from support.study_cases import DOME, FORK, MILL, PIPE, PLANT, column, sites_of, words_of
from support.tools import (
    Feedback,
    line_wkt,
    load,
    memory_layer,
    native,
    records,
    refusal,
    run,
    write_raster,
)

pytestmark = pytest.mark.usefixtures("provider")

ALL = {"FUTURES": "memory:", "SITE_RESULTS": "memory:", "REPORT": "TEMPORARY_OUTPUT"}
TWO = {"GOAL": 1, "TARGET": 2}
CERTAIN = {"COST_SPREAD": 0, "CAPACITY_SPREAD": 0}
CHEAP, DEAR = 70 + PIPE, 130 + PIPE


def stressed(network, sites, feedback=None, **options):
    options = {"DRAWS": 20, **ALL, **TWO, **CERTAIN, **options}
    result = run("stresstest", feedback, INPUT=network, SITES=sites, **options)
    return {**result, "rows": records(result["FUTURES"])}


def refused(network, sites=None, **options):
    return refusal("stresstest", INPUT=network, SITES=sites or sites_of(FORK), DRAWS=1, **options)


def design(network, sites=FORK, **options):
    options = {**TWO, "SEARCH": 1, **options}
    return run("designccsnetwork", INPUT=network, SITES=sites_of(sites), **options)["OUTPUT"]


def test_shares_and_costs_by_hand_with_workers(fork):
    feedback = Feedback()
    result = stressed(fork, sites_of(FORK, chance=["0.7", "1", ""]), feedback, CHANCE=0.5, DRAWS=40)
    costs = np.array(column(result["rows"], "yearly_cost"))
    plant, mill = (np.isclose(costs, cost, 1e-5).mean() for cost in (CHEAP, DEAR))
    missed = (costs == 0).mean()
    assert 0.5 < plant < 0.9 and mill > 0 and missed > 0
    assert plant + mill + missed == pytest.approx(1)
    assert column(result["rows"], "draw") == list(range(1, 41))
    assert column(result["rows"], "shortfall") == (2 * (costs == 0)).tolist()
    assert set(column(result["rows"], "regret")) == {None}

    routes = records(result["OUTPUT"])
    shares = {(row["from_site"], row["to_site"]): row["share"] for row in routes}
    assert shares == pytest.approx({("Plant", "Dome"): plant, ("Mill", "Dome"): mill})
    assert {row[f"flow_p{share}"] for row in routes for share in (10, 50, 90)} == {2}
    sites = records(result["SITE_RESULTS"])
    assert column(sites, "share") == pytest.approx([plant, plant + mill, mill])
    assert column(sites, "goes_ahead") == [0.7, 1, 0.5]
    percentiles = np.percentile(costs[costs > 0] / 2, (10, 50, 90))
    assert [result[f"COST_P{share}"] for share in (10, 50, 90)] == pytest.approx(percentiles)
    assert (result["MISSED"], result["FAILED"]) == (missed, 0)

    assert "Futures done: 40 of 40" in feedback.stages
    words = words_of(result["REPORT"])
    assert "No pipe is built in nine futures of ten. The surest way" in words
    assert f"in {100 * plant:g}% of them, is from Plant to Dome, for 2 Mt a year." in words
    assert f"{40 * missed:.0f} of the 40 futures cannot meet the target" in words
    assert "Plant drops out 100%; +$30.00 a tonne" in words


def test_the_report_opens_with_the_backbone_and_keeps_to_its_money(fork):
    sites = sites_of([(PLANT, "<script>", "capture", 2, 30), *FORK[1:]])
    result = stressed(fork, sites, COST_SPREAD=10, CURRENCY="€", TITLE="<b>Board", PRICE_FACTOR=2)
    assert 0.9 * (35 + PIPE) < result["COST_P10"] < result["COST_P90"] < 1.1 * (35 + PIPE)
    opening = "100 km of pipe are built in nine futures of ten: from <script> to Dome, for 2 Mt a "
    opening += f"year. A tonne costs €{result['COST_P10']:.2f} to €{result['COST_P90']:.2f}"
    assert opening in words_of(result["REPORT"])[:300]
    page = Path(result["REPORT"]).read_text("utf-8")
    assert not any(text in page for text in ("$", "<script>", "<b>Board"))


def test_a_sites_own_spreads_and_group_overrule_the_tools(fork):
    own = {"chance": ["50", "100", "50"], "group": ["steel", "", "steel"]}
    rows = stressed(fork, sites_of(FORK, **own, cost_spread=["40", "", "0"]))["rows"]
    costs = [row["cost_per_tonne"] - 5 - PIPE / 2 for row in rows if row["captured"]]
    # The mill fails whenever the plant does, and so never stands in for it.
    assert 5 < len(costs) < 15
    assert 18 <= min(costs) < 24 and 36 < max(costs) <= 42

    small_dome = [FORK[0], (DOME, "Dome", "storage", 30, 5)]
    result = stressed(fork, sites_of(small_dome, capacity_spread=["", "50"]), GOAL=0, TARGET=None)
    captured = column(result["rows"], "captured")
    assert 0.5 <= min(captured) < 0.7 and 1.3 < max(captured) <= 1.5


def test_a_hub_and_a_layer_of_storage_keep_each_chance_with_its_site(fork):
    storage = sites_of([FORK[1]], chance=["1"])
    captures = [((1, 100), "Port", "hub", None, None), FORK[2], FORK[0]]
    result = stressed(fork, sites_of(captures, chance=["", "1", "0"]), STORAGE=storage, DRAWS=1)
    shares = {row["site"]: row["share"] for row in records(result["SITE_RESULTS"])}
    assert shares == {"Plant": 0, "Mill": 1, "Dome": 1}


def test_chances_under_any_heading(fork):
    sites = sites_of(FORK, Likelihood=["0", "100", "100"])
    result = stressed(fork, sites, DRAWS=2, COLUMNS=["chance", "Likelihood", "%"])
    assert column(result["rows"], "yearly_cost") == pytest.approx([DEAR] * 2, 1e-5)


@pytest.mark.parametrize(
    ("chances", "site"),
    [(["0.5", "1", "1.5"], "Mill"), (["-0.1", "", ""], "Plant"), (["0.5", "15", "0.9"], "Dome")],
)
def test_a_bad_chance_names_its_site(fork, chances, site):
    assert f"The site {site} of 'sites' has" in refused(fork, sites_of(FORK, chance=chances))


def test_nothing_pays(fork):
    result = stressed(fork, sites_of(FORK), GOAL=2, TARGET=None, CREDIT=1, DRAWS=2)
    assert (result["COST_P50"], records(result["OUTPUT"])) == (None, [])
    assert "Nothing is captured in any future" in words_of(result["REPORT"])


def test_failures_and_broken_commitments_are_told_everywhere(fork, monkeypatch):
    def face(study, number, real=stress._face):
        return real(study, number) if number != 2 else 1 / 0

    monkeypatch.setattr(stress, "_face", face)
    feedback = Feedback()
    sites = sites_of(FORK, chance=["", "0.5", ""], must_build=["1", "", ""])
    result = stressed(fork, sites, feedback, DRAWS=10)
    third = result["rows"].pop(2)
    assert [third[name] for name in ("failed", "note", "captured")] == [1, "division by zero", None]
    lifted = [row["draw"] for row in result["rows"] if "Plant" in (row["note"] or "")]
    assert lifted == [row["draw"] for row in result["rows"] if not row["captured"]] != []
    assert result["FAILED"] == 1
    for text in (" ".join(feedback.warnings), words_of(result["REPORT"])):
        assert "could not be designed (1 of 10): 3." in text
        assert f"must_build could not hold ({len(lifted)} of 9)" in text


def test_cancel_ends_a_run_with_workers(fork, monkeypatch, tmp_path):
    started = []

    class Noted(children.subprocess.Popen):
        def __init__(self, *arguments, **options):
            super().__init__(*arguments, **options)
            started.append(self.pid)

    class Impatient(Feedback):
        def setProgressText(self, text):
            if text.startswith("Futures done"):
                self.cancel()

    monkeypatch.setattr(children.subprocess, "Popen", Noted)
    inputs = {"INPUT": fork, "SITES": sites_of(FORK), "OUTPUT": tmp_path / "routes.gpkg"}
    assert run("stresstest", Impatient(), **inputs, DRAWS=200) == {}
    assert started and not list(tmp_path.iterdir())
    for pid in started:
        with pytest.raises(ProcessLookupError):
            os.kill(pid, 0)


@pytest.mark.parametrize("crs", [None, "EPSG:4326"])
def test_a_plans_regret_by_hand(fork, crs, tmp_path):
    plan = design(fork)
    if crs:
        plan = native("reprojectlayer", plan, TARGET_CRS=crs, OUTPUT=str(tmp_path / "plan.shp"))
    feedback = Feedback()
    result = stressed(
        fork, sites_of(FORK, chance=["0.5", "", ""]), feedback, PLAN=plan, DRAWS=5, SEED=1
    )
    fails = np.isclose(column(result["rows"], "yearly_cost"), DEAR, 1e-5)
    assert 0 < fails.mean() < 1
    assert column(result["rows"], "regret") == pytest.approx(PIPE * fails, abs=1e-3)
    assert column(result["rows"], "idle_km") == pytest.approx(100 * fails)
    assert f"Plant Dome {fails.mean():.0%} 2.00 100" in words_of(result["REPORT"])
    (warning,) = feedback.warnings
    assert warning.startswith("With only 5 futures")


def test_one_phase_of_a_curve_is_a_plan_with_its_second_pipe(fork):
    sites = [(PLANT, "Plant", "capture", 6, 30), FORK[1]]
    phases = run("costcurve", INPUT=fork, SITES=sites_of(sites), TARGETS="2; 6", KEEP_BUILT=True)
    last = native("extractbyexpression", phases["OUTPUT"], EXPRESSION="step = 2")
    (row,) = stressed(fork, sites_of(sites), PLAN=last, TARGET=6, DRAWS=1)["rows"]
    assert row["regret"] == pytest.approx(15.5763 - 11.2597, 1e-4)


def test_a_plan_with_a_link_and_sizes(fork):
    ship = [(line_wkt(MILL, (0, 150), DOME), 1.0)]
    links = memory_layer("LineString", ship, fields="var_om:double")
    options = {"PIPE_MODEL": 2, "TARGET": 4, "EASY_KM": 2}
    plan = design(fork, **options, LINKS=links)
    result = stressed(fork, sites_of(FORK), **options, LINKS=links, PLAN=plan, DRAWS=1)
    assert result["rows"][0]["regret"] == pytest.approx(0, abs=1e-6)
    routes = records(result["OUTPUT"])
    assert [(row["kind"], row["share"]) for row in routes] == [("pipe", 1), ("link", 1)]

    feedback = Feedback()
    stressed(fork, sites_of(FORK), feedback, PLAN=plan, DRAWS=1)
    assert "have sizes" in feedback.warnings[0] and "uses links" in feedback.warnings[1]


def test_a_plan_without_sizes_is_given_them(fork):
    feedback = Feedback()
    result = stressed(fork, sites_of(FORK), feedback, PLAN=design(fork), PIPE_MODEL=2, DRAWS=1)
    assert result["rows"][0]["regret"] == pytest.approx(0, abs=1e-6)
    assert "have no sizes" in feedback.warnings[0]


TRIANGLE = [
    ((0, 0), "Plant", "capture", 1, 30),
    ((20, 0), "Mill", "capture", 1, 30),
    ((10, 30), "Dome", "storage", 900, 5),
]


@pytest.mark.parametrize("coarsen", [1, 3])
def test_a_refined_plan_keeps_its_lines_and_its_saving(tmp_path, coarsen):
    raster = write_raster(tmp_path / "cost.tif", np.ones((21, 33)))
    network = run("delaunayspanner", INPUT=raster, SITES=sites_of(TRIANGLE))["OUTPUT"]
    costs = run("buildcostgrid", INPUT=raster, COARSEN=coarsen)["OUTPUT"]
    refined = design(network, TRIANGLE, COSTS=costs)
    pipe_costs = [
        sum(column(records(plan), "yearly_cost")) for plan in (refined, design(network, TRIANGLE))
    ]
    assert pipe_costs[0] < pipe_costs[1]
    plan = native("reprojectlayer", refined, TARGET_CRS="EPSG:4326")
    (row,) = stressed(network, sites_of(TRIANGLE), PLAN=plan, DRAWS=1)["rows"]
    assert (row["regret"], row["idle_km"]) == (pytest.approx(pipe_costs[0] - pipe_costs[1]), 0)


def test_a_refined_pipe_serves_a_site_that_it_passes(tmp_path):
    sites = [FORK[0], ((1, 50), "Mill", "capture", 2, 60), FORK[1]]
    raster = write_raster(tmp_path / "cost.tif", np.ones((3, 101)))
    network = run("greedysubsetspanner", INPUT=raster, SITES=sites_of(sites))["OUTPUT"]
    cheaper = write_raster(tmp_path / "cheaper.tif", np.full((3, 101), 0.5))
    plan = design(network, sites, COSTS=cheaper)
    assert len(records(plan)) == 1
    feedback = Feedback()
    result = stressed(network, sites_of(sites, chance=["0", "", ""]), feedback, PLAN=plan, DRAWS=1)
    assert result["rows"][0]["regret"] == pytest.approx(0, abs=1e-4)
    assert "refined on other costs" in feedback.warnings[0]


@pytest.mark.parametrize("name", ["pipes.gpkg", "refined_pipes.geojson"])
def test_a_plan_of_an_earlier_release(tmp_path, name):
    files = shutil.copytree(headless.ROOT / "tests/releases/37e81cb", tmp_path / "files")
    feedback = Feedback()
    result = stressed(
        files / "routes.gpkg",
        files / "figures.csv",
        feedback,
        PLAN=files / name,
        TARGET=3.5,
        DRAWS=1,
    )
    own, unrefined = (
        sum(column(records(files / file), "yearly_cost")) for file in (name, "pipes.gpkg")
    )
    assert result["rows"][0]["regret"] == pytest.approx(own - unrefined, abs=1e-6)
    assert feedback.warnings == []


def test_what_is_no_plan_of_this_network_is_refused(fork, tmp_path):
    assert "no field 'flow'" in refused(fork, PLAN=fork)
    steps = run("costcurve", INPUT=fork, SITES=sites_of(FORK), STEPS=2)["OUTPUT"]
    assert "several steps" in refused(fork, PLAN=steps)

    dearer = write_raster(tmp_path / "dearer.tif", np.full((3, 201), 2))
    moved = [((1, 20), "Works", "capture", 2, 30), FORK[1]]
    for sites, words in ((FORK, "1 of its 1 pipes are no routes"), (moved, "pipes reach Works")):
        other = run("greedysubsetspanner", INPUT=dearer, SITES=sites_of(sites))["OUTPUT"]
        message = refused(fork, PLAN=design(other, sites))
        assert "belongs to another network" in message and words in message

    stray = [(line_wkt((0, 5), (0, 9)), 1.0, 4.0)]
    plan = memory_layer("LineString", stray, fields="flow:double,cost:double")
    assert "lead to no node" in refused(fork, PLAN=plan)


def test_runs_are_named_by_what_differs_and_drawn_by_share(fork, project):
    inputs = {"INPUT": fork, "SITES": sites_of(FORK), "DRAWS": 2, **TWO}
    load(project, "stresstest", ["OUTPUT", "FUTURES"], **inputs)
    layers = load(project, "stresstest", ["OUTPUT", "FUTURES"], **inputs, COST_SPREAD=5)
    assert "Stress test of 2 Mt/yr: futures" in layers
    rules = layers["Stress test of 2 Mt/yr, spread of costs 5: routes"].renderer().rootRule()
    widths = [rule.symbol().width() for rule in rules.children()]
    assert widths == sorted(set(widths), reverse=True)

    routes = layers["Stress test of 2 Mt/yr: routes"]
    context = routes.createExpressionContext()
    context.setFeature(next(routes.getFeatures()))
    tip = QgsExpression.replaceExpressionText(routes.mapTipTemplate(), context)
    assert tip.endswith("Built in 100% of the futures, for 2.00 to 2.00 Mt a year")
