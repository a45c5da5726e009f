"""The design's report, read back from its page."""

import re
from dataclasses import replace
from html import escape, unescape
from pathlib import Path

import numpy as np
import pytest

from gss.algorithms.core import design_network, us_high_pipe_model
from gss.algorithms.tools.designs import searching
from gss.ui.report.design import sites as site_tables
from support.tools import centre, line_wkt, memory_layer, records, run, write_raster

pytestmark = pytest.mark.usefixtures("provider")

FIELDS = (
    "site:string,role:string,capacity:double,var_om:double,fixed_cost:double,must_build:integer,"
    "name:string"
)
# Cells are 10 km wide.
PLANT, MILL, KILN, DOME = (1, 0), (1, 20), (1, 25), (1, 30)
SITES = [
    (PLANT, "Plant", "capture", 4, 30, 400, 0, "Old Works"),
    (MILL, "Mill", "capture", 1, 70, 10, 0, "Mill"),
    (KILN, "Kiln", "capture", 2, 45, 20, 0, None),
    (DOME, "Dome", "storage", 300, 5, 50, 0, None),
]
# A km of any pipe takes 0.5 of capital.
FLAT = [0, 0.5, 0, 0]


def wide(cell):
    return cell[0], 10 * cell[1]


def sites(rows=SITES):
    points = [("POINT({} {})".format(*centre(*wide(cell))), *rest) for cell, *rest in rows]
    return memory_layer("Point", points, fields=FIELDS, name="sites")


class Page:
    def __init__(self, result):
        self.result = result
        self.html = Path(result["REPORT"]).read_text(encoding="utf-8")
        self.headline, *parts = re.split("<h2>(.*?)</h2>", self.html.partition("<body>")[2])
        self.sections = dict(zip(parts[::2], parts[1::2]))
        self.cautions = re.findall('<p class="caution">(.*?)</p>', self.headline)

    def rows(self, title):
        rows = (re.findall("<td[^>]*>(.*?)</td>", row) for row in self.sections[title].split("<tr"))
        return [list(map(unescape, cells)) for cells in rows if cells]

    def figures(self, title):
        return {name: list(map(number, cells)) for name, *cells in self.rows(title)}


def number(text):
    return 0.0 if text == "–" else float(text.replace(",", "").replace("−", "-"))


@pytest.fixture(scope="module")
def raster(provider, tmp_path_factory):
    return write_raster(tmp_path_factory.mktemp("page") / "r.tif", np.ones((3, 301)))


@pytest.fixture(scope="module")
def design(raster, tmp_path_factory):
    routes = run("greedysubsetspanner", INPUT=raster, SITES=sites())["OUTPUT"]
    report = tmp_path_factory.mktemp("page") / "r.html"

    def page(**settings):
        usual = {"INPUT": routes, "SITES": sites(), "GOAL": 1, "TARGET": 4, "SEARCH": 1}
        return Page(run("designccsnetwork", **{**usual, **settings}, REPORT=report))

    return page


@pytest.fixture(scope="module")
def flat(design):
    return design(PIPE_COSTS=FLAT, TITLE="Plan <b> & more")


def test_the_headline_has_the_title_the_capital_and_the_yearly_cost(flat):
    assert "<h1>Plan &lt;b&gt; &amp; more</h1>" in flat.headline
    assert "costs $200M a year, or $50 a tonne. That includes paying off $600M of" in flat.headline
    assert "<b>$200M</b> a year</li><li><b>$600M</b> of capital" in flat.headline


def test_the_money_is_split_into_capital_and_om(flat):
    assert flat.figures("Where the money goes") == {
        "Capture": [400, 40, 120, 160, 40],
        "Pipes": pytest.approx([150, 15, 0, 15, 3.75], abs=0.05),
        "Storage": [50, 5, 20, 25, 6.25],
        "Total": pytest.approx([600, 60, 140, 200, 50], abs=0.05),
    }


