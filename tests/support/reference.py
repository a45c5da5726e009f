"""The algorithms as the paper states them, in plain Python, to check the tuned ones against.

A graph here is a dict from (lower vertex, higher vertex) to cost.
"""

import functools
import heapq
import itertools
import math
from collections import defaultdict

import numpy as np
from scipy.sparse import csgraph, csr_matrix


def edge(a, b):
    return (a, b) if a < b else (b, a)


def grid_edges(cells, neighbours=8, width=1.0, height=1.0):
    """The cost model, step by step. A step passes through the cells that its points fall in."""
    (rows, columns), cells = cells.shape, cells.tolist()
    moves = [(0, 1), (1, 1), (1, 0), (1, -1), (1, 2), (2, 1), (2, -1), (1, -2)][: neighbours // 2]
    edges = {}
    for row, column, (down, right) in itertools.product(range(rows), range(columns), moves):
        if not (row + down < rows and 0 <= column + right < columns):
            continue
        passed = {(round(row + t * down), round(column + t * right)) for t in (0, 0.4, 0.6, 1)}
        values = [cells[y][x] for y, x in passed]
        corners = cells[row + down][column], cells[row][column + right]
        squeezed = abs(down * right) == 1 and not any(map(math.isfinite, corners))
        if all(map(math.isfinite, values)) and not squeezed:
            cost = sum(values) / len(values) * math.hypot(down * height, right * width)
            ends = edge(row * columns + column, (row + down) * columns + column + right)
            edges[ends] = float(np.float32(cost))
    return edges


def dijkstra(edges, source):
    """The cost of each vertex reached, and the vertex before it."""
    around = defaultdict(list)
    for (a, b), cost in edges.items():
        around[a].append((b, cost))
        around[b].append((a, cost))
    costs, before, queue = defaultdict(lambda: math.inf), {}, [(0.0, source, None)]
    while queue:
        cost, vertex, previous = heapq.heappop(queue)
        if vertex not in before:
            costs[vertex], before[vertex] = cost, previous
            for neighbour, step in around[vertex]:
                if neighbour not in before:
                    heapq.heappush(queue, (cost + step, neighbour, vertex))
    return costs, before


def cheapest_path(edges, source, target):
    before, path = dijkstra(edges, source)[1], []
    while target != source:
        path.append(edge(target, before[target]))
        target = before[target]
    return path


def pair_costs(edges, sites):
    costs = {site: dijkstra(edges, site)[0] for site in sites}
    return {(a, b): costs[a][b] for a, b in itertools.combinations(sorted(sites), 2)}


def greedy_subset_spanner(edges, sites, k, *, skip=True, pre_prune=False):
    routable = greedy_spanner(edges, k) if pre_prune else edges
    chosen = {}
    for (a, b), cheapest in sorted(pair_costs(edges, sites).items(), key=lambda item: item[1]):
        if cheapest == math.inf or (skip and dijkstra(chosen, a)[0][b] <= k * cheapest):
            continue
        path = cheapest_path({**routable, **{e: cost / k for e, cost in chosen.items()}}, a, b)
        if sum(edges[e] for e in path) > k * cheapest * (1 + 1e-12):
            path = cheapest_path(routable, a, b)
        chosen.update((e, edges[e]) for e in path)
    return chosen


def greedy_spanner(edges, k):
    kept = {}
    for (a, b), cost in sorted(edges.items(), key=lambda item: (item[1], item[0])):
        if dijkstra(kept, a)[0][b] > k * cost:
            kept[a, b] = cost
    return kept


def delaunay_pairs(points):
    """The sides of every triangle whose circumcircle is empty."""
    pairs = set()
    for triangle in itertools.combinations(range(len(points)), 3):
        corners = points[list(triangle)]
        squares = (corners**2).sum(axis=1)
        middle = np.linalg.solve(2 * (corners[1:] - corners[0]), squares[1:] - squares[0])
        distances = np.hypot(*(points - middle).T)
        if (np.delete(distances, triangle) > distances[triangle[0]]).all():
            pairs.update(itertools.combinations(triangle, 2))
    return pairs


def steiner_cost(edges, terminals):
    """By brute force: the cheapest spanning tree over every choice of branch vertices."""
    vertices = {vertex for ends in edges for vertex in ends}
    costs = {vertex: dijkstra(edges, vertex)[0] for vertex in vertices}
    others = sorted(vertices - set(terminals))
    return min(
        spanning_cost([*terminals, *branches], costs)
        for count in range(len(terminals) - 1)
        for branches in itertools.combinations(others, count)
    )


def spanning_cost(vertices, costs):
    inside, outside, total = [vertices[0]], set(vertices[1:]), 0.0
    while outside:
        cost, nearest = min((costs[a][b], b) for a in inside for b in outside)
        inside.append(nearest)
        outside.remove(nearest)
        total += cost
    return total


def dreyfus_wagner(matrix, terminals):
    """The cheapest Steiner tree's cost in a symmetric SciPy matrix (Dreyfus and Wagner, 1971).

    For each subset of the terminals, the cost of joining it to each vertex.
    """
    size, (root, *others) = matrix.shape[0], terminals
    costs = {1 << i: csgraph.dijkstra(matrix, indices=t) for i, t in enumerate(others)}
    starts = np.append(matrix.indptr, matrix.nnz + size)
    heads = np.append(matrix.indices, np.arange(size))
    for subset in range(1, 1 << len(others)):
        if subset not in costs:
            parts = (p for p in range(1, subset) if p & subset == p and p < subset ^ p)
            joined = functools.reduce(np.minimum, (costs[p] + costs[subset ^ p] for p in parts))
            led = csr_matrix((np.append(matrix.data, joined), heads, starts), (size + 1,) * 2)
            costs[subset] = csgraph.dijkstra(led, indices=size)[:-1]
    return costs[(1 << len(others)) - 1][root]
