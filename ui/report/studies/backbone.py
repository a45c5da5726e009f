"""The routes that nearly every future builds, as connected systems with names."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....algorithms.core.arrays import Floats, connected_parts
from ....algorithms.core.designs.studies.stress_results import StressTest
from ....algorithms.layers.designs.case import DesignCase
from ....algorithms.layers.ground.globe import globe_of
from ....algorithms.translation import tr


class Way(NamedTuple):
    """A route, or a link by its name. It runs from `start` to `end` in most futures that build it.

    `flows` are the 10th, 50th and 90th percentiles.
    """

    start: int
    end: int
    share: float
    flows: list[float]
    length_km: float
    points: Floats
    link: str = ""


class System(NamedTuple):
    """Connected ways. CO2 enters at the `starts`, and leaves at the `ends`."""

    starts: list[str]
    ends: list[str]
    length_km: float
    busiest: Way
    has_links: bool


def ways_of(case: DesignCase, test: StressTest) -> list[Way]:
    """All that any future builds: the surest first, and then the busiest."""
    network = case.network
    routes = zip(network.from_node, network.to_node, network.length_km, network.points)
    links = [(own.from_node, own.to_node, 0.0, own.points, own.label) for own in case.links]
    ways = []
    for shares, lines in ((test.routes, [(*route, "") for route in routes]), (test.links, links)):
        for index in np.flatnonzero(shares.share):
            tail, head, km, points, link = lines[index]
            start, end = (tail, head) if shares.forwards[index] >= 0.5 else (head, tail)
            way = Way(
                start=int(start),
                end=int(end),
                share=float(shares.share[index]),
                flows=shares.flows[index].tolist(),
                length_km=float(km),
                points=points,
                link=link,
            )
            ways.append(way)
    return sorted(ways, key=lambda way: (-way.share, -way.flows[1]))


class NodeNames:
    """A node is called after the site there that is built most, or else as the network does."""

    def __init__(self, case: DesignCase, test: StressTest) -> None:
        self._network = case.network
        nodes, names = case.problem.site_nodes.tolist(), case.sites.labels
        by_share = np.argsort(test.sites.share, kind="stable").tolist()
        self._labels = {nodes[site]: names[case.order[site]] for site in by_share}

    def __call__(self, node: int) -> str:
        return self.label(node) or tr("junction {id}", id=self._network.node_id(node))

    def place(self, node: int) -> str:
        """For readers to whom a junction's number says nothing."""
        if label := self.label(node):
            return label
        sites, points = list(self._labels), self._network.nodes
        metres = globe_of(self._network.crs).metres(points[sites], points[[node] * len(sites)])
        return tr("a junction near {site}", site=self._labels[sites[int(metres.argmin())]])

    def label(self, node: int) -> str:
        """Nothing at a junction."""
        return self._labels.get(node) or self._network.site_labels.get(node, "")


def systems_of(ways: list[Way], names: NodeNames, least_share: float) -> list[System]:
    """The busiest first."""
    sure = [way for way in ways if way.share >= least_share]
    if not sure:
        return []
    ends = np.array([(way.start, way.end) for way in sure])
    parts = connected_parts(ends[:, 0], ends[:, 1], int(ends.max()) + 1)[ends[:, 0]]
    members = ([sure[i] for i in np.flatnonzero(parts == part)] for part in np.unique(parts))
    systems = [_system(own, names) for own in members]
    return sorted(systems, key=lambda system: -system.busiest.flows[1])


def _system(ways: list[Way], names: NodeNames) -> System:
    def places(nodes: list[int]) -> list[str]:
        sites_first = sorted(nodes, key=lambda node: not names.label(node))
        return list(dict.fromkeys(map(names.place, sites_first)))

    ways = sorted(ways, key=lambda way: -way.flows[1])
    starts = dict.fromkeys(way.start for way in ways)
    ends = dict.fromkeys(way.end for way in ways)
    return System(
        starts=places([node for node in starts if node not in ends] or [ways[0].start]),
        ends=places([node for node in ends if node not in starts] or [ways[0].end]),
        length_km=sum(way.length_km for way in ways),
        busiest=ways[0],
        has_links=any(way.link for way in ways),
    )
