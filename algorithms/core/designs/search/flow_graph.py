"""A problem as the graph that the moves work on, and their flows as a design's."""

from __future__ import annotations

import numpy as np

from ...arrays import Floats, both_ways, ints
from ..costing import Flows
from ..terms import Terms
from .curves import Curves, Unit, route_curves, site_curves, straight_curves
from .moves.engines import Engine
from .moves.workspace import (
    GROUNDS,
    NONE,
    RETURN,
    STORE,
    SUPPLY,
    Climate,
    Scales,
    Workspace,
    first_random,
)
from .tracing import paths_within, without_circles


class FlowGraph:
    """Its edges are RETURN, the `routes`, the `ways` and the `sites`. Arrays are by edge.

    An edge's flow runs from its tail to its head, within `lowest` and `highest`.
    """

    def __init__(self, terms: Terms) -> None:
        self.terms = terms
        self.unit = unit = Unit.for_total(terms.total)
        problem, sites, ways = terms.problem, terms.sites, terms.ways
        self.routes = slice(1, 1 + len(problem.tails))
        self.ways = slice(self.routes.stop, self.routes.stop + len(ways.tails))
        self.sites = slice(self.ways.stop, self.ways.stop + len(sites.nodes))
        self.edge_count = self.sites.stop
        self.vertex_count = GROUNDS + problem.node_count

        homes = GROUNDS + sites.nodes
        site_tails = np.where(sites.is_source, SUPPLY, homes)
        site_heads = np.where(sites.is_source, homes, STORE)
        tails = [STORE], GROUNDS + problem.tails, GROUNDS + ways.tails, site_tails
        heads = [SUPPLY], GROUNDS + problem.heads, GROUNDS + ways.heads, site_heads
        self.tails, self.heads = ints(np.concatenate(tails)), ints(np.concatenate(heads))

        self.has_target = problem.target is not None
        self.total = float(unit.down(np.array(terms.total)))
        self._set_limits()
        nothing = np.zeros(1)
        self.curves = Curves.joined(
            [
                straight_curves(nothing, nothing, unit),
                route_curves(terms.lines, unit),
                straight_curves(ways.fixed, ways.slope, unit),
                site_curves(sites, unit),
            ]
        )
        self.first_piece = np.cumsum(self.curves.counts) - self.curves.counts

    def _set_limits(self) -> None:
        sites, ways, unit = self.terms.sites, self.terms.ways, self.unit
        self.highest = np.full(self.edge_count, np.inf)
        # Room for a soft target to be overshot.
        self.highest[RETURN] = 4 * self.total
        self.highest[self.ways] = unit.up(ways.most)
        self.highest[self.sites] = unit.up(sites.most)

        least = np.minimum(unit.down(sites.least), self.highest[self.sites])
        self.lowest = -self.highest
        self.lowest[RETURN] = 0
        self.lowest[self.ways][ways.is_one_way] = 0
        self.lowest[self.sites] = np.where(sites.is_bound, least, 0)
        # For the sites that may also handle nothing.
        self.least = np.zeros(self.edge_count)
        self.least[self.sites] = np.where(sites.is_bound, 0, least)

    @property
    def typical_fixed_cost(self) -> float:
        """Of a route; or of a site, where routes are free. It sets the temperatures."""
        fixed = self.curves.fixed[self.first_piece]
        for costs in (fixed[self.routes], fixed):
            if (costs > 0).any():
                return float(np.median(costs[costs > 0]))
        return 0.0

    @property
    def typical_flow(self) -> float:
        """Of a source, in units."""
        sites = self.terms.sites
        capacities = self.highest[self.sites][(sites.most > 0) & sites.is_source]
        return max(float(np.median(capacities)), 1.0) if len(capacities) else 1.0

    def is_valid(self, flows: Floats) -> bool:
        """Whether the target and the commitments are met. The moves keep to all else."""
        slack = 1e-9 * self.total
        misses_target = self.has_target and abs(flows[RETURN] - self.total) > slack
        is_short = (flows < self.lowest) | ((flows > 0) & (flows < self.least))
        return not (misses_target or is_short.any())

    def workspace(self, engine: Engine, seed: int) -> Workspace:
        """With no flow."""
        curves, edges, slots = self.curves, self.edge_count, 2 * self.vertex_count
        origins, _, owners = both_ways(self.tails, self.heads)
        is_backwards = origins != self.tails[owners]
        degrees = np.bincount(origins, minlength=self.vertex_count)
        scales = self._scales()
        arrays = {
            "counters": ints([first_random(seed), 0, 0]),
            "starts": ints(np.append(0, np.cumsum(degrees))),
            "arcs": ints(2 * owners + is_backwards),
            "ends": _by_arc(self.heads, self.tails),
            "most": _by_arc(self.highest, -self.lowest),
            "weight": np.repeat(self._weights(scales), 2),
            "flow": np.zeros(2 * edges),
            "first_piece": self.first_piece,
            "period": curves.period,
            "period_cost": curves.period_cost,
            "well_cost": curves.well_cost,
            "least": self.least,
            "cost": np.zeros(edges),
            "tops": curves.tops,
            "fixed": curves.fixed,
            "slopes": curves.slopes,
            "label": np.zeros(slots),
            **{name: np.zeros(slots, np.int64) for name in ("via", "reached", "settled", "order")},
            "heap_keys": np.zeros(2 * edges + 1),
            "heap_vertices": np.zeros(2 * edges + 1, np.int64),
            "cycle": np.zeros(slots + 2, np.int64),
            "turns": np.zeros(edges, np.int64),
        }
        stored = {name: engine.store(array) for name, array in arrays.items()}
        return Workspace(scales=scales, climate=Climate(), **stored)

    def _scales(self) -> Scales:
        sites, curves = self.terms.sites, self.curves
        is_usable = sites.most > 0
        storage = sites.least_per_tonne()[is_usable & ~sites.is_source]
        periods = np.ceil(self.total / curves.period)
        all_at_once = curves.fixed.sum() + np.abs(curves.slopes).sum() * self.total
        all_at_once += (periods * np.abs(curves.period_cost)).sum()
        route_costs = curves.fixed[self.first_piece[self.routes]]
        return Scales(
            target=self.total if self.has_target else 0.0,
            typical_flow=self.typical_flow,
            cheapest_storage=float(storage.min(initial=np.inf) / self.unit.in_a_mt),
            penalty=float(4 * all_at_once + 1),
            reference_edge=self.routes.start + int(np.argmax(np.append(route_costs, 0))),
        )

    def _weights(self, scales: Scales) -> Floats:
        """Routes differ in little but their length, so one price serves a search for them all."""
        weights = np.full(self.edge_count, float(NONE))
        costs = self.terms.lines.cost_of(scales.typical_flow / self.unit.in_a_mt)
        if len(costs) and (reference := costs[scales.reference_edge - self.routes.start]):
            weights[self.routes] = costs / reference
        return weights

    def design_flows(self, flows: Floats) -> Flows:
        problem, sites = self.terms.problem, self.terms.sites
        links = len(problem.links)
        on_routes = flows[self.routes].copy()
        built_routes = ints([pipe.route for pipe in problem.built])
        np.add.at(on_routes, built_routes, flows[self.ways][links:])

        edges = slice(self.routes.start, self.routes.stop + links)
        carried = np.append(on_routes, flows[self.ways][:links])
        carried = without_circles(self.tails[edges], self.heads[edges], carried) / self.unit.in_a_mt
        # Capacities were rounded up to whole units, and least flows down.
        amounts = (flows[self.sites] / self.unit.in_a_mt).clip(0, sites.most)
        amounts = np.where(
            amounts > 0, np.maximum(amounts, sites.least), sites.least * sites.is_bound
        )
        return Flows(
            captured=amounts[sites.is_source],
            stored=amounts[~sites.is_source],
            routes=carried[: len(on_routes)],
            links=carried[len(on_routes) :],
        )

    def edge_flows(self, flows: Flows) -> Floats:
        """A design's flows, perhaps of another problem on this network, as near as they fit.

        They need not balance to the unit, so they are laid anew, path by path.
        """
        carried = np.zeros(self.edge_count)
        carried[self.routes] = flows.routes
        carried[self.ways][: len(flows.links)] = flows.links
        carried[self.sites] = np.append(flows.captured, flows.stored)
        wanted = np.round(carried * self.unit.in_a_mt).clip(self.lowest.clip(None, 0), self.highest)
        for way, pipe in enumerate(self.terms.problem.built, self.ways.start + len(flows.links)):
            route = self.routes.start + pipe.route
            wanted[way] = np.clip(wanted[route], self.lowest[way], self.highest[way])
            wanted[route] -= wanted[way]
        laid = paths_within(self.tails, self.heads, wanted, SUPPLY, STORE)
        laid[RETURN] = laid[self.tails == SUPPLY].sum()
        return laid if laid[RETURN] <= self.highest[RETURN] else np.zeros(self.edge_count)


def _by_arc(forwards: Floats, backwards: Floats) -> Floats:
    return np.column_stack((forwards, backwards)).ravel()
