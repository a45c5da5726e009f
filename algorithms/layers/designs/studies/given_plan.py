"""A design's layer of pipes, read as pipes that are already built."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from qgis.core import QgsFeature, QgsProcessingFeedback

from ....core.arrays import Floats, Ints, connected_parts
from ....core.designs.studies.plan import PlanPipe
from ....core.designs.studies.stress_results import StressTest
from ....core.errors import InputError, abridge
from ....core.progress import Progress
from ....translation import tr
from ...ground.globe import globe_of
from ...vectors.network_layer import NetworkLayer, is_link
from ...vectors.network_reader import read_network
from ...vectors.node_finder import NO_NODE
from ...vectors.sources import Snapshot, as_cost, as_text
from ..case import DesignCase
from .plan_nodes import Meetings, is_refined


class GivenPipe(NamedTuple):
    """A feature of the plan, in the network's CRS. `parts` index the pipes that the core takes."""

    start: str
    end: str
    flow: float
    length_km: float
    points: Floats
    parts: range


@dataclass(frozen=True)
class GivenPlan:
    """`cautions` were logged, and belong in the report."""

    name: str
    features: list[GivenPipe]
    pipes: list[PlanPipe]
    has_own_lines: bool
    cautions: list[str]

    def idleness(self, test: StressTest) -> Floats:
        """By future and feature: 1 if no part of it carries anything, and else 0."""
        is_idle = np.array([result.plan_flows == 0 for result in test.results])
        return np.column_stack([is_idle[:, own.parts].all(axis=1) for own in self.features]) * 1.0

    def idle_km(self, test: StressTest) -> Floats:
        """By future."""
        return self.idleness(test) @ [own.length_km for own in self.features]


def read_plan(
    source: Snapshot, case: DesignCase, feedback: QgsProcessingFeedback, progress: Progress
) -> GivenPlan:
    """Its links are passed over: they are among the case's, and each future chooses afresh."""
    _check_is_one_design(source)
    with closing(source.only(_is_pipe)) as only_pipes:
        layer = read_network(only_pipes, case.network.context, feedback, progress)
    meetings = Meetings(layer, case)
    nodes = meetings.of_nodes()
    _check_sites(layer, nodes, case)
    is_new = nodes == NO_NODE
    nodes[is_new] = case.problem.node_count + np.arange(is_new.sum())
    wholes = [_whole_pipe(layer, index, nodes, case) for index in range(len(layer.cost))]
    off_network = _off_network(wholes, case)
    _check_origin(layer, off_network, case)

    features = []
    pipes: list[PlanPipe] = []
    for index, whole in enumerate(wholes):
        passed = meetings.sites_along(index) if index in off_network else {}
        parts = [
            sized for part in _split(whole, passed, layer, index) for sized in _sized(part, case)
        ]
        feature = GivenPipe(
            start=layer.end_name(index, is_head=False),
            end=layer.end_name(index, is_head=True),
            flow=_figure(layer, index, "flow"),
            length_km=whole.length_km,
            points=meetings.on_network(layer.points[index]),
            parts=range(len(pipes), len(pipes) + len(parts)),
        )
        features.append(feature)
        pipes += parts
    _check_meets_network(layer, pipes, case)

    cautions = [*_about_prices(layer, wholes, case), *_about_lines(layer, off_network, case)]
    if not case.links and any(map(is_link, source.features())):
        cautions.append(
            tr(
                "The plan '{plan}' uses links, and this test has none. Give them as Links (LINKS).",
                plan=layer.name,
            )
        )
    for caution in cautions:
        feedback.pushWarning(caution)
    return GivenPlan(layer.name, features, pipes, bool(off_network), layer.cautions + cautions)


def _is_pipe(feature: QgsFeature) -> bool:
    return not is_link(feature)


def _check_is_one_design(source: Snapshot) -> None:
    for name in ("flow", "cost"):
        if source.fields.lookupField(name) < 0:
            raise InputError(
                "'{layer}' has no field '{field}', so it is not a design. As the Plan to test "
                "(PLAN), give the pipes of Design CCS Network.",
                layer=source.name,
                field=name,
            )
    pipes = list(filter(_is_pipe, source.features()))
    if not pipes:
        raise InputError(
            "'{layer}' has no pipes. Check its selection and filter, or leave the Plan to test "
            "(PLAN) empty.",
            layer=source.name,
        )
    column = source.fields.lookupField("step")
    if column >= 0 and len({as_text(pipe[column]) for pipe in pipes}) > 1:
        raise InputError(
            "'{layer}' holds several steps of a cost curve. As the Plan to test (PLAN), filter or "
            "select one of them by the field 'step'.",
            layer=source.name,
        )


def _check_sites(layer: NetworkLayer, nodes: Ints, case: DesignCase) -> None:
    lost = [label for node, label in layer.site_labels.items() if nodes[node] == NO_NODE]
    if lost:
        raise InputError(
            "The plan '{plan}' belongs to another network: '{network}' has no node where its pipes "
            "reach {sites}. Give the network that it was designed on, or design it again on this "
            "one.",
            plan=layer.name,
            network=case.network.name,
            sites=abridge(sorted(lost), 10),
        )


def _figure(layer: NetworkLayer, index: int, name: str, *, is_needed: bool = True) -> float:
    text = layer.text(index, name)
    value = as_cost(text if text or is_needed else 0)
    if value is None:
        raise InputError(
            "The pipe {route} of '{layer}' has '{text}' in the field '{field}'. Give a number of "
            "zero or more.",
            route=layer.route_name(index),
            layer=layer.name,
            text=text,
            field=name,
        )
    return value


