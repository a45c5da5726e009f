import re
from collections import Counter
from html import escape

import numpy as np
import pytest
from scipy import optimize

from support import simccs
from support.tools import Feedback, centre, memory_layer, records, refusal, run, write_raster

pytestmark = pytest.mark.usefixtures("provider")

TOOL = "designccsnetwork"
FIELDS = "site:string,role:string,capacity:string,unit_cost:string"
PLANT, MILL, DOME = (1, 0), (1, 10), (1, 30)
SITES = [
    (PLANT, "Plant", "capture", "4", "40"),
    (MILL, "Mill", "capture", "1", "70"),
    (DOME, "Dome", "storage", "300", "5"),
]


def layer(rows=SITES, fields=FIELDS, name="sites"):
    points = [("POINT({} {})".format(*centre(*cell)), *values) for cell, *values in rows]
    return memory_layer("Point", points, fields=fields, name=name)


def pipe(km, flow):
    """$M a year, by the default pipe costs."""
    return 0.1 * km * min(0.431655132 + 0.115719152 * flow, 0.770037049 + 0.078306697 * flow)


@pytest.fixture
def line(tmp_path):
    raster = write_raster(tmp_path / "r.tif", np.ones((3, 31)))
    return {
        "INPUT": run("delaunayspanner", INPUT=raster, SITES=layer())["OUTPUT"],
        "SITES": layer(),
    }


@pytest.mark.parametrize(
    ("goal", "captured", "km", "cost"),
    [
        ({}, 5, 30, 160 + 70 + 25 + pipe(10, 4) + pipe(20, 5)),
        ({"GOAL": 1, "TARGET": 3}, 3, 30, 135 + pipe(30, 3)),
        ({"GOAL": 2, "CREDIT": 60}, 4, 30, -60 + pipe(30, 4)),
        ({"GOAL": 2, "CREDIT": 10}, 0, 0, 0),
        ({"YEARS": 100, "CRF": 0.2}, 3, 30, 135 + 2 * pipe(30, 3)),
        ({"EASY_KM": 2, "PIPE_COSTS": [0, "1,5", "", 0]}, 5, 30, 255 + 0.1 * 15 * 1.5),
    ],
)
def test_designs_checked_by_eye(line, tmp_path, goal, captured, km, cost):
    feedback = Feedback()
    result = run(TOOL, feedback, **line, **goal, SITE_RESULTS="memory:", REPORT=tmp_path / "r.html")
    found = [result[name] for name in ("CAPTURED", "TOTAL_KM", "YEARLY_COST", "BOUND")]
    assert found == pytest.approx([captured, km, cost, cost], 1e-4)
    assert (result["OPTIMAL"], result["SAVING"], feedback.warnings) == (True, 0, [])
    assert result["COST_PER_TONNE"] == (pytest.approx(cost / captured) if captured else None)
    pipes, sites = records(result["OUTPUT"]), records(result["SITE_RESULTS"])
    assert all(row["points"][0][0] < row["points"][-1][0] for row in pipes)
    total = sum(row["yearly_cost"] for row in pipes + sites) - goal.get("CREDIT", 0) * captured
    assert total == pytest.approx(cost)


def test_with_only_roles_and_capacities_it_says_what_it_assumed(line):
    feedback, bare = Feedback(), layer([row[:-1] for row in SITES], FIELDS.rpartition(",")[0])
    result = run(TOOL, feedback, **{**line, "SITES": bare})
    assert result["YEARLY_COST"] == pytest.approx(pipe(10, 4) + pipe(20, 5))
    assert "so 0 is assumed: Plant, Mill." in feedback.warnings[0]
    assert any("30 years" in info for info in feedback.infos)


def test_two_layers_with_fields_of_their_own(line):
    plants = layer(
        [(c, n, q, u) for c, n, _, q, u in SITES[:2]], "plant:string,co2:double,usd:double"
    )
    stores = layer([(DOME, "Dome", 300, 5)], "name:string,room:double,unit_cost:double", "stores")
    fields = {"CAPACITY_FIELD": "co2", "UNIT_COST_FIELD": "usd"}
    inputs = {"INPUT": line["INPUT"], "SITES": plants, "STORAGE": stores, **fields}
    assert "'stores' has no field 'capacity'" in refusal(TOOL, **inputs)
    result = run(TOOL, **inputs, STORAGE_CAPACITY_FIELD="room", SITE_RESULTS="memory:")
    assert result["YEARLY_COST"] == run(TOOL, **line)["YEARLY_COST"]
    assert [row["site"] for row in records(result["SITE_RESULTS"])] == ["Plant", "Mill", "Dome"]


