"""Files are written in a hidden folder beside their destination, and swapped in when whole."""

from __future__ import annotations

import os
import secrets
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from osgeo import gdal

from ...compat import GdalError, gdal_errors
from ...core.errors import InputError
from ...main_thread import close_idle_files
from ..rasters import crossings_file

# Left over from an earlier file, these would be read as part of the new one.
_STALE_ENDINGS = ("-wal", "-shm", "-journal", ".aux.xml", ".ovr", ".msk", crossings_file.ENDING)
_PARTS = {
    ".shp": (".shx", ".dbf", ".qix", ".sbn", ".sbx", ".prj", ".qpj", ".cpg"),
    ".tab": (".dat", ".id", ".map", ".ind"),
}
# A map that is being drawn, or a virus scanner, lets go of a file within this time.
_PATIENCE_SECONDS = 2.0


def memory_name(path: Path) -> str:
    """GDAL's name for a file in its folder /vsimem, on any system. Empty for any other file."""
    if path.root and path.parts[1:2] == ("vsimem",):
        return "/" + "/".join(path.parts[1:])
    return ""


class StagedFile:
    """Write to `draft`, then `swap_in`, and perhaps `swap_back`; always `discard`."""

    def __init__(self, path: Path) -> None:
        self.path = Path(os.path.realpath(path))
        # Not mkdtemp: on Windows its owner-only rights would move out with the files.
        beside = Path(tempfile.gettempdir()) if memory_name(path) else self.path.parent
        self._folder = beside / f".gss-unfinished-{secrets.token_hex(6)}"
        self.draft = self._folder / "new" / self.path.name
        self._moves: list[tuple[Path, Path]] = []
        self._holds_originals = False
        with writing(path):
            for folder in (self._folder, self._folder / "new", self._folder / "old"):
                folder.mkdir()

    def _replaced(self) -> list[Path]:
        """The files that are there now and must make way."""
        path = self.path
        names = [path.name, *(file.name for file in self.draft.parent.iterdir())]
        names += [path.name + ending for ending in _STALE_ENDINGS]
        names += [path.with_suffix(part).name for part in _PARTS.get(path.suffix.lower(), ())]
        return [file for file in map(path.with_name, dict.fromkeys(names)) if _exists(file)]

    def check_not_held(self, *, patiently: bool) -> None:
        """Windows refuses to rename an open file, even to its own name."""
        with writing(self.path):
            for file in self._replaced():
                _move(file, file, _PATIENCE_SECONDS * patiently)

    def swap_in(self) -> None:
        aside = [(file, self._folder / "old" / file.name) for file in self._replaced()]
        new = [(file, self.path.with_name(file.name)) for file in self.draft.parent.iterdir()]
        with writing(self.path):
            for source, target in aside + new:
                _move(source, target, _PATIENCE_SECONDS)
                self._moves.append((source, target))

    def swap_back(self) -> None:
        try:
            for source, target in reversed(self._moves):
                _move(target, source, _PATIENCE_SECONDS)
        except OSError as error:
            self._holds_originals = True
            raise InputError(
                "'{path}' could neither be replaced nor put back: {reason}. The earlier file is "
                "safe in '{folder}'.",
                path=self.path,
                reason=error.strerror,
                folder=self._folder / "old",
            ) from error

    def discard(self) -> None:
        if not self._holds_originals:
            shutil.rmtree(self._folder, ignore_errors=True)


def _exists(path: Path) -> bool:
    name = memory_name(path)
    return gdal.VSIStatL(name) is not None if name else path.exists()


def _move_through_gdal(source: str, target: str) -> None:
    """Between a disk and GDAL's memory."""
    with gdal_errors():
        if source != target:
            if not gdal.Sync(source, target):
                raise OSError(None, gdal.GetLastErrorMsg())
            gdal.Unlink(source)


def _move(source: Path, target: Path, patience: float) -> None:
    if memory_name(source) or memory_name(target):
        _move_through_gdal(memory_name(source) or str(source), memory_name(target) or str(target))
        return
    give_up = time.monotonic() + patience
    while True:
        try:
            source.replace(target)
            return
        except PermissionError as error:
            close_idle_files(even_in_a_loop=True)
            if time.monotonic() >= give_up:
                raise FileHeld(source) from error
            time.sleep(0.05)


class FileHeld(OSError):
    def __init__(self, path: Path) -> None:
        super().__init__(None, path.name)


@contextmanager
def writing(destination: object) -> Iterator[None]:
    """Turn a failure to write into advice."""
    try:
        yield
    except FileHeld as error:
        raise InputError(
            "'{path}' cannot be replaced, because '{file}' is open in another program or is "
            "protected. Close it there, or choose another name.",
            path=destination,
            file=error.strerror,
        ) from error
    except (OSError, GdalError) as error:
        raise InputError(
            "'{path}' cannot be written: {reason}. Choose a folder that exists and has room, and "
            "close the file in other programs.",
            path=destination,
            reason=getattr(error, "strerror", None) or error,
        ) from error
