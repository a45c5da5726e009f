"""Where inputs and outputs lie on disk, and whether an output may go there."""

from __future__ import annotations

import os
import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from osgeo import gdal
from qgis.core import (
    QgsDataSourceUri,
    QgsMapLayer,
    QgsProcessing,
    QgsProcessingDestinationParameter,
    QgsProviderRegistry,
    QgsVectorFileWriter,
)

from ...compat import GdalError, gdal_errors, plain
from ...core.errors import InputError
from .staging import memory_name

# Stands for a raster's table, which `DatabaseMerge` refuses to overwrite whatever its name.
_RASTER_TABLE = "(raster)"
# For these endings QGIS names a driver that then writes another format, under another name.
_VARIANT_DRIVERS = {".mif": "MapInfo MIF", ".dbf": "DBF file"}
# A format of several files is written, and opened, by its main file's ending in lower case.
_MAIN_ENDINGS = {".shp": ".shp", ".dbf": ".dbf", ".tab": ".tab", ".mif": ".mif", ".mid": ".mif"}


class Location(NamedTuple):
    """A file, or one table in it."""

    path: Path
    table: str = ""

    @property
    def source(self) -> str:
        file = memory_name(self.path) or str(self.path)
        return f"{file}|layername={self.table}" if self.table else file

    def overlaps(self, other: Location) -> bool:
        try:
            same_file = self.path.samefile(other.path)
        except OSError:
            same_file = os.path.realpath(self.path) == os.path.realpath(other.path)
        tables = self.table.lower(), other.table.lower()
        return same_file and (tables[0] == tables[1] or "" in tables)


def file_of(layer: QgsMapLayer) -> Location | None:
    """The file that a layer reads, with its table if the source names one."""
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    path = plain(parts.get("path")) or ""
    is_raster_in_memory = layer.providerType() == "gdal" and memory_name(Path(path))
    if not path or not (is_raster_in_memory or Path(path).exists()):
        return None
    return Location(Path(path), plain(parts.get("layerName")) or "")


def location_of_layer(layer: QgsMapLayer) -> Location | None:
    """As `file_of`, and in a GeoPackage always with a table, since others may be added to it."""
    location = file_of(layer)
    if location is None or location.table or location.path.suffix.lower() != ".gpkg":
        return location
    if layer.providerType() != "ogr":
        return Location(location.path, _RASTER_TABLE)
    number = QgsProviderRegistry.instance().decodeUri("ogr", layer.source()).get("layerId")
    with suppress(GdalError), gdal_errors():
        dataset = gdal.OpenEx(str(location.path), gdal.OF_VECTOR)
        return Location(location.path, dataset.GetLayer(plain(number) or 0).GetName())
    return location


def location_of_output(text: str, definition: QgsProcessingDestinationParameter) -> Location | None:
    """None for a temporary output, and for features that QGIS sends to a server or to memory."""
    if text.startswith("ogr:"):
        uri = QgsDataSourceUri(text[4:])
        return Location(Path(uri.database() or text[4:]), uri.table())
    if not text or text == QgsProcessing.TEMPORARY_OUTPUT or re.match(r"\w{2,}:", text):
        return None
    if text.startswith("/vsi"):
        if definition.type() == "sink":
            return None
        if not memory_name(Path(text)):
            raise InputError(
                "'{path}' cannot be written: of GDAL's virtual folders, only /vsimem can take "
                "this output. Write it to a disk, and copy it from there.",
                path=text,
            )
    file, _, table = text.partition("|layername=")
    path = Path(file)
    if not path.suffix and not path.is_dir():
        path = path.with_name(f"{path.name}.{definition.defaultFileExtension()}")
    if definition.type() == "sink" and path.suffix.lower() in _MAIN_ENDINGS:
        path = path.with_suffix(_MAIN_ENDINGS[path.suffix.lower()])
    return Location(path, table)


def vector_driver(path: Path) -> str:
    variant = _VARIANT_DRIVERS.get(path.suffix.lower())
    return variant or str(QgsVectorFileWriter.driverForExtension(path.suffix))


def check_output(
    location: Location, kind: str, inputs: list[Location], outputs: list[Location]
) -> None:
    """`kind` is the type of the output's parameter."""
    path = location.path
    if any(map(location.overlaps, inputs)):
        raise InputError("The output '{path}' is also an input. Choose another name.", path=path)
    if any(map(location.overlaps, outputs)):
        raise InputError("Two outputs are set to '{path}'. Give each its own name.", path=path)
    is_geodatabase = path.suffix.lower() == ".gdb" and any(path.glob("*.gdbtable"))
    if (path.is_dir() and not is_geodatabase) or (path.exists() and not os.access(path, os.W_OK)):
        raise InputError(
            "'{path}' is a folder or a read-only file. Choose another name.", path=path
        )
    if path.suffix == ".dbf" and path.with_suffix(".shp").exists():
        raise InputError("'{path}' is part of a Shapefile. Choose another name.", path=path)
    if kind == "rasterDestination" and path.suffix.lower() not in (".tif", ".tiff"):
        raise InputError("This output is a GeoTIFF: end '{path}' with .tif.", path=path)
    if kind == "sink" and not vector_driver(path):
        raise InputError(
            "'{path}' has no ending that QGIS knows as a vector format. Use .gpkg.", path=path
        )
