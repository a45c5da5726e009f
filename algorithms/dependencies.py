"""The packages that some builds of QGIS lack, and how to get them on each platform."""

from __future__ import annotations

import sys
from importlib import import_module

from .translation import tr

# What every tool needs. The rest is imported by the work that needs it.
_MODULES = ("numpy", "scipy", "scipy.sparse.csgraph")


def missing_packages_advice() -> str:
    """What to install, or nothing if all is there."""
    missing = dict.fromkeys(name.partition(".")[0] for name in _MODULES if not _imports(name))
    if not missing:
        return ""
    text = tr("GSS needs Python packages that this QGIS lacks: {names}.", names=" ".join(missing))
    return f"{text} {how_to_install(*missing)}"


def how_to_install(*packages: str) -> str:
    names, system = " ".join(packages), " ".join(f"python3-{name}" for name in packages)
    if sys.platform == "win32":
        return tr(
            "Run OSGeo4W Setup from the Start menu, choose Advanced Install and tick {system}; or "
            "in the OSGeo4W Shell run: python -m pip install {names}. Then restart QGIS.",
            system=system,
            names=names,
        )
    if sys.platform == "darwin":
        return tr(
            "In Terminal, run the Python that is in your QGIS app's Contents/MacOS folder (in "
            "older apps, in its bin folder) with: -m pip install --user --upgrade {names}. Then "
            "restart QGIS. If that app has no pip, install a newer QGIS for macOS, or QGIS from "
            "conda-forge: conda install qgis {names}.",
            names=names,
        )
    return tr(
        "Debian or Ubuntu: sudo apt install {system}. Conda: conda install {names}. Flatpak: "
        "flatpak run --command=pip3 org.qgis.qgis install --user {names}. Then restart QGIS.",
        system=system,
        names=names,
    )


def _imports(module: str) -> bool:
    try:
        import_module(module)
    # A compiled module that does not fit its NumPy raises almost anything.
    except Exception:
        return False
    return True
