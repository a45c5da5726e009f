"""What a user is told of a failure that no input explains."""

import pytest
from qgis.core import QgsProcessingException

from gss.algorithms.core import InputError
from gss.algorithms.tools.networks.delaunay_spanner import DelaunaySpanner
from support.tools import SAMPLE_INPUTS, Feedback, run


@pytest.fixture
def fail_with(provider, monkeypatch):
    def run_and_fail(error, *, is_cancelled):
        feedback = Feedback()

        def compute(tool, job):
            if is_cancelled:
                feedback.cancel()
            raise error

        monkeypatch.setattr(DelaunaySpanner, "compute", compute)
        return run("delaunayspanner", feedback, **SAMPLE_INPUTS)

    return run_and_fail


def test_a_fault_asks_for_a_report(fail_with):
    with pytest.raises(QgsProcessingException, match=r"unexpected fault \(ImportError: gone\)"):
        fail_with(ImportError("gone"), is_cancelled=False)


def test_a_run_that_loses_its_modules_after_a_cancel_is_only_cancelled(fail_with):
    assert fail_with(ImportError("gone"), is_cancelled=True) == {}


def test_a_cancel_hides_no_error_that_the_user_can_mend(fail_with):
    with pytest.raises(QgsProcessingException, match="The disk is full"):
        fail_with(InputError("The disk is full."), is_cancelled=True)
