"""Makes the checkout importable as `gss`, and starts one real QGIS for the tests that need it."""

import gc
import os
import sys
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings
from hypothesis.internal import conjecture

import headless

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")
# Hypothesis would parse every loaded module for constants. That takes seconds in each worker, and
# makes a test's examples depend on the tests before it.
providers = getattr(conjecture, "providers", None)
if hasattr(providers, "_get_local_constants"):
    providers._get_local_constants = lambda: providers._local_constants
headless.import_plugin()
# The engine that a stock QGIS has. Tests that use `engine` run on both.
os.environ.setdefault("GSS_SEARCH", "numpy")

_LONG_FILES = ("test_desktop.py", "test_installing.py", "test_sequences.py", "test_tutorial.py")
_profile = tempfile.TemporaryDirectory(prefix="gss-profile-")


@pytest.fixture(scope="session")
def provider():
    return headless.start_qgis(_profile.name)


@pytest.fixture
def project(provider):
    from qgis.core import QgsProject

    # A run in an earlier test is remembered there, even without this fixture.
    QgsProject.instance().clear()
    yield QgsProject.instance()
    QgsProject.instance().clear()


@pytest.fixture(scope="module", params=["numpy", "numba"])
def engine(request):
    """Forces each search engine in turn. Only the oldest stack may lack Numba."""
    if request.param == "numba" and "OLDEST_GDAL" in os.environ:
        pytest.importorskip("numba")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GSS_SEARCH", request.param)
        yield request.param


@pytest.fixture(scope="session")
def shared_children():
    from support.shared_children import SharedChildren

    with pytest.MonkeyPatch.context() as patch:
        children = SharedChildren(patch)
        yield children
        children.end()


@pytest.fixture(autouse=True)
def _share_children(request, shared_children):
    """A test that patches anything, or is marked `own_children`, starts and ends its own."""
    is_marked = request.node.get_closest_marker("own_children") is not None
    shared_children.is_on = not is_marked and "monkeypatch" not in request.fixturenames
    if is_marked:
        shared_children.end()


@pytest.fixture
def shared_data():
    """The folder of real data, which is no part of the project."""
    folder = Path(os.environ.get("GSS_DATA", headless.ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("the SimCCS data is absent: set GSS_DATA to its folder")
    return folder


def pytest_collection_modifyitems(items):
    """In parallel, a long file that came last would leave the other workers idle."""
    if "PYTEST_XDIST_WORKER" in os.environ:
        items.sort(key=lambda item: item.path.name not in _LONG_FILES)


def pytest_collection_finish():
    """What is loaded by now stays, so the garbage collector need not walk it again and again."""
    gc.freeze()
    # Nor need it stop after every few hundred new objects.
    gc.set_threshold(20_000)


def pytest_sessionfinish(session, exitstatus):
    session.config.gss_exit_status = int(exitstatus)


@pytest.hookimpl(trylast=True)
def pytest_unconfigure(config):
    if "qgis.core" in sys.modules and hasattr(config, "gss_exit_status"):
        _profile.cleanup()
        headless.leave(config.gss_exit_status)
