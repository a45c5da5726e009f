"""Stretch: what a pair of sites costs within a network, over its cheapest cost."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ..arrays import Floats
from ..progress import Progress
from ..search.site_costs import SiteCosts


def stretch(network_costs: Floats, cheapest: Floats) -> Floats:
    """The ratio, which is 1 where both are zero or both are infinite."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(network_costs == cheapest, 1.0, np.divide(network_costs, cheapest))


def max_stretch(table: SiteCosts, costs_from: Callable[[int], Floats], progress: Progress) -> float:
    """The exact worst stretch. Only pairs whose bound leaves room for a worse one are searched."""
    sites = range(len(table.sites))
    worst, bounds = 1.0, []
    for site in sites:
        progress.advance(0)
        ratios = stretch(costs_from(site), table.lower[site])
        worst = max(worst, ratios[table.exact[site]].max())
        bounds.append(ratios.max())
    for site in sorted(sites, key=bounds.__getitem__, reverse=True):
        if bounds[site] <= worst or worst == math.inf:
            break
        network_costs = costs_from(site)
        while True:
            table.infer(site)
            ratios = stretch(network_costs, table.lower[site])
            worst = max(worst, ratios[table.exact[site]].max())
            other = int(np.argmax(ratios))
            if ratios[other] <= worst:
                break
            table.tighten(site, other, network_costs[other] / worst, progress)
    return float(worst)
