"""From a network and its sites to a design problem, with the checks that need their names."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.designs.problem import DesignProblem, Link
from ...core.errors import InputError
from ...translation import tr
from ..links import link_nodes
from ..plans.figures import Figures
from ..sites.site_reader import CAPTURE, STORAGE, Sites
from ..vectors.network_layer import NetworkLayer
from ..vectors.sources import as_cost

# The mean weight of a km, beyond which it is hardly a weight.
_PLAUSIBLE_WEIGHTS = 0.05, 50


def problem_of(
    network: NetworkLayer, sites: Sites, nodes: Ints, figures: Figures, easy_km: float
) -> DesignProblem:
    placed = [
        replace(
            site,
            node=node,
            name=label,
            min_flow=values.get("min_flow", 0.0),
            must_build=int(values.get("must_build", 0)),
        )
        for site, values, node, label in zip(
            figures.facilities, figures.values, nodes.tolist(), sites.labels
        )
    ]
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
    return DesignProblem(
        tails=network.from_node,
        heads=network.to_node,
        construction=(network.cost - rights).clip(0) / easy_km,
        right_of_way=rights / easy_km,
        length_km=network.length_km,
        sources=sources,
        sinks=sinks,
    )


def links_of(lines: list[link_nodes.Link], figures: Figures) -> list[Link]:
    links = []
    for line in lines:
        values = figures.links[line.feature_id]
        if values.get("var_om", 0) < 0:
            raise InputError(
                "The link in {row} has a var_om of {value:g}. Give zero or more.",
                row=line.row,
                value=values["var_om"],
            )
        link = Link(
            tail=line.from_node,
            head=line.to_node,
            capacity=values["capacity"],
            capital=values.get("fixed_cost", 0.0),
            fixed_om=values.get("fixed_om", 0.0),
            per_tonne=values.get("var_om", 0.0),
            one_way=bool(values.get("one_way")),
            name=line.label,
        )
        links.append(link)
    return links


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


def cautions_about(problem: DesignProblem, network: NetworkLayer, easy_km: float) -> list[str]:
    found, km = [], network.length_km.sum()
    rate = network.cost.sum() / km if km else easy_km
    if not _PLAUSIBLE_WEIGHTS[0] <= rate / easy_km <= _PLAUSIBLE_WEIGHTS[1]:
        found.append(
            tr(
                "The routes cost {rate:,.4g} a km on average, so each km is priced as "
                "{weight:,.4g} km of pipe on easy ground. If the raster is in money, set the Cost "
                "of an easy km (EASY_KM) to what it gives for flat, open land.",
                rate=rate,
                weight=rate / easy_km,
            )
        )
    if problem.credit_years is not None and not problem.credit:
        found.append(tr("Years of credit (CREDIT_YEARS) is not used, as there is no credit."))
    return found + _about_right_of_way(problem)


def _about_right_of_way(problem: DesignProblem) -> list[str]:
    found = []
    prices_rights = any(trend.row_slope or trend.row_intercept for trend in problem.trends)
    if problem.pipe_model is not None:
        is_priced = any(size.right_of_way.capital for size in problem.pipe_model.sizes)
        if problem.right_of_way.any() and not is_priced:
            found.append(
                tr(
                    "The network has right-of-way costs (row_cost), and your pipe sizes put no "
                    "price on them, so that part of each route's cost is left out."
                )
            )
    elif problem.right_of_way.any() and not prices_rights:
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
