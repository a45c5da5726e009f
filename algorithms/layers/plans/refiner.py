"""Lays a plan on a cost raster, refines it there, and brings it back as routes."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

import numpy as np
from qgis.core import QgsProcessingFeedback

from ...core.arrays import Bools, Ints
from ...core.designs.costing import Design
from ...core.designs.rerouting import demand_of, rerouted
from ...core.errors import InputError, abridge
from ...core.graphs.network import Network
from ...core.plans.forest import Demand, Forest
from ...core.plans.refining import refined
from ...core.progress import Progress
from ...core.search.effort import compile_ahead
from ...translation import tr
from ..ground.reprojection import Reprojection
from ..outputs.network_tables import DrawnNetwork, routes_table
from ..rasters.cost_surface import CostSurface
from ..vectors.network_checks import compare_costs, deleted_routes
from ..vectors.network_layer import NO_NODE, NetworkLayer
from ..vectors.network_origin import Origin
from .laying import cells_of_nodes, laid_steps
from .plan import Plan

# A smaller share of the cost is rounding, and no reason to leave the network.
_LEAST_GAIN = 1e-9
# Refining takes about as long as this many searches of the whole grid.
_SWEEPS_A_ROUTE = 0.7


class Refiner:
    """On costs that are not the network's own, the plan as laid on them is the one to beat."""

    def __init__(
        self, surface: CostSurface, network: NetworkLayer, feedback: QgsProcessingFeedback
    ) -> None:
        self.surface, self._network, self._feedback = surface, network, feedback
        self._cells = cells_of_nodes(network, surface)
        self._cautions: list[str] = []
        mismatch = compare_costs(network, surface.grid, surface.frame, surface.name)
        self._has_own_costs = not mismatch.affects_routes and not network.cautions
        if mismatch.text:
            advice = tr(
                "The plan is chosen on the network's costs, then refined and priced on these."
            )
            self._warn(f"{mismatch.text} {advice}")

    def refine_tree(self, plan: Plan, anchors: Ints, progress: Progress) -> Plan:
        """`anchors` are the nodes of which each site must reach one."""
        cells, anchor_cells = self._cells[plan.nodes], self._cells[anchors]
        self._refuse_blocked(plan, plan.used & (cells < 0))
        if not len(plan.routes):
            return self._finished(plan)
        demand = Demand.joining(cells[plan.used], anchor_cells[anchor_cells >= 0])
        laid = self._laid(plan, demand, progress)
        forest = _refined(laid, progress)

        cost_before = plan.cost if self._has_own_costs else laid.cost
        if self._has_own_costs and not _is_gain(cost_before, forest.cost):
            return self._finished(plan)
        # The tree may now end at other anchors.
        reached = forest.network.nodes[forest.network.degree > 0]
        needed = cells[plan.used & ~np.isin(plan.nodes, anchors)]
        is_used = np.isin(cells, np.append(reached, needed))
        better = self._with_routes(replace(plan, used=is_used), forest.network)
        return self._finished(better, saving=cost_before - better.cost)

    def refine_design(
        self, plan: Plan, design: Design, easy_km: float, progress: Progress
    ) -> tuple[Plan, Design]:
        """The sites, their amounts and the links stay. Sizes and pumps follow the new routes."""
        demand = demand_of(design, self._cells, easy_km)
        self._refuse_blocked_ends(plan, demand)
        if not len(plan.routes):
            return self._finished(plan), design
        laid = self._laid(plan, demand, progress)
        new_plan, new_design = self._rebuilt(plan, design, _refined(laid, progress), easy_km)
        if not self._has_own_costs:
            plan, design = self._rebuilt(plan, design, laid, easy_km)

        # A forest's own cost has fractions of pumps, so only the built pipes can be compared.
        cost_before, cost_after = design.pipes.yearly_cost, new_design.pipes.yearly_cost
        if not _is_gain(cost_before, cost_after):
            return self._finished(plan), design
        return self._finished(new_plan, saving=cost_before - cost_after), new_design

    def _laid(self, plan: Plan, demand: Demand, progress: Progress) -> Forest:
        steps = laid_steps(plan, self.surface, self._cells, progress.quiet())
        return Forest(self.surface.grid, steps, demand)

    def _rebuilt(
        self, plan: Plan, design: Design, forest: Forest, easy_km: float
    ) -> tuple[Plan, Design]:
        moved = self._with_routes(plan, forest.network)
        return moved, rerouted(design, forest, self._cells, moved.network.length_km, easy_km)

    def _finished(self, plan: Plan, saving: float = 0.0) -> Plan:
        if plan.network is not plan.candidates:
            self._warn_of_deleted_routes()
        return replace(plan, surface=self.surface, saving=max(saving, 0.0), cautions=self._cautions)

    def _warn_of_deleted_routes(self) -> None:
        """Their lines went with them, so nothing tells whether the plan now follows one."""
        deleted = deleted_routes(self._network)
        if deleted:
            caution = tr(
                "Routes of '{layer}' were deleted or filtered out ({count:,}): route_id {routes}. "
                "Refining sees only the raster, so it may have brought them back. A barrier keeps "
                "a route out: give it to Build Cost Grid as Barriers (BARRIERS). Or leave Costs "
                "to refine on (COSTS) empty.",
                layer=self._network.name,
                count=len(deleted),
                routes=abridge(list(map(str, deleted))),
            )
            self._warn(caution)

    def _warn(self, caution: str) -> None:
        self._cautions.append(caution)
        self._feedback.pushWarning(caution)

    def _refuse_blocked_ends(self, plan: Plan, demand: Demand) -> None:
        """A site that only links serve needs no cell, as storage under the sea has none."""
        blocked = np.flatnonzero(np.isin(self._cells, demand.sites) & (self._cells < 0))
        if len(blocked):
            labels = self._network.site_labels
            names = [
                plan.labels_at.get(node) or labels.get(node) or self._network.node_id(node)
                for node in blocked.tolist()
            ]
            raise self._blocked(names)

    def _refuse_blocked(self, plan: Plan, is_blocked: Bools) -> None:
        if is_blocked.any():
            raise self._blocked([plan.sites.labels[site] for site in np.flatnonzero(is_blocked)])

    def _blocked(self, names: list[str]) -> InputError:
        return InputError(
            "These sites of the plan are blocked on '{costs}', or outside it: {sites}. Choose the "
            "costs that the network was made on, or none.",
            costs=self.surface.name,
            sites=abridge(names),
        )

    def _with_routes(self, plan: Plan, network: Network) -> Plan:
        """The plan on a network of the raster's cells. Sites off that keep their places."""
        layer = self._as_layer(network, self._labels_by_cell(plan))
        cells = self._cells[plan.nodes]
        has_node = np.isin(cells, network.nodes)
        nodes = np.where(has_node, np.searchsorted(network.nodes, cells), NO_NODE)
        places = plan.places.copy()
        places[has_node] = layer.nodes[nodes[has_node]]
        routes = np.arange(network.route_count)
        return replace(plan, network=layer, routes=routes, nodes=nodes, places=places)

    def _labels_by_cell(self, plan: Plan) -> dict[int, list[str]]:
        """Of the sites in use, and of the hubs where pipes meet links."""
        labels = defaultdict(list)
        cells = self._cells[plan.nodes].tolist()
        for label, cell, is_used in sorted(zip(plan.sites.labels, cells, plan.used)):
            if is_used:
                labels[cell].append(label)
        for node in plan.link_nodes:
            if hub := self._network.site_labels.get(node):
                labels.setdefault(int(self._cells[node]), [hub])
        return labels

    def _as_layer(self, network: Network, labels: dict[int, list[str]]) -> NetworkLayer:
        """In the CRS of the candidate network."""
        old, frame = self._network, self.surface.frame
        snapped_m = old.origin.snapped_m if old.origin else 0
        origin = Origin.of(self.surface, "refined", snapped_m=snapped_m)
        drawn = DrawnNetwork.on(self.surface, network)
        table = routes_table(drawn, labels, origin)
        to_old_crs = Reprojection(old.crs, frame.crs, old.context).reversed().points
        routes = range(network.route_count)
        return NetworkLayer(
            name=old.name,
            crs=old.crs if old.crs.isValid() else frame.crs,
            fields=table.fields,
            feature_ids=[route + 1 for route in routes],
            attributes=[values for _, values in table.rows],
            points=[to_old_crs(frame.centres(network.route(route))) for route in routes],
            cost=network.cost,
            length_km=drawn.route_km,
            nodes=to_old_crs(frame.centres(network.nodes)),
            from_node=network.from_node,
            to_node=network.to_node,
            origin=origin,
            context=old.context,
        )


def _refined(laid: Forest, progress: Progress) -> Forest:
    routes = laid.network.route_count
    compiled = compile_ahead(laid.graph, _SWEEPS_A_ROUTE * routes, routes, progress)
    return refined(laid, progress.part(compiled, 1))


def _is_gain(cost_before: float, cost_after: float) -> bool:
    return cost_after < cost_before * (1 - _LEAST_GAIN)
