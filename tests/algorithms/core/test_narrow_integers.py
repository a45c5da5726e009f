"""NumPy 1 on Windows has 32 bits by default. With 16, a small grid shows the same overflows."""

import numpy as np
import pytest

from gss.algorithms import core
from gss.algorithms.core.costs import overlays
from gss.algorithms.core.costs.lattice_lines import Lines

CELLS = np.random.default_rng(0).uniform(1, 3, (170, 170))
SITES = [(3, 4), (165, 160), (160, 9), (90, 150), (150, 80)]


def narrow_the_default_integer(monkeypatch):
    def narrowed(make):
        def narrow(*arguments, **options):
            made = make(*arguments, **options)
            is_plain = not any(isinstance(a, (np.ndarray, type)) for a in arguments)
            fits = made.dtype == np.int64 and np.abs(made).max(initial=0) < 2**15
            return made.astype(np.int16) if is_plain and fits and not options else made

        return narrow

    for name in ("array", "arange"):
        monkeypatch.setattr(np, name, narrowed(getattr(np, name)))
    assert np.array([1]).dtype == np.int16


def crossed():
    grid = core.cost_grid(CELLS)
    rivers = [np.array([(0.0, row + 0.5), (169.0, row + 0.5)]) for row in range(100, 110)]
    overlays.apply_crossings(grid.costs, Lines.of(rivers), np.ones(10), core.Progress())
    return grid.costs


@pytest.mark.parametrize(
    "work",
    [
        lambda: core.greedy_subset_spanner(core.cost_grid(CELLS, neighbours=16), SITES).steps,
        lambda: core.delaunay_spanner(CELLS, SITES).steps,
        crossed,
    ],
)
def test_results_do_not_depend_on_the_default_integer(monkeypatch, work):
    expected = work()
    narrow_the_default_integer(monkeypatch)
    assert np.array_equal(work(), expected)
