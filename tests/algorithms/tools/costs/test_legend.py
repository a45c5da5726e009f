"""A cost grid's legend."""

import numpy as np
import pytest
from qgis.core import QgsLayerTreeModel, QgsMapRendererSequentialJob, QgsMapSettings
from qgis.PyQt.QtCore import QSize

from gss.ui.styles import palette
from support.tools import load, write_raster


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
        ({"crs": "EPSG:4326", "transform": (10, 0.2, 0, 60, 0, -0.2)}, ""),
        ({"crs": "EPSG:3857", "transform": (0, 50_000, 0, 9_000_000, 0, -50_000)}, "about "),
    ],
)
def test_the_legend_is_in_costs_a_km_on_any_cells(project, tmp_path, place, about):
    cells = np.full((20, 20), 1.5)
    cells[:, 12:] = 1200
    _, (heading, *costs, last) = legend_of(
        project, write_raster(tmp_path / "r.tif", cells, **place)
    )
    assert (heading, last) == ("Cost of building", "blocked, or the edge")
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
