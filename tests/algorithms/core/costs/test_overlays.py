"""Overlays against shapely, step by step."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from shapely.geometry import LineString, MultiLineString, MultiPoint, Point

from gss.algorithms.core import Grid, Progress, cost_grid, site_cost_table
from gss.algorithms.core.costs import overlays
from gss.algorithms.core.costs.lattice_lines import Lines
from support.networks import seeds

SHAPE = 7, 9
NONE = Lines.of([])
neighbourhoods = st.sampled_from([8, 16])


def flat_grid(neighbours):
    """A grid of cost 1, its steps, and each step as a line in (x, y)."""
    grid = cost_grid(np.ones(SHAPE), neighbours=neighbours)
    steps = grid.steps()
    ends = (np.column_stack(grid.positions(end)[::-1]).tolist() for end in grid.ends(steps))
    return grid, steps, [LineString(pair) for pair in zip(*ends)]


def polylines(rng, *, on_lattice):
    """`on_lattice` puts vertices on centres, corners and sides, where the hard cases are."""
    lines = [rng.uniform(-2, 10, (rng.integers(2, 5), 2)) for _ in range(3)]
    return [(line * 2).round() / 2 for line in lines] if on_lattice else lines


@given(seeds, neighbourhoods, st.booleans())
def test_barriers_remove_exactly_the_steps_that_touch_them(seed, neighbours, on_lattice):
    rng = np.random.default_rng(seed)
    grid, steps, shapes = flat_grid(neighbours)
    line, *corners = polylines(rng, on_lattice=on_lattice)
    hull = MultiPoint(np.concatenate(corners).tolist()).convex_hull
    rings = [np.array(hull.exterior.coords)] if hull.area else []
    overlays.apply_barriers(grid.costs, Lines.of([line]), Lines.of(rings), Progress())
    touched = [
        shape.distance(LineString(line)) < 1e-9 or (bool(rings) and shape.distance(hull) < 1e-9)
        for shape in shapes
    ]
    assert (grid.step_costs[steps] == np.inf).tolist() == touched


@given(seeds, neighbourhoods)
def test_each_step_pays_for_the_lines_it_crosses(seed, neighbours):
    grid, steps, shapes = flat_grid(neighbours)
    lines, charges = (
        polylines(np.random.default_rng(seed), on_lattice=False),
        np.array([10, 100, 1000]),
    )
    overlays.apply_crossings(grid.costs, Lines.of(lines), charges, Progress())
    expected = [
        shape.length + charges @ [shape.intersects(LineString(line)) for line in lines]
        for shape in shapes
    ]
    assert np.allclose(grid.step_costs[steps], expected)


@given(seeds, neighbourhoods)
def test_a_river_through_centres_is_paid_once(seed, neighbours):
    columns = np.random.default_rng(seed).integers(2, 7, SHAPE[0] + 2)
    river = np.column_stack((columns, np.arange(-1, SHAPE[0] + 1))).astype(float)
    grid, _, _ = flat_grid(neighbours)
    overlays.apply_crossings(grid.costs, Lines.of([river]), np.array([1000.0]), Progress())
    costs = site_cost_table(Grid(grid.costs), [(0, 0), (3, 8), (6, 0)]).complete()
    assert (costs // 1000).tolist() == [[0, 1, 0], [1, 0, 1], [0, 1, 0]]


@given(seeds, neighbourhoods, st.integers(2, 60))
def test_a_straight_corridor_is_one_unbroken_chain_of_steps_along_it(seed, neighbours, vertices):
    rng = np.random.default_rng(seed)
    grid, steps, shapes = flat_grid(neighbours)
    start, end = np.array([0, rng.integers(7)]), np.array([8, rng.integers(7)])
    line = np.linspace(start, end, vertices)
    overlays.apply_corridors(grid.costs, Lines.of([line]), NONE, 0.5, Progress())
    cheap = [s for s, cost in zip(shapes, grid.step_costs[steps]) if cost < 0.75 * s.length]

    for shape in cheap:
        move = np.diff(shape.coords, axis=0)[0]
        assert abs(move @ (end - start)) / shape.length / np.hypot(*(end - start)) > 0.7
        assert all(Point(xy).distance(LineString(line)) <= 0.5 for xy in shape.coords)
    short = [shape for shape in cheap if shape.length < 2]
    assert len(short) == 8
    assert {p.coords[0] for p in MultiLineString(short).boundary.geoms} == {
        tuple(start),
        tuple(end),
    }
