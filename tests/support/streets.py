"""Lines and sites given in metres from a point on a central meridian, for Network from Lines."""

import numpy as np

from .tools import LEFT, TOP, memory_layer, run

TOOL = "networkfromlines"
# UTM draws the ground this much shorter there.
SCALE = 0.9996


def coordinates(points, more=""):
    return ", ".join(f"{float(LEFT + x)!r} {float(TOP + y)!r}{more}" for x, y in points)


def streets(*lines, costs=None, **options):
    costs = costs or [1] * len(lines)
    rows = [(f"LINESTRING({coordinates(line)})", cost) for line, cost in zip(lines, costs)]
    return memory_layer("LineString", rows, fields="rate:double", name="streets", **options)


def houses(*points, **options):
    """H0 is storage for the others."""
    rows = [
        (f"POINT({coordinates([point])})", f"H{i}", *(("capture", 1) if i else ("storage", 900)), 5)
        for i, point in enumerate(points)
    ]
    schema = "site:string,role:string,capacity:double,unit_cost:double"
    return memory_layer("Point", rows, fields=schema, name="houses", **options)


def metres(lines, sites, feedback=None, **parameters):
    """The cost of the network, in metres on the map where a km costs 1."""
    return 1000 * SCALE * run(TOOL, feedback, INPUT=lines, SITES=sites, **parameters)["TOTAL_COST"]


def town(seed, blocks=5):
    """Crooked streets that each run the town's whole width, and houses among them."""
    rng = np.random.default_rng(seed)
    corners = 100 * np.stack(np.mgrid[:blocks, :blocks], axis=-1) + rng.uniform(
        -30, 30, (blocks, blocks, 2)
    )
    lines = [*corners.tolist(), *corners.transpose(1, 0, 2).tolist()]
    return lines, rng.uniform(-20, 100 * blocks - 80, (9, 2)).tolist()
