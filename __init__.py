"""GSS: small candidate networks from cost rasters."""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:
    """Called by QGIS. The import waits until then, so that the core works without QGIS."""
    from .gss_plugin import GssPlugin

    return GssPlugin(iface)
