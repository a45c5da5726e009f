"""Keeps the costs box on the raster that the network was made on, unless a user chose another."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from qgis.core import QgsProject, QgsRasterLayer
from qgis.gui import QgsMapLayerComboBox

from ....algorithms.core import InputError, Progress
from ....algorithms.layers.vectors.network_layer import NetworkLayer
from ....algorithms.translation import tr
from .background import Background
from .cheapest import Costs, costs_job

# A network that does not say what it was made on is tried against rasters up to this size.
_MOST_CELLS_TO_TRY = 10_000_000


class OwnCosts:
    """Rasters are told apart by their costs, so a file that was moved or renamed is found too."""

    def __init__(self, box: QgsMapLayerComboBox) -> None:
        self._box, self.search = box, Background(self._found, lambda failure: None)
        self._network: NetworkLayer | None = None
        self._shown, self._is_chosen, self._made_on = "", False, ""
        self._is_awake = False
        # Held while the box changes to a raster that was found, which spares loading it again.
        self.just_loaded: Costs | None = None
        self._rejected: set[str] = set()

    def wake(self, is_awake: bool) -> None:
        """Nothing is read for a dock that is closed."""
        self._is_awake = is_awake
        self.search.cancel()
        self._rejected = set()
        self.look()

    def forget(self) -> None:
        """Another network is coming."""
        self.search.cancel()
        self._network, self._is_chosen, self._made_on = None, False, ""
        self._show("")

    def follow(self, network: NetworkLayer) -> None:
        """After an edit the costs stay; after a rerun on others they do not."""
        made_on = "none" if network.origin is None else str(network.origin.fingerprint)
        if self._made_on not in ("", made_on):
            self.forget()
        self._network, self._made_on = network, made_on
        self._rejected = set()
        self.look()

    def notice_box(self) -> None:
        """When its layer is removed, the box slides to the next, which nobody chose."""
        layer = self._box.currentLayer()
        now = "" if layer is None else layer.id()
        if now == self._shown:
            return
        if self._shown and self._shown not in (one.id() for one in self._listed()):
            self._is_chosen = False
            self._show("")
            self.look()
        else:
            self._shown, self._is_chosen = now, True
            self.search.cancel()

    def look(self, *details: Any) -> None:
        network = self._network
        if network is None or self._is_chosen or self._shown or not self._is_awake:
            return
        jobs: dict[str, Callable[[Progress], Costs]] = {}
        for layer in self._listed():
            if layer.id() not in self._rejected and _may_be_own(layer, network):
                with suppress(InputError):
                    jobs[layer.id()] = costs_job(layer, network)

        rejected = self._rejected

        def work(progress: Progress) -> tuple[str, Costs] | None:
            for layer_id, job in jobs.items():
                with suppress(InputError):
                    costs = job(progress.quiet())
                    if not costs.mismatch.text:
                        return layer_id, costs
                rejected.add(layer_id)
            return None

        if jobs:
            self.search.start(tr("Finding the network's costs"), work)

    def _listed(self) -> list[QgsRasterLayer]:
        """The box drops a layer before the project does."""
        layers = map(self._box.layer, range(self._box.count()))
        return [layer for layer in layers if layer is not None]

    def _found(self, found: tuple[str, Costs] | None) -> None:
        if found is not None and QgsProject.instance().mapLayer(found[0]) is not None:
            layer_id, self.just_loaded = found
            self._show(layer_id)
            self.just_loaded = None

    def _show(self, layer_id: str) -> None:
        self._shown = layer_id
        self._box.setLayer(QgsProject.instance().mapLayer(layer_id))


def _may_be_own(layer: QgsRasterLayer, network: NetworkLayer) -> bool:
    shape = layer.height(), layer.width()
    if network.origin is not None:
        return bool(layer.isValid() and shape == network.origin.frame.shape)
    return bool(layer.isValid() and 0 < shape[0] * shape[1] <= _MOST_CELLS_TO_TRY)
