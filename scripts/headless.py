"""Starts QGIS without a window, with this checkout as the plugin `gss`."""

from __future__ import annotations

import importlib.util
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent

_running: list[Any] = []


def import_plugin() -> None:
    """Make the checkout importable as `gss`, whatever its folder is called."""
    spec = importlib.util.spec_from_file_location("gss", ROOT / "__init__.py")
    if "gss" not in sys.modules and spec and spec.loader:
        sys.modules["gss"] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules["gss"])


def start_qgis(profile: str) -> Any:
    """Start QGIS and Processing in this profile folder, and return the registered provider."""
    os.environ["QGIS_CUSTOM_CONFIG_PATH"] = profile
    if not os.environ.get("DISPLAY"):
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    import_plugin()
    from qgis.core import QgsApplication

    app = QgsApplication([], True, profile)
    app.initQgis()
    sys.path.append(str(Path(app.pkgDataPath()) / "python" / "plugins"))
    from processing.core.Processing import Processing

    from gss.algorithms.provider import GssProvider

    Processing.initialize()
    provider = GssProvider()
    provider.register()
    _running.extend((app, provider))
    return provider


def leave(status: int = 0) -> None:
    """Exit at once. Python frees QGIS's objects in no fixed order, which can crash it."""
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(status)


@contextmanager
def qgis() -> Iterator[Any]:
    """For a script's whole work: a throwaway profile, and a clean exit afterwards."""
    with tempfile.TemporaryDirectory(prefix="gss-profile-") as profile:
        yield start_qgis(profile)
    leave()