def _whole_pipe(layer: NetworkLayer, index: int, nodes: Ints, case: DesignCase) -> PlanPipe:
    built_for, inches, rights = (
        _figure(layer, index, name, is_needed=False)
        for name in ("built_for", "size_in", "row_cost")
    )
    capacity = max(built_for, _figure(layer, index, "flow"))
    if not capacity:
        raise InputError(
            "The pipe {route} of '{layer}' has no flow, so its size is unknown. Give it the flow "
            "that it is built for, or delete it.",
            route=layer.route_name(index),
            layer=layer.name,
        )
    return PlanPipe(
        tail=int(nodes[layer.from_node[index]]),
        head=int(nodes[layer.to_node[index]]),
        construction=max(float(layer.cost[index]) - rights, 0.0) / case.easy_km,
        right_of_way=rights / case.easy_km,
        length_km=float(layer.length_km[index]),
        capacity=capacity,
        inches=inches,
    )


def _off_network(pipes: list[PlanPipe], case: DesignCase) -> set[int]:
    """Those that are on no route of the network, at its cost."""
    problem, weights = case.problem, defaultdict(list)
    totals = (problem.construction + problem.right_of_way).tolist()
    for tail, head, total in zip(problem.tails.tolist(), problem.heads.tolist(), totals):
        weights[frozenset((tail, head))].append(total)

    def is_on_a_route(pipe: PlanPipe) -> bool:
        own, between = pipe.construction + pipe.right_of_way, frozenset((pipe.tail, pipe.head))
        return any(math.isclose(own, total, rel_tol=1e-6) for total in weights[between])

    return {index for index, pipe in enumerate(pipes) if not is_on_a_route(pipe)}


def _check_origin(layer: NetworkLayer, off_network: set[int], case: DesignCase) -> None:
    """A plan may outlive some routes of its own network, which were deleted since."""
    own, networks = layer.origin, case.network.origin
    if not off_network or own is None or is_refined(layer):
        return
    if networks is None or own.values()[0] != networks.values()[0]:
        raise InputError(
            "The plan '{plan}' belongs to another network: {count:,} of its {total:,} pipes are no "
            "routes of '{network}', which was made on other costs or in another way. Give the "
            "network that it was designed on, or design it again on this one.",
            plan=layer.name,
            count=len(off_network),
            total=len(layer.cost),
            network=case.network.name,
        )


def _split(
    pipe: PlanPipe, passed: dict[int, int], layer: NetworkLayer, index: int
) -> Iterator[PlanPipe]:
    """At the sites that it passes. Its cost is shared out by length."""
    if not passed:
        yield pipe
        return
    metres = np.append(0, globe_of(layer.crs).metres_along(layer.points[index]).cumsum())
    shares = np.diff(metres[[0, *passed, -1]]) / metres[-1]
    nodes = [pipe.tail, *passed.values(), pipe.head]
    for tail, head, share in zip(nodes, nodes[1:], shares.tolist()):
        yield pipe._replace(
            tail=tail,
            head=head,
            construction=share * pipe.construction,
            right_of_way=share * pipe.right_of_way,
            length_km=share * pipe.length_km,
        )


def _sized(pipe: PlanPipe, case: DesignCase) -> list[PlanPipe]:
    """One that has no size takes the least that carries its flow, or several of the largest."""
    table = case.problem.size_table
    if table is None or pipe.inches:
        return [pipe]
    count = math.ceil(pipe.capacity / table.rows[-1].capacity)
    flow = pipe.capacity / count
    row = next((row for row in table.rows if row.capacity >= flow), table.rows[-1])
    return [pipe._replace(capacity=flow, inches=row.inches)] * count


def _check_meets_network(layer: NetworkLayer, pipes: list[PlanPipe], case: DesignCase) -> None:
    ends = np.array([(pipe.tail, pipe.head) for pipe in pipes])
    parts = connected_parts(ends[:, 0], ends[:, 1], int(ends.max()) + 1)
    nodes = np.unique(ends)
    met = parts[nodes[nodes < case.problem.node_count]]
    if not np.isin(parts[nodes], met).all():
        raise InputError(
            "The plan '{plan}' belongs to another network: some of its pipes lead to no node of "
            "'{network}'. Give the network that it was designed on, and check each layer's CRS.",
            plan=layer.name,
            network=case.network.name,
        )


def _about_prices(layer: NetworkLayer, pipes: list[PlanPipe], case: DesignCase) -> Iterator[str]:
    has_model = case.problem.pipe_model is not None
    if has_model and not all(pipe.inches for pipe in pipes):
        yield tr(
            "The pipes of '{plan}' have no sizes, so each is given the smallest that carries its "
            "flow.",
            plan=layer.name,
        )
    elif not has_model and any(pipe.inches for pipe in pipes):
        yield tr(
            "The pipes of '{plan}' have sizes, and are priced here by SimCCS's trends for all that "
            "those sizes carry, which adds to the regret. Choose the Pipe prices (PIPE_MODEL) that "
            "it was designed with.",
            plan=layer.name,
        )


def _about_lines(layer: NetworkLayer, off_network: set[int], case: DesignCase) -> Iterator[str]:
    own, networks = layer.origin, case.network.origin
    if off_network and not is_refined(layer):
        yield tr(
            "Pipes of '{plan}' that are no routes of '{network}' keep their own lines and costs "
            "({count:,}): {routes}. Check that this is the network that it was designed on.",
            plan=layer.name,
            network=case.network.name,
            count=len(off_network),
            routes=abridge([layer.route_name(index) for index in sorted(off_network)], 10),
        )
    elif off_network and own and networks and networks.fingerprint not in (None, own.fingerprint):
        yield tr(
            "The plan '{plan}' was refined on other costs than '{network}' was made on. Its pipes "
            "keep their own costs, so the regret also holds that difference.",
            plan=layer.name,
            network=case.network.name,
        )
