"""From a network and its sites to a design problem, with the checks that need their names."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.designs.problem import Facility, Problem
from ...core.errors import InputError, abridge
from ...translation import tr
from ..sites.site_reader import CAPTURE, STORAGE, Sites
from ..vectors.network_layer import NetworkLayer
from ..vectors.sources import as_cost

# The mean weight of a km, beyond which it is hardly a weight.
_PLAUSIBLE_WEIGHTS = 0.05, 50


def problem_of(
    network: NetworkLayer, sites: Sites, nodes: Ints, facilities: list[Facility], easy_km: float
) -> Problem:
    placed = [replace(site, node=node) for site, node in zip(facilities, nodes.tolist())]
    sources, sinks = ([placed[i] for i in sites.with_role(role)] for role in (CAPTURE, STORAGE))
    if not sources or not sinks:
        raise InputError(
            "A design needs both kinds of site, and '{layer}' has {captures} for capture and "
            "{stores} for storage. Check the role field and the selection.",
            layer=sites.layer_name,
            captures=len(sources),
            stores=len(sinks),
        )
    rights = _right_of_way(network)
    weights = (network.cost - rights).clip(0) / easy_km, rights / easy_km
    return Problem(len(network.nodes), network.from_node, network.to_node, *weights, sources, sinks)


def _right_of_way(network: NetworkLayer) -> Floats:
    costs = np.zeros(len(network.cost))
    for route in range(len(costs)):
        text = network.text(route, "row_cost")
        cost = as_cost(text or 0)
        if cost is None or cost > network.cost[route] * (1 + 1e-9):
            raise InputError(
                "Route {route} of '{layer}' has the row_cost '{text}'. Give a number from zero to "
                "the route's cost, of which it is a part.",
                route=network.route_name(route),
                layer=network.name,
                text=text,
            )
        costs[route] = cost
    return costs


def cautions_about(problem: Problem, network: NetworkLayer, easy_km: float) -> list[str]:
    found, km = [], network.length_km.sum()
    rate = network.cost.sum() / km if km else easy_km
    if not _PLAUSIBLE_WEIGHTS[0] <= rate / easy_km <= _PLAUSIBLE_WEIGHTS[1]:
        found.append(
            tr(
                "The routes cost {rate:,.4g} a km on average, so each km is priced as "
                "{weight:,.4g} km of pipe on easy ground. If the raster is in money, set the cost "
                "of an easy km (EASY_KM) to what it gives for flat, open land.",
                rate=rate,
                weight=rate / easy_km,
            )
        )
    prices_rights = any(trend.row_slope or trend.row_intercept for trend in problem.trends)
    if problem.right_of_way.any() and not prices_rights:
        found.append(
            tr(
                "The network has right-of-way costs (row_cost), and the pipe costs put no price on "
                "them. Fill in their last two columns."
            )
        )
    elif prices_rights and not problem.right_of_way.any():
        found.append(
            tr(
                "The pipe costs price right of way, and the network has none (row_cost), so it is "
                "left out of the cost."
            )
        )
    return found


def feasible_target(problem: Problem, target: float, sites: Sites, nodes: Ints) -> float:
    """The target, less a rounding. One that cannot be met is refused with the reason."""
    most = problem.most_captured()
    if target <= most * (1 + 1e-9):
        return min(target, most)
    supply, storage = problem.supply_and_storage()
    if most < min(supply.sum(), storage.sum()) * (1 - 1e-9):
        short = (supply > storage)[problem.parts()[nodes]]
        reason = tr(
            "no routes lead from {sites} to enough storage. Restore or add routes",
            sites=abridge([sites.labels[i] for i in sites.with_role(CAPTURE) if short[i]]),
        )
    elif supply.sum() <= storage.sum():
        reason = tr("that is all that the capture sites give. Add capture sites")
    else:
        reason = tr(
            "the storage sites hold {total:,.6g} Mt, spread over {years:g} years. Add storage, "
            "shorten the project",
            total=storage.sum() * problem.years,
            years=problem.years,
        )
    raise InputError(
        "The target of {target:,.10g} Mt a year cannot be met. The most is {most:.10g}: {reason}, "
        "or lower the target.",
        target=target,
        most=most,
        reason=reason,
    )
