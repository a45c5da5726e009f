"""Features to write, and writing them."""

from __future__ import annotations

import glob
import json
import struct
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsPointXY,
    QgsVectorFileWriter,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QByteArray

from ...compat import field, fields, gdal_errors, is_nested, plain
from ...core.arrays import Floats
from ...core.progress import Progress
from .destinations import vector_driver
from .geopackage.bulk import Chunk, can_fill, fill

SHAPEFILE_TEXT_BYTES = 254

_Action = QgsVectorFileWriter.ActionOnExistingFile
_BATCH = 1000
_BULK = 20_000
# Formats keep these names for their own key and geometry.
_RESERVED = ("fid", "geom")
_SHAPEFILE_NAME_LENGTH = 10


@dataclass(frozen=True)
class FeatureTable:
    """Features to write: `count` rows, each a geometry or None, and its attributes."""

    fields: QgsFields
    wkb_type: Any
    crs: QgsCoordinateReferenceSystem
    count: int
    rows: Iterable[tuple[QgsGeometry | None, list[Any]]]
    chunks: Iterable[Chunk] | None = None

    @classmethod
    def in_bulk(
        cls,
        schema: QgsFields,
        wkb_type: Any,
        crs: QgsCoordinateReferenceSystem,
        count: int,
        chunks: Iterable[Chunk],
    ) -> FeatureTable:
        """For tables that may have millions of rows, of numbers and text."""
        rows = (
            (_geometry(wkb), list(values))
            for chunk in chunks
            for wkb, values in zip(chunk.wkb(), zip(*chunk.columns))
        )
        return cls(schema, wkb_type, crs, count, rows, chunks)

    def features(self) -> Iterator[QgsFeature]:
        for geometry, attributes in self.rows:
            feature = QgsFeature(self.fields)
            if geometry is not None:
                feature.setGeometry(geometry)
            feature.setAttributes(attributes)
            yield feature

    def write_to(self, sink: Any, progress: Progress, *, text_bytes: int = 0) -> int:
        """Return how many texts were longer than `text_bytes`, if that is given. Raises OSError."""
        features, too_long = self.features(), 0
        progress = progress.part(0, 1, self.count)
        try:
            while batch := list(islice(features, _BATCH)):
                if not sink.addFeatures(batch, QgsFeatureSink.Flag.FastInsert):
                    raise OSError(sink.lastError())
                if text_bytes:
                    texts = (v for f in batch for v in f.attributes() if isinstance(v, str))
                    too_long += sum(len(text.encode()) > text_bytes for text in texts)
                progress.advance(len(batch))
            if not sink.flushBuffer():
                raise OSError(sink.lastError())
        finally:
            # A traceback may keep this frame alive, and with it the file open.
            del sink
        return too_long

    def save(
        self,
        path: Path,
        layer_name: str,
        context: QgsCoordinateTransformContext,
        progress: Progress,
    ) -> int:
        """Write a file, or a layer of one. Return how many texts were cut short. Raises OSError."""
        if any(map(is_nested, self.fields)):
            return self.flattened().save(path, layer_name, context, progress)
        driver, options = vector_driver(path), QgsVectorFileWriter.SaveVectorOptions()
        options.driverName, options.fileEncoding, options.layerName = driver, "UTF-8", layer_name
        if path.exists():
            options.actionOnExistingFile = _Action.CreateOrOverwriteLayer
        options.datasourceOptions = QgsVectorFileWriter.defaultDatasetOptions(driver)
        options.layerOptions = QgsVectorFileWriter.defaultLayerOptions(driver)
        is_large = driver == "GPKG" and self.count > _BULK
        bulk = self.chunks if is_large and not path.exists() and can_fill() else None
        # GDAL builds the index as the file closes, which would hold up a cancel for seconds.
        index_later = is_large and bulk is None
        if index_later:
            options.layerOptions = ["SPATIAL_INDEX=NO", "GEOMETRY_NAME=geom"]
        writer = QgsVectorFileWriter.create(
            str(path), self.fields, self.wkb_type, self.crs, context, options
        )
        try:
            if writer.hasError():
                raise OSError(writer.errorMessage())
            most = SHAPEFILE_TEXT_BYTES if path.suffix.lower() == ".shp" else 0
            cut = self.write_to(writer, progress, text_bytes=most) if bulk is None else 0
        finally:
            del writer
        # QGIS adds the format's usual ending to any other, as in `routes.json.geojson`.
        for written in () if path.exists() else path.parent.glob(f"{glob.escape(path.name)}.*"):
            written.replace(path)
        if bulk is not None:
            fill(path, bulk, progress.part(0, 0.8, self.count))
        if index_later:
            progress.quiet().wait_for(lambda: _index(path, layer_name or path.stem))
        return cut

    def flattened(self) -> FeatureTable:
        """Few formats hold lists, maps or bytes, nor does a temporary layer: they become text."""
        columns = [index for index, one in enumerate(self.fields) if is_nested(one)]
        schema = QgsFields()
        for index, one in enumerate(self.fields):
            schema.append(field(one.name(), str) if index in columns else one)
        rows = (
            (geometry, [_as_json(v) if i in columns else v for i, v in enumerate(values)])
            for geometry, values in self.rows
        )
        return replace(self, fields=schema, rows=rows)


def plain_table(columns: dict[str, type], rows: list[dict[str, Any]]) -> FeatureTable:
    """It has no geometry. A field that a row lacks is empty."""
    records = [(None, list(map(row.get, columns))) for row in rows]
    no_shape, no_crs = QgsWkbTypes.Type.NoGeometry, QgsCoordinateReferenceSystem()
    return FeatureTable(fields(**columns), no_shape, no_crs, len(rows), records)


def _as_json(value: Any) -> str | None:
    value = plain(value)
    if isinstance(value, QByteArray):
        return bytes(value).hex()
    if value is None or isinstance(value, str):
        return value
    return json.dumps(value, ensure_ascii=False, default=lambda part: plain(part) and str(part))


def _index(path: Path, table: str) -> None:
    with gdal_errors():
        dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_UPDATE)
        name = table.replace("'", "''")
        dataset.ReleaseResultSet(dataset.ExecuteSQL(f"SELECT CreateSpatialIndex('{name}', 'geom')"))
        del dataset


def _geometry(wkb: bytes) -> QgsGeometry:
    geometry = QgsGeometry()
    geometry.fromWkb(wkb)
    return geometry


def line(points: Floats) -> QgsGeometry:
    return _geometry(struct.pack("<BII", 1, 2, len(points)) + points.astype("<f8").tobytes())


def point(x: float, y: float) -> QgsGeometry:
    return QgsGeometry.fromPointXY(QgsPointXY(x, y))


def carried_fields(inputs: QgsFields, **added: type) -> QgsFields:
    """Input fields followed by ours. An input whose name is taken gets a number: `fid_1`."""
    taken = {*_RESERVED, *added}
    present = {name.lower() for name in inputs.names()}
    schema = QgsFields()
    for original in inputs:
        name, number = original.name(), 0
        while name.lower() in taken or (number and name.lower() in present):
            number += 1
            name = f"{original.name()[: _SHAPEFILE_NAME_LENGTH - 2]}_{number}"
        taken.add(name.lower())
        # Constraints stay behind: the parts of a multipoint repeat a key.
        schema.append(
            QgsField(
                name,
                original.type(),
                original.typeName(),
                original.length(),
                original.precision(),
                original.comment(),
                original.subType(),
            )
        )
    for name, kind in added.items():
        schema.append(field(name, kind))
    return schema
