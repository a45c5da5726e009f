"""What a planner sees of the cost tools: their dialogs, their words, and the grid's legend."""

import ast
import re

import numpy as np
import pytest
from qgis.core import QgsLayerTreeModel, QgsMapRendererSequentialJob, QgsMapSettings
from qgis.PyQt.QtCore import QSize

import headless
from gss.ui.styles import palette
from support.tools import load, write_raster

TOOLS = ("buildcostgrid", "priceroutes", "routecorridors")


def shown(tool):
    return [
        one.name()
        for one in tool.parameterDefinitions()
        if not (one.isDestination() or one.flags() & one.Flag.FlagAdvanced)
    ]


def test_at_most_ten_inputs_are_shown(provider):
    assert all(len(shown(provider.algorithm(name))) <= 10 for name in TOOLS)
    assert " ".join(shown(provider.algorithm("buildcostgrid"))) == (
        "INPUT CLASS_PRESET CLASS_TABLE CLASS_COSTS ELEVATION BARRIERS CROSSINGS CROSSING_COST "
        "EXTENT COARSEN"
    )


def test_an_id_follows_its_input_s_label(provider):
    inputs = [one for name in TOOLS for one in provider.algorithm(name).parameterDefinitions()]
    folders = ("tools/costs", "layers/rasters", "layers/plans/corridors")
    files = [
        path for name in folders for path in (headless.ROOT / "algorithms" / name).rglob("*.py")
    ]
    files += [headless.ROOT / "algorithms/layers/vectors/overlay_reader.py"]
    texts = [
        node.value
        for file in files
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
    ]
    mentions = [
        (text, found) for text in texts for found in re.finditer(r"'? \(([A-Z_]{4,})\)", text)
    ]
    assert len(mentions) > 20
    for text, found in mentions:
        labels = tuple(one.description().lower() for one in inputs if one.name() == found[1])
        assert text[: found.start()].lower().endswith(labels), text


def legend_of(project, raster):
    (grid,) = load(project, "buildcostgrid", ["OUTPUT"], INPUT=raster).values()
    model = QgsLayerTreeModel(project.layerTreeRoot())
    rows = model.layerLegendNodes(project.layerTreeRoot().findLayer(grid))
    return grid, [row.data(0) for row in rows]


@pytest.mark.parametrize(
    ("place", "about"),
    [
        ({}, ""),
        ({"transform": (500_000, 30, 0, 4_200_000, 0, -70)}, ""),
        ({"crs": "EPSG:2965", "transform": (300_000, 100, 0, 1_600_000, 0, -100)}, ""),
        ({"crs": "EPSG:4326", "transform": (10, 0.01, 0, 60, 0, -0.01)}, ""),
        ({"crs": "EPSG:4326", "transform": (10, 0.2, 0, 60, 0, -0.2)}, "about "),
    ],
)
def test_the_legend_is_in_costs_a_km_on_any_cells(project, tmp_path, place, about):
    cells = np.full((20, 20), 1.5)
    cells[:, 12:] = 1200
    _, (heading, *costs, last) = legend_of(
        project, write_raster(tmp_path / "r.tif", cells, **place)
    )
    assert (heading, last) == ("Cost of building", "blocked")
    if about:
        assert all(row.startswith(about) for row in costs)
    else:
        assert [costs[0], costs[-1]] == ["1.5 a km", "1,200 a km, or more"]


@pytest.mark.parametrize("dear", [0, 1, 1e9])
def test_only_blocked_ground_has_the_colour_of_the_legend_s_last_row(project, tmp_path, dear):
    cells = np.ones((20, 20))
    cells[2, 2:4], cells[10:, 10:] = dear, np.nan
    grid, _ = legend_of(project, write_raster(tmp_path / "r.tif", cells))
    settings = QgsMapSettings()
    settings.setLayers([grid])
    settings.setExtent(grid.extent())
    settings.setOutputSize(QSize(20, 20))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    cheap, other, blocked = (job.renderedImage().pixelColor(at, at) for at in (5, 2, 15))
    assert {cheap.name(), other.name()} <= set(palette.COST_RAMP)
    assert blocked.name() == palette.BLOCKED
    assert blocked.red() > blocked.blue()