@pytest.mark.parametrize(
    ("column", "value", "words"),
    [
        (3, None, "'' in the field 'capacity'"),
        (3, "-1", "'-1' in the field 'capacity'"),
        (3, "1,234", "'1,234' in the field 'capacity'"),
        (4, "n/a", "'n/a' in the field 'unit_cost'"),
        (4, "nan", "'nan' in the field 'unit_cost'"),
        (2, "depot", "the role 'depot'"),
    ],
)
def test_a_bad_figure_names_its_site_and_field(line, column, value, words):
    rows = [list(row) for row in SITES]
    rows[1][column] = value
    assert f"Mill of 'sites' has {words}" in refusal(TOOL, **{**line, "SITES": layer(rows)})


def test_a_target_that_cannot_be_met_is_refused_with_the_most_and_why(line):
    assert "The most is 5: that is all that the capture" in refusal(TOOL, **line, GOAL=1, TARGET=6)
    message = refusal(TOOL, **line, GOAL=1, TARGET=5, YEARS=70)
    assert "hold 300 Mt, spread over 70 years" in message
    most = float(re.search(r"The most is ([\d.]+)", message)[1])
    assert run(TOOL, **line, GOAL=1, TARGET=most, YEARS=70)["CAPTURED"] == pytest.approx(300 / 70)
    assert "Set the Target (TARGET)" in refusal(TOOL, **line, GOAL=1)


@pytest.mark.parametrize(
    "matrix", [[1, "x", 0, 0], [1, -1, 0, 0], [1, 1, 0, 0, 2, 2, 0, 0], [1, 2]]
)
def test_bad_pipe_costs_name_their_row(line, matrix):
    assert "of the pipe costs" in refusal(TOOL, **line, PIPE_COSTS=matrix)


def test_a_raster_in_dollars_and_the_remedy(line, tmp_path):
    dollars, feedback = write_raster(tmp_path / "d.tif", np.full((3, 31), 8e5)), Feedback()
    inputs = {**line, "INPUT": run("delaunayspanner", INPUT=dollars, SITES=layer())["OUTPUT"]}
    run(TOOL, feedback, **inputs)
    result = run(TOOL, feedback, **inputs, EASY_KM=8e5, COSTS=dollars)
    (warning,) = feedback.warnings
    assert "EASY_KM" in warning
    assert result["YEARLY_COST"] == pytest.approx(run(TOOL, **line)["YEARLY_COST"])


