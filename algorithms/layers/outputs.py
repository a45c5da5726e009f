"""Writes a tool's outputs so that a failed or cancelled run changes nothing.

Files are written in a hidden folder beside their destination and moved into place together.
"""

from __future__ import annotations

import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from osgeo import gdal
from qgis.core import (
    QgsDataSourceUri,
    QgsFeatureSink,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
    QgsProviderRegistry,
    QgsVectorFileWriter,
)

from ..compat import GdalError, gdal_errors, plain
from ..core.errors import InputError
from ..core.progress import Progress
from ..translation import tr
from .network_features import Table

_BATCH = 1000
_SHAPEFILE_TEXT_BYTES = 254
# Left over from an earlier file, these would be read as part of the new one.
_STALE_ENDINGS = ("-wal", "-shm", ".aux.xml", ".ovr", ".msk")
_STALE_SHAPEFILE_PARTS = (".qix", ".sbn", ".sbx", ".prj", ".qpj", ".cpg")


class Place(NamedTuple):
    """A file, or one table in it."""

    path: Path
    table: str = ""

    def overlaps(self, other: Place) -> bool:
        try:
            same_file = self.path.samefile(other.path)
        except OSError:
            same_file = os.path.realpath(self.path) == os.path.realpath(other.path)
        tables = self.table.lower(), other.table.lower()
        return same_file and (tables[0] == tables[1] or "" in tables)


def place_of_layer(provider: str, source: str) -> Place | None:
    parts = QgsProviderRegistry.instance().decodeUri(provider, source)
    path = parts.get("path")
    return Place(Path(path), plain(parts.get("layerName")) or "") if path else None


