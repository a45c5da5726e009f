"""Small grids whose answers can be seen."""

import math

import numpy as np
import pytest
from scipy.sparse import csr_matrix

from gss.algorithms.core import (
    Cancelled,
    InputError,
    IslandsError,
    Method,
    Progress,
    cost_grid,
    delaunay_spanner,
    greedy_spanner,
    greedy_subset_spanner,
)


def parse(picture):
    """Digits are costs, `#` is blocked, and capitals are sites on cells of cost 1."""
    rows = picture.split()
    cells = [[math.nan if c == "#" else int(c) if c.isdigit() else 1 for c in row] for row in rows]
    sites = [(r, c) for r, row in enumerate(rows) for c, mark in enumerate(row) if mark.isupper()]
    return np.array(cells, float), sites


def draw(network, shape):
    marks = np.full(shape, ".")
    marks.flat[network.vertices] = "*"
    marks.flat[network.nodes] = np.where(network.is_site, "S", "J")
    return ["".join(row) for row in marks]


def test_a_step_costs_the_mean_of_its_cells_times_its_length():
    east, south_east, south, _ = cost_grid([[2, 4], [6, 8]], cell_km=(3, 4)).costs[0, 0]
    assert (east, south_east, south) == (3 * 3, 5 * 5, 4 * 4)


def test_a_knights_move_passes_four_cells():
    grid = cost_grid([[1, 2, 50], [70, 3, 6]], neighbours=16)
    assert grid.costs[0, 0, 4] == pytest.approx(3 * math.sqrt(5))


def test_a_route_goes_through_the_gap_in_a_wall():
    cells, sites = parse("A1#1B 11#11 11111")
    network = greedy_subset_spanner(cells, sites)
    assert draw(network, cells.shape) == ["S...S", ".*.*.", "..*.."]
    assert network.total_cost == pytest.approx(4 * math.sqrt(2))


@pytest.mark.parametrize("neighbours", [8, 16])
def test_no_step_slips_through_a_diagonal_wall(neighbours):
    cells, sites = parse("A11# 11#1 1#11 #11B")
    with pytest.raises(IslandsError) as caught:
        greedy_subset_spanner(cost_grid(cells, neighbours=neighbours), sites)
    assert caught.value.islands == [[0], [15]]


def test_a_larger_k_drops_the_third_side_of_a_triangle():
    cells, sites = parse("A111B 11111 11111 11111 C1111")
    assert greedy_subset_spanner(cells, sites, 1.4).route_count > 2
    network = greedy_subset_spanner(cells, sites, 1.5)
    assert draw(network, cells.shape) == ["S***S", "*....", "*....", "*....", "S...."]
    assert network.max_stretch == pytest.approx(math.sqrt(2))


def test_a_later_route_joins_an_earlier_one_at_a_junction():
    cells, sites = parse("A111B ##1## ##1## ##1## ##1## ##C##")
    assert draw(greedy_subset_spanner(cells, sites), cells.shape)[:2] == ["SJ**S", "..*.."]


@pytest.mark.parametrize("cost", [0, 1])
@pytest.mark.parametrize("target", [(7, 39), (39, 15), (39, 39), (0, 20)])
def test_routes_run_straight_on_a_uniform_raster(cost, target):
    network = greedy_subset_spanner(np.full((40, 40), cost), [(0, 0), target])
    rows, columns = np.divmod(network.route(0), 40)
    assert len(rows) == max(target) + 1
    assert (np.abs(rows * target[1] - columns * target[0]) / math.hypot(*target)).max() <= 0.51
    assert network.max_stretch == 1


def test_among_equal_paths_the_network_is_reused():
    # A to C may take its three diagonal steps anywhere; taking them last follows A to B.
    cells, sites = parse("A11111B11 111111111 111111111 11111111C")
    network = greedy_subset_spanner(cells, sites, 1, method=Method.EVERY_PAIR)
    assert draw(network, cells.shape)[0].startswith("S****J")


def test_sites_on_one_line_give_a_chain():
    network = delaunay_spanner(np.ones((7, 7)), [(6, 6), (0, 0), (2, 2)])
    assert list(zip(network.from_node, network.to_node)) == [(0, 1), (1, 2)]


def test_a_ring_without_sites_keeps_one_node():
    ring = csr_matrix(([1.0] * 5, ([0, 1, 2, 3, 0], [1, 2, 3, 4, 4])), (5, 5))
    network = greedy_spanner(ring)
    assert network.nodes.tolist() == [0]
    assert network.route(0).tolist() == [0, 1, 2, 3, 4, 0]


def test_a_stored_zero_is_a_free_edge():
    graph = csr_matrix(([0.0, 2.0], ([0, 1], [1, 2])), (3, 3))
    assert greedy_subset_spanner(graph, [0, 2]).total_cost == 2


@pytest.mark.parametrize("shape", [(1, 6), (6, 1), (2, 3), (3, 2)])
@pytest.mark.parametrize("neighbours", [8, 16])
def test_grids_as_thin_as_their_steps(shape, neighbours):
    network = greedy_subset_spanner(cost_grid(np.ones(shape), neighbours=neighbours), [0, 5])
    bent = math.sqrt(5) if neighbours == 16 else 1 + math.sqrt(2)
    assert network.total_cost == pytest.approx(5 if 1 in shape else bent)


@pytest.mark.parametrize(
    ("graph", "sites", "k", "words"),
    [
        (np.ones((3, 3)), [0, 8], 0.9, "k is 0.9"),
        (np.ones((3, 3)), [0, 8], math.nan, "k is nan"),
        (np.ones((3, 3)), [4, 4], 2, "two distinct sites"),
        (np.ones((3, 3)), [(0, 0), (0, 3)], 2, r"\[0, 3\] lie outside"),
        (np.ones((3, 3)), [0.5, 2], 2, "whole vertex numbers"),
        ([[1, 1, math.nan]], [0, 2], 2, r"blocked cells.*\(0, 2\)"),
        (np.ma.masked_equal([[1, 1, 9]], 9), [0, 2], 2, "blocked cells"),
        ([[1, -2]], [0, 1], 2, "row 0, column 1 is -2"),
        (np.ones(3), [0, 1], 2, "2-D"),
        (csr_matrix([[0, 1], [2, 0]]), [0, 1], 2, "symmetric"),
        (csr_matrix([[0, -1], [-1, 0]]), [0, 1], 2, "negative"),
        (csr_matrix(np.ones((2, 3))), [0, 1], 2, "square"),
    ],
)
def test_bad_input_is_named(graph, sites, k, words):
    with pytest.raises(InputError, match=words):
        greedy_subset_spanner(graph, sites, k)


@pytest.mark.parametrize("patience", [3, 40, 90, 140])
def test_a_cancelled_run_leaves_the_grid_fit_for_another(patience):
    cells = np.random.default_rng(0).uniform(1, 5, (40, 40))
    grid, sites, checks = cost_grid(cells), range(0, 1600, 131), iter(range(10**9))
    with pytest.raises(Cancelled):
        greedy_subset_spanner(
            grid, sites, progress=Progress(cancelled=lambda: next(checks) > patience)
        )
    again = greedy_subset_spanner(grid, sites)
    assert again.steps.tolist() == greedy_subset_spanner(cells, sites).steps.tolist()
