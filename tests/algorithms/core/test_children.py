"""A child process has this one's packages, whatever other plugins have done to the path."""

import inspect
import os
import sys
import time

import numpy as np
import pytest
import scipy

from gss.algorithms import core
from gss.algorithms.core import Progress
from gss.algorithms.core.children import Child, ChildDied, NoChild

pytestmark = pytest.mark.own_children


def call(child, function, *arguments):
    child.start(Progress())
    child.submit(function, *arguments)
    return child.result(Progress())


def test_it_uses_what_is_loaded_and_not_what_other_plugins_put_on_the_path(tmp_path, monkeypatch):
    for name in ("scipy", "numpy", "json", "gss"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "__init__.py").write_text("raise ImportError('a stranger')")
    monkeypatch.setattr(sys, "path", [tmp_path, None, str(tmp_path), *sys.path])
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with Child() as child:
        assert call(child, os.getpid) != os.getpid()
        for thing in (scipy.LowLevelCallable, np.poly1d, core.cost_grid):
            assert call(child, inspect.getfile, thing) == inspect.getfile(thing)
        assert call(child, core.cost_grid, np.ones((2, 3))).shape == (2, 3)


def test_after_an_error_or_a_timeout_it_can_start_again():
    with Child() as child:
        with pytest.raises(ChildDied, match="ValueError: invalid literal"):
            call(child, int, "one")
        child.start(Progress())
        child.submit(time.sleep, 60)
        assert not child.is_done()
        with pytest.raises(TimeoutError):
            child.result(Progress(), patience=0.05)


def test_a_python_that_lacks_what_is_needed_is_explained(monkeypatch):
    monkeypatch.setattr(core.children, "_interpreters", lambda: [(sys.executable, {})])
    with Child(needs=["absent"]) as child, pytest.raises(NoChild, match="No module named 'absent'"):
        child.start(Progress())
