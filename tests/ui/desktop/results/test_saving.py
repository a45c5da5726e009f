"""Save Results: temporary layers and reports become files beside the project."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsVectorLayer

from gss.algorithms.core import InputError
from gss.ui.desktop.results.saving import lost_layers, save_results, temporary_layers
from gss.ui.styles.runs.records import runs_among
from support.study import Study
from support.tools import bands, records


@pytest.fixture
def study(project, tmp_path):
    (tmp_path / "home").mkdir()
    project.setFileName(str(tmp_path / "home" / "plan.qgz"))
    return Study(project, tmp_path / "home")


def facts(layer):
    rows = [{**row, "fid": None} for row in records(layer)]
    return rows, layer.renderer().dump(), layer.metadata().abstract(), layer.crs().authid()


def test_results_outlast_the_project_and_a_move(study, project, tmp_path):
    grid = study.grid()
    pipes = study.design(study.network(grid))
    pipes.renderer().symbol().setWidth(7)
    cells, everything = bands(grid.source()), facts(pipes)
    pipes.setSubsetString("flow > 3")
    before = {layer.id(): facts(layer) for layer in temporary_layers(project) if layer != grid}
    saved = save_results(project)
    assert (len(saved.layers), temporary_layers(project)) == (4, [])
    assert np.array_equal(bands(grid.source()), cells, equal_nan=True)
    assert facts(QgsVectorLayer(saved.layers[pipes].source)) == everything

    assert project.write()
    project.clear()
    moved = Path(shutil.move(tmp_path / "home", tmp_path / "moved"))
    assert project.read(str(moved / "plan.qgz"))
    assert {key: facts(project.mapLayer(key)) for key in before} == before
    assert not lost_layers(project)
    report = runs_among(project.mapLayers().values())[-1].report(project)
    assert report == moved / "plan_6_Mt_yr.html"
    assert "<title>6 Mt/yr</title>" in report.read_text(encoding="utf-8")


def test_a_second_save_adds_and_replaces_nothing(study, project, tmp_path):
    network = study.network()
    first = study.design(network)
    save_results(project)
    source, rows = first.source(), records(first)
    project.removeMapLayers(
        [one.id() for one in runs_among([*project.mapLayers().values()])[-1].layers]
    )
    second = study.design(network, CRF=0.2)
    assert next(iter(save_results(project).reports.values())).name == "plan_6_Mt_yr_2.html"
    assert second.source() == f"{source}_2"
    assert records(source) == rows != records(second)
    assert [file.name for file in (tmp_path / "home").glob("*.gpkg")] == ["plan_results.gpkg"]


def test_a_save_that_fails_changes_nothing(study, project, tmp_path):
    network = study.network(study.grid())
    network.startEditing()
    with pytest.raises(InputError, match="Stop editing"):
        save_results(project)
    network.rollBack()
    (tmp_path / "home" / "plan_results.gpkg").write_text("no database")
    files = set((tmp_path / "home").iterdir())
    with pytest.raises(InputError, match="cannot be written"):
        save_results(project)
    assert set((tmp_path / "home").iterdir()) == files
    assert len(temporary_layers(project)) == 2


def test_what_came_back_empty_is_lost_and_not_saved(study, project):
    study.network()
    study.reopen(project.fileName())
    assert [layer.name() for layer in lost_layers(project)] == ["Standard, k = 1.5: routes"]
    assert not save_results(project).layers
