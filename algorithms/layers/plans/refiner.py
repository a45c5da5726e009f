"""Lays a plan on a cost raster, refines it there, and brings it back as routes."""

from __future__ import annotations

import math
from collections import defaultdict
from contextlib import closing
from dataclasses import replace

import numpy as np
from qgis.core import QgsProcessingFeedback

from ...core.arrays import Ints
from ...core.designs.costing import Design
from ...core.designs.rerouting import demand_of, rerouted
from ...core.errors import InputError, abridge
from ...core.graphs.network import Network
from ...core.plans.forest import Demand, Forest
from ...core.plans.refining import refined
from ...core.progress import Progress
from ...core.search.cheapest_path import cheapest_path
from ...core.search.engines import open_search
from ...translation import tr
from ..ground.reprojection import Reprojection
from ..outputs.network_tables import DrawnNetwork, routes_table
from ..rasters.cost_surface import CostSurface
from ..vectors.network_checks import compare_costs, steps_along
from ..vectors.network_layer import NO_NODE, NetworkLayer
from ..vectors.network_origin import Origin
from .plan import Plan

_NO_CELL = -1


class Refiner:
    """On costs that are not the network's `own`, savings count from the plan as laid on them."""

    def __init__(
        self, surface: CostSurface, network: NetworkLayer, feedback: QgsProcessingFeedback
    ) -> None:
        self.surface, self._network = surface, network
        grid, frame = surface.grid, surface.frame
        mismatch = compare_costs(network, grid, frame, surface.name)
        self.own = not mismatch.affects_routes and not network.cautions
        self._cautions = []
        if mismatch.text:
            advice = tr(
                "The plan is chosen on the network's costs, then refined and priced on these."
            )
            self._cautions.append(f"{mismatch.text} {advice}")
            feedback.pushWarning(self._cautions[0])
        self._to_raster = Reprojection(network.crs, frame.crs, network.context)
        cells, within = frame.locate(frame.wrap(self._to_raster.points(network.nodes)))
        self._cells = np.where(within & grid.linked.ravel()[cells], cells, _NO_CELL)

    def refine_tree(self, plan: Plan, anchors: Ints, progress: Progress) -> Plan:
        """`anchors` are the nodes of which each site must reach one."""
        plan = replace(plan, surface=self.surface, cautions=self._cautions)
        cells, ends = self._cells_of_used(plan), self._cells[anchors]
        demand = Demand.joining(cells[plan.used], ends[ends != _NO_CELL])
        forest, before = self._refine(plan, demand, plan.cost, progress)
        if forest is None:
            return plan
        routed = forest.network.nodes[forest.network.degree > 0]
        needed = cells[plan.used & ~np.isin(plan.nodes, anchors)]
        used = np.isin(cells, np.append(routed, needed))
        better = self._as_plan(replace(plan, used=used), forest.network, cells)
        return replace(better, saving=max(before - better.cost, 0.0))

    def refine_design(
        self, plan: Plan, design: Design, easy_km: float, progress: Progress
    ) -> tuple[Plan, Design]:
        plan = replace(plan, surface=self.surface, cautions=self._cautions)
        cells = self._cells_of_used(plan)
        demand = demand_of(design, self._cells, easy_km)
        forest, before = self._refine(plan, demand, design.pipes.yearly_cost, progress)
        if forest is None:
            return plan, design
        plan = self._as_plan(plan, forest.network, cells)
        design = rerouted(design, forest, self._cells, plan.network.length_km, easy_km)
        return replace(plan, saving=max(before - design.pipes.yearly_cost, 0.0)), design

    def _cells_of_used(self, plan: Plan) -> Ints:
        cells = self._cells[plan.nodes]
        blocked = np.flatnonzero(plan.used & (cells == _NO_CELL))
        if len(blocked):
            raise InputError(
                "These sites of the plan are blocked on '{costs}', or outside it: {sites}. Choose "
                "the costs that the network was made on, or none.",
                costs=self.surface.name,
                sites=abridge([plan.sites.labels[index] for index in blocked]),
            )
        return cells

    def _refine(
        self, plan: Plan, demand: Demand, cost: float, progress: Progress
    ) -> tuple[Forest | None, float]:
        """The refined plan, or None if the plan stands; and the cost to count a saving from."""
        if not len(plan.routes):
            return None, cost
        grid = self.surface.grid
        laid = Forest(grid, self._laid(plan, progress.quiet()), demand)
        forest = refined(laid, progress)
        if not self.own:
            return forest, laid.cost
        return forest if forest.cost < cost * (1 - 1e-9) else None, cost

    def _laid(self, plan: Plan, progress: Progress) -> Ints:
        """The plan's steps. A route that does not fit the raster gives way to a cheapest path."""
        network, grid, cells = self._network, self.surface.grid, self._cells.copy()
        ends = np.column_stack((network.from_node, network.to_node))[plan.routes]
        # A blocked junction moves to a neighbour.
        for _ in ends:
            for one, other in (ends.T, ends.T[::-1]):
                lost = cells[one] == _NO_CELL
                np.maximum.at(cells, one[lost], cells[other[lost]])
        steps, owners = steps_along(network, grid, self.surface.frame)
        unfit = owners[(steps < 0) | (grid.step_costs[steps] == np.inf)]
        found = [steps[np.isin(owners, np.setdiff1d(plan.routes, unfit))]]
        for route, pair in zip(plan.routes.tolist(), cells[ends]):
            if route in unfit:
                with closing(open_search(grid, int(pair[0]))) as search:
                    search.reach(pair, progress)
                    if search.costs_at(pair).max() == math.inf:
                        raise InputError(
                            "'{costs}' has no path between {ends}, which the plan joins. Choose "
                            "the costs that the network was made on, or none.",
                            costs=self.surface.name,
                            ends=" – ".join(plan.end_names(route)),
                        )
                    found.append(cheapest_path(grid, search, int(pair[1])).steps)
        return np.concatenate(found)

    def _as_plan(self, plan: Plan, network: Network, cells: Ints) -> Plan:
        old, frame = self._network, self.surface.frame
        labels = defaultdict(list)
        for label, cell in sorted(zip(np.array(plan.sites.labels)[plan.used], cells[plan.used])):
            labels[int(cell)].append(str(label))
        origin = Origin.of(self.surface, "refined", None, old.origin.snapped_m if old.origin else 0)
        drawn = DrawnNetwork.on(self.surface, network)
        table = routes_table(drawn, labels, origin)
        back = self._to_raster.reversed().points
        routes = np.arange(network.route_count)
        layer = NetworkLayer(
            old.name,
            old.crs if old.crs.isValid() else frame.crs,
            table.fields,
            (routes + 1).tolist(),
            [values for _, values in table.rows],
            [back(frame.centres(network.route(route))) for route in routes],
            network.cost,
            drawn.route_km,
            back(frame.centres(network.nodes)),
            network.from_node,
            network.to_node,
            origin,
            old.context,
        )
        nodes = np.where(
            np.isin(cells, network.nodes), np.searchsorted(network.nodes, cells), NO_NODE
        )
        places = np.where((nodes != NO_NODE)[:, None], layer.nodes[nodes], plan.places)
        return replace(plan, network=layer, routes=routes, nodes=nodes, places=places)
