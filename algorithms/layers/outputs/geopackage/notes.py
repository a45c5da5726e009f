"""Puts a table's style and metadata into its GeoPackage, where any QGIS finds them."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from osgeo import gdal, ogr
from qgis.core import QgsFeature, QgsLayerMetadata, QgsMapLayer, QgsVectorLayer
from qgis.PyQt.QtXml import QDomDocument

from ....compat import fields, gdal_errors

_STYLE_NAME = "GSS"
_STANDARD = "http://mrcc.com/qgis.dtd"
# A style is made from this many features at most. Half of it still counts as a dense network.
_SAMPLE = 11_000
_KINDS = {ogr.OFTInteger: int, ogr.OFTInteger64: int, ogr.OFTReal: float}
_READERS = {int: ogr.Feature.GetFieldAsInteger64, float: ogr.Feature.GetFieldAsDouble}
_STYLE_TEXTS = (
    "f_table_catalog", "f_table_schema", "f_table_name", "f_geometry_column", "styleName",
    "styleQML", "styleSLD", "description", "owner", "ui",
)  # fmt: skip
_METADATA_TABLES = (
    """gpkg_extensions (table_name TEXT, column_name TEXT, extension_name TEXT NOT NULL,
    definition TEXT NOT NULL, scope TEXT NOT NULL,
    CONSTRAINT ge_tce UNIQUE (table_name, column_name, extension_name))""",
    """gpkg_metadata (id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL,
    md_scope TEXT NOT NULL DEFAULT 'dataset', md_standard_uri TEXT NOT NULL,
    mime_type TEXT NOT NULL DEFAULT 'text/xml', metadata TEXT NOT NULL DEFAULT '')""",
    """gpkg_metadata_reference (reference_scope TEXT NOT NULL, table_name TEXT, column_name TEXT,
    row_id_value INTEGER,
    timestamp DATETIME NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ','now')),
    md_file_id INTEGER NOT NULL REFERENCES gpkg_metadata(id),
    md_parent_id INTEGER REFERENCES gpkg_metadata(id))""",
)

Dress = Callable[[QgsVectorLayer], object]


class Notes(NamedTuple):
    table: str
    qml: str
    metadata: QgsLayerMetadata


def notes_for(path: Path, table: str, dress: Dress) -> Notes:
    """`dress` gives a layer its style and metadata. It gets a stand-in, which holds no file."""
    with gdal_errors():
        dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR)
        try:
            source = dataset.GetLayerByName(table) if table else dataset.GetLayer(0)
            table, layer = source.GetName(), _stand_in(source)
        finally:
            source = dataset = None
    dress(layer)
    return notes_of(layer, table)


def notes_of(layer: QgsVectorLayer, table: str) -> Notes:
    document, kinds = QDomDocument("qgis"), QgsMapLayer.StyleCategory
    wanted = kinds.Symbology | kinds.Labeling | kinds.Fields | kinds.MapTips
    layer.exportNamedStyle(
        document, categories=wanted | kinds.AttributeTable | kinds.LayerConfiguration
    )
    return Notes(table, document.toString(), layer.metadata())


def _stand_in(source: Any) -> QgsVectorLayer:
    """The same fields, and an even sample of the rows without their geometry."""
    shapes = {ogr.wkbNone: "None", ogr.wkbPoint: "Point"}
    layer = QgsVectorLayer(
        shapes.get(ogr.GT_Flatten(source.GetGeomType()), "LineString"), "", "memory"
    )
    kinds = {one.GetName(): _KINDS.get(one.GetType(), str) for one in source.schema}
    layer.dataProvider().addAttributes(fields(**{source.GetFIDColumn(): int, **kinds}).toList())
    layer.updateFields()
    # By number and type, as GDAL's GetField takes seconds over a large sample.
    readers = [_READERS.get(kind) for kind in kinds.values()]
    count, rows = source.GetFeatureCount(), []
    for fid in range(1, count + 1, count // _SAMPLE + 1):
        stored, feature = source.GetFeature(fid), QgsFeature()
        numbers = (
            read(stored, index) if read and stored.IsFieldSetAndNotNull(index) else None
            for index, read in enumerate(readers)
        )
        feature.setAttributes([fid, *numbers])
        rows.append(feature)
    layer.dataProvider().addFeatures(rows)
    return layer


def add_notes_to_file(path: Path, notes: Notes) -> None:
    with gdal_errors():
        dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_UPDATE)
        try:
            dataset.StartTransaction()
            add_notes(dataset, notes)
            dataset.CommitTransaction()
        finally:
            dataset = None


def add_notes(dataset: Any, notes: Notes) -> None:
    """To a table that has just been made."""
    _add_style(dataset, notes)
    _add_metadata(dataset, notes)


def _add_style(dataset: Any, notes: Notes) -> None:
    """One that a user saved for this table stays its default."""
    styles = dataset.GetLayerByName("layer_styles")
    if styles is None:
        styles = dataset.CreateLayer("layer_styles", None, ogr.wkbNone, ["FID=id"])
        is_default = ogr.FieldDefn("useAsDefault", ogr.OFTInteger)
        is_default.SetSubType(ogr.OFSTBoolean)
        styles.CreateFields([ogr.FieldDefn(name, ogr.OFTString) for name in _STYLE_TEXTS])
        styles.CreateFields([is_default, ogr.FieldDefn("update_time", ogr.OFTDateTime)])
    earlier = [row for row in styles if row["f_table_name"] == notes.table]
    for row in earlier:
        if row["styleName"] == _STYLE_NAME:
            styles.DeleteFeature(row.GetFID())
    row = ogr.Feature(styles.GetLayerDefn())
    row["f_table_catalog"] = row["f_table_schema"] = ""
    row["f_table_name"], row["styleName"], row["styleQML"] = notes.table, _STYLE_NAME, notes.qml
    row["f_geometry_column"] = dataset.GetLayerByName(notes.table).GetGeometryColumn()
    row["useAsDefault"] = int(
        not any(r["useAsDefault"] for r in earlier if r["styleName"] != _STYLE_NAME)
    )
    styles.CreateFeature(row)


def _add_metadata(dataset: Any, notes: Notes) -> None:
    def execute(statement: str, *texts: str) -> None:
        dataset.ExecuteSQL(statement.format(*("'" + t.replace("'", "''") + "'" for t in texts)))

    document = QDomDocument("qgis")
    root = document.createElement("qgis")
    document.appendChild(root)
    notes.metadata.writeMetadataXml(root, document)
    for definition in _METADATA_TABLES:
        execute(f"CREATE TABLE IF NOT EXISTS {definition}")
    for table in ("gpkg_metadata", "gpkg_metadata_reference"):
        execute(
            "INSERT INTO gpkg_extensions SELECT {0}, NULL, 'gpkg_metadata', {1}, 'read-write' "
            "WHERE NOT EXISTS (SELECT 1 FROM gpkg_extensions WHERE table_name = {0})",
            table,
            "http://www.geopackage.org/spec120/#extension_metadata",
        )
    execute(
        "INSERT INTO gpkg_metadata (md_standard_uri, metadata) VALUES ({}, {})",
        _STANDARD,
        document.toString(),
    )
    execute(
        "INSERT INTO gpkg_metadata_reference (reference_scope, table_name, md_file_id) "
        "SELECT 'table', {}, max(id) FROM gpkg_metadata",
        notes.table,
    )
    execute(
        "UPDATE gpkg_contents SET description = {} WHERE table_name = {}",
        notes.metadata.abstract(),
        notes.table,
    )
