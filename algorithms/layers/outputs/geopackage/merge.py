"""Adds tables to a GeoPackage or SQLite file that is there already, in one transaction."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from osgeo import gdal, ogr

from ....compat import GdalError, gdal_errors, quiet_gdal
from ....core.errors import InputError
from ..destinations import Location, vector_driver
from .notes import Notes, add_notes

_UPDATE = gdal.OF_VECTOR | gdal.OF_UPDATE | gdal.OF_VERBOSE_ERROR


def is_merged(location: Location) -> bool:
    """Such a file may be large, and open for its other tables, so it is changed in place."""
    is_database = vector_driver(location.path) in ("GPKG", "SQLite")
    return bool(location.table) and is_database and location.path.exists()


class DatabaseMerge:
    """`begin`, and then `commit`; always `close`, which undoes what was not committed."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._dataset: Any = None
        self.notes: list[Notes] = []

    def check(self, table: str) -> None:
        """Refuse a file that is no database, is locked, or has a raster of this name."""
        try:
            with self._changing():
                self._dataset = gdal.OpenEx(str(self._path), _UPDATE)
                rasters = self._raster_tables()
                self._dataset.ExecuteSQL("BEGIN IMMEDIATE")
        finally:
            self.close()
        if table.lower() in rasters:
            raise InputError(
                "'{table}' is a raster in '{path}'. Choose another name for the table.",
                table=table,
                path=self._path,
            )

    def _raster_tables(self) -> list[str]:
        if self._dataset.GetDriver().ShortName != "GPKG":
            return []
        rows = self._dataset.ExecuteSQL(
            "SELECT table_name FROM gpkg_contents WHERE data_type NOT IN ('features', 'attributes')"
        )
        names = [row.GetField(0).lower() for row in rows or ()]
        self._dataset.ReleaseResultSet(rows)
        return names

    def begin(self, draft: Path) -> None:
        with self._changing():
            self._dataset = gdal.OpenEx(str(self._path), _UPDATE)
            self._dataset.StartTransaction()
            source = gdal.OpenEx(str(draft), gdal.OF_VECTOR)
            for number in range(source.GetLayerCount()):
                self._copy(source.GetLayer(number))
            for notes in self.notes:
                add_notes(self._dataset, notes)

    def _copy(self, layer: Any) -> None:
        """GDAL's own ways to copy a layer each commit a transaction of their own."""
        options = ["OVERWRITE=YES", f"FID={layer.GetFIDColumn()}"]
        options += [f"GEOMETRY_NAME={layer.GetGeometryColumn()}"] * bool(layer.GetGeometryColumn())
        copy = self._dataset.CreateLayer(
            layer.GetName(), layer.GetSpatialRef(), layer.GetGeomType(), options
        )
        copy.CreateFields(layer.schema)
        for original in layer:
            feature = ogr.Feature(copy.GetLayerDefn())
            feature.SetFrom(original)
            copy.CreateFeature(feature)
        copy.SyncToDisk()

    def commit(self) -> None:
        with self._changing():
            self._dataset.CommitTransaction()

    def close(self) -> None:
        with quiet_gdal():
            self._dataset = None

    @contextmanager
    def _changing(self) -> Iterator[None]:
        try:
            with gdal_errors():
                yield
        except GdalError as error:
            raise InputError(
                "A table cannot be added to '{path}': {reason}. If another program is editing the "
                "file, save or close it there. Otherwise choose another file.",
                path=self._path,
                reason=error,
            ) from error
