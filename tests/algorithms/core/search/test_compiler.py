"""When Numba is loaded, and what happens if it cannot be. Each case has a Python of its own."""

import json
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest

import headless
from gss.algorithms import core

pytest.importorskip("numba")

SCRIPT = """
import json, sys
import numpy as np
from gss.algorithms import core
from gss.algorithms.core.search import engines
from gss.algorithms.core.search import compiler

engines._WORTH_COMPILING = float(sys.argv[1])
grid = core.cost_grid(np.random.default_rng(0).uniform(1, 3, (60, 60)))
steps = core.greedy_subset_spanner(grid, [0, 59, 1830, 3599]).steps.tolist()
print(json.dumps([engines.engine_of(grid), "numba" in sys.modules, compiler.failure(), steps]))
"""
LARGE, SMALL = 10, 8e6


def run(folder, worth_compiling, **environment):
    """The engine, whether Numba was loaded, and why it failed."""
    if not (folder / "gss").exists():
        (folder / "gss").symlink_to(headless.ROOT)
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT, str(worth_compiling)],
        env={**os.environ, "PYTHONPATH": str(folder), "GSS_SEARCH": "", **environment},
        cwd=folder, capture_output=True, text=True, check=True,
    )  # fmt: skip
    *outcome, steps = json.loads(done.stdout)
    cells = np.random.default_rng(0).uniform(1, 3, (60, 60))
    assert steps == core.greedy_subset_spanner(cells, [0, 59, 1830, 3599]).steps.tolist()
    return outcome


def own_cache(folder):
    return {"XDG_CACHE_HOME": str(folder / "cache")}


@pytest.mark.parametrize(
    ("size", "forced", "used"),
    [
        (SMALL, "", "numpy"),
        (LARGE, "", "numba"),
        (SMALL, "Numba", "numba"),
        (LARGE, "numpy", "numpy"),
    ],
)
def test_only_a_large_job_loads_numba_unless_an_engine_is_forced(tmp_path, size, forced, used):
    assert run(tmp_path, size, GSS_SEARCH=forced) == [used, used == "numba", ""]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("raise ImportError('needs NumPy 1.21')", "needs NumPy 1.21"),
        ("raise SystemError('_internal failed')", "_internal failed"),
        ("", "njit"),
        ("njit = lambda **options: lambda function: function", "does not compile"),
    ],
)
@pytest.mark.parametrize("forced", ["", "numba"])
def test_a_broken_numba_falls_back_and_keeps_the_reason(tmp_path, text, reason, forced):
    (tmp_path / "numba.py").write_text(text)
    engine, _, failure = run(tmp_path, LARGE, GSS_SEARCH=forced, **own_cache(tmp_path))
    assert engine == "numpy"
    assert reason in failure


def test_a_numba_that_crashes_is_tried_once_for_each_version(tmp_path):
    crash = f"import os; open(r'{tmp_path}/tries', 'a').write('x'); os.kill(os.getpid(), 11)"
    at_compiling = f"def njit(*functions, **options): {crash}"
    for text, tries in ((crash, "x"), (None, "x"), (at_compiling, "xx")):
        if text:
            (tmp_path / "numba.py").write_text(text)
        engine, is_loaded, failure = run(tmp_path, LARGE, **own_cache(tmp_path))
        assert (engine, is_loaded) == ("numpy", False)
        assert "crashed a trial process: ended by signal 11" in failure
        assert (tmp_path / "tries").read_text() == tries


def test_it_compiles_where_no_cache_can_be_written(tmp_path):
    """Root may write anywhere, so files stand where the cache's folders would be made."""
    shutil.copytree(
        headless.ROOT / "algorithms",
        tmp_path / "gss/algorithms",
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    for blocker in ("gss/algorithms/core/search/grids/__pycache__", "home"):
        (tmp_path / blocker).touch()
    home = str(tmp_path / "home")
    assert run(tmp_path, LARGE, HOME=home, XDG_CACHE_HOME=home) == ["numba", True, ""]
    assert not list(tmp_path.rglob("*.nbi"))


def test_a_misspelt_engine_is_named(monkeypatch):
    monkeypatch.setenv("GSS_SEARCH", "nubma")
    with pytest.raises(core.InputError, match=r"'nubma'\. Set it to numpy or numba"):
        core.greedy_subset_spanner(np.ones((3, 3)), [0, 8])
