"""What a user sees of the search, and what refining does to sized pipes."""

import re

import numpy as np
import pytest
from qgis.core import QgsVectorLayer

from support.design_cases import EVERY_LAYER, layer_total, on_raster, sites
from support.tools import Feedback, centre, records, run, write_raster

pytestmark = pytest.mark.usefixtures("provider")

TOOL = "designccsnetwork"
QUICK = {"SEARCH": 1, "PIPE_MODEL": 1}


def scattered(folder, seed):
    """Seven plants and two stores, far enough apart for pumps."""
    rng = np.random.default_rng(seed)
    cells = np.column_stack(np.divmod(rng.choice(40 * 240, 9, replace=False), 240))
    layer = sites(
        *((cell, f"C{i}", "capture", 1 + i, 30 + i) for i, cell in enumerate(cells[:7])),
        *((cell, f"S{i}", "storage", 600, 5) for i, cell in enumerate(cells[7:])),
    )
    return on_raster(folder, rng.uniform(1, 4, (40, 240)), layer, K=2.5)


@pytest.fixture(scope="module")
def field(tmp_path_factory, provider):
    return scattered(tmp_path_factory.mktemp("field"), seed=1)


def test_a_gap_of_billions_is_written_without_an_exponent(field):
    feedback = Feedback()
    run(TOOL, feedback, **field[1], **QUICK, PRICE_FACTOR=1000)
    gaps = [text for text in (*feedback.stages, *feedback.infos) if "bound" in text]
    assert re.search(r"with a gap of \$\d+,\d{3}M to the bound", gaps[0])
    assert not any("e+" in text for text in gaps)


def test_a_quick_search_repeats_itself_and_shows_its_best_so_far(field):
    feedback = Feedback()
    first, second = (run(TOOL, feedback, **field[1], **QUICK, SEED=7) for _ in range(2))
    assert records(first["OUTPUT"]) == records(second["OUTPUT"])
    assert first["BOUND"] < first["YEARLY_COST"]
    shown = [re.match(r"Best so far: \$(.*)M a year, with a gap", text) for text in feedback.stages]
    costs = [float(found[1].replace(",", "")) for found in shown if found]
    assert 1.2 * first["YEARLY_COST"] > min(costs) > 0.99 * first["YEARLY_COST"]
    assert any(text.startswith("Design engine: NumPy") for text in feedback.infos)
    assert feedback.warnings == []


def test_no_time_at_all_gives_a_valid_design_and_says_that_it_was_cut_short(field):
    feedback = Feedback()
    result = run(TOOL, feedback, **field[1], **QUICK, TIME_LIMIT=0)
    assert result["CAPTURED"] == pytest.approx(28)
    assert layer_total(result, "yearly_cost") == pytest.approx(result["YEARLY_COST"])
    assert "(TIME_LIMIT) of 0 s cut the quick search short" in feedback.warnings[0]


@pytest.mark.parametrize("search", [0, 1])
def test_cancel_in_the_search_leaves_no_result(field, tmp_path, search):
    class Impatient(Feedback):
        def setProgressText(self, text):
            super().setProgressText(text)
            if text.startswith("Best so far"):
                self.cancel()

    feedback, pipes = Impatient(), tmp_path / "pipes.gpkg"
    assert not run(TOOL, feedback, **field[1], PIPE_MODEL=1, SEARCH=search, OUTPUT=pipes)
    assert feedback.stages[-1].startswith("Best so far")
    assert not pipes.exists()