def test_each_price_is_moved_by_30_percent(flat):
    assert flat.figures("If prices differ") == {
        "Capture": pytest.approx([38, 50, 62], abs=0.011),
        "Pipes": pytest.approx([48.875, 50, 51.125], abs=0.011),
        "Storage": pytest.approx([48.125, 50, 51.875], abs=0.011),
    }


def test_each_loser_has_its_reason_and_what_it_adds(flat):
    kiln, mill = flat.rows("Why the nearest other sites were not built")
    assert kiln[:2] == ["Kiln (capture)", "Dearer capture; displaces Plant"]
    assert kiln[2:] == ["2.00", "32.00", "0.00", "0.00", "32.00", "16.00"]
    assert (mill[0], mill[-1]) == ("Mill (capture)", "41.00")


def test_sites_have_their_names_and_solver_talk_comes_last(flat):
    assert [row[0] for row in flat.rows("Sites to build")] == ["Plant Old Works", "Dome"]
    *earlier, last = flat.sections.values()
    assert "A quick search tries no proof" in last
    assert not re.search("bound|seed|gap|raster", re.sub("<svg.*</svg>", "", "".join(earlier)))


def test_capital_that_is_hidden_in_a_price_by_the_tonne_is_owned_up_to(design):
    rows = [(*row[:5], {"Plant": None, "Dome": 0}.get(row[1], 1), *row[6:]) for row in SITES]
    page = design(SITES=sites(rows), PIPE_COSTS=FLAT)
    assert "$150M of capital, not counting that of 1 site priced by the tonne" in page.headline


def test_a_credit_for_some_years_is_not_taken_off_the_cost_before_it(design):
    page = design(GOAL=2, TARGET=None, CREDIT=85, CREDIT_YEARS=12, CRF=0.10608, PIPE_COSTS=FLAT)
    level = 85 * (1 - 1.1**-12) / (1 - 1.1**-30)
    assert f"credit of $85 for 12 years, worth ${level:.2f} over all 30, it earns" in page.headline
    gross = page.result["YEARLY_COST"] + 6 * level
    assert f"and costs ${gross:.1f}M a year" in page.headline
    assert page.figures("Where the money goes")["Credit"][-1] == round(-level, 2)
    ((_, reason, *figures),) = page.rows("Why the nearest other sites were not built")
    assert reason == "It would not pay"
    assert number(figures[-1]) == pytest.approx(70 + 1.0608 + 5 - level, abs=0.01)


def test_sizes_pumps_and_the_high_prices_agree_with_the_layers(design):
    page = design(TARGET=7, PIPE_MODEL=1, PUMPS="memory:")
    pipes, pumps = records(page.result["OUTPUT"]), records(page.result["PUMPS"])
    *sizes, total = page.rows("Pipes and pumps")
    assert [number(row[0]) for row in sizes] == sorted({pipe["size_in"] for pipe in pipes})
    for inches, _, _, km, *_ in sizes:
        own = sum(pipe["length_km"] for pipe in pipes if pipe["size_in"] == number(inches))
        assert number(km) == pytest.approx(own, abs=0.5)
    assert number(total[4]) == len(pumps) == page.headline.count('class="pump"') - 1 > 0
    assert "US dollars of 2023, from Brown" in page.sections["Pipes and pumps"]
    assert "Climbs" in page.sections["What is left out"]

    parts = page.figures("Where the money goes")
    assert parts["Total"][0] == pytest.approx(page.result["CAPITAL"], abs=0.01)
    assert parts["Total"][3] == pytest.approx(page.result["YEARLY_COST"], abs=0.01)
    prices = {size.inches: size for size in us_high_pipe_model().sizes}
    high = parts["Pumps, with their power"][3] + parts["Tanks and controls"][3]
    for pipe in pipes:
        size = prices[pipe["size_in"]]
        high += pipe["cost"] * (size.construction.yearly(0.1) + size.right_of_way.yearly(0.1))
    (caution,) = page.cautions
    assert "30 to 55% under" in caution
    assert float(re.search(r"costs \$([\d.]+)M", caution)[1]) == pytest.approx(high, abs=0.06)


