"""What one run of a tool puts on the map: layers with one name, one colour and one place."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import count
from typing import Any, ClassVar, NamedTuple

from qgis import utils
from qgis.core import QgsMapLayer, QgsProcessingUtils, QgsProject, QgsVectorLayer
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtGui import QColor

from ....algorithms.catalogue import catalogue
from ..symbols import leave_labels_to
from .names import free_title, name_run, set_name
from .records import (
    OUTPUT_PROPERTY,
    ROWS_PROPERTY,
    RUN_PROPERTY,
    KeptRun,
    Record,
    keep_record,
    runs_among,
)
from .stacking import hide, hide_alone, stack

_COLOUR_PROPERTY = "gss/colour"
_GOLDEN_ANGLE = 137.5
# More nodes than this, with their labels, bury a design that marks its own sites.
_CROWD = 200


class Look(NamedTuple):
    """`part` follows the run's title in the layer's name. With `colours`, `style` is given one."""

    part: str = ""
    style: Callable[..., Any] | None = None
    colours: tuple[str, ...] = ()

    def apply(self, layer: QgsMapLayer, colour: str = "") -> None:
        if self.style is not None:
            self.style(layer, *[colour or first for first in self.colours[:1]])

    def name(self, title: str) -> str:
        return f"{title}: {self.part}" if self.part else title


class Run:
    """`sources` are its layers', and `known` the ids of layers that were there before."""

    _numbers: ClassVar[count[int]] = count()
    _arriving: ClassVar[list[Run]] = []

    def __init__(
        self,
        title: str,
        sources: Iterable[str] = (),
        known: Iterable[str] = (),
        record: Record | None = None,
    ) -> None:
        self._record = record
        self.title, self._number, self._known = title, next(self._numbers), set(known)
        self._sources = set(map(QgsProcessingUtils.normalizeLayerSource, sources))
        self._layer_ids: list[str] = []
        self._main, self._stacked = "", 0

    def adopt(
        self, layer: QgsMapLayer, look: Look, *, output: str = "", rename: bool = True
    ) -> None:
        """Call it for each layer, on the main thread, once that is in its project."""
        self._project = layer.project() or QgsProject.instance()
        others = [
            other
            for other in self._project.mapLayers().values()
            if other.customProperty(RUN_PROPERTY)
            and other.id() not in (layer.id(), *self._layer_ids)
            and QgsProcessingUtils.normalizeLayerSource(other.source()) not in self._sources
        ]
        if not self._layer_ids:
            self._take_place_among(others)
        self._layer_ids.append(layer.id())
        layer.setCustomProperty(RUN_PROPERTY, self.title)
        layer.setCustomProperty(OUTPUT_PROPERTY, output)
        if isinstance(layer, QgsVectorLayer):
            layer.setCustomProperty(ROWS_PROPERTY, layer.featureCount())
        if self._record is not None:
            keep_record(layer, self._record)
        if rename:
            set_name(layer, look.name(self.title))
        if look.colours:
            taken = {other.customProperty(_COLOUR_PROPERTY) for other in others}
            layer.setCustomProperty(_COLOUR_PROPERTY, _free_colour(look.colours, taken))
        self._main = layer.id() if look.colours or not self._main else self._main
        look.apply(layer, layer.customProperty(_COLOUR_PROPERTY) or "")
        leave_labels_to(layer, others)
        layer.triggerRepaint()

        # Layers arrive in no fixed order, and some versions of QGIS place them only after this.
        Run._arriving = sorted({*Run._arriving, self}, key=lambda run: run._number)
        Run._stack_arrivals()
        QTimer.singleShot(0, Run._finish_arrivals)

    def _take_place_among(self, others: list[QgsMapLayer]) -> None:
        taken = {other.customProperty(RUN_PROPERTY) for other in others}
        if self._record is None:
            self.title = free_title(self.title, taken)
            return
        runs = runs_among(others)
        self.title = name_run(self._record, runs, taken, self._project)
        for run in runs:
            if _gives_way(run, self._record):
                hide(self._project, run.layers)
            elif (nodes := _crowding_nodes(run, self._record)) is not None:
                hide_alone(self._project, nodes)
            # That file now holds this run's report.
            if run.record.report and run.record.report == self._record.report:
                run.record.report = run.record.report_beside = ""
                run.store()

    @classmethod
    def _stack_arrivals(cls) -> None:
        """A run is placed again only if it has grown, or an earlier one has just gone over it."""
        cls._arriving = [run for run in cls._arriving if not sip.isdeleted(run._project)]
        is_due = False
        for run in cls._arriving:
            nodes = map(run._project.layerTreeRoot().findLayer, run._layer_ids)
            layers = [node.layer() for node in nodes if node is not None]
            is_due = is_due or len(layers) > run._stacked
            if is_due and layers:
                stack(run._project, run.title, layers, run._known)
                run._stacked = len(layers)

    @classmethod
    def _finish_arrivals(cls) -> None:
        cls._stack_arrivals()
        newest = [run._project.mapLayer(run._main) for run in cls._arriving[-1:]]
        cls._arriving = []
        if newest and newest[0] is not None and utils.iface is not None:
            utils.iface.setActiveLayer(newest[0])


def _gives_way(run: KeptRun, newer: Record) -> bool:
    """A plan gives way to any other, and a network to one of its own tool. Most inputs stay."""
    tools = catalogue()
    old, new = (
        tools[one.tool].group.id if one.tool in tools else "" for one in (run.record, newer)
    )
    is_rival = old == new == "analysis" or (new == "spanners" and run.record.tool == newer.tool)
    # Corridors are drawn under a plan, and hide none.
    is_rival &= newer.tool != "routecorridors" or run.record.tool == newer.tool
    inputs = list(newer.values.values())
    is_input = any(layer.id() in inputs for layer in run.layers)
    # Its network and its plan would outshine the routes that few futures build.
    if newer.tool == "stresstest" and is_input and old in ("spanners", "analysis"):
        return True
    return is_rival and not is_input and run.record.began < newer.began


def _crowding_nodes(run: KeptRun, newer: Record) -> QgsMapLayer | None:
    """The nodes of the network that a design was made on, if they are too many."""
    nodes, routes = run.output("NODES"), run.output("OUTPUT")
    if nodes is None or routes is None or newer.tool not in ("designccsnetwork", "costcurve"):
        return None
    is_input = routes.id() == newer.values.get("INPUT")
    return nodes if is_input and nodes.featureCount() > _CROWD else None


def _free_colour(colours: tuple[str, ...], taken: set[str]) -> str:
    more = (QColor.fromHsv(int(n * _GOLDEN_ANGLE) % 360, 220, 170).name() for n in range(360))
    return next((colour for colour in (*colours, *more) if colour not in taken), colours[0])
