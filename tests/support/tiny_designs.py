"""Seeded tiny design problems, and their optima by trying every whole flow."""

import itertools
import math
from dataclasses import replace

import numpy as np

from gss.algorithms.core import (
    DesignProblem,
    Facility,
    HeldPipe,
    Link,
    Trend,
    most_captured,
    own_pipe_model,
)

# Each changes at a whole number of Mt/yr, so that an optimum has whole flows.
TRENDS = [
    (Trend(0.3, 0.4), Trend(0.1, 0.8)),
    (Trend(0.2, 0.2, 0.05, 0.1), Trend(0.03, 0.6, 0.02, 0.1)),
    (Trend(0.1, 0.5),),
]
SIZES = [
    [(4, 1, 0.5, 0.01), (8, 3, 0.9, 0.02), (12, 6, 1.2, 0.03)],
    [(4, 1, 0.6, 0), (6, 2, 0.8, 0)],
]


def plain_problem(seed):
    """Four nodes on a path, and one more route. Capacities are whole."""
    rng = np.random.default_rng(seed)

    def some(most):
        return float(rng.uniform(0, most) * (rng.random() < 0.7))

    sources = [
        Facility(rng.integers(4), rng.integers(4), some(50), some(3), some(9)) for _ in range(2)
    ]
    sinks = [
        Facility(
            rng.integers(4),
            30 * rng.integers(1, 5),
            some(40),
            some(2),
            some(8) - 3,
            rng.choice([1, 2, 3, math.inf]),
            some(20),
            some(1),
        )
        for _ in range(2)
    ]
    tails, heads = np.array([(0, 1), (1, 2), (2, 3), rng.integers(4, size=2)]).T
    building, land = np.array([[some(30), some(10)] for _ in tails]).T
    problem = DesignProblem(
        tails, heads, building, sources, sinks, right_of_way=land, trends=TRENDS[seed % 3]
    )
    if seed % 2:
        return replace(problem, credit=rng.uniform(0, 30))
    return replace(problem, target=float(rng.integers(most_captured(problem) + 1)))


def rich_problem(seed):
    """With sizes, a link, commitments and a built pipe, each at random. It may be infeasible."""
    problem, rng = plain_problem(seed), np.random.default_rng([seed, 1])
    if rng.random() < 0.5:
        problem = replace(problem, pipe_model=own_pipe_model(SIZES[rng.integers(2)]))
    if rng.random() < 0.6:
        ends = rng.choice(4, 2, replace=False).tolist()
        costs = rng.uniform(0, [10, 1, 1]).tolist()
        link = Link(*ends, rng.choice([1, 2, math.inf]), *costs, one_way=rng.random() < 0.5)
        # Without its last two routes, the path's last node is an island.
        kept = slice(2 if rng.random() < 0.5 else 4)
        arrays = ("tails", "heads", "construction", "right_of_way", "length_km")
        problem = replace(problem, links=[link], **{a: getattr(problem, a)[kept] for a in arrays})
    if rng.random() < 0.3:
        problem = replace(problem, built=[HeldPipe(int(rng.integers(2)), 4, 1)])

    def committed(site):
        least = int(rng.integers(1, 4)) * (rng.random() < 0.35)
        return replace(site, min_flow=least, must_build=rng.choice([0, 0, 0, 0, 1, 1, -1]))

    sources, sinks = map(committed, problem.sources), map(committed, problem.sinks)
    return replace(problem, sources=sources, sinks=sinks)


def spread_problem(seed):
    """A few figures, or all the costs, are moved by up to six decades either way."""
    problem, rng = plain_problem(seed), np.random.default_rng([seed, 2])
    share = rng.choice([0.1, 0.3, 1])

    def spread(value):
        return value * 10 ** rng.uniform(-6, 6) if rng.random() < share else value

    def site(own):
        names = ("capital", "fixed_om", "per_tonne", "well_capital", "well_om")
        return replace(own, **{name: spread(getattr(own, name)) for name in names})

    sinks = [site(sink) for sink in problem.sinks]
    if rng.random() < 0.3:
        sinks[0] = replace(sinks[0], capacity=sinks[0].capacity * 10 ** int(rng.integers(12)))
    return replace(
        problem,
        sources=map(site, problem.sources),
        sinks=sinks,
        construction=list(map(spread, problem.construction)),
        credit=spread(problem.credit),
    )


