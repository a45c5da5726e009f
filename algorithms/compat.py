"""What differs between QGIS 3.22 and 4, and between GDAL's two ways of reporting errors."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from osgeo import gdal
from qgis.core import Qgis, QgsField, QgsFields, QgsProcessingProvider
from qgis.PyQt import QtCore

_META_TYPES = {int: "LongLong", float: "Double", str: "QString"}
_VARIANT_TYPES = {int: "LongLong", float: "Double", str: "String"}


def field(name: str, kind: type) -> QgsField:
    """A field of int, float or str."""
    if Qgis.QGIS_VERSION_INT >= 33800:
        return QgsField(name, getattr(QtCore.QMetaType.Type, _META_TYPES[kind]))
    return QgsField(name, getattr(QtCore.QVariant, _VARIANT_TYPES[kind]))


def fields(**kinds: type) -> QgsFields:
    result = QgsFields()
    for name, kind in kinds.items():
        result.append(field(name, kind))
    return result


def is_nested(field: QgsField) -> bool:
    """Whether it holds maps, lists, lists of text or bytes. Qt 5 and 6 number those alike."""
    return int(getattr(field.type(), "value", field.type())) in (8, 9, 11, 12)


def plain(value: Any) -> Any:
    """An attribute's value, with None for Qt 5's NULL."""
    return None if isinstance(value, QtCore.QVariant) and value.isNull() else value


def with_virtual_rasters(flags: Any) -> Any:
    """From QGIS 3.36, only a provider with this flag is offered the raster calculator's layers."""
    for owner, name in (
        (getattr(Qgis, "ProcessingProviderFlag", None), "CompatibleWithVirtualRaster"),
        (getattr(QgsProcessingProvider, "Flag", None), "FlagCompatibleWithVirtualRaster"),
    ):
        if hasattr(owner, name):
            return flags | getattr(owner, name)
    return flags


class GdalError(Exception):
    """GDAL reported a failure."""


@contextmanager
def gdal_errors() -> Iterator[None]:
    """Raise `GdalError` for any failure inside, whether or not GDAL is set to use exceptions.

    That setting is shared with every other plugin, so it is left as it is.
    """
    failures: list[str] = []

    def note(level: int, number: int, message: str) -> None:
        if level >= gdal.CE_Failure:
            failures.append(message)

    gdal.PushErrorHandler(note)
    try:
        yield
    except RuntimeError as error:
        failures.append(str(error))
    except (AttributeError, TypeError):
        # Without exceptions, a call that fails returns None, which the next one trips over.
        if not failures:
            raise
    finally:
        gdal.PopErrorHandler()
    if failures:
        raise GdalError(failures[0].strip())


@contextmanager
def quiet_gdal() -> Iterator[None]:
    """Keep GDAL from printing failures that the caller sees in its results."""
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        yield
    finally:
        gdal.PopErrorHandler()