class Outputs:
    """A context manager: what was written inside appears when it ends without an error."""

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> None:
        self._algorithm = algorithm
        self._parameters = parameters
        self._context = context
        self._feedback = feedback
        self._staged: list[tuple[Path, Path]] = []
        self._tables: list[Place] = []
        self.results: dict[str, Any] = {}

    def _destination(self, name: str) -> str:
        value = plain(self._parameters.get(name))
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        if isinstance(value, QgsProperty):
            value = value.valueAsString(self._context.expressionContext())[0]
        return str(value or "")

    def describe(self, name: str) -> str:
        return str(self._algorithm.parameterDefinition(name).description())

    def wants(self, name: str) -> bool:
        return bool(self._destination(name))

    def _place(self, name: str) -> Place | None:
        """Where on disk an output goes, if it is the user's choice."""
        text = self._destination(name)
        definition = self._algorithm.parameterDefinition(name)
        if text.startswith("ogr:"):
            uri = QgsDataSourceUri(text[4:])
            return Place(Path(uri.database() or text[4:]), uri.table())
        if not text or text == QgsProcessing.TEMPORARY_OUTPUT or re.match(r"\w{2,}:|/vsi", text):
            return None
        path = Path(text)
        if definition.type() == "sink" and not path.suffix:
            path = path.with_name(f"{path.name}.{definition.defaultFileExtension()}")
        return Place(path)

    def check(self, inputs: list[Place]) -> None:
        """Refuse, before any work, an output that cannot be written or would destroy an input."""
        earlier: list[Place] = []
        for definition in self._algorithm.destinationParameterDefinitions():
            place = self._place(definition.name())
            if place is None:
                continue
            path = place.path
            if any(place.overlaps(other) for other in inputs):
                raise InputError(
                    "The output '{path}' is also an input. Choose another name.", path=path
                )
            if any(place.overlaps(other) for other in earlier):
                raise InputError(
                    "Two outputs are set to '{path}'. Give each its own name.", path=path
                )
            earlier.append(place)
            if definition.type() == "rasterDestination" and path.suffix.lower() not in (
                ".tif",
                ".tiff",
            ):
                raise InputError("A cost grid is a GeoTIFF: end '{path}' with .tif.", path=path)
            if definition.type() == "sink" and not _driver(path):
                raise InputError(
                    "'{path}' has no ending that QGIS knows as a vector format. Use .gpkg.",
                    path=path,
                )
            with _writing(path):
                if path.is_dir() or (path.exists() and not os.access(path, os.W_OK)):
                    raise OSError(tr("it is a folder or a read-only file"))
                _staging_folder(path).rmdir()

    @contextmanager
    def file(self, name: str) -> Iterator[Path]:
        """A path at which to write a file or raster output."""
        algorithm = self._algorithm
        is_file = algorithm.parameterDefinition(name).type() == "fileDestination"
        resolve = algorithm.parameterAsFileOutput if is_file else algorithm.parameterAsOutputLayer
        self.results[name] = resolve(self._parameters, name, self._context)
        place = self._place(name)
        if place is not None and algorithm.parameterDefinition(name).type() == "sink":
            self.results[name] = str(place.path)
        path = Path(os.path.realpath(self.results[name]))
        with _writing(path):
            folder = _staging_folder(path)
            self._staged.append((folder, path))
            yield folder / path.name

    def write(self, name: str, table: Table, progress: Progress) -> None:
        """Write a feature sink output."""
        place, value = self._place(name), self._parameters.get(name)
        appends = isinstance(value, QgsProcessingOutputLayerDefinition) and value.useRemapping()
        progress = progress.part(0, 1, table.count)
        if place is None or appends or self._destination(name).startswith("ogr:"):
            sink, self.results[name] = self._algorithm.parameterAsSink(
                self._parameters, name, self._context, table.fields, table.wkb_type, table.crs
            )
            if place is not None and place.table and not appends:
                self._tables.append(place)
            try:
                with _writing(self._destination(name)):
                    self._fill(sink, table, progress, is_shapefile=False)
            finally:
                del sink
            return
        with self.file(name) as path:
            options = QgsVectorFileWriter.SaveVectorOptions()
            options.driverName, options.fileEncoding = _driver(path), "UTF-8"
            options.datasourceOptions = QgsVectorFileWriter.defaultDatasetOptions(
                options.driverName
            )
            options.layerOptions = QgsVectorFileWriter.defaultLayerOptions(options.driverName)
            writer = QgsVectorFileWriter.create(
                str(path), table.fields, table.wkb_type, table.crs,
                self._context.transformContext(), options,
            )  # fmt: skip
            try:
                if writer.hasError():
                    raise OSError(writer.errorMessage())
                self._fill(writer, table, progress, is_shapefile=path.suffix.lower() == ".shp")
            finally:
                # Closes the file now, though a traceback may keep this frame alive.
                del writer

    def _fill(self, sink: Any, table: Table, progress: Progress, *, is_shapefile: bool) -> None:
        features, cut = table.features(), 0
        try:
            while batch := list(islice(features, _BATCH)):
                if not sink.addFeatures(batch, QgsFeatureSink.Flag.FastInsert):
                    raise OSError(sink.lastError())
                if is_shapefile:
                    cut += sum(map(_is_too_long, (v for f in batch for v in f.attributes())))
                progress.advance(len(batch))
            if not sink.flushBuffer():
                raise OSError(sink.lastError())
        finally:
            del sink
        if cut:
            self._feedback.pushWarning(
                tr(
                    "A Shapefile holds {most} bytes of text in a field, so {count} longer values "
                    "were cut. Write a GeoPackage to keep them whole.",
                    most=_SHAPEFILE_TEXT_BYTES,
                    count=cut,
                )
            )

    def __enter__(self) -> Outputs:
        return self

    def __exit__(self, error_type: type | None, *details: object) -> None:
        try:
            if error_type is None:
                for folder, path in self._staged:
                    with _writing(path):
                        _move_into_place(folder, path)
            else:
                self._context.setLayersToLoadOnCompletion({})
                for place in self._tables:
                    _drop_table(place)
        finally:
            for folder, _ in self._staged:
                shutil.rmtree(folder, ignore_errors=True)


def _is_too_long(value: Any) -> bool:
    return isinstance(value, str) and len(value.encode()) > _SHAPEFILE_TEXT_BYTES


def _driver(path: Path) -> str:
    return str(QgsVectorFileWriter.driverForExtension(path.suffix))


def _staging_folder(path: Path) -> Path:
    return Path(tempfile.mkdtemp(prefix=".gss-unfinished-", dir=path.parent))


@contextmanager
def _writing(path: object) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            "'{path}' cannot be written: {reason}. Choose a folder that exists and has room, and "
            "close the file in other programs.",
            path=path,
            reason=error.strerror or error,
        ) from error


def _move_into_place(folder: Path, path: Path) -> None:
    stale = [path.with_name(path.name + ending) for ending in _STALE_ENDINGS]
    if path.suffix.lower() == ".shp":
        stale += [path.with_suffix(part) for part in _STALE_SHAPEFILE_PARTS]
    # The main file goes first: if another program holds it, nothing has changed yet.
    written = sorted(folder.iterdir(), key=lambda file: file.name != path.name)
    for file in written:
        file.replace(path.with_name(file.name))
    for file in stale:
        if folder / file.name not in written:
            file.unlink(missing_ok=True)


def _drop_table(place: Place) -> None:
    with suppress(GdalError), gdal_errors():
        gdal.OpenEx(str(place.path), gdal.OF_VECTOR | gdal.OF_UPDATE).DeleteLayer(place.table)
