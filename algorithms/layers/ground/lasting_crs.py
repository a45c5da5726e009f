"""Keeps CRSs whole when threads end.

QGIS hands every CRS out of one cache. When a thread ends, 30 s after its last task, QGIS empties
each cached CRS that this thread made, and with it every copy: in a temporary layer, in a file that
the main thread opened meanwhile, in the project. Such a CRS still counts as valid and keeps its
name, but nothing can be projected or measured in it.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform

from ...core.errors import InputError
from ...main_thread import is_main_thread

_WKT = QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED


def untie_from_threads() -> None:
    """Make every CRS that exists now outlast the thread that made it.

    A thread's end reaches only what is in the cache, and QGIS fills that again as it needs.
    """
    QgsCoordinateReferenceSystem.invalidateCache()


@contextmanager
def lasting_crss() -> Iterator[None]:
    """Goes round all work that may be on a worker thread, which then leaves no CRS of its own."""
    try:
        yield
    finally:
        if not is_main_thread():
            untie_from_threads()


def restored(crs: QgsCoordinateReferenceSystem) -> QgsCoordinateReferenceSystem:
    """The CRS itself, or a new one if it was emptied, as those of other tools' results are."""
    if not _is_emptied(crs):
        return crs
    # Either cache may still hand out the emptied one.
    untie_from_threads()
    QgsCoordinateTransform.invalidateCache()
    # QGIS remembers the last two only if it was asked for them in time.
    for definition in (crs.authid(), f"WKT:{crs.toWkt(_WKT)}", f"PROJ:{crs.toProj()}"):
        fresh = QgsCoordinateReferenceSystem(definition)
        if fresh.isValid():
            fresh.setCoordinateEpoch(crs.coordinateEpoch())
            return fresh
    raise InputError(
        "QGIS has lost the definition of the CRS '{crs}', as can happen to a temporary layer. "
        "Set that layer's CRS again, or make it again as a file.",
        crs=crs.description(),
    )


def _is_emptied(crs: QgsCoordinateReferenceSystem) -> bool:
    # Text on several lines is never remembered, so it shows what is there now.
    return bool(crs.isValid() and not crs.toWkt(_WKT, True))
