"""A tool's outputs, written so that a failed or cancelled run changes nothing."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
)

from ...compat import plain
from ...core.progress import Progress
from ...translation import tr
from .destinations import Location, check_output, location_of_output
from .feature_writer import SHAPEFILE_TEXT_BYTES, FeatureTable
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
        self._staged: list[StagedFile] = []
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

    def describe(self, name: str) -> str:
        return str(self._algorithm.parameterDefinition(name).description())

    def wants(self, name: str) -> bool:
        return bool(self._destination(name))

    def check(self, inputs: list[Location]) -> None:
        """Refuse, before any work, an output that cannot be written or would destroy an input."""
        earlier: list[Location] = []
        for definition in self._algorithm.destinationParameterDefinitions():
            location = self._location(definition.name())
            if location is not None:
                check_output(location, definition.type(), inputs, earlier)
                StagedFile(location).discard()
                earlier.append(location)

    @contextmanager
    def file(self, name: str) -> Iterator[Path]:
        """A path at which to write an output."""
        definition = self._algorithm.parameterDefinition(name)
        location = self._location(name) or Location(Path(definition.generateTemporaryDestination()))
        self.results[name] = location.source
        self._staged.append(StagedFile(location))
        with writing(location.path):
            yield self._staged[-1].draft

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
        location, value = self._location(name), self._parameters.get(name)
        appends = isinstance(value, QgsProcessingOutputLayerDefinition) and value.useRemapping()
        if location is None or appends:
            sink, self.results[name] = self._algorithm.parameterAsSink(
                self._parameters, name, self._context, table.fields, table.wkb_type, table.crs
            )
            with writing(self._destination(name)):
                table.write_to(sink, progress)
            return
        with self.file(name) as path:
            cut = table.save(path, location.table, self._context.transformContext(), progress)
        if cut:
            self._feedback.pushWarning(
                tr(
                    "A Shapefile holds {most} bytes of text in a field, so {count} longer values "
                    "were cut. Write a GeoPackage to keep them whole.",
                    most=SHAPEFILE_TEXT_BYTES,
                    count=cut,
                )
            )

    def __enter__(self) -> Outputs:
        return self

    def __exit__(self, error_type: type | None, *details: object) -> None:
        try:
            if error_type is None:
                for staged in self._staged:
                    staged.commit()
            else:
                # What a model's earlier steps made is whole, and stays to be loaded.
                loading = self._context.layersToLoadOnCompletion()
                self._context.setLayersToLoadOnCompletion(
                    {key: loading[key] for key in self._loaded_before}
                )
        finally:
            for staged in self._staged:
                staged.discard()
