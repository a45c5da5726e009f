"""The one rule that gives a place its node in a network.

A place takes the node in its cell, which `Frame.locate` finds just as it did for the spanner.
Where the cell does not settle it, the spanner's own note does. Where routes follow no grid, a place
takes the nearest node within a step, which for a network on lines is about a metre.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...core.errors import require
from ..ground.grid_frame import Frame
from .site_record import SiteRecord

NO_NODE = -1
# For a site that the spanner was given, and to which it made no route.
NOT_SERVED = -2

# In cells: how far another format or CRS may shift a site, and it is still the same site.
SAME_SITE = 0.01
# In cells: how far from a node the border of its cell is, give or take a rounding.
_TO_BORDER = 0.5001
# In steps: how far a site may lie from its node, where the lines follow no grid.
_WITHIN_A_STEP = 0.75


def same_site_distance(frame: Frame) -> float:
    """`SAME_SITE` in map units."""
    return SAME_SITE * min(frame.cell_width, frame.cell_height)


@dataclass(frozen=True)
class NodeFinder:
    """All places are in the frame's CRS.

    The frame `is_stated` by the network, or else guessed from its lines, which may lie `on_grid`.
    """

    frame: Frame
    nodes: Floats
    is_site: Bools
    record: SiteRecord | None
    is_stated: bool
    on_grid: bool

    def find(self, places: Floats) -> Ints:
        """The node of each place, or `NO_NODE`, or `NOT_SERVED`."""
        places = self.frame.wrap(places)
        nodes = self._in_cells(places)
        if self.record is None:
            for index, around in self.in_doubt(places).items():
                if nodes[index] not in around:
                    nodes[index] = around[0]
            return nodes
        # A route that was since drawn to the site itself overrules a note.
        to_node = np.abs(self.frame.to_cells(places) - self._node_cells[nodes]).max(axis=1)
        is_across = self.frame.near_border(places, SAME_SITE) & (to_node > _TO_BORDER / 2)
        is_noted, noted_nodes = self.noted(np.hstack((places, places)))
        return np.where(is_noted & ((nodes == NO_NODE) | is_across), noted_nodes, nodes)

    def noted(self, boxes: Floats) -> tuple[Bools, Ints]:
        """Whether the spanner left a note on the site with each box, and its node by that note."""
        if self.record is None:
            return np.zeros(len(boxes), bool), np.full(len(boxes), NO_NODE)
        is_noted, places = self.record.look_up(boxes, same_site_distance(self.frame))
        nodes = self._in_cells(places)
        nodes[is_noted & np.isnan(places[:, 0])] = NOT_SERVED
        return is_noted, nodes

    def in_doubt(self, places: Floats) -> dict[int, list[int]]:
        """For each place that a rounding may have put in another cell, the site nodes around it.

        A network without a record gives its grid to 15 digits, or not at all.
        """
        if self.record is not None or not self.on_grid:
            return {}
        places = self.frame.wrap(places)
        cells, found = self.frame.to_cells(places), {}
        for index in np.flatnonzero(self.frame.near_border(places, _TO_BORDER - 0.5)).tolist():
            offsets = np.abs(self._node_cells - cells[index]).max(axis=1)
            around = np.flatnonzero((offsets <= _TO_BORDER) & self.is_site)
            if len(around):
                found[index] = around.tolist()
        return found

    @cached_property
    def _node_cells(self) -> Floats:
        return self.frame.to_cells(self.frame.wrap(self.nodes))

    @cached_property
    def _indexes(self) -> list[tuple[Any, Ints]]:
        """Search trees to try in turn, each with the nodes that are in it."""
        positions = self._positions(self.frame.wrap(self.nodes))
        is_drawn = np.isfinite(positions).all(axis=1)
        # The foot of a short spur must not be taken for its site.
        choices = [is_drawn] if self.on_grid else [is_drawn & self.is_site, is_drawn]
        tree_of = require("scipy.spatial").cKDTree
        return [(tree_of(positions[own]), np.flatnonzero(own)) for own in choices if own.any()]

    def _in_cells(self, places: Floats) -> Ints:
        positions, found = self._positions(places), np.full(len(places), NO_NODE, np.int64)
        norm, reach = (np.inf, _TO_BORDER) if self.on_grid else (2, _WITHIN_A_STEP)
        for tree, nodes in self._indexes:
            waiting = np.flatnonzero(np.isfinite(positions).all(axis=1) & (found == NO_NODE))
            distances, nearest = tree.query(positions[waiting], p=norm)
            found[waiting] = np.where(distances <= reach, nodes[nearest], NO_NODE)
        return found

    def _positions(self, places: Floats) -> Floats:
        """(column, row), such that a place is within `_TO_BORDER` only of nodes in its cell."""
        frame, exact = self.frame, self.frame.to_cells(places)
        if not self.is_stated:
            # The nudge sends a place on a border east and north, as `Frame.locate` mostly does.
            return exact + (1e-7, -1e-7)
        vertices, within = frame.locate(places)
        rows, columns = np.divmod(vertices, frame.shape[1])
        # Routes that were drawn by hand may leave the grid.
        centres = np.where(within[:, None], np.column_stack((columns, rows)), exact.round())
        # Each goes nearly to its cell's centre, so that of two nodes in a cell the nearer wins.
        return centres + (exact - centres) / 4
