import math
import re
from html.parser import HTMLParser

import numpy as np
import pytest

from gss.algorithms.core import SiteCosts
from support import reference
from support.tools import (
    SAMPLE_INPUTS,
    Feedback,
    line_wkt,
    memory_layer,
    records,
    refusal,
    run,
    site_layer,
    write_raster,
)

pytestmark = pytest.mark.usefixtures("provider")

TOOL = "comparespanners"
CELLS = np.random.default_rng(2).uniform(1, 6, (12, 12)).astype(np.float32)
SITES = [(0, 0), (1, 10), (6, 5), (11, 1), (10, 11), (5, 0), (3, 6)]


@pytest.fixture
def inputs(tmp_path):
    return {
        "INPUT": write_raster(tmp_path / "r.tif", CELLS),
        "SITES": site_layer(SITES),
        "ID_FIELD": "site",
    }


def rows(**parameters):
    return {row["network"]: row for row in records(run(TOOL, **parameters)["OUTPUT"])}


def test_the_defaults_are_the_papers_and_the_table_of_costs_is_made_once(inputs, monkeypatch):
    made, make = [], SiteCosts.__init__
    monkeypatch.setattr(SiteCosts, "__init__", lambda *a: made.append(make(*a)))
    table = rows(**inputs)
    subset = [f"Greedy Subset Spanner, k = {k}" for k in (1, 1.25, 1.5, 1.75, 2)]
    assert list(table) == ["Full grid", *subset, "Delaunay Spanner"]
    assert len(made) == 1
    assert (table[subset[0]]["max_stretch"], table[subset[0]]["closure_ratio"]) == (1, 1)


def tree_costs(edges, sites):
    """Closure and tree cost of all the sites, by Kruskal's algorithm."""
    group, closure, steps = {site: site for site in sites}, 0.0, set()
    for (a, b), cost in sorted(
        reference.pair_costs(edges, sites).items(), key=lambda item: item[1]
    ):
        if group[a] != group[b]:
            group = {site: group[a] if g == group[b] else g for site, g in group.items()}
            closure += cost
            steps.update(reference.cheapest_path(edges, a, b))
    return np.array([closure, sum(edges[step] for step in steps)])


def test_each_figure_against_the_reference(inputs):
    table = rows(**inputs, METHODS=[0, 2, 3], K_VALUES="1.6", MIN_SIZE=7, MAX_SIZE=7)
    edges, sites = reference.grid_edges(CELLS), [12 * row + column for row, column in SITES]
    cheapest = reference.pair_costs(edges, sites)
    for name, chosen in {
        "Full grid": edges,
        "Greedy Subset Spanner, k = 1.6": reference.greedy_subset_spanner(edges, sites, 1.6),
        "Every pair, k = 1.6": reference.greedy_subset_spanner(edges, sites, 1.6, skip=False),
        "Greedy Spanner, k = 1.6": reference.greedy_spanner(edges, 1.6),
    }.items():
        row, within = table[name], reference.pair_costs(chosen, sites)
        ratios = [within[pair] / cheapest[pair] for pair in cheapest]
        degree = np.bincount(np.ravel(list(chosen)), minlength=144)
        passed = np.count_nonzero(np.delete(degree, sites) == 2)
        assert row["routes"] == len(chosen) - passed
        assert row["junctions"] == np.count_nonzero(np.delete(degree, sites)) - passed
        assert row["cost"] == pytest.approx(sum(chosen.values()))
        assert row["length_km"] == pytest.approx(
            sum(math.dist(divmod(a, 12), divmod(b, 12)) for a, b in chosen)
        )
        assert (row["max_stretch"], row["mean_stretch"]) == pytest.approx(
            (max(ratios), np.mean(ratios))
        )
        expected = tree_costs(chosen, sites) / tree_costs(edges, sites)
        assert (row["closure_ratio"], row["tree_ratio"]) == pytest.approx(tuple(expected))


