"""Translation of what users read."""

from __future__ import annotations

from qgis.PyQt.QtCore import QCoreApplication

CONTEXT = "GSS"


def tr(template: str, /, **values: object) -> str:
    """Translate a literal template, then fill in its `{values}`."""
    translated = QCoreApplication.translate(CONTEXT, template.encode())
    return translated.format(**values) if values else translated
