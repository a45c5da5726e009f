"""A run's inputs: taken on the main thread, safe from what befalls their layers, then closed."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureRequest,
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsRasterLayer,
    QgsVectorLayer,
)

from ...compat import plain, quiet_gdal
from ...core.errors import InputError
from ...layers.outputs.destinations import Location, location_of_layer
from ...layers.outputs.provenance import file_name_of, history_entry
from ...layers.rasters.raster_reader import Raster, open_raster
from ...layers.sites.site_table import points_of_table
from ...layers.vectors.sheets import file_behind, formulas_unseen, sheet_of, table_file
from ...layers.vectors.sources import Snapshot, unread_rows
from ...main_thread import close_idle_files
from ...text.coordinates import header_of
from ...text.delimited import Row, Sheet
from ...translation import tr

Parameters = dict[str, Any]


def is_set(parameters: Parameters, name: str) -> bool:
    value = plain(parameters.get(name))
    return value is not None and not (isinstance(value, (str, list)) and not value)


@contextmanager
def borrowed_layers(context: QgsProcessingContext) -> Iterator[None]:
    """Close the files that QGIS opens inside. It would hold them until its dialog is closed."""
    store = context.temporaryLayerStore()
    before = set(store.mapLayers())
    try:
        yield
    finally:
        for layer_id in set(store.mapLayers()) - before:
            store.removeMapLayer(layer_id)


class Inputs:
    """`locations` are what no output may overwrite."""

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: Parameters,
        context: QgsProcessingContext,
    ) -> None:
        self._algorithm, self._parameters, self._context = algorithm, parameters, context
        self._open: list[Raster | Snapshot] = []
        self.locations: list[Location] = []
        self.warnings: list[str] = []
        self.infos: list[str] = []
        # What to record of a parameter, where its value will not do: never a folder.
        self.remarks: dict[str, str] = {}
        self.history: list[str] = []

    def raster(self, name: str) -> Raster:
        layer = self._algorithm.parameterAsRasterLayer(self._parameters, name, self._context)
        if layer is None or not layer.isValid():
            raise QgsProcessingException(self._algorithm.invalidRasterError(self._parameters, name))
        self._remark(name, layer)
        return self._take_raster(layer)

    def _take_raster(self, layer: QgsRasterLayer) -> Raster:
        raster, own = open_raster(layer), self._protect(layer)
        self._open.append(raster)
        self.history.append(history_entry(raster.metadata.get("GSS_RECIPE", "").splitlines()))
        self.locations += (Location(file) for file in raster.files if not own or file != own.path)
        return raster

    def _vector(self, name: str) -> tuple[Any, Any]:
        """The layer, if there is one, and the choice of its features, if one was made."""
        value = self._parameters.get(name)
        choice = value if isinstance(value, QgsProcessingFeatureSourceDefinition) else None
        given = {name: value if choice is None else choice.source}
        with quiet_gdal():
            return self._algorithm.parameterAsVectorLayer(given, name, self._context), choice

    def table(self, name: str, fits: Callable[[list[Row]], bool]) -> list[Sheet]:
        """Its rows as people see them. `fits` tells whether rows were split in the right places."""
        file = table_file(self._parameters.get(name))
        if file is None:
            layer, choice = self._vector(name)
            is_part = choice is not None and (
                choice.selectedFeaturesOnly
                or choice.featureLimit >= 0
                or getattr(choice, "filterExpression", "")
            )
            file = None if layer is None or is_part else file_behind(layer)
            if file is None and layer is not None and (count := formulas_unseen(layer)):
                self.warnings.append(
                    tr(
                        "'{layer}' is read as QGIS shows it, and its workbook has formulas that "
                        "QGIS shows as empty or 0 ({count:,}). Recalculate it in a spreadsheet "
                        "program, and save it as .xlsx.",
                        layer=layer.name(),
                        count=count,
                    )
                )
        if file is None:
            return [sheet_of(self.source(name))]
        self.locations.append(Location(file.path))
        self.remarks[name] = f"{file.path.name} {file.sheet}".strip()
        return file.sheets(fits)

    def sites(self, name: str, table_crs: QgsCoordinateReferenceSystem) -> Snapshot:
        """Features, or the points of a table."""
        layer, file = self._vector(name)[0], table_file(self._parameters.get(name))
        if layer.isSpatial() if layer is not None else file is None:
            return self.source(name)
        title = Path(self._parameters[name]).stem if file else layer.name()
        crs = layer.crs() if layer is not None and not table_crs.isValid() else table_crs
        earlier = len(self.warnings)
        sheets = self.table(name, lambda rows: header_of(rows) is not None)
        cautions = self.warnings[earlier:]
        try:
            points = points_of_table(title, sheets, crs, self.infos.append, cautions)
        finally:
            self.warnings[earlier:] = cautions
        self._open.append(points)
        return points

    def source(self, name: str) -> Snapshot:
        layer, choice = self._vector(name)
        if layer is not None:
            self._remark(name, layer)
            self.remarks[name] += " (selected features)" * bool(
                choice and choice.selectedFeaturesOnly
            )
            return self._take_features(layer, choice)
        source = self._algorithm.parameterAsSource(self._parameters, name, self._context)
        if source is None:
            raise QgsProcessingException(self._algorithm.invalidSourceError(self._parameters, name))
        return self._take_features(source.materialize(QgsFeatureRequest()))

    def feature_count(self, name: str) -> int:
        """Before any is read. 0 for a source that does not know, of which QGIS says -1."""
        source = self._algorithm.parameterAsSource(self._parameters, name, self._context)
        return max(int(source.featureCount()), 0)

    def optional_source(self, name: str) -> Snapshot | None:
        return self.source(name) if is_set(self._parameters, name) else None

    def sources(self, name: str) -> list[Snapshot]:
        return list(map(self._take_features, self._layers(name, QgsVectorLayer)))

    def rasters(self, name: str) -> list[Raster]:
        return list(map(self._take_raster, self._layers(name, QgsRasterLayer)))

    def _layers(self, name: str, kind: type) -> list[Any]:
        layers = self._algorithm.parameterAsLayerList(self._parameters, name, self._context)
        given = self._parameters.get(name)
        names = [
            value
            for value in (given if isinstance(given, list) else [given])
            if isinstance(value, str) and value
        ]
        usable = [layer for layer in layers if layer.isValid() and isinstance(layer, kind)]
        # QGIS leaves out, without a word, a layer that it cannot open.
        if len(usable) < max(len(layers), len(names)):
            raise InputError(
                "Not every layer of {name} can be opened as the kind that it takes: {layers}. "
                "Check their paths.",
                name=name,
                layers=given,
            )
        self._remark(name, *layers)
        return list(layers)

    def _take_features(
        self, layer: QgsVectorLayer, choice: QgsProcessingFeatureSourceDefinition | None = None
    ) -> Snapshot:
        self._protect(layer)
        self.history += layer.metadata().history()
        if count := unread_rows(layer):
            self.warnings.append(
                tr(
                    "Rows of '{layer}' skipped for unreadable coordinates: {count:,}. Check their "
                    "numbers and the layer's decimal separator.",
                    count=count,
                    layer=layer.name(),
                )
            )
        snapshot = Snapshot(layer, choice)
        self._open.append(snapshot)
        return snapshot

    def file(self, name: str) -> Path:
        path = Path(self._algorithm.parameterAsFile(self._parameters, name, self._context))
        self.locations.append(Location(path))
        self.remarks[name] = path.name
        return path

    def optional_file(self, name: str) -> Path | None:
        return self.file(name) if is_set(self._parameters, name) else None

    def _remark(self, name: str, *layers: QgsMapLayer) -> None:
        self.remarks[name] = ", ".join(map(file_name_of, layers))

    def _protect(self, layer: QgsMapLayer) -> Location | None:
        location = location_of_layer(layer)
        self.locations += [] if location is None else [location]
        return location

    def close(self) -> None:
        """Also forgets the algorithm, whose end would otherwise wait for the garbage collector."""
        for opened in self._open:
            opened.close()
        close_idle_files(even_in_a_loop=False)
        self._algorithm = self._context = None
        self._open, self._parameters = [], {}
