"""What is to be built, as the outputs and the report need it."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ..ground.reprojection import Reprojection
from ..rasters.cost_surface import CostSurface
from ..sites.site_notes import notes_on_boxes, notes_on_sites
from ..sites.site_reader import Sites
from ..vectors.network_layer import NetworkLayer
from ..vectors.site_record import SiteRecord


@dataclass(frozen=True)
class Plan:
    """`routes` of `network`, which is the `candidates` unless refining has moved them.

    Each site has a `place` in the candidates' CRS, and a node of `network` if it is `used` and
    a route serves it. `link_nodes` are the candidates' nodes where a design's links in use end.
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
    link_nodes: tuple[int, ...] = ()
    currency: str = "$"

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

    @property
    def record(self) -> SiteRecord | None:
        """For the plan's routes to carry, so that they serve as a network in turn."""
        old = self.candidates.record
        if self.network is self.candidates:
            return old
        # Refining may have moved the nodes to the cells of another raster.
        frame, context = self.network.frame, self.network.context
        places = Reprojection(self.network.crs, frame.crs, context).points(self.places)
        notes = notes_on_sites(self.sites, frame, frame.wrap(places))
        if old is not None:
            boxes, nodes = old.boxes_and_nodes
            is_left_out = np.isnan(nodes[:, 0])
            to_frame = Reprojection(self.candidates.frame.crs, frame.crs, context)
            corners = frame.wrap(to_frame.sure_points(boxes[is_left_out].reshape(-1, 2)))
            notes += notes_on_boxes(corners.reshape(-1, 4), frame, nodes[is_left_out])
        return SiteRecord(sorted(set(notes)), is_whole=old is not None and old.is_whole)

    def end_names(self, route: int, *, backwards: bool = False) -> list[str]:
        network = self.network
        return [
            self.labels_at.get(int((network.to_node if is_head else network.from_node)[route]))
            or network.end_name(route, is_head=is_head)
            for is_head in (backwards, not backwards)
        ]
