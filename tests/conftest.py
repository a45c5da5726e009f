"""Makes the checkout importable as `gss`, and starts one real QGIS for the tests that need it."""

import importlib.util
import os
import sys
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

ROOT = Path(__file__).resolve().parent.parent

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

_spec = importlib.util.spec_from_file_location("gss", ROOT / "__init__.py")
sys.modules["gss"] = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(sys.modules["gss"])

_profile = tempfile.TemporaryDirectory(prefix="gss-profile-")
os.environ["QGIS_CUSTOM_CONFIG_PATH"] = _profile.name
if not os.environ.get("DISPLAY"):
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
_running = []


@pytest.fixture(scope="session")
def qgis_app():
    from qgis.core import QgsApplication

    app = QgsApplication([], True)
    app.initQgis()
    sys.path.append(str(Path(app.pkgDataPath()) / "python" / "plugins"))
    from processing.core.Processing import Processing

    from gss.algorithms.provider import GssProvider

    Processing.initialize()
    provider = GssProvider()
    app.processingRegistry().addProvider(provider)
    _running.extend((app, provider))
    return app


@pytest.fixture
def shared_data():
    """The folder of real data, which is no part of the project."""
    folder = Path(os.environ.get("GSS_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("the SimCCS data is absent: set GSS_DATA to its folder")
    return folder


@pytest.hookimpl(trylast=True)
def pytest_sessionfinish(session, exitstatus):
    session.config.gss_exit_status = int(exitstatus)


@pytest.hookimpl(trylast=True)
def pytest_unconfigure(config):
    # Python frees QGIS's objects in no fixed order at exit, which can crash a finished run.
    if _running:
        _profile.cleanup()
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(config.gss_exit_status)
