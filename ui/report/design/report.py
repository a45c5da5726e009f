"""All that the report is made from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from ....algorithms.core.designs.bounds import bound_without_pipes
from ....algorithms.core.designs.costing import Design
from ....algorithms.core.designs.insight.losers import Losers
from ....algorithms.core.designs.standing import PROVEN_GAP, Outcome
from ....algorithms.core.designs.terms import terms_of
from ....algorithms.layers.designs.case import SearchSettings
from ....algorithms.layers.links.link_nodes import Link
from ....algorithms.layers.plans.figures import Figures
from ....algorithms.layers.plans.plan import Plan
from ....algorithms.layers.sites.site_reader import CAPTURE, STORAGE
from ....algorithms.layers.vectors.sources import as_text
from ..amounts import Money


@dataclass(frozen=True)
class DesignReport:
    """`design` is as it stands, and `in_network` as it was before any refining.

    `links` have the lines of the problem's links, in their order. An empty `title` is the usual.
    The `losers` are those of the design `in_network`.
    """

    plan: Plan
    design: Design
    in_network: Outcome
    easy_km: float
    cautions: list[str]
    figures: Figures
    currency: str = "$"
    title: str = ""
    links: Sequence[Link] = ()
    search: SearchSettings = field(default_factory=SearchSettings)
    losers: Losers = field(default_factory=lambda: Losers([]))

    @property
    def money(self) -> Money:
        return Money(self.currency)

    @property
    def bound(self) -> float:
        """The network's bound does not hold for routes that may leave it."""
        if self.plan.surface is None:
            return self.in_network.bound
        return min(bound_without_pipes(terms_of(self.design.problem)), self.design.yearly_cost)

    @property
    def proven(self) -> bool:
        cost = self.design.yearly_cost
        is_close = self.plan.surface is None or cost - self.bound <= PROVEN_GAP * abs(cost)
        return bool(self.in_network.proven and is_close)

    @cached_property
    def site_names(self) -> list[str]:
        """For the problem's `sites`: each one's label, and its `name` if that says more."""
        sites, names = self.plan.sites, []
        column = sites.fields.lookupField("name")
        for index in (*sites.with_role(CAPTURE), *sites.with_role(STORAGE)):
            label = sites.labels[index]
            name = as_text(sites.attributes[index][column]).strip() if column >= 0 else ""
            names.append(label if name in label else f"{label} {name}")
        return names
