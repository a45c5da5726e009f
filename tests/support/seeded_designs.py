"""Seeded design problems of any size, on a sparse planar network."""

import numpy as np
from scipy.spatial import Delaunay

from gss.algorithms.core import DesignProblem, Facility


def seeded_problem(sites, seed=0):
    """One site in five stores. The target is half of what could be captured."""
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, 60 * np.sqrt(sites), (sites, 2))
    corners = Delaunay(points).simplices
    pairs = np.vstack([corners[:, [side, side - 1]] for side in range(3)])
    tails, heads = np.unique(np.sort(pairs), axis=0).T
    km = np.hypot(*(points[tails] - points[heads]).T)
    stores = max(sites // 5, 2)
    sources = [
        Facility(node, round(rng.lognormal(-0.5, 1) + 0.05, 2), per_tonne=rng.uniform(20, 75))
        for node in range(sites - stores)
    ]
    supply = sum(source.capacity for source in sources)
    sinks = [
        Facility(
            node,
            capacity=30 * supply / stores * rng.uniform(0.8, 2),
            capital=rng.uniform(20, 60),
            per_tonne=rng.uniform(3, 8),
            well_rate=rng.uniform(0.4, 1),
            well_capital=rng.uniform(4, 9),
        )
        for node in range(sites - stores, sites)
    ]
    weights = km * rng.uniform(1, 1.6, len(km))
    target = round(supply / 2, 1)
    return DesignProblem(tails, heads, weights, sources, sinks, target=target, length_km=km)
