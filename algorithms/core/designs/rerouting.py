"""A design whose pipes leave the candidate network: what they must carry, and its new cost."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Floats, Ints, no_ints
from ..plans.forest import Demand, Forest
from .costing import Design, costed
from .problem import DesignProblem
from .terms import terms_of

# Of what is captured: less is what is left when supplies cancel.
_NO_SUPPLY = 1e-7


def demand_of(design: Design, vertices: Ints, easy_km: float) -> Demand:
    """What pipes must do, if each node is at one of `vertices`. Links stay as they are.

    A step that costs `easy_km` is taken for one km of easy ground.
    """
    problem, flows = design.problem, design.flows
    nodes = np.concatenate((problem.site_nodes, *problem.link_ends))
    amounts = np.concatenate((flows.captured, -flows.stored, -flows.links, flows.links))
    places, owners = np.unique(vertices[nodes], return_inverse=True)
    supplies = np.bincount(owners, amounts)
    moves = np.abs(supplies) > _NO_SUPPLY * design.captured
    lines = terms_of(_one_easy_km(problem)).lines

    def rate(sizes: Floats) -> Floats:
        return lines.cost_on(0, sizes) / easy_km

    return Demand(places[moves], supplies[moves], no_ints(), rate)


def _one_easy_km(problem: DesignProblem) -> DesignProblem:
    """Its one route has the problem's prices."""
    one = np.ones(1)
    return DesignProblem(
        tails=0 * one,
        heads=one,
        construction=one,
        sources=[],
        sinks=[],
        target=0,
        crf=problem.crf,
        trends=problem.trends,
        pipe_model=problem.pipe_model,
        price_factor=problem.price_factor,
    )


def rerouted(design: Design, forest: Forest, vertices: Ints, km: Floats, easy_km: float) -> Design:
    """The same sites, amounts and links with the forest's routes, each of so many true `km`.

    Sizes and pumps are found anew. The new problem's first nodes are those of the forest.
    """
    problem, network = design.problem, forest.network
    node_at = {vertex: node for node, vertex in enumerate(network.nodes.tolist())}

    def moved(node: int) -> int:
        return node_at.setdefault(int(vertices[node]), len(node_at))

    problem = replace(
        problem,
        tails=network.from_node,
        heads=network.to_node,
        construction=network.cost / easy_km,
        right_of_way=np.zeros(network.route_count),
        length_km=km,
        sources=[replace(site, node=moved(site.node)) for site in problem.sources],
        sinks=[replace(site, node=moved(site.node)) for site in problem.sinks],
        links=[replace(one, tail=moved(one.tail), head=moved(one.head)) for one in problem.links],
        built=(),
    )
    return costed(problem, design.flows._replace(routes=forest.route_flows))
