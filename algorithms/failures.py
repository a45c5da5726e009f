"""What a user reads when something goes wrong."""

from __future__ import annotations

import traceback

from qgis.core import Qgis, QgsMessageLog, QgsProcessingException

from .core.errors import InputError, MissingPackage
from .dependencies import how_to_install
from .translation import tr


def explain(error: Exception) -> str:
    """A message without a traceback. That of a fault of ours goes to the log."""
    if isinstance(error, MissingPackage):
        return f"{tr(error.template, **error.values)} {how_to_install(error.package)}"
    if isinstance(error, InputError):
        return tr(error.template, **error.values)
    if isinstance(error, QgsProcessingException):
        return str(error)
    if isinstance(error, MemoryError):
        return tr(
            "QGIS ran out of memory. Close other programs, or choose a smaller extent or coarsen "
            "the raster in Build Cost Grid."
        )
    details = "".join(traceback.format_exception(type(error), error, error.__traceback__))
    QgsMessageLog.logMessage(details, "GSS", Qgis.MessageLevel.Critical)
    return tr(
        "GSS met an unexpected fault ({fault}). Please report it, with the details from the GSS "
        "tab of the Log Messages panel.",
        fault=f"{type(error).__name__}: {error}",
    )
