"""Cuts raise the relaxation's bound, and cut off no design."""

from dataclasses import replace

import numpy as np
import pytest

from gss.algorithms.core import Progress
from gss.algorithms.core.designs.proof.cuts import Cuts
from gss.algorithms.core.designs.proof.program import DesignProgram
from gss.algorithms.core.designs.terms import terms_of
from gss.algorithms.core.plans.solver import Solver, solves_whole_numbers
from support.seeded_designs import seeded_problem

pytestmark = pytest.mark.skipif(not solves_whole_numbers(), reason="SciPy is older than 1.9")


@pytest.mark.parametrize("goal", [{}, {"target": None, "credit": 70}])
@pytest.mark.parametrize("seed", range(3))
def test_cuts_narrow_the_gap_and_keep_the_optimum(seed, goal):
    model = DesignProgram(terms_of(replace(seeded_problem(9, seed=seed), **goal)), 1, Progress())
    cuts, bounds = Cuts(model.program, model.arcs()), []
    with Solver() as solver:
        best = solver.solve(model.program, Progress())
        for _ in range(6):
            program = cuts.tightened()
            assert (program.matrix @ best.values <= program.high + 1e-5).all()
            relaxed = solver.solve(program.relaxed(), Progress())
            bounds.append(relaxed.bound)
            cuts.drop_slack(relaxed.values)
            list(cuts.add_broken(relaxed.values))
    assert (np.diff(bounds) > -1e-6).all()
    assert bounds[0] + 1e-3 < bounds[-1] <= best.bound + 1e-6
