"""A design problem together with the layers that it was read from."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...core.arrays import Bools, Ints
from ...core.designs.costing import Design
from ...core.designs.problem import DesignProblem
from ..links.link_nodes import Link
from ..plans.figures import Figures
from ..plans.plan import Plan
from ..sites.site_reader import CAPTURE, STORAGE, Sites
from ..vectors.network_layer import NetworkLayer


class SearchSettings(NamedTuple):
    """As `design_network` takes them: seconds, and a gap from 0 to 1."""

    quick: bool = False
    seed: int = 0
    time_limit: float = 60.0
    gap: float = 1e-4


@dataclass(frozen=True)
class DesignCase:
    """The `problem` has the network's routes and nodes, and the `links` in their order.

    `sites`, their `nodes` and `figures.values` are in the order of the layers, and `order` leads
    there from the problem's. `cautions` were logged, and belong in the report.
    """

    problem: DesignProblem
    network: NetworkLayer
    sites: Sites
    nodes: Ints
    figures: Figures
    links: list[Link]
    easy_km: float
    currency: str
    cautions: list[str]

    @property
    def order(self) -> Ints:
        """For each of `problem.sites`, its index in `sites`."""
        return np.append(self.sites.with_role(CAPTURE), self.sites.with_role(STORAGE))

    def plan_of(self, design: Design) -> Plan:
        """The design on the candidate network."""
        is_built = np.zeros(len(self.nodes), bool)
        is_built[self.order] = [use.is_built for use in (*design.sources, *design.sinks)]
        plan = self.plan_with(np.array(design.routes, np.int64), is_built)
        links = [link for link, use in zip(self.links, design.links) if use.is_built]
        ends = tuple(node for link in links for node in (link.from_node, link.to_node))
        return replace(plan, link_nodes=ends)

    def plan_with(self, routes: Ints, is_built: Bools) -> Plan:
        """`is_built` is in the order of `sites`."""
        return Plan(
            candidates=self.network,
            network=self.network,
            routes=routes,
            sites=self.sites,
            nodes=self.nodes,
            places=self.network.nodes[self.nodes],
            used=is_built,
            currency=self.currency,
        )
