"""GSS: small candidate networks from cost rasters."""

from __future__ import annotations

import sys
from typing import Any

# On an upgrade QGIS forgets only the modules that an import statement named. The rest, such as the
# tools, would run on as the old version.
for _module in [name for name in list(sys.modules) if name.startswith(f"{__name__}.")]:
    del sys.modules[_module]


def classFactory(iface: Any) -> Any:
    """Called by QGIS. The import waits until then, so that the core works without QGIS."""
    from .gss_plugin import GssPlugin

    return GssPlugin(iface)
