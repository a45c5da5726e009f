"""Files are written in a hidden folder beside their destination, and moved in when whole."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from osgeo import gdal

from ...compat import GdalError, gdal_errors
from ...core.errors import InputError
from .destinations import Location

# Left over from an earlier file, these would be read as part of the new one.
_STALE_ENDINGS = ("-wal", "-shm", ".aux.xml", ".ovr", ".msk")
_STALE_SHAPEFILE_PARTS = (".qix", ".sbn", ".sbx", ".prj", ".qpj", ".cpg")


class StagedFile:
    """Write to `draft`, then `commit`; always `discard`."""

    def __init__(self, location: Location) -> None:
        self._path, self._table = Path(os.path.realpath(location.path)), location.table
        with writing(location.path):
            self._folder = Path(tempfile.mkdtemp(prefix=".gss-unfinished-", dir=self._path.parent))
        self.draft = self._folder / self._path.name

    def commit(self) -> None:
        with writing(self._path):
            if self._table and self._path.exists():
                self._copy_table()
            else:
                self._move_files()

    def discard(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)

    def _copy_table(self) -> None:
        with gdal_errors():
            existing = gdal.OpenEx(
                str(self._path), gdal.OF_VECTOR | gdal.OF_UPDATE | gdal.OF_VERBOSE_ERROR
            )
            if existing is not None:
                gdal.VectorTranslate(existing, str(self.draft), accessMode="overwrite")
            del existing

    def _move_files(self) -> None:
        path = self._path
        stale = [path.with_name(path.name + ending) for ending in _STALE_ENDINGS]
        if path.suffix.lower() == ".shp":
            stale += [path.with_suffix(part) for part in _STALE_SHAPEFILE_PARTS]
        # The main file goes first: if another program holds it, nothing has changed yet.
        written = sorted(self._folder.iterdir(), key=lambda file: file != self.draft)
        for file in written:
            file.replace(path.with_name(file.name))
        for file in stale:
            if self._folder / file.name not in written:
                file.unlink(missing_ok=True)


@contextmanager
def writing(destination: object) -> Iterator[None]:
    """Turn a failure to write into advice."""
    try:
        yield
    except (OSError, GdalError) as error:
        raise InputError(
            "'{path}' cannot be written: {reason}. Choose a folder that exists and has room, and "
            "close the file in other programs.",
            path=destination,
            reason=getattr(error, "strerror", None) or error,
        ) from error
