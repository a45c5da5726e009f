"""The routes that nearly every future builds, as connected systems with names."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....algorithms.core.arrays import Floats, connected_parts
from ....algorithms.core.designs.studies.stress_results import StressTest
from ....algorithms.layers.designs.case import DesignCase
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
    """Connected ways. CO2 enters at the `starts`, the largest first, and leaves at the `ends`."""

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
    """A node is called after the sites there that futures build, or else as the network does."""

    def __init__(self, case: DesignCase, test: StressTest) -> None:
        self._network = case.network
        problem = case.problem
        self._labels: dict[int, str] = {}
        # Where sites share a node, the one that is built most often names it.
        for index in np.argsort(test.sites.share, kind="stable").tolist():
            self._labels[int(problem.site_nodes[index])] = case.sites.labels[case.order[index]]

    def __call__(self, node: int) -> str:
        return self.label(node) or tr("junction {id}", id=self._network.node_id(node))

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
    ways = sorted(ways, key=lambda way: -way.flows[1])
    starts = dict.fromkeys(way.start for way in ways)
    ends = dict.fromkeys(way.end for way in ways)
    return System(
        starts=[names(node) for node in starts if node not in ends] or [names(ways[0].start)],
        ends=[names(node) for node in ends if node not in starts] or [names(ways[0].end)],
        length_km=sum(way.length_km for way in ways),
        busiest=ways[0],
        has_links=any(way.link for way in ways),
    )
