"""The packages that some builds of QGIS lack."""

from __future__ import annotations

from importlib import import_module

from .translation import tr

_PACKAGES = ("numpy", "scipy")


def missing_packages_advice() -> str:
    """What to install, or nothing if all is there."""
    missing = [package for package in _PACKAGES if not _imports(package)]
    if not missing:
        return ""
    return tr(
        "GSS needs Python packages that this QGIS lacks: {names}. Install them and restart QGIS. "
        "Debian or Ubuntu: sudo apt install {debian}. Conda: conda install {names}. Flatpak: "
        "flatpak run --command=pip3 org.qgis.qgis install --user {names}. "
        "OSGeo4W Shell: python -m pip install {names}.",
        names=" ".join(missing),
        debian=" ".join(f"python3-{package}" for package in missing),
    )


def _imports(package: str) -> bool:
    try:
        import_module(package)
    except ImportError:
        return False
    return True