def test_users_text_stays_text_in_the_report(line, tmp_path):
    name = "<script>{x}&"
    sites = layer([(PLANT, name, *SITES[0][2:]), *SITES[1:]], name=name)
    run(TOOL, **{**line, "SITES": sites}, REPORT=tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert escape(name) in page
    assert not re.search(r"<script|https?://", page)
    assert "5 Mt of CO2 a year takes 30 km of pipe, and costs $257.9M a year, or $51.58" in page


@pytest.fixture
def field(tmp_path):
    rng = np.random.default_rng(5)
    raster = write_raster(tmp_path / "f.tif", rng.uniform(1, 4, (50, 50)))
    cells = np.column_stack(np.divmod(rng.choice(2500, 10, replace=False), 50))
    sites = layer(
        [(cell, f"C{i}", "capture", str(1 + i), "30") for i, cell in enumerate(cells[:7])]
        + [(cell, f"S{i}", "storage", "400", "5") for i, cell in enumerate(cells[7:])]
    )
    routes = run("greedysubsetspanner", INPUT=raster, SITES=sites, K=2.5)["OUTPUT"]
    return raster, {"INPUT": routes, "SITES": sites, "SITE_RESULTS": "memory:"}


def assert_balanced_and_priced(result):
    surplus = Counter()
    for site in records(result["SITE_RESULTS"]):
        surplus[site["points"][0]] += site["flow"] * (1 if site["role"] == "capture" else -1)
    for row in records(result["OUTPUT"]):
        surplus[row["points"][0]] -= row["flow"]
        surplus[row["points"][-1]] += row["flow"]
        assert row["yearly_cost"] == pytest.approx(pipe(row["cost"], row["flow"]))
    assert max(map(abs, surplus.values())) < 1e-6


def test_a_refined_design_is_cheaper_balanced_and_not_called_proven(field):
    raster, inputs = field
    plain, better = run(TOOL, **inputs), run(TOOL, **inputs, COSTS=raster)
    assert_balanced_and_priced(plain)
    assert_balanced_and_priced(better)
    assert 0 < better["SAVING"] == pytest.approx(plain["YEARLY_COST"] - better["YEARLY_COST"])
    assert (plain["OPTIMAL"], better["OPTIMAL"]) == (True, False)
    assert better["BOUND"] < better["YEARLY_COST"]


@pytest.mark.parametrize("cause", ["no time", "no milp"])
def test_a_valid_design_that_is_not_proven_gives_its_gap_in_money(field, monkeypatch, cause):
    feedback, best = Feedback(), run(TOOL, **field[1])["YEARLY_COST"]
    if cause == "no milp":
        monkeypatch.delattr(optimize, "milp")
    result = run(TOOL, feedback, **field[1], TIME_LIMIT=60 * (cause == "no milp"))
    assert_balanced_and_priced(result)
    assert not result["OPTIMAL"]
    assert result["BOUND"] <= best <= result["YEARLY_COST"] * (1 + 1e-4)
    assert f"${result['YEARLY_COST'] - result['BOUND']:,.4g}M a year less" in feedback.warnings[0]


CANDIDATES = "Vertex1\tVertex2\tCost\tConCost\tROWCost\tCellRoute\n"
CANDIDATES += "3\t1\t9\t6\t3\t3\t2\t1\n1\t4\t2\t2\t0\t1\t4\n"


def scenario(tmp_path, text=CANDIDATES):
    network, header = (
        simccs.save(tmp_path / "n.txt", text),
        simccs.save(tmp_path / "h.txt", simccs.HEADER),
    )
    return {"INPUT": network, "CONSTRUCTION": header}


def test_a_whole_simccs_scenario_with_right_of_way(tmp_path):
    routes = run("importsimccsnetwork", **scenario(tmp_path))["OUTPUT"]
    assert [(row["cost"], row["row_cost"]) for row in records(routes)] == [(9, 3), (2, 0)]
    sites = run(
        "importsimccssites",
        SOURCES=simccs.save(tmp_path / "a.csv", simccs.SOURCES_CSV),
        SINKS=simccs.save(tmp_path / "b.csv", simccs.SINKS_CSV),
    )["OUTPUT"]
    result = run(TOOL, INPUT=routes, SITES=sites, GOAL=1, TARGET=0.1, PIPE_COSTS=[1, 2, 3, 4])
    size = 0.1 / 0.93
    pipes = 0.1 * (8 * (2 + size) + 3 * (4 + 3 * size))
    assert result["YEARLY_COST"] == pytest.approx(5.5 + pipes + 4.15 + 0.5 + 0.45 + 0.175 + 0.26)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("\t3\t2\t1\n", "\t3\t2\n", "line 2: the route's cells do not run"),
        ("\t3\t2\t1\n", "\t3\t1\n", "line 2: the route's cells are not neighbours"),
        ("4\t2\t2", "4\t2\tx", "line 3: column 4 is 'x'"),
        ("Vertex1", "From", "expected the header"),
    ],
)
def test_a_faulty_candidate_network(tmp_path, old, new, words):
    assert words in refusal(
        "importsimccsnetwork", **scenario(tmp_path, CANDIDATES.replace(old, new))
    )


@pytest.mark.parametrize(
    ("goal", "optimum"),
    [
        ({"GOAL": 1, "TARGET": 9}, 574.37730),
        ({"GOAL": 1, "TARGET": 18}, 1192.28143),
        ({"GOAL": 1, "TARGET": 33}, 2243.45713),
        ({"GOAL": 2, "CREDIT": 70}, -72.94240),
    ],
)
def test_the_known_answers_of_small_indiana(shared_data, monkeypatch, goal, optimum):
    # The moves would keep a second core busy for as long as the proof takes.
    monkeypatch.setattr("gss.algorithms.core.designs.designer.quick_work", lambda *_: 10_000)
    folder = shared_data / "ccs" / "indiana-small"
    routes = run(
        "importsimccsnetwork",
        INPUT=folder / "CandidateNetwork-fewest.txt",
        CONSTRUCTION=folder / "grid-header.txt",
    )
    sites = run("importsimccssites", SOURCES=folder / "Sources.txt", SINKS=folder / "Sinks.txt")
    rows = [line.split()[1:] for line in (folder / "Linear.txt").read_text().splitlines()[1:]]
    costs = [cell for row in rows for cell in [*row, 0, 0][:4]]
    result = run(
        TOOL, INPUT=routes["OUTPUT"], SITES=sites["OUTPUT"], PIPE_COSTS=costs, GAP=0, **goal
    )
    assert (result["YEARLY_COST"], result["OPTIMAL"]) == (pytest.approx(optimum, 1e-5), True)