@pytest.mark.parametrize(
    "prices",
    [{"PIPE_MODEL": model} for model in range(4)]
    + [{"PIPE_MODEL": 4, "PIPE_SIZES": [12, 9, 1, 0.02]}],
)
def test_a_report_in_euros_has_no_dollar_sign(design, raster, prices):
    page = design(**prices, CURRENCY="€", PRICE_FACTOR=0.9, CREDIT=20, COSTS=raster)
    assert "$" not in page.html
    assert "multiplied by 0.9, and shown in €" in page.html
    assert ("30 to 55%" in page.html) == (prices["PIPE_MODEL"] == 1)
    assert "on the raster then saved €" in page.html


def test_cautions_stand_above_the_map_and_a_currency_stays_text(design):
    page = design(CURRENCY="<i>", PIPE_MODEL=3)
    assert any("The pipe prices are in euros" in caution for caution in page.cautions)
    assert page.headline.index('class="caution"') < page.headline.index("<figure")
    assert "<i>" not in page.html


def test_links_and_commitments_are_shown(design):
    ways = [
        (line_wkt(wide(DOME), wide(PLANT)), "Ship <1>", 0.5),
        (line_wkt(wide(KILN), wide(DOME)), "Rail", 99),
    ]
    links = memory_layer("LineString", ways, fields="name:string,var_om:double")
    commitments = {"Mill": 1, "Kiln": -1}
    rows = [(*row[:6], commitments.get(row[1], 0), row[7]) for row in SITES]
    page = design(SITES=sites(rows), LINKS=links, PIPE_COSTS=FLAT)
    ((*names, flow, capacity, _, cost),) = page.rows("Links")
    assert (names, capacity) == (["Ship <1>", "Plant", "Dome"], "unlimited")
    assert (number(flow), number(cost)) == (3, 1.5)
    assert "Not used: Rail." in page.sections["Links"]
    assert "100 km of pipe and 1 link" in page.headline
    assert "Link in use" in page.headline
    assert escape("Ship <1>") in page.html
    assert "whatever they cost: Mill.</li><li>Ruled out: Kiln." in page.sections["Sites to build"]


def test_where_nothing_pays_the_report_says_what_came_nearest(design):
    page = design(GOAL=2, TARGET=None, CREDIT=40, PIPE_COSTS=FLAT)
    assert "Nothing is built: no design was found that pays at $40 a tonne." in page.headline
    first = page.rows("Why the nearest other sites were not built")[0]
    assert (first[0], first[1], first[-1]) == (
        "Plant Old Works (capture)",
        "It would not pay",
        "10.00",
    )


def test_with_pumps_the_gap_is_explained(design):
    text = design(PIPE_MODEL=1, SEARCH=0, TIME_LIMIT=2).sections["How the design was found"]
    assert "That is usual with pumps" in text
    assert "the most that another design could save" in text


def test_a_cheaper_design_that_a_trial_finds_is_a_caution(design, monkeypatch):
    def without_the_plant(problem, **settings):
        plant, *others = problem.sources
        narrower = replace(problem, sources=[replace(plant, must_build=-1), *others])
        outcome = design_network(narrower, **settings)
        return replace(outcome, design=replace(outcome.design, problem=problem))

    monkeypatch.setattr(searching, "design_network", without_the_plant)
    page = design(TARGET=3, PIPE_COSTS=FLAT)
    saving = (71 + 92 + 5) - (40 + 90 + 15)
    assert f"with Plant Old Works in it would cost ${saving}M a year less" in page.cautions[0]
    reason = page.rows("Why the nearest other sites were not built")[0][1]
    assert reason == "Cheaper, and missed by the search; displaces Kiln, Mill"


def test_beyond_the_rows_of_a_table_the_smaller_sites_are_summed(design, monkeypatch):
    monkeypatch.setattr(site_tables, "_MOST_ROWS", 2)
    rows = design(TARGET=7).figures("Sites to build")
    assert list(rows) == ["Plant Old Works", "2 smaller sites", "Dome"]
    assert rows["2 smaller sites"] == [3, 3, 30, 163, 54.33]
