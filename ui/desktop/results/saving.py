"""Saves a project's temporary results beside it, and points their layers at the files.

Tables go into one GeoPackage. Rasters stay GeoTIFFs, as a GeoPackage holds only one band of
real numbers. Nothing that is there already is replaced.
"""

from __future__ import annotations

import re
import shutil
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from osgeo import gdal
from qgis.core import QgsMapLayer, QgsProject, QgsVectorLayer

from ....algorithms.compat import gdal_errors
from ....algorithms.core import InputError, Progress
from ....algorithms.layers.ground.lasting_crs import restored
from ....algorithms.layers.outputs.destinations import Location, file_of
from ....algorithms.layers.outputs.feature_writer import FeatureTable, carried_fields
from ....algorithms.layers.outputs.geopackage.merge import DatabaseMerge
from ....algorithms.layers.outputs.geopackage.notes import add_notes_to_file, notes_of
from ....algorithms.layers.outputs.layers_on_map import point_at
from ....algorithms.layers.outputs.staging import StagedFile, writing
from ...styles.runs import RUN_PROPERTY
from ...styles.runs.names import shown_name
from ...styles.runs.records import ROWS_PROPERTY, KeptRun, runs_among
from .viewer import is_in_temporary_folder, titled

_LONGEST_NAME = 80


@dataclass
class Saved:
    """`reports` has each new file by the temporary one."""

    package: Path
    layers: dict[QgsMapLayer, Location] = field(default_factory=dict)
    reports: dict[Path, Path] = field(default_factory=dict)


def temporary_layers(project: QgsProject) -> list[QgsMapLayer]:
    """Our results that would not outlast QGIS."""
    return [layer for layer in _results(project) if _is_temporary(layer) and not _is_lost(layer)]


def lost_layers(project: QgsProject) -> list[QgsMapLayer]:
    """Those that did not."""
    return list(filter(_is_lost, _results(project)))


def temporary_reports(project: QgsProject) -> list[tuple[KeptRun, Path]]:
    reports = ((run, run.report(project)) for run in runs_among(_results(project)))
    return [(run, file) for run, file in reports if file and is_in_temporary_folder(file)]


def _results(project: QgsProject) -> list[QgsMapLayer]:
    return [layer for layer in project.mapLayers().values() if layer.customProperty(RUN_PROPERTY)]


def _is_temporary(layer: QgsMapLayer) -> bool:
    file = file_of(layer)
    return layer.providerType() == "memory" or bool(file and is_in_temporary_folder(file.path))


def _is_lost(layer: QgsMapLayer) -> bool:
    if layer.providerType() != "memory":
        return not layer.isValid()
    is_empty = not layer.subsetString() and not layer.dataProvider().featureCount()
    return is_empty and int(layer.customProperty(ROWS_PROPERTY, 0)) > 0


def save_results(project: QgsProject) -> Saved:
    """All of them or none, for a project that has a file. Raises `InputError`."""
    layers, reports = temporary_layers(project), temporary_reports(project)
    tables = [layer for layer in layers if isinstance(layer, QgsVectorLayer)]
    for layer in tables:
        if layer.isEditable():
            raise InputError(
                "The layer '{layer}' is being edited. Stop editing it, and save the results again.",
                layer=layer.name(),
            )
    folder, stem = Path(project.absolutePath()), project.baseName()
    saved = Saved(folder / f"{stem}_results.gpkg")
    with writing(folder), ExitStack() as drafts, ExitStack() as undo:
        files: list[StagedFile] = []

        def draft_for(name: str, ending: str) -> StagedFile:
            def is_taken(candidate: str) -> bool:
                path = folder / f"{candidate}{ending}"
                return path.exists() or any(
                    one.path.name.lower() == path.name.lower() for one in files
                )

            free = _free_name(f"{stem}_{_plain_name(name)}", is_taken)
            files.append(StagedFile(folder / f"{free}{ending}"))
            drafts.callback(files[-1].discard)
            return files[-1]

        for layer in (layer for layer in layers if layer not in tables):
            staged = draft_for(layer.name(), ".tif")
            shutil.copyfile(layer.source(), staged.draft)
            layer.saveNamedStyle(str(staged.draft.with_suffix(".qml")))
            saved.layers[layer] = Location(staged.path)
        for run, report in reports:
            name = shown_name(run, project)
            staged = draft_for(name, ".html")
            staged.draft.write_bytes(titled(report.read_bytes(), name))
            saved.reports[report] = staged.path
        for staged in files:
            undo.callback(staged.swap_back)
            staged.swap_in()
        if tables:
            saved.layers.update(_save_tables(tables, saved.package))
        undo.pop_all()

    for layer, location in saved.layers.items():
        point_at(layer, location)
    for run, report in reports:
        run.record.report = str(saved.reports[report])
        run.record.report_beside = saved.reports[report].name
        run.store()
    project.setDirty()
    return saved


def _save_tables(layers: list[QgsVectorLayer], package: Path) -> dict[QgsMapLayer, Location]:
    taken = _tables_in(package)
    staged, merge = StagedFile(package), DatabaseMerge(package)
    try:
        for layer in layers:
            name = _free_name(_plain_name(layer.name()), lambda one: one.lower() in taken)
            taken.add(name.lower())
            _write_table(layer, staged.draft, name)
            merge.notes.append(notes_of(layer, name))
        _commit(staged, merge)
    finally:
        merge.close()
        staged.discard()
    return {layer: Location(package, notes.table) for layer, notes in zip(layers, merge.notes)}


def _commit(staged: StagedFile, merge: DatabaseMerge) -> None:
    if staged.path.exists():
        merge.begin(staged.draft)
        merge.commit()
        return
    for notes in merge.notes:
        add_notes_to_file(staged.draft, notes)
    staged.swap_in()


def _write_table(layer: QgsVectorLayer, file: Path, name: str) -> None:
    """All its own rows and columns. A filter, joins and virtual fields stay with the layer."""
    provider, subset = layer.dataProvider(), layer.subsetString()
    provider.setSubsetString("")
    try:
        table = FeatureTable(
            fields=carried_fields(provider.fields()),
            wkb_type=layer.wkbType(),
            crs=restored(layer.crs()),
            count=provider.featureCount(),
            rows=((row.geometry(), row.attributes()) for row in provider.getFeatures()),
        )
        table.save(file, name, layer.transformContext(), Progress())
    finally:
        provider.setSubsetString(subset)


def _tables_in(package: Path) -> set[str]:
    names = {"layer_styles"}
    if package.exists():
        with gdal_errors():
            dataset = gdal.OpenEx(str(package), gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR)
            rows = dataset.ExecuteSQL("SELECT name FROM sqlite_master")
            names.update(row.GetField(0).lower() for row in rows)
            dataset.ReleaseResultSet(rows)
    return names


def _plain_name(name: str) -> str:
    """One that any file system and any database takes."""
    words = re.findall(r"\d+\.\d+|\w+", name)
    plain = "_".join(words)[:_LONGEST_NAME] or "result"
    return f"_{plain}" if plain.lower().startswith(("gpkg", "sqlite_", "rtree_")) else plain


def _free_name(name: str, is_taken: Callable[[str], bool]) -> str:
    numbered = (f"{name}_{number}" for number in count(2))
    return name if not is_taken(name) else next(one for one in numbered if not is_taken(one))
