"""Lays a network's nodes and routes on a cost raster, which need not be its own."""

from __future__ import annotations

import math
from contextlib import closing

import numpy as np

from ...core.arrays import Ints
from ...core.errors import InputError
from ...core.progress import Progress
from ...core.search.cheapest_path import cheapest_path
from ...core.search.engines import open_search
from ..ground.reprojection import Reprojection
from ..rasters.cost_surface import CostSurface
from ..vectors.network_checks import steps_along
from ..vectors.network_layer import NetworkLayer
from .plan import Plan


def cells_of_nodes(network: NetworkLayer, surface: CostSurface) -> Ints:
    """A node that is blocked or outside has a negative number, which no other node has."""
    frame = surface.frame
    places = Reprojection(network.crs, frame.crs, network.context).points(network.nodes)
    cells, is_inside = frame.locate(frame.wrap(places))
    is_open = is_inside & surface.grid.linked.ravel()[cells]
    return np.where(is_open, cells, -1 - np.arange(len(cells)))


def laid_steps(plan: Plan, surface: CostSurface, cells: Ints, progress: Progress) -> Ints:
    """The plan's steps. A route that does not fit the raster gives way to a cheapest path."""
    network, grid = plan.network, surface.grid
    steps, owners = steps_along(network, grid, surface.frame)
    is_impossible = (steps < 0) | (grid.step_costs[steps] == np.inf)
    is_unfit = np.isin(plan.routes, owners[is_impossible])
    found = [steps[np.isin(owners, plan.routes[~is_unfit])]]

    end_cells = _end_cells(plan, cells)
    for route, ends in zip(plan.routes[is_unfit].tolist(), end_cells[is_unfit]):
        path = _cheapest_steps(surface, ends, progress)
        if path is None:
            raise InputError(
                "'{costs}' has no path between {ends}, which the plan joins. Choose the costs "
                "that the network was made on, or none.",
                costs=surface.name,
                ends=" – ".join(plan.end_names(route)),
            )
        found.append(path)
    return np.concatenate(found)


def _end_cells(plan: Plan, cells: Ints) -> Ints:
    """For each route of the plan. A blocked junction moves to the cell of a neighbour."""
    network, cells = plan.network, cells.copy()
    tails, heads = network.from_node[plan.routes], network.to_node[plan.routes]
    nodes, neighbours = np.append(tails, heads), np.append(heads, tails)
    while (can_move := (cells[nodes] < 0) & (cells[neighbours] >= 0)).any():
        np.maximum.at(cells, nodes[can_move], cells[neighbours[can_move]])
    return np.column_stack((cells[tails], cells[heads]))


def _cheapest_steps(surface: CostSurface, ends: Ints, progress: Progress) -> Ints | None:
    if ends.min() < 0:
        return None
    with closing(open_search(surface.grid, int(ends[0]))) as search:
        search.reach(ends, progress)
        if search.costs_at(ends).max() == math.inf:
            return None
        return cheapest_path(surface.grid, search, int(ends[1])).steps