def test_the_seed_fixes_the_subsets(inputs):
    one, again, other = (
        rows(**inputs, K_VALUES="2", SEED=seed)["Greedy Subset Spanner, k = 2"]["tree_ratio"]
        for seed in (1, 1, 2)
    )
    assert one == again != other


def test_the_users_own_network_is_judged_like_ours(inputs):
    own = run("greedysubsetspanner", **inputs)["OUTPUT"]
    own.setName("mine")
    table = rows(**inputs, K_VALUES="1.5", NETWORKS=[own])
    for field in ("routes", "junctions", "length_km", "cost", "max_stretch", "tree_ratio"):
        assert table["mine"][field] == pytest.approx(table["Greedy Subset Spanner, k = 1.5"][field])


def test_an_own_network_that_misses_or_parts_sites(inputs):
    def own(*pairs):
        return [
            memory_layer(
                "LineString", [(line_wkt(*pair), 1.0) for pair in pairs], fields="cost:double"
            )
        ]

    inputs["SITES"], feedback = site_layer([(0, 0), (0, 1), (5, 5), (5, 6)]), Feedback()
    assert "no node at these sites: S2, S3" in refusal(
        TOOL, **inputs, NETWORKS=own([(0, 0), (0, 1)])
    )
    table = rows(
        feedback=feedback,
        **inputs,
        NETWORKS=own([(0, 0), (0, 1)], [(5, 5), (5, 6)]),
        REPORT="TEMPORARY_OUTPUT",
    )
    assert table["layer"]["tree_ratio"] is None
    assert "does not join all" in feedback.warnings[-1]


class Tags(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.names, self.links, self.text = [], [], ""
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        self.names.append(tag)
        self.links += [value for name, value in attributes if name in ("href", "src")]

    def handle_data(self, data):
        self.text += data


def test_the_report_stands_alone_and_keeps_users_text_as_text(inputs, tmp_path):
    nasty = '"><script>x</script>&{0}'
    own = run("delaunayspanner", **inputs)["OUTPUT"]
    own.setName(nasty)
    inputs["SITES"].setName(nasty)
    run(TOOL, **inputs, NETWORKS=[own], REPORT=tmp_path / "report.html")
    page = Tags((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert "script" not in page.names
    assert page.text.count(nasty) >= 4
    assert all(link.startswith(("#", "data:")) for link in page.links)
    assert page.names.count("figure") == 5 + 7
    assert "subsets of 2 to 7 sites" in page.text
    assert re.search(r"needs \d+ routes in place of the grid's 506 steps", page.text)


@pytest.mark.parametrize("cost", [0, 1])
def test_two_sites_on_uniform_ground(tmp_path, cost):
    raster = write_raster(tmp_path / "r.tif", np.full((1, 4), cost))
    table = rows(
        INPUT=raster, SITES=site_layer([(0, 0), (0, 3)]), METHODS=[1, 4], REPORT=tmp_path / "r.html"
    )
    assert {(row["tree_ratio"], row["max_stretch"]) for row in table.values()} == {(1, 1)}


@pytest.mark.parametrize("text", ["1.25,2", "2 1.25", "1,25; 2"])
def test_ways_to_write_the_values_of_k(inputs, text):
    assert [row["k"] for row in rows(**inputs, METHODS=[0], K_VALUES=text).values()] == [
        None,
        1.25,
        2,
    ]


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"K_VALUES": "1.5, x"}, "values of k are '1.5, x'"),
        ({"K_VALUES": "1,25 1,5"}, "decimal point"),
        ({"K_VALUES": "0.5"}, "k is 0.5"),
        ({"MIN_SIZE": 9, "MAX_SIZE": 3}, "smallest subset (9)"),
    ],
)
def test_wrong_options(inputs, parameters, words):
    assert words in refusal(TOOL, **inputs, **parameters)


@pytest.mark.parametrize("text", ["1,5", "1,25", "1,5 2", "1,25, 1,5"])
def test_a_comma_that_may_be_decimal_is_not_guessed(text):
    assert "ambiguous" in refusal("comparespanners", **SAMPLE_INPUTS, K_VALUES=text)
