"""What the sites alone must cost, by their merit order. It holds wherever the pipes may run."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats
from .terms import Terms


class _MeritOrder(NamedTuple):
    """Running totals of Mt/yr and of money a year, from the tonnes that are bound, and then up."""

    amounts: Floats
    costs: Floats

    def price_at(self, amount: float) -> float:
        if len(self.amounts) < 2:
            return 0.0
        step = int(np.searchsorted(self.amounts, amount).clip(1, len(self.amounts) - 1))
        more = self.amounts[step] - self.amounts[step - 1]
        return float((self.costs[step] - self.costs[step - 1]) / more) if more else 0.0


def bound_without_pipes(terms: Terms) -> float:
    """With what is paid whatever is built."""
    orders = _merit_order(terms, terms.sites.is_source), _merit_order(terms, ~terms.sites.is_source)
    if terms.problem.target is None:
        least = max(order.amounts[0] for order in orders)
        most = min(order.amounts[-1] for order in orders)
        amounts = np.concatenate([order.amounts for order in orders]).clip(least, most)
    else:
        amounts = np.array([terms.total])
    costs = np.interp(amounts, *orders[0]) + np.interp(amounts, *orders[1])
    return terms.sunk + float(costs.min())


def marginal_price(terms: Terms) -> tuple[float, float]:
    """A first guess at what the last tonne adds; and the same without any credit or revenue."""
    credit, is_source = terms.problem.levelised_credit, terms.sites.is_source
    capture = _merit_order(terms, is_source).price_at(terms.total) + credit
    storage = _merit_order(terms, ~is_source).price_at(terms.total)
    transport = _one_route_a_tonne(terms)
    gross = abs(capture) + abs(storage) + transport
    return capture + storage + transport - credit, gross or 1.0


def _one_route_a_tonne(terms: Terms) -> float:
    """What a typical source's flow pays on a typical route."""
    sites, lines = terms.sites, terms.lines
    flows = sites.most[sites.is_source & (sites.most > 0)]
    if not (len(flows) and len(lines.fixed)):
        return 0.0
    return float(np.median(lines.fixed[:, 0] / np.median(flows) + lines.slopes[:, 0]))


def _merit_order(terms: Terms, side: Bools) -> _MeritOrder:
    sites = terms.sites
    side = side & (sites.most > 0)
    prices = sites.least_per_tonne()[side]
    bound = np.minimum(sites.least * sites.is_bound, sites.most)[side]
    free = sites.most[side] - bound
    order = np.argsort(prices, kind="stable")
    amounts = np.cumsum(np.append(bound.sum(), free[order]))
    costs = np.cumsum(np.append(prices @ bound, (prices * free)[order]))
    return _MeritOrder(amounts, costs)
