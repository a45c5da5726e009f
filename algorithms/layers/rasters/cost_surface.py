"""A cost raster or a cost grid, loaded as a grid graph that knows its place on the map."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingFeedback,
    QgsRectangle,
)

from ...core.arrays import Floats, Ints
from ...core.costs.coarsen import coarsened
from ...core.costs.cost_model import step_costs
from ...core.costs.step_lengths import StepLengths
from ...core.costs.thin_features import CornerContacts
from ...core.errors import InputError
from ...core.graphs.grid import Grid
from ...core.graphs.network import Network
from ...core.progress import Progress
from ...translation import tr
from .. import limits
from ..ground.globe import name_of
from ..ground.grid_frame import Frame, describe_extent
from ..ground.measuring import Ground
from .cautions import Cautions
from .cost_grid_file import check_cost_grid, is_cost_grid, read_steps
from .cost_values import CostValues
from .price_lists import ClassCosts
from .raster_reader import Raster

StripWork = Callable[[slice, Floats], None]

# The metadata item that marks a result of Route Corridors. It holds the percentage allowed.
CORRIDORS_KEY = "GSS_CORRIDORS"

_SAMPLED_ROWS = 24


@dataclass(frozen=True)
class CostSurface:
    grid: Grid
    frame: Frame
    ground: Ground
    lengths: StepLengths
    name: str
    cautions: list[str]
    # Open cells that touch another only at a corner. A cost grid no longer knows them.
    corner_cells: Ints | None
    notes: Sequence[str] = ()

    def warn(self, feedback: QgsProcessingFeedback) -> None:
        for note in self.notes:
            feedback.pushInfo(note)
        for caution in self.cautions:
            feedback.pushWarning(caution)

    def corner_hint(self) -> str:
        """For messages about cells that no path joins."""
        if self.corner_cells is not None and not len(self.corner_cells):
            return ""
        return " " + tr(
            "Cells that touch only at a corner are not joined: widen a thin diagonal river or "
            "road, as by rasterising it with every cell that it touches."
        )

    def route_km(self, network: Network, routes: Ints) -> Floats:
        owners, steps = network.steps_of(routes)
        km = self.lengths.of_steps(steps, self.grid.costs.shape)
        return np.bincount(owners, km, len(routes))


class CostSource:
    """What will be loaded. Its frame is known at once, so a job can be refused before it starts."""

    def __init__(
        self,
        raster: Raster,
        band: int,
        crs: QgsCoordinateReferenceSystem,
        *,
        neighbours: int = 8,
        extent: QgsRectangle | None = None,
        coarsen: int = 1,
        class_costs: ClassCosts | None = None,
    ) -> None:
        if CORRIDORS_KEY in raster.metadata:
            raise InputError(
                "'{layer}' is a map of corridors, and holds percentages and not costs. Choose the "
                "cost raster or grid that it was made on.",
                layer=raster.name,
            )
        self._raster = raster
        self.is_grid = is_cost_grid(raster)
        self.neighbours = check_cost_grid(raster, crs) if self.is_grid else neighbours
        raster.check_band(band)
        self._band, self._coarsen, self._class_costs = band, coarsen, class_costs
        whole = replace(raster.frame, crs=crs)
        window = whole.window(whole.extent if extent is None else extent)
        if window is None:
            raise InputError(
                "'Extent' (EXTENT) is {extent}, and misses '{layer}' ({raster}). Choose one that "
                "overlaps it.",
                extent=describe_extent(extent),
                layer=raster.name,
                raster=describe_extent(whole.extent),
            )
        self._window = window
        self.fine = whole.clipped(*window)
        self.frame = self.fine.coarsened(coarsen)

    def check_memory(self, sites: int = 0, extra_bytes: int = 0) -> int:
        """Refuse a job that would not fit. Return the bytes that it needs."""
        cells = self.frame.cell_count
        needed = limits.grid_bytes(cells, self.neighbours, sites) + extra_bytes
        limits.check_memory(cells, needed)
        return needed

    def estimate_open_cells(self) -> float:
        """From a few rows, so quickly whatever the raster's size."""
        rows, columns = self._window
        middles = np.linspace(rows.start, rows.stop, 2 * _SAMPLED_ROWS + 1)[1::2].astype(int)
        shares = [
            np.isfinite(self._raster.read(self._band, slice(row, row + 1), columns)).mean()
            for row in middles.tolist()
        ]
        return float(np.mean(shares)) * self.frame.cell_count

    def load(
        self, progress: Progress, see: StripWork | None = None, adjust: Sequence[StripWork] = ()
    ) -> CostSurface:
        """Read the raster and close it.

        Strips of the `fine` frame's costs go through `adjust`, which changes them in place. `see`
        gets those of the final `frame`, and whoever looks at cells needs no step between them.
        """
        self._see, self._adjust, self._has_open_cell = see, adjust, False
        try:
            surface = self._read(progress)
        finally:
            self._raster.close()
        if not (surface.grid.sweep_size or (see and self._has_open_cell)):
            raise InputError(
                "Band {band} of '{layer}' has no open cell from which to take a step: its "
                "{count:,} cells are NoData, blocked or alone. Check 'Band' (BAND) and its NoData "
                "value.{hint}",
                band=self._band,
                layer=self._raster.name,
                count=self.frame.cell_count,
                hint=surface.corner_hint(),
            )
        return surface

    def _read(self, progress: Progress) -> CostSurface:
        ground = Ground(self.frame)
        lengths = ground.step_lengths(self.neighbours)
        values = CostValues(self._raster, self._window, progress.quiet(), self._class_costs)
        cautions: list[str] = []
        corners = None
        if self.is_grid:
            steps = read_steps(values, self.frame.shape, self.neighbours, progress)
        else:
            steps, cautions, corners = self._price(values, lengths, progress)
        values.check()
        note, doubt = values.other_cost_note(), values.legend_doubt()
        if doubt:
            cautions.append(f"{note} {doubt}")
        if ground.circles_the_globe():
            cautions.insert(
                0,
                tr(
                    "The raster spans the whole world, and routes do not wrap round at its edge. "
                    "If they should cross it, warp the raster to another central meridian."
                ),
            )
        return CostSurface(
            grid=Grid(steps),
            frame=self.frame,
            ground=ground,
            lengths=lengths,
            name=self._raster.name,
            cautions=cautions,
            corner_cells=corners,
            notes=[note] if note and not doubt else [],
        )

    def _price(
        self, values: CostValues, lengths: StepLengths, progress: Progress
    ) -> tuple[Floats, list[str], Ints]:
        """The steps between a raster's cells, the cautions, and the cells that meet at corners."""
        priced = bool(self._class_costs)
        cautions = Cautions(self._raster, self._band, self.fine, self._coarsen, priced=priced)
        corners = CornerContacts(self.frame.shape[1])

        def read_fine(rows: slice) -> Floats:
            strip = values.read(self._band, rows)
            cautions.see(rows, strip)
            for adjust in self._adjust:
                adjust(rows, strip)
            return strip

        blocks = coarsened(read_fine, self.fine.shape, self._coarsen)

        def read(rows: slice) -> Floats:
            strip = blocks(rows)
            is_open = np.isfinite(strip)
            corners.see(is_open)
            self._has_open_cell |= bool(is_open.any())
            if self._see is not None:
                self._see(rows, strip)
            return strip

        steps = step_costs(read, self.frame.shape, lengths, self.neighbours, progress)
        return steps, cautions.texts(), corners.cells


def common_crs(
    layers: list[tuple[str, QgsCoordinateReferenceSystem]], feedback: QgsProcessingFeedback
) -> QgsCoordinateReferenceSystem:
    """The first valid CRS of some named layers, with a warning for each layer that has none."""
    lacking = [name for name, crs in layers if not crs.isValid()]
    for known, crs in layers:
        if crs.isValid():
            for name in lacking:
                feedback.pushWarning(
                    tr(
                        "'{layer}' has no CRS. That of '{other}', {crs}, is assumed.",
                        layer=name,
                        other=known,
                        crs=name_of(crs),
                    )
                )
            return crs
    feedback.pushWarning(
        tr(
            "No CRS is set for {layers}, so map units are taken as metres. If they are degrees "
            "or feet, set the layer's CRS and run again.",
            layers=", ".join(f"'{name}'" for name in lacking),
        )
    )
    return QgsCoordinateReferenceSystem()