def brute_force(problem):
    """The least yearly cost, which is infinite if there is no design."""
    supply = sum(source.capacity for source in problem.sources)
    choices = [_amounts(site, site.capacity, is_source=True) for site in problem.sources]
    choices += [_amounts(site, min(site.capacity // 30, supply)) for site in problem.sinks]
    best = math.inf
    for amounts in itertools.product(*choices):
        captured = sum(amounts[:2])
        if captured == sum(amounts[2:]) and problem.target in (None, captured):
            sites = sum(map(_site_cost, problem.sites, amounts)) - problem.credit * captured
            best = min(best, sites + _least_transport(problem, amounts))
    return best


def _amounts(site, most, is_source=False):
    if site.must_build == -1:
        return [0]
    if site.must_build == 1:
        least = site.min_flow or (site.capacity if is_source else 0)
        return range(int(least), int(most) + 1)
    return [0, *range(max(int(site.min_flow), 1), int(most) + 1)]


def _site_cost(site, amount):
    if not amount and site.must_build != 1:
        return 0
    wells = max(math.ceil(amount / site.well_rate), 1) if amount else 0
    for_wells = wells * (0.1 * site.well_capital + site.well_om)
    return 0.1 * site.capital + site.fixed_om + site.per_tonne * amount + for_wells


def _least_transport(problem, amounts):
    """The flows on the last route and on the link settle those on the path."""
    reach = range(-sum(amounts[:2]), sum(amounts[:2]) + 1)
    has_all_routes = len(problem.tails) == 4
    best = math.inf
    for extra, linked in itertools.product(
        reach if has_all_routes else [0], reach if problem.links else [0]
    ):
        surplus, cost = [0] * 4, 0.0
        for site, amount, sign in zip(problem.sites, amounts, (1, 1, -1, -1)):
            surplus[site.node] += sign * amount
        surplus[problem.tails[-1]] -= extra
        surplus[problem.heads[-1]] += extra
        for link in problem.links:
            surplus[link.tail] -= linked
            surplus[link.head] += linked
            if abs(linked) > link.capacity or (link.one_way and linked < 0):
                cost = math.inf
            elif linked:
                cost = 0.1 * link.capital + link.fixed_om + link.per_tonne * abs(linked)
        flows = [*itertools.accumulate(surplus[:3]), extra]
        if has_all_routes or not flows[2]:
            routes = range(len(problem.tails))
            best = min(best, cost + sum(_route_cost(problem, r, abs(flows[r])) for r in routes))
    return best


def _route_cost(problem, route, flow):
    held = sum(pipe.capacity for pipe in problem.built if pipe.route == route)
    return _pipe_cost(problem, route, held) + _pipe_cost(problem, route, max(flow - held, 0))


def _pipe_cost(problem, route, flow):
    if not flow:
        return 0
    c, r = problem.construction[route], problem.right_of_way[route]
    if problem.pipe_model:
        sizes = [
            (s.capacity, 0.1 * s.construction.capital + s.construction.om)
            for s in problem.pipe_model.sizes
        ]
        if flow > sizes[-1][0]:
            return c * sizes[-1][1] + _pipe_cost(problem, route, flow - sizes[-1][0])
        return c * min(cost for most, cost in sizes if flow <= most)
    u = 0.93 if problem.trends[0].row_slope else 1
    return min(
        0.1 * (bc * c + br * r + (ac * c + ar * r) * flow / u)
        for (ac, bc, ar, br), most in zip(problem.trends, (2, math.inf))
        if flow <= most or len(problem.trends) == 1
    )
