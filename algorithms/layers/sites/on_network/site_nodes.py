"""Gives sites the nodes that their spanner gave them, and leaves out those that it left out."""

from __future__ import annotations

from dataclasses import dataclass
from functools import reduce

import numpy as np
from qgis.core import QgsProcessingFeedback

from ....core.arrays import Ints
from ....core.progress import Progress
from ...vectors.network_layer import NetworkLayer
from ...vectors.node_finder import NOT_SERVED
from ..hubs import without_hubs
from ..placed_sites import marked_left_out
from ..site_reader import Sites
from ..wide_areas import wide_area_cautions
from .node_search import NodeSearch


@dataclass(frozen=True)
class SitesOnNetwork:
    """The sites that a network serves: by their parameter in `layers`, and together in `sites`.

    `cautions` were logged, and belong in the report.
    """

    layers: dict[str, Sites]
    sites: Sites
    nodes: Ints
    cautions: list[str]


def find_nodes(
    layers: dict[str, Sites],
    network: NetworkLayer,
    feedback: QgsProcessingFeedback,
    progress: Progress,
    *,
    by_label: bool,
    with_hubs: bool,
) -> SitesOnNetwork:
    """With `by_label`, a site that has moved a little is found by its label."""
    cautions: list[str] = []
    if not with_hubs:
        layers, cautions = without_hubs(layers, feedback)
    search = NodeSearch(reduce(Sites.joined, layers.values()), network, progress)
    search.place_areas()
    if not search.knows_all:
        search.settle_borders()
        search.leave_out(np.concatenate([marked_left_out(sites) for sites in layers.values()]))
    if by_label:
        search.find_by_label()
    if not search.knows_all:
        search.find_snapped()
        search.leave_out(search.outside())
    search.refuse_strangers()

    is_served = search.nodes != NOT_SERVED
    ends = np.cumsum([len(sites.labels) for sites in layers.values()])
    served = {
        name: sites.only(kept)
        for (name, sites), kept in zip(layers.items(), np.split(is_served, ends))
    }
    sites, nodes = reduce(Sites.joined, served.values()), search.nodes[is_served]
    cautions += search.cautions()
    cautions += wide_area_cautions(
        sites, network.finder.nodes[nodes], network.frame, progress, on_lines=network.on_lines
    )
    for caution in cautions:
        feedback.pushWarning(caution)
    return SitesOnNetwork(served, sites, nodes, cautions)
