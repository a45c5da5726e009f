"""What the user has picked and switched off in a network, and what follows from it."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np

from ....algorithms.core import IslandsError, Progress, steiner_tree
from ....algorithms.core.arrays import Ints, no_ints
from ....algorithms.core.errors import abridge, abridge_groups
from ....algorithms.core.plans.solver import solves_whole_numbers
from ....algorithms.core.quality.stretch import stretch
from ....algorithms.layers.plans.figure_kinds import money
from ....algorithms.layers.vectors.network_layer import NetworkLayer, field_in
from ....algorithms.layers.vectors.sources import as_cost
from ....algorithms.translation import tr
from ...report.amounts import amount

# Sites times routes up to which the exact tree comes without a wait worth noticing.
_MOST_FLOWS_AT_ONCE = 4000
_SECONDS_AT_ONCE = 5.0


@dataclass(frozen=True)
class Connection:
    """The routes that join some nodes; or, if they cannot be joined, the groups they fall into."""

    routes: Ints
    cost: float = 0.0
    length_km: float = 0.0
    optimal: bool = True
    islands: list[list[str]] = field(default_factory=list)


Known = dict[object, Connection]


@dataclass
class Scenario:
    """A site that is switched off need not be joined, but routes may still pass its place."""

    network: NetworkLayer
    route: int | None = None
    picked: list[int] = field(default_factory=list)
    routes_off: set[int] = field(default_factory=set)
    sites_off: set[int] = field(default_factory=set)
    known: Known = field(default_factory=dict, init=False, repr=False)

    @property
    def sites(self) -> list[int]:
        """The nodes that can be picked: all of them, in a network that names no sites."""
        return sorted(self.network.site_labels) or list(range(len(self.network.nodes)))

    @property
    def has_contingency(self) -> bool:
        return bool(self.routes_off or self.sites_off)

    @property
    def wanted(self) -> list[int]:
        """The sites to join with nothing off. A contingency without a choice concerns them all."""
        everyone = self.has_contingency and len(self.picked) < 2
        return sorted(self.network.site_labels) if everyone else self.picked

    @property
    def served(self) -> list[int]:
        return [node for node in self.wanted if node not in self.sites_off]

    def carried_to(self, network: NetworkLayer) -> Scenario:
        """The same choices in the network as it is after an edit, as far as they still exist."""
        if network.crs != self.network.crs:
            return Scenario(network)
        routes = {_identity(network, route): route for route in range(len(network.cost))}
        sites = {*Scenario(network).sites}

        def same_routes(old: Iterable[int]) -> list[int]:
            keys = (_identity(self.network, route) for route in old)
            return [routes[key] for key in keys if key in routes]

        def same_sites(old: Iterable[int]) -> list[int]:
            found = network.nodes_at(self.network.nodes[list(old)]).tolist()
            return [node for node in dict.fromkeys(found) if node in sites]

        picked = same_routes([] if self.route is None else [self.route])
        return Scenario(
            network,
            picked[0] if picked else None,
            same_sites(self.picked),
            set(same_routes(self.routes_off)),
            set(same_sites(self.sites_off)),
        )

    def pick(self, site: int | None, route: int | None) -> None:
        """Answer a click on a site, on a route, or on neither."""
        if site is None:
            self.route = route
        elif site in self.picked:
            self.picked.remove(site)
        else:
            self.picked.append(site)

    def switch(self, site: int | None, route: int | None) -> None:
        if site is not None:
            self.sites_off ^= {site}
        elif route is not None:
            self.routes_off ^= {route}

    def solving_job(self) -> Callable[[Progress], Known] | None:
        """The work for another thread, unless the trees are known or are mere paths."""
        wanted = [(self.served, set(self.routes_off)), (list(self.wanted), set())]
        needed = [one for one in wanted if len(one[0]) > 2 and _key(*one) not in self.known]

        def work(progress: Progress) -> Known:
            unique = {_key(*one): one for one in needed}
            return {key: self._solve(*one, progress) for key, one in unique.items()}

        return work if needed else None

    def connection(self) -> Connection:
        return self._connect(self.served, self.routes_off)

    def _connect(self, nodes: list[int], routes_off: set[int]) -> Connection:
        key = _key(nodes, routes_off)
        if key not in self.known:
            self.known[key] = (
                self._solve(nodes, routes_off, Progress())
                if len(nodes) > 1
                else Connection(no_ints())
            )
        return self.known[key]

    def _solve(self, nodes: list[int], routes_off: set[int], progress: Progress) -> Connection:
        network = self.network
        graph = network.graph.only(np.delete(np.arange(len(network.cost)), list(routes_off)))
        # An approximate tree may get cheaper when a route is switched off, which misleads.
        exact = 2 < len(nodes) <= _MOST_FLOWS_AT_ONCE / len(network.cost) and solves_whole_numbers()
        try:
            tree = steiner_tree(
                graph, np.array(nodes), exact=exact, time_limit=_SECONDS_AT_ONCE, progress=progress
            )
        except IslandsError as error:
            return Connection(
                no_ints(), islands=[list(map(self.node_name, i)) for i in error.islands]
            )
        return Connection(
            tree.steps, tree.cost, float(network.length_km[tree.steps].sum()), tree.optimal
        )

    def node_name(self, node: int) -> str:
        return self.network.site_labels.get(node) or tr(
            "junction {id}", id=self.network.node_id(node)
        )

    def describe_route(self) -> str:
        if self.route is None:
            return tr("Click a route.")
        network, route = self.network, self.route
        cost, km = network.cost[route], network.length_km[route]
        text = tr(
            "Route {id}: {start} – {end}\nCost {cost}, length {km} km\nCost per km {rate}",
            id=network.route_name(route),
            start=self.node_name(int(network.from_node[route])),
            end=self.node_name(int(network.to_node[route])),
            cost=amount(cost),
            km=amount(km),
            rate=amount(cost / km) if km else "–",
        )
        flow, yearly, capital = (
            as_cost(network.text(route, field_in(network.fields, name)))
            for name in ("flow", "yearly_cost", "capital")
        )
        if flow is None or yearly is None or capital is None:
            return text
        currency = network.text(route, "currency") or "$"
        pipe = tr(
            "The pipe carries {flow} Mt a year\nIt costs {yearly} a year ({capital} of capital)",
            flow=amount(flow),
            yearly=money(f"{amount(yearly)}M", currency),
            capital=money(f"{amount(capital)}M", currency),
        )
        if inches := as_cost(network.text(route, "size_in")):
            pumps = network.text(route, "pumps")
            pipe += "\n" + tr("Size {inches:g} inches, pumps {pumps}", inches=inches, pumps=pumps)
        return f"{text}\n{pipe}"

    def describe_connection(self, connection: Connection) -> str:
        names = list(map(self.node_name, self.served))
        if connection.islands:
            return tr(
                "No routes join these groups: {groups}", groups=abridge_groups(connection.islands)
            )
        if len(names) < 2:
            return tr("Click two sites for their path. Click more, or drag a box, for their tree.")
        heading = (
            tr("Path: {start} – {end}", start=names[0], end=names[1])
            if len(names) == 2
            else tr("Tree of {count} sites: {sites}", count=len(names), sites=abridge(names, 8))
        )
        text = tr(
            "{heading}\nCost {cost}, length {km} km",
            heading=heading,
            cost=amount(connection.cost),
            km=amount(connection.length_km),
        )
        if not connection.optimal:
            text += "\n" + tr("This tree is approximate. Connect Sites can find the exact one.")
        return text

    def describe_cheapest(self, cost: float, length_km: float, *, own: bool) -> str:
        """A stretch means something only on the network's `own` costs."""
        text = tr(
            "Cheapest possible (dashed)\nCost {cost}, length {km} km",
            cost=amount(cost),
            km=amount(length_km),
        )
        if not own:
            return text
        connection = self.connection()
        ratio = stretch(np.array(np.inf if connection.islands else connection.cost), np.array(cost))
        shown = f"{ratio:.3f}" if np.isfinite(ratio) else "∞"
        return text + "\n" + tr("Detour factor {factor}", factor=shown)

    def describe_contingency(self, connection: Connection) -> str:
        if not self.has_contingency:
            return tr("Right-click a route or a site to switch it off.")
        off = [
            tr("route {id}", id=self.network.route_name(route)) for route in sorted(self.routes_off)
        ]
        off += map(self.node_name, sorted(self.sites_off))
        before = self._connect(self.wanted, set())
        if connection.islands:
            effect = tr("Some sites are cut off.")
        elif before.islands:
            effect = tr("With everything on, some sites were cut off.")
        else:
            change = connection.cost - before.cost
            share = f" ({100 * change / before.cost:+.1f}%)" if before.cost else ""
            effect = tr(
                "Cost {after} instead of {before}\nChange {change}",
                after=amount(connection.cost),
                before=amount(before.cost),
                change=f"{'-' if change < 0 else '+'}{amount(abs(change))}{share}",
            )
        return tr("Off: {items}\n{effect}", items=abridge(off, 8), effect=effect)


def _key(nodes: list[int], routes_off: set[int]) -> object:
    return frozenset(nodes), frozenset(routes_off)


def _identity(network: NetworkLayer, route: int) -> bytes:
    """A route's line. Its feature id would mean another route after a rerun."""
    return bytes(network.points[route].tobytes())
