"""A tool's outputs, written so that a failed or cancelled run changes nothing."""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingDestinationParameter,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
)

from ...compat import plain
from ...core.errors import InputError
from ...core.progress import Progress
from ...translation import tr
from ..ground.lasting_crs import restored
from .destinations import Location, check_output, location_of_output, vector_driver
from .feature_writer import SHAPEFILE_TEXT_BYTES, FeatureTable
from .formats import check_format, loses_crs
from .geopackage.merge import DatabaseMerge, is_merged
from .geopackage.notes import Dress, add_notes_to_file, notes_for
from .layers_on_map import layers_showing, let_go
from .staging import StagedFile, writing

_HINTS = {
    "sink": QgsProcessingUtils.LayerHint.Vector,
    "rasterDestination": QgsProcessingUtils.LayerHint.Raster,
}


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
        self._written: list[Location] = []
        self._staged: dict[Path, StagedFile] = {}
        self._merges: dict[Path, DatabaseMerge] = {}
        self._loaded_before = context.layersToLoadOnCompletion().keys()
        self.results: dict[str, Any] = {}

    def _destination(self, name: str) -> str:
        value = plain(self._parameters.get(name))
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        if isinstance(value, QgsProperty):
            value = value.valueAsString(self._context.expressionContext())[0]
        return str(value or "")

    def _location(self, name: str) -> Location | None:
        return location_of_output(
            self._destination(name), self._algorithm.parameterDefinition(name)
        )

    def definition(self, name: str) -> QgsProcessingDestinationParameter:
        return self._algorithm.parameterDefinition(name)

    def wants(self, name: str) -> bool:
        return bool(self._destination(name))

    def check(self, inputs: list[Location]) -> None:
        """Refuse, before any work, an output that cannot be written or would destroy an input."""
        earlier: list[Location] = []
        for definition in self._algorithm.destinationParameterDefinitions():
            location = self._location(definition.name())
            if location is not None:
                check_output(location, definition.type(), inputs, earlier)
                self._rehearse(location, definition)
                earlier.append(location)

    def _rehearse(self, location: Location, definition: QgsProcessingDestinationParameter) -> None:
        layers = layers_showing([location], self._context.project())
        staged = StagedFile(location.path)
        try:
            if definition.type() == "sink":
                check_format(staged.draft, definition.dataType(), location)
            if is_merged(location):
                DatabaseMerge(location.path).check(location.table)
                return
            try:
                staged.check_not_held(patiently=False)
            except InputError:
                with let_go(layers):
                    staged.check_not_held(patiently=True)
        finally:
            staged.discard()

    @contextmanager
    def file(self, name: str) -> Iterator[Path]:
        """A path at which to write an output."""
        definition = self._algorithm.parameterDefinition(name)
        location = self._location(name) or Location(Path(definition.generateTemporaryDestination()))
        self.results[name] = location.source
        self._written.append(location)
        with writing(location.path):
            yield self._staged_for(location).draft

        value, hint = self._parameters.get(name), _HINTS.get(definition.type())
        if (
            isinstance(value, QgsProcessingOutputLayerDefinition)
            and value.destinationProject
            and hint is not None
        ):
            title = value.destinationName or definition.description()
            details = QgsProcessingContext.LayerDetails(title, value.destinationProject, name, hint)
            self._context.addLayerToLoadOnCompletion(location.source, details)

    def write(self, name: str, table: FeatureTable, progress: Progress) -> None:
        """Write a feature sink output."""
        table = replace(table, crs=restored(table.crs))
        location, value = self._location(name), self._parameters.get(name)
        appends = isinstance(value, QgsProcessingOutputLayerDefinition) and value.useRemapping()
        if location is None or appends:
            sink, self.results[name] = self._algorithm.parameterAsSink(
                self._parameters, name, self._context, table.fields, table.wkb_type, table.crs
            )
            with writing(self._destination(name)):
                table.write_to(sink, progress)
            temporary = self._context.temporaryLayerStore().mapLayer(self.results[name])
            # QGIS takes a temporary layer that has no CRS for longitude and latitude.
            if temporary is not None and not table.crs.isValid():
                temporary.setCrs(table.crs)
            return
        with self.file(name) as path:
            cut = table.save(path, location.table, self._context.transformContext(), progress)
        if loses_crs(location.path, table.crs):
            self._feedback.pushWarning(
                tr(
                    "'{path}' cannot name a custom CRS, and will open as longitude and latitude. "
                    "Write a GeoPackage, or set the layer's CRS whenever you open it.",
                    path=location.path,
                )
            )
        if cut:
            self._feedback.pushWarning(
                tr(
                    "A Shapefile holds {most} bytes of text in a field, so {count} longer values "
                    "were cut. Write a GeoPackage to keep them whole.",
                    most=SHAPEFILE_TEXT_BYTES,
                    count=cut,
                )
            )

    def keep_off_the_map(self, name: str) -> None:
        """For an output that was written, and has nothing to show."""
        loading = self._context.layersToLoadOnCompletion()
        loading.pop(self.results[name], None)
        self._context.setLayersToLoadOnCompletion(loading)

    def annotate(self, name: str, dress: Dress) -> None:
        """Keep a style and metadata with a feature output, if it is in a GeoPackage."""
        location = self._location(name)
        if (
            location is None
            or location not in self._written
            or vector_driver(location.path) != "GPKG"
        ):
            return
        staged = self._staged_for(location)
        with writing(location.path):
            notes = notes_for(staged.draft, location.table, dress)
            if staged.path in self._merges:
                self._merges[staged.path].notes.append(notes)
            else:
                add_notes_to_file(staged.draft, notes)

    def _staged_for(self, location: Location) -> StagedFile:
        """Tables of one file share its draft."""
        path = Path(os.path.realpath(location.path))
        if path not in self._staged:
            self._staged[path] = staged = StagedFile(path)
            if is_merged(location):
                self._merges[path] = DatabaseMerge(path)
            elif location.table and path.exists():
                (shutil.copytree if path.is_dir() else shutil.copyfile)(path, staged.draft)
        return self._staged[path]

    def _commit(self) -> None:
        """Whatever can still be undone comes first."""
        swapped = [staged for path, staged in self._staged.items() if path not in self._merges]
        replaced = [Location(staged.path) for staged in swapped]
        layers = layers_showing(self._written + replaced, self._context.project())
        with let_go(layers), ExitStack() as undo:
            for path, merge in self._merges.items():
                undo.callback(merge.close)
                merge.begin(self._staged[path].draft)
            for staged in swapped:
                undo.callback(staged.swap_back)
                staged.swap_in()
            for merge in self._merges.values():
                merge.commit()
                merge.close()
            undo.pop_all()

    def __enter__(self) -> Outputs:
        return self

    def __exit__(self, error_type: type | None, *details: object) -> None:
        is_whole = False
        try:
            if error_type is None:
                self._commit()
                is_whole = True
        finally:
            for staged in self._staged.values():
                staged.discard()
            if not is_whole:
                # What a model's earlier steps made is whole, and stays to be loaded.
                loading = self._context.layersToLoadOnCompletion()
                self._context.setLayersToLoadOnCompletion(
                    {key: loading[key] for key in self._loaded_before}
                )
