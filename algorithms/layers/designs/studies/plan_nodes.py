"""Where a plan's pipes meet a network: at shared nodes, and at sites."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from ....core.arrays import Floats, Ints
from ....core.errors import require
from ...ground.globe import globe_of
from ...ground.reprojection import Reprojection
from ...vectors.network_layer import NetworkLayer
from ...vectors.node_finder import NO_NODE
from ..case import DesignCase

# What another format or CRS may shift a point by, where no cell tells.
_SAME_METRES = 0.5


class Meetings:
    """The plan is a layer of pipes, read as a network of its own in its own CRS."""

    def __init__(self, plan: NetworkLayer, case: DesignCase) -> None:
        self._plan, self._case = plan, case
        network = case.network
        self._to_network = Reprojection(plan.crs, network.crs, network.context)
        self._tree = require("scipy.spatial").cKDTree(network.nodes)
        self._terminals = np.unique(np.concatenate((case.nodes, *case.problem.link_ends)))
        self._in_cell = self._terminals_by_cell()

    def on_network(self, points: Floats) -> Floats:
        """The plan's points in the network's CRS."""
        return self._case.network.wrapped(self._to_network.points(points))

    def of_nodes(self) -> Ints:
        """For each of the plan's nodes, the network's, or `NO_NODE`."""
        plan = self._plan
        nodes = self._shared(plan.nodes)
        for index, cell in enumerate(self._cells(plan.nodes, plan)):
            here = self._in_cell.get(cell, [])
            if here and nodes[index] not in here:
                nodes[index] = here[0]
            if len(here) > 1:
                nodes[index] = self._named(here, plan.site_labels.get(index, ""), nodes[index])
        return nodes

    def sites_along(self, pipe: int) -> dict[int, int]:
        """The sites and ends of links that a pipe passes: their nodes, by its points' indices."""
        cells = self._cells(self._plan.points[pipe], self._plan)
        inner = enumerate(cells[1:-1], 1)
        return {index: self._in_cell[cell][0] for index, cell in inner if cell in self._in_cell}

    def _shared(self, points: Floats) -> Ints:
        network, places = self._case.network, self.on_network(points)
        is_placed = np.isfinite(places).all(axis=1)
        nearest = self._tree.query(np.where(is_placed[:, None], places, 0))[1]
        metres = globe_of(network.crs).metres(places, network.nodes[nearest])
        return np.where(is_placed & (metres <= _SAME_METRES), nearest, NO_NODE)

    def _terminals_by_cell(self) -> dict[int, list[int]]:
        """Refining on another raster moves a site to the middle of its cell there."""
        network, found = self._case.network, defaultdict(list)
        cells = self._cells(network.nodes[self._terminals], network)
        for node, cell in zip(self._terminals.tolist(), cells):
            if cell != NO_NODE:
                found[cell].append(node)
        return dict(found)

    def _cells(self, points: Floats, layer: NetworkLayer) -> list[int]:
        """Of the layer's points, on the raster that the plan was refined on, if it was."""
        if not is_refined(self._plan):
            return [NO_NODE] * len(points)
        frame = self._plan.frame
        places = Reprojection(layer.crs, frame.crs, layer.context).points(points)
        cells, within = frame.locate(frame.wrap(places))
        return [int(cell) for cell in np.where(within, cells, NO_NODE)]

    def _named(self, nodes: list[int], label: str, otherwise: int) -> int:
        """Of several sites in one cell, the one that the plan names."""
        case, names = self._case, label.split(";")
        sites = zip(case.nodes.tolist(), case.sites.labels)
        return next((node for node, name in sites if node in nodes and name in names), otherwise)


def is_refined(plan: NetworkLayer) -> bool:
    return plan.origin is not None and plan.origin.method == "refined"
