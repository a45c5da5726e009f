"""The progress bar: parts that go by the clock, and jobs that fill theirs evenly."""

from types import SimpleNamespace

import numpy as np
import pytest

from gss.algorithms.core import Cancelled, Progress, greedy_subset_spanner, steiner_tree
from gss.algorithms.core import progress as progress_module
from support.networks import random_sites, random_streets


def test_a_timed_part_follows_the_clock_and_not_the_work(monkeypatch):
    clock, shown, stages = SimpleNamespace(monotonic=lambda: 100.0), [], []
    monkeypatch.setattr(progress_module, "time", clock)
    timed = Progress(shown.append, announce=stages.append).timed(0.2, 0.6, seconds=0.5)
    clock.monotonic = lambda: 100.25
    timed.stage("Reading", 0, 1).advance(1000)
    assert (shown[-1], stages) == (pytest.approx(0.4), ["Reading"])
    clock.monotonic = lambda: 200.0
    timed.quiet().advance(0)
    assert shown[-1] == pytest.approx(0.6)


def test_shares_follow_what_is_learnt_and_never_go_back():
    shares = progress_module.Shares()
    assert shares.next(1, time_after=3) == (0, 0.25)
    assert shares.next(5, time_after=5) == (0.25, 0.625)
    assert shares.next(1, time_after=0) == (0.625, 1)


def test_a_timed_part_can_be_cancelled():
    asked = []
    timed = Progress(cancelled=lambda: bool(asked)).timed(0, 1, seconds=1)
    asked.append(True)
    with pytest.raises(Cancelled):
        timed.advance(0)


@pytest.mark.parametrize("job", [greedy_subset_spanner, steiner_tree])
def test_the_bar_moves_in_small_steps_to_near_its_end(job):
    rng, shown = np.random.default_rng(1), []
    edges, matrix = random_streets(rng, side=25)
    sites = [site for _ in range(3) for site in random_sites(rng, edges, 200)]
    job(matrix, sites, progress=Progress(shown.append))
    assert 0 <= np.diff(shown).min() + 1e-12 <= np.diff(shown).max() < 0.15
    assert 0.7 < shown[-1] <= 1
