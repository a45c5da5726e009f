"""The solver's process: it is found, it can be stopped, and it leaves nothing behind."""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest
from scipy.sparse import csr_matrix

from gss.algorithms.core import Cancelled, InputError, Progress
from gss.algorithms.core.plans.solver import Program, Solver, solves_whole_numbers

pytestmark = [
    pytest.mark.own_children,
    pytest.mark.skipif(not solves_whole_numbers(), reason="SciPy is older than 1.9"),
]


def split(rows, count):
    """Market split, which is hard from about five rows on."""
    weights = np.random.default_rng(0).integers(0, 100, (rows, count))
    half, zeros = weights[:, ::2].sum(axis=1).astype(float), np.zeros(count)
    return Program(zeros, csr_matrix(weights * 1.0), half, half, zeros, zeros + 1, zeros == 0)


def children():
    tasks = Path("/proc/self/task").glob("*/children")
    return [int(pid) for task in tasks for pid in task.read_text().split()]


def after_a_second(act):
    def report(fraction):
        if fraction > 0.1:
            act()

    return Progress(report, expected=10)


def test_a_cancel_ends_the_process_and_removes_its_files(tmp_path, monkeypatch):
    def cancel():
        assert len(children()) == len(before) + 1
        raise Cancelled

    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    before = children()
    with pytest.raises(Cancelled), Solver() as solver:
        solver.solve(split(7, 60), after_a_second(cancel))
    assert children() == before
    assert not list(tmp_path.iterdir())


def test_a_process_that_dies_is_explained():
    before = children()
    kill = after_a_second(lambda: [os.kill(pid, 9) for pid in children() if pid not in before])
    with pytest.raises(InputError, match="stopped without an answer"), Solver() as solver:
        solver.solve(split(7, 60), kill)


def test_out_of_time_nothing_is_called_finished():
    with Solver() as solver:
        assert not solver.solve(split(7, 60), Progress(), 0.2).finished


def test_where_the_executable_is_qgis_it_is_not_started(tmp_path, monkeypatch):
    qgis = tmp_path / "qgis-bin"
    qgis.write_text(f"#!/bin/sh\ntouch {tmp_path}/started")
    qgis.chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(qgis))
    before = children()
    with Solver() as solver:
        assert solver.solve(split(1, 6), Progress()).finished
        assert len(children()) == len(before) + 1
    assert not (tmp_path / "started").exists()


def test_without_a_python_that_starts_it_still_solves_and_warns_once(monkeypatch, caplog):
    pythons = [(Path("/bin/false"), {})]
    monkeypatch.setattr("gss.algorithms.core.children._interpreters", lambda: pythons)
    with Solver() as solver:
        assert solver.solve(split(1, 6), Progress().part(0, 1)).finished
        assert solver.solve(split(1, 6), Progress()).finished
    (warning,) = caplog.messages
    assert "process of its own (/bin/false: ended with status 1)" in warning
