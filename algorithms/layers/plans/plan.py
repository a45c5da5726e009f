"""What is to be built, as the outputs and the report need it."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property

from ...core.arrays import Bools, Floats, Ints
from ..rasters.cost_surface import CostSurface
from ..sites.site_reader import Sites
from ..vectors.network_layer import NetworkLayer


@dataclass(frozen=True)
class Plan:
    """`routes` of `network`, which is the `candidates` unless refining has moved them.

    Each site has a `place` in the candidates' CRS, and a node of `network` if it is `used`.
    """

    candidates: NetworkLayer
    network: NetworkLayer
    routes: Ints
    sites: Sites
    nodes: Ints
    places: Floats
    used: Bools
    surface: CostSurface | None = None
    saving: float = 0.0
    cautions: list[str] = field(default_factory=list)

    @property
    def km(self) -> float:
        return float(self.network.length_km[self.routes].sum())

    @property
    def cost(self) -> float:
        return float(self.network.cost[self.routes].sum())

    @cached_property
    def labels_at(self) -> dict[int, str]:
        """The labels of the sites that are used, at their nodes."""
        labels: dict[int, list[str]] = defaultdict(list)
        for label, node, used in zip(self.sites.labels, self.nodes.tolist(), self.used):
            labels[node] += [label] * bool(used)
        return {node: ";".join(sorted(texts)) for node, texts in labels.items() if texts}

    def end_names(self, route: int, *, backwards: bool = False) -> list[str]:
        network = self.network
        return [
            self.labels_at.get(int((network.to_node if is_head else network.from_node)[route]))
            or network.end_name(route, is_head=is_head)
            for is_head in (backwards, not backwards)
        ]