@pytest.mark.parametrize("seed", [2, 3])
def test_refined_sizes_and_pumps_are_those_of_the_new_routes(tmp_path, seed):
    raster, inputs = scattered(tmp_path, seed)
    plain, better = (run(TOOL, **inputs, **QUICK, COSTS=costs) for costs in (None, raster))
    assert 0 < better["SAVING"] == pytest.approx(plain["YEARLY_COST"] - better["YEARLY_COST"])
    pipes, pumps = better["OUTPUT"], records(better["PUMPS"])
    assert len(pumps) == sum(row["pumps"] for row in records(pipes)) > 0
    lines = {feature["route_id"]: feature.geometry() for feature in pipes.getFeatures()}
    for pump in better["PUMPS"].getFeatures():
        along = lines[pump["route_id"]].lineLocatePoint(pump.geometry())
        assert lines[pump["route_id"]].distance(pump.geometry()) < 1
        assert along / 1000 == pytest.approx(pump["at_km"], abs=0.2)
    # On its own pipes as the network, the same flows are priced with no refining at all.
    again = run(TOOL, **{**inputs, "INPUT": pipes}, **QUICK)
    assert again["YEARLY_COST"] == pytest.approx(better["YEARLY_COST"])


def test_refining_that_would_cost_a_pump_is_not_taken(tmp_path):
    """Round the dear ground it is cheaper for the pipe, but too far for the pressure."""
    cells = np.full((31, 81), np.nan)
    cells[0], cells[-1], cells[:, [0, -1]] = 1, 0.22, 1
    ends = sites(((0, 0), "Plant", "capture", 4.31, 1), ((0, 80), "Dome", "storage", 900, 1))
    straight = np.where(np.arange(31)[:, None] == 0, cells, np.nan)
    inputs = {**on_raster(tmp_path, straight, ends)[1], **QUICK}
    raster = write_raster(tmp_path / "round.tif", cells)
    by_trends = run(TOOL, **{**inputs, "PIPE_MODEL": 0}, COSTS=raster)
    assert by_trends["SAVING"] > 0
    result = run(TOOL, **inputs, COSTS=raster)
    assert (result["SAVING"], result["TOTAL_KM"]) == (0, pytest.approx(80))
    assert result["YEARLY_COST"] == run(TOOL, **inputs)["YEARLY_COST"]


def test_a_caution_about_other_costs_reaches_the_report(field, tmp_path):
    other, report = write_raster(tmp_path / "o.tif", np.ones((40, 240))), tmp_path / "r.html"
    result = run(TOOL, **field[1], **QUICK, COSTS=other, REPORT=report)
    pipes = records(result["OUTPUT"])
    assert [row["cost"] for row in pipes] == pytest.approx([row["length_km"] for row in pipes])
    assert "then refined and priced on these" in report.read_text(encoding="utf-8")


@pytest.mark.parametrize("route", [1, 2, 3])
@pytest.mark.parametrize("tool", [TOOL, "connectsites"])
def test_refining_warns_of_a_route_that_was_deleted(tmp_path, tool, route):
    corners = {"A": (0, 0), "B": (0, 20), "C": (17, 10)}
    raster, path = write_raster(tmp_path / "r.tif", np.ones((18, 21))), tmp_path / "routes.gpkg"
    everywhere = sites(*((cell, label) for label, cell in corners.items()))
    run("delaunayspanner", INPUT=raster, SITES=everywhere, ID_FIELD="site", OUTPUT=path)
    network = QgsVectorLayer(str(path))
    assert network.featureCount() == 3
    gone = network.getFeature(route)
    start, end = gone["from_site"], gone["to_site"]
    pair = sites((corners[start], start, "capture", 1, 1), (corners[end], end, "storage", 90, 1))
    inputs, feedback = {"INPUT": network, "SITES": pair, **EVERY_LAYER}, Feedback()
    run(tool, feedback, **inputs, COSTS=raster)
    network.dataProvider().deleteFeatures([route])
    run(tool, feedback, **inputs)
    assert feedback.warnings == []

    (line,) = records(run(tool, feedback, **inputs, COSTS=raster)["OUTPUT"])
    assert line["length_km"] == pytest.approx(gone["length_km"])
    assert {line["points"][0], line["points"][-1]} == {
        centre(*corners[one]) for one in (start, end)
    }
    (warning,) = feedback.warnings
    assert f"route_id {route}." in warning and "A barrier keeps a route out" in warning
