"""Signs that a raster's cells may not mean what they are taken for."""

from __future__ import annotations

import numpy as np

from ...core.arrays import Floats
from ...core.costs.thin_features import LostWalls
from ...translation import tr
from ..ground.grid_frame import Frame
from ..ground.measuring import Ground
from .raster_reader import Raster

# Padding fills a corner or much of an edge. A free road that leaves the map does neither.
_MUCH_OF_THE_EDGE = 0.05


class Cautions:
    """Sees the cells of `frame` as they are read, before any coarsening."""

    def __init__(
        self, raster: Raster, band: int, frame: Frame, coarsen: int, *, priced: bool
    ) -> None:
        """`priced` says that the cells are classes, and that the user has given their costs."""
        self._name, self._frame, self._coarsen, self._priced = raster.name, frame, coarsen, priced
        self._shows_classes = band in raster.coloured_bands
        self._walls = LostWalls(frame.shape, coarsen) if coarsen > 1 else None
        self._off_the_globe = Ground(frame).cells_off_the_globe()
        self._open_off_the_globe = self._zero_in_a_corner = False
        self._zeros_on_the_edge = 0

    def see(self, rows: slice, costs: Floats) -> None:
        ends = costs[[0] * (rows.start == 0) + [-1] * (rows.stop == self._frame.shape[0])] == 0
        self._zeros_on_the_edge += int(ends[:, 1:-1].sum() + (costs[:, [0, -1]] == 0).sum())
        self._zero_in_a_corner |= bool(ends[:, [0, -1]].any())
        row, column = self._off_the_globe
        here = (row >= rows.start) & (row < rows.stop)
        self._open_off_the_globe |= bool(
            np.isfinite(costs[row[here] - rows.start, column[here]]).any()
        )
        if self._walls is not None:
            self._walls.see(np.isfinite(costs))

    def texts(self) -> list[str]:
        found, name = [], self._name
        if self._shows_classes and not self._priced:
            found.append(
                tr(
                    "'{layer}' is drawn as classes or as a picture, yet its values are taken as "
                    "costs per km. If it is land cover, give each class a cost in Build Cost Grid, "
                    "and use that grid.",
                    layer=name,
                )
            )
        much = self._zeros_on_the_edge > _MUCH_OF_THE_EDGE * 2 * sum(self._frame.shape)
        if (self._zero_in_a_corner or much) and not self._priced:
            found.append(
                tr(
                    "'{layer}' has cells of cost 0 that reach its edge, and routes cross them for "
                    "nothing. If they are padding, as Warp leaves, enter 0 as additional NoData "
                    "under Layer Properties > Transparency, or warp again with a NoData value.",
                    layer=name,
                )
            )
        if self._open_off_the_globe:
            found.append(
                tr(
                    "Some cells of '{layer}' lie beyond the edge of the globe, and are blocked. If "
                    "it is not a world map, check its CRS.",
                    layer=name,
                )
            )
        if self._walls is not None and self._walls.first is not None:
            x, y = self._frame.coarsened(self._coarsen).to_map(*map(np.array, self._walls.first))
            found.append(
                tr(
                    "Coarsening by {factor} joins ground that blocked cells keep apart, as near x "
                    "{x:.8g}, y {y:.8g}, so routes may cross a thin wall. Lower 'Coarsen by' "
                    "(COARSEN), or give the wall as a barrier in 'Barriers' (BARRIERS), where it "
                    "holds however thin it is.",
                    factor=self._coarsen,
                    x=x,
                    y=y,
                )
            )
        return found
