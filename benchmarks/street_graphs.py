"""Street graphs for the benchmarks: seeded lattices, and a city read from two GeoJSON files."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_matrix, csr_matrix
from scipy.sparse.csgraph import connected_components

Array = NDArray[Any]

_KM_A_DEGREE = 111.195
_MISSING_BLOCKS = 0.1


class Streets(NamedTuple):
    """`matrix` holds each edge once."""

    matrix: csr_matrix
    sites: Array


def lattice(
    edges: int, site_count: int, costs: str = "varied", chain: int = 1, seed: int = 1
) -> Streets:
    """About this many edges, `chain` of them between two crossings. Some streets are missing."""
    rng = np.random.default_rng(seed)
    side = round((edges / chain / (1 - _MISSING_BLOCKS) / 2) ** 0.5)
    crossings = np.arange(side * side).reshape(side, side)
    starts = np.append(crossings[:, :-1], crossings[:-1])
    ends = np.append(crossings[:, 1:], crossings[1:])
    is_built = rng.random(len(starts)) >= _MISSING_BLOCKS
    count = int(is_built.sum())
    bends = crossings.size + np.arange(count * (chain - 1)).reshape(count, chain - 1)
    streets = np.column_stack((starts[is_built], bends, ends[is_built]))

    lengths = rng.uniform(0.05, 0.15, count * chain)
    step_costs = {
        "varied": lengths,
        "equal": np.full(len(lengths), 0.1),
        "whole": np.ceil(30 * lengths),
        "a tenth free": np.where(rng.random(len(lengths)) < 0.1, 0, lengths),
    }[costs]
    size = crossings.size + bends.size
    pairs = streets[:, :-1].ravel(), streets[:, 1:].ravel()
    matrix = coo_matrix((step_costs, pairs), (size, size)).tocsr()
    sites = rng.choice(np.flatnonzero(_main_part(*pairs, size)), site_count, replace=False)
    return Streets(matrix, sites)


def city(folder: Path) -> Streets:
    """Lines joined at shared vertices, in km. A spur splits the segment nearest to each site."""
    lines = _coordinates(folder / "streets.geojson")
    buildings = np.array(_coordinates(folder / "buildings.geojson"))
    scale = _KM_A_DEGREE * np.array([np.cos(np.radians(buildings[:, 1].mean())), 1])
    segments = np.array([pair for line in lines for pair in zip(line, line[1:])])
    corners, ends = np.unique(segments.reshape(-1, 2), axis=0, return_inverse=True)
    ends = np.unique(np.sort(ends.reshape(-1, 2)), axis=0)
    tails, heads = ends.T
    ends = ends[_main_part(tails, heads, len(corners))[tails] & (tails != heads)]
    places, sites = (corners * scale) @ [1, 1j], []

    for building in (buildings * scale) @ [1, 1j]:
        tails, heads = places[ends.T]
        shares = ((building - tails) / (heads - tails)).real.clip(0, 1)
        feet = tails + shares * (heads - tails)
        nearest = int(np.abs(feet - building).argmin())
        foot = ends[nearest, round(shares[nearest])]
        if 0 < shares[nearest] < 1:
            foot, places = len(places), np.append(places, feet[nearest])
            ends = np.vstack((ends, [foot, ends[nearest, 1]]))
            ends[nearest, 1] = foot
        sites.append(len(places))
        places, ends = np.append(places, building), np.vstack((ends, [foot, sites[-1]]))
    lengths = np.abs(places[ends[:, 0]] - places[ends[:, 1]])
    return Streets(coo_matrix((lengths, ends.T), (len(places),) * 2).tocsr(), np.array(sites))


def _coordinates(path: Path) -> list[Any]:
    features = json.loads(path.read_text(encoding="utf-8"))["features"]
    return [feature["geometry"]["coordinates"] for feature in features]


def _main_part(tails: Array, heads: Array, size: int) -> Array:
    """Marks the vertices of the largest connected part."""
    links = coo_matrix((np.ones(len(tails)), (tails, heads)), (size, size))
    parts = connected_components(links, directed=False)[1]
    return parts == np.bincount(parts).argmax()
