"""Sizes and pumps for a built network, and the floor under their cost."""

from dataclasses import replace

import numpy as np
import pytest

from gss.algorithms import core
from gss.algorithms.core import HeldPipe, InputError, RouteLengths, build_pipes, size_table
from gss.algorithms.core.designs.pipes.floor import closest_cost_floor, cost_floor

US = size_table(core.us_pipe_model(), 0.1)
EUROPE = size_table(core.european_pipe_model(), 0.1)
HIGH = size_table(core.us_high_pipe_model().scaled(1.3), 0.06)
OWN = size_table(core.own_pipe_model([(8, 2, 0.5, 0.01), (12, 5, 0.7, 0.02)]), 0.1)
every_table = pytest.mark.parametrize("table", [US, EUROPE, HIGH, OWN], ids=lambda t: t.model.name)
with_pumps = pytest.mark.parametrize("table", [US, EUROPE], ids=lambda t: t.model.name)


def easy(*routes):
    """From rows of tail, head, flow and km."""
    tails, heads, flows, km = np.array(routes, float).T
    return tails.astype(int), heads.astype(int), flows, RouteLengths(km, km, km)


def seeded_network(seed, count=14):
    """Flows from lower nodes to higher ones. They join, branch and join again."""
    rng = np.random.default_rng(seed)
    low = np.append(np.arange(count), rng.integers(count, size=count // 4))
    high = np.minimum(low + rng.integers(1, 5, len(low)), count)
    flows, arrived = np.zeros(len(low)), np.zeros(count + 1)
    scale = 10 ** rng.uniform(-1, 1.3)
    for node in range(count):
        amount = arrived[node] * rng.choice([1, 1, 1, 0.5, 0]) + scale * rng.choice(
            [0, rng.random()]
        )
        leaving = np.flatnonzero(low == node)
        flows[leaving] = amount * rng.dirichlet(np.ones(len(leaving)))
        np.add.at(arrived, high[leaving], flows[leaving])
    km = 10 ** rng.uniform(0.5, 2.5) * rng.uniform(0.02, 2, len(low))
    lengths = RouteLengths(km, *km * rng.uniform(0.2, 4, (2, len(low))))
    back = rng.random(len(low)) < 0.5
    return (
        np.where(back, high, low),
        np.where(back, low, high),
        np.where(back, -flows, flows),
        lengths,
    )


def lowest_and_highest_pressure(table, built, tails, heads, flows, lengths):
    """Follows the pressure through the pumps as they are reported."""
    conditions = table.model.pumping.conditions
    bores = {size.inches: size.bore_m for size in table.model.sizes}
    arriving, seen = {}, [conditions.inlet_mpa]
    for pipe in sorted(built.pipes, key=lambda pipe: min(tails[pipe.route], heads[pipe.route])):
        start, end = sorted((tails[pipe.route], heads[pipe.route]))
        km, done = lengths.km[pipe.route], 0
        gradient = core.pressure_loss(abs(pipe.flow), bores[pipe.inches], 1, conditions)
        pressure = arriving.get(start, conditions.inlet_mpa)
        for pump in pipe.pumps:
            along = pump.km if pipe.flow > 0 else km - pump.km
            assert done <= along <= km
            pressure -= gradient * (along - done)
            # No pump stands before it is needed.
            assert pressure == pytest.approx(conditions.outlet_mpa)
            pressure, done = pressure + pump.lift_mpa, along
            seen.append(pressure)
        seen.append(pressure - gradient * (km - done))
        arriving[end] = min(seen[-1], arriving.get(end, np.inf))
    return min(seen), max(seen)


def test_one_pipe_costs_what_its_source_says():
    built = build_pipes(size_table(core.us_pipe_model(3), 0.0915), *easy((0, 1, 4.31, 100)))
    alone = core.us_pipeline(4.31, 100, 12, region="Great Lakes")
    assert ([pipe.inches for pipe in built.pipes], len(built.pumps)) == ([12], 1)
    assert (built.capital, built.om) == pytest.approx((1.755 * alone.capital, 1.755 * alone.om))
    assert built.yearly_cost / 4.31 == pytest.approx(2.35, rel=0.01)

    built = build_pipes(EUROPE, *easy((0, 1, 5, 370)))
    alone = core.european_pipeline(5, 370, built.pipes[0].inches)
    assert len(built.pumps) == alone.pumps > 1
    assert (built.capital, built.om) == pytest.approx((1.43 * alone.capital, 1.43 * alone.om))
    assert not built.systems


def test_a_junction_takes_the_lowest_pressure():
    network = easy((0, 2, 2, 10), (1, 2, 2, 150), (3, 2, -4, 100))
    built = build_pipes(US, *network, [HeldPipe(route, 12, 5) for route in range(3)])
    small, large = (core.pressure_loss(flow, 0.3048, 1, core.US_CONDITIONS) for flow in (2, 4))
    (pump,) = built.pumps
    assert (pump.route, pump.km) == (2, pytest.approx(100 - (6.894757 - 150 * small) / large))


def test_a_neighbouring_size_is_taken_where_it_is_cheaper():
    # The table gives 10 inches, for pumps that so short a pipe does not need.
    assert build_pipes(US, *easy((0, 1, 2, 20))).pipes[0].inches == 8
    assert [pipe.inches for pipe in build_pipes(OWN, *easy((0, 1, 2.01, 1))).pipes] == [12]


def test_each_connected_system_has_one_tank():
    built = build_pipes(US, *easy((0, 1, 1, 5), (1, 2, 3, 5), (2, 3, 0, 5), (3, 4, 1, 5)))
    tank = (701_600 * 1.774 + 94_000 * 1.191) * 1.755e-6
    assert np.array(built.systems) == pytest.approx(
        np.array([(route, 1.15 * tank, 0.04 * tank) for route in (1, 3)])
    )
    capital, om = built.by_route()
    assert (capital.sum(), om.sum(), capital[2]) == pytest.approx((built.capital, built.om, 0))


@pytest.mark.parametrize(
    ("flow", "sizes"),
    [(0, []), (5.000001, [12]), (6, [12, 8]), (10.000001, [12, 12]), (13, [12, 12, 12])],
)
def test_a_large_flow_takes_several_pipes(flow, sizes):
    built = build_pipes(OWN, *easy((0, 1, -flow, 10)))
    assert [pipe.inches for pipe in built.pipes] == sizes
    assert sum(pipe.flow for pipe in built.pipes) == pytest.approx(-flow)
    assert built.yearly_cost == pytest.approx(sum({8: 0.6, 12: 0.9}[size] for size in sizes))


def test_held_pipes_are_paid_for_and_more_needs_another():
    first = build_pipes(OWN, *easy((0, 1, 1.5, 10), (1, 2, 3, 10)))
    later = easy((0, 1, 3, 10), (1, 2, 0, 10))
    built = build_pipes(OWN, *later, first.held())
    assert [pipe[:3] for pipe in built.pipes] == [(0, 8, 2), (0, 8, 1), (1, 12, 0)]
    assert built.capital == pytest.approx(first.capital + 5)
    paid = build_pipes(OWN, *later, first.held(is_paid=True))
    assert (paid.capital, paid.om) == pytest.approx((5, built.om))
    with pytest.raises(InputError, match="has 10 inches"):
        build_pipes(OWN, *later, [HeldPipe(0, 10, 3)])


def test_circles_and_bad_figures_are_refused():
    for routes in (
        [(0, 1, 1, 5), (1, 0, 1, 5)],
        [(0, 0, 1, 5)],
        [(0, 1, 1, 5), (1, 2, 2, 5), (1, 2, -1, 5)],
    ):
        with pytest.raises(InputError, match="circle"):
            build_pipes(US, *easy(*routes))
    with pytest.raises(InputError, match="Route 1"):
        build_pipes(US, *easy((0, 1, 1, 5), (1, 2, 1, np.nan)))


@with_pumps
def test_the_pressure_stays_within_its_limits(table):
    conditions, pumps = table.model.pumping.conditions, 0
    for seed in range(40):
        network = seeded_network(seed)
        built = build_pipes(table, *network)
        lowest, highest = lowest_and_highest_pressure(table, built, *network)
        assert conditions.outlet_mpa - 1e-6 < lowest <= highest < conditions.inlet_mpa + 1e-6
        carried = np.bincount([p.route for p in built.pipes], [p.flow for p in built.pipes], 17)
        assert carried == pytest.approx(network[2])
        pumps += len(built.pumps)
    assert pumps > 100


@with_pumps
def test_no_one_size_next_to_the_table_s_is_cheaper(table):
    sizes, tried = [row.inches for row in table.rows], 0
    for seed in range(12):
        tails, heads, flows, lengths = seeded_network(seed)
        # No two routes then have one flow, so each has a size of its own.
        flows = flows.clip(-60, 60) * np.linspace(1, 1.001, len(flows))
        built = build_pipes(table, tails, heads, flows, lengths)
        costs = table.fixed_costs(lengths) + table.flow_costs(lengths) * np.abs(flows)[:, None]
        chosen = np.where(np.abs(flows)[:, None] <= table.capacities, costs, np.inf).argmin(axis=1)
        for number, pipe in enumerate(built.pipes):
            near = sizes[max(chosen[pipe.route] - 1, 0) : chosen[pipe.route] + 2]
            assert pipe.inches in near
            for inches in near:
                held = built.held()
                held[number] = held[number]._replace(inches=inches)
                saved = (
                    built.yearly_cost
                    - build_pipes(table, tails, heads, flows, lengths, held).yearly_cost
                )
                assert abs(saved) < 1e-7 if inches == pipe.inches else saved < 1e-7
                tried += 1
    assert tried > 200


@every_table
def test_splitting_and_renumbering_routes_changes_nothing(table):
    for seed in range(25):
        tails, heads, flows, lengths = seeded_network(seed)
        rng = np.random.default_rng(seed)
        middles, shares = 20 + np.arange(len(flows)), rng.random((3, len(flows)))
        halves = np.hstack((shares * lengths, (1 - shares) * lengths))
        order, names = rng.permutation(2 * len(flows)), rng.permutation(50)
        whole = build_pipes(table, tails, heads, flows, lengths)
        split = build_pipes(
            table,
            names[np.append(tails, heads)[order]],
            names[np.append(middles, middles)[order]],
            np.append(flows, -flows)[order],
            RouteLengths(*halves[:, order]),
        )
        assert (split.capital, split.om) == pytest.approx((whole.capital, whole.om), rel=1e-9)
        assert sorted(p.kw for p in split.pumps) == pytest.approx(sorted(p.kw for p in whole.pumps))


@every_table
def test_the_floor_is_never_above_the_cost(table):
    shares = []
    for seed in range(30):
        tails, heads, flows, lengths = seeded_network(seed)
        closest = closest_cost_floor(table, tails, heads, flows, lengths)
        other = cost_floor(table, lengths, lines=1 + seed % 8, pooled=seed % 3 / 2)
        for floor in (closest, other):
            assert floor.fixed.min() >= 0 and floor.slopes.min() >= 0
            for scale in (0.01, 1, 7):
                cost = build_pipes(table, tails, heads, flows * scale, lengths).yearly_cost
                assert floor.of(tails, heads, flows * scale) <= cost
        cost = build_pipes(table, tails, heads, flows, lengths).yearly_cost
        shares.append(closest.of(tails, heads, flows) / cost)
    assert np.median(shares) > 0.75


@with_pumps
@pytest.mark.parametrize("km", [0.5, 90, 3000])
def test_the_floor_of_one_pipe_holds_at_every_flow_even_without_a_tank(table, km):
    pumping = replace(table.model.pumping, tank_and_controls=0)
    table = size_table(replace(table.model, pumping=pumping), 0.1)
    lengths = easy((0, 1, 1, km))[3]
    floors = [cost_floor(table, lengths, lines=40, pooled=share) for share in (0, 0.5, 1)]
    edges = np.outer(table.capacities, [1, 1 + 9e-7, 1 + 2e-6, 2])
    for flow in np.append(np.geomspace(1e-3, 300, 100), edges):
        network = easy((0, 1, flow, km))
        cost = build_pipes(table, *network).yearly_cost
        assert max(floor.of(*network[:3]) for floor in floors) <= cost * (1 + 1e-12)
