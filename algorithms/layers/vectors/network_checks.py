"""Is a network still what its figures say? Every reader of one asks here.

Its lines must match their lengths, and costs must be its own. `find_nodes` checks its sites.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints, run_starts
from ...core.costs.fingerprint import has_fingerprint
from ...core.errors import InputError, abridge
from ...core.graphs.grid import Grid, steps_between
from ...translation import tr
from ..ground.globe import globe_of
from ..ground.grid_frame import Frame
from ..ground.measuring import TOLERATED_SCALE_ERROR, Ground
from ..ground.reprojection import Reprojection
from .network_layer import NetworkLayer
from .network_origin import Origin

_LENGTH_ERROR = 0.003
_COST_ERROR = 1e-4
# In cells: how far from a centre a route's point may lie.
_ON_CENTRE = 0.05
_MOST_IDS_A_ROUTE = 2


def with_lengths_checked(network: NetworkLayer, origins: list[Origin]) -> NetworkLayer:
    """Missing lengths are measured, and those that no longer fit their lines get a caution."""
    measured, stated = _measured_km(network), network.length_km
    if np.isnan(measured).any():
        raise InputError(
            "Route {route} of '{layer}' has no place on the globe in the CRS {crs}. Set the "
            "layer's true CRS{hint}.",
            route=network.route_name(int(np.isnan(measured).argmax())),
            layer=network.name,
            crs=globe_of(network.crs).name,
            hint=tr(": it was made in {crs}", crs=origins[0].frame.globe.name) if origins else "",
        )
    tolerance = _LENGTH_ERROR + (TOLERATED_SCALE_ERROR if network.origin is None else 0)
    changed, cautions = np.flatnonzero(np.abs(measured - stated) > tolerance * stated), []
    if len(changed):
        described = [
            tr(
                "route {route} says {stated:,.4g} km and measures {measured:,.4g}",
                route=network.route_name(route),
                stated=stated[route],
                measured=measured[route],
            )
            for route in changed[np.argsort(-np.abs(measured - stated)[changed])].tolist()
        ]
        cautions.append(
            tr(
                "Lines of '{layer}' no longer match their length_km ({count:,}): {routes}. They "
                "were edited, split or smoothed, and their old costs and lengths are used. Run "
                "the spanner again, or price them afresh with Price Routes.",
                layer=network.name,
                count=len(changed),
                routes=abridge(described, 5, "; "),
            )
        )
    if len({origin.fingerprint for origin in origins}) > 1:
        cautions.append(
            tr(
                "'{layer}' mixes routes that were made on different costs. Make them all on the "
                "same raster or grid.",
                layer=network.name,
            )
        )
    return replace(
        network, length_km=np.where(np.isnan(stated), measured, stated), cautions=cautions
    )


def deleted_routes(network: NetworkLayer) -> list[int]:
    """The ids of the routes that its spanner wrote, and that it lacks.

    A network that does not say how many there were may have lost its last ones unseen.
    """
    if network.origin is None:
        return []
    texts = (network.text(route, "route_id") for route in range(len(network.cost)))
    ids = {int(text) for text in texts if text.isdecimal()}
    count = network.record.routes_made if network.record else 0
    if not count:
        # A route that was drawn by hand may have any id.
        count = max((one for one in ids if one <= _MOST_IDS_A_ROUTE * len(ids)), default=0)
    return sorted(set(range(1, count + 1)) - ids) if ids else []


def _all_points(network: NetworkLayer, frame: Frame | None) -> tuple[Floats, Ints]:
    """Every route's points in turn, in the frame's CRS if there is one, and the route of each."""
    points = np.concatenate(network.points)
    if frame is not None:
        points = frame.wrap(Reprojection(network.crs, frame.crs, network.context).points(points))
    return points, np.repeat(np.arange(len(network.points)), list(map(len, network.points)))


def _measured_km(network: NetworkLayer) -> Floats:
    """By the same rule as when the routes were made, if that is known."""
    frame = None if network.origin is None or network.on_lines else network.origin.frame
    points, routes = _all_points(network, frame)
    ruler = globe_of(network.crs) if frame is None else Ground(frame)
    joined = routes[:-1] == routes[1:]
    return np.bincount(routes[1:][joined], ruler.metres_along(points)[joined]) / 1000


class Mismatch(NamedTuple):
    """How some costs differ from a network's own. `text` is empty if they do not."""

    text: str = ""
    affects_routes: bool = False


def compare_costs(network: NetworkLayer, grid: Grid, frame: Frame, name: str) -> Mismatch:
    priced, stated, origin = priced_on(network, grid, frame), network.cost, network.origin
    known = ~np.isnan(priced)
    if not np.allclose(priced[known], stated[known], _COST_ERROR, 0):
        total = priced[known].sum()
        text = tr(
            "The routes of '{layer}' cost {own:,.6g} in the layer and {total} on '{costs}', so the "
            "network was made on other costs, or edited.",
            layer=network.name,
            own=stated[known].sum(),
            total=f"{total:,.6g}" if total < math.inf else tr("cross blocked cells"),
            costs=name,
        )
        return Mismatch(text, True)
    expected = None if origin is None else origin.fingerprint
    is_own = known.any() if expected is None else has_fingerprint(grid, expected)
    if is_own:
        return Mismatch()
    if known.all():
        text = tr(
            "'{layer}' was made on other costs than '{costs}', which agree along its routes but "
            "differ elsewhere. Its promise of k does not hold on them.",
            layer=network.name,
            costs=name,
        )
        return Mismatch(text)
    text = tr(
        "The routes of '{layer}' do not follow the cells of '{costs}', so the network seems to "
        "have been made on other costs.",
        layer=network.name,
        costs=name,
    )
    return Mismatch(text, True)


def priced_on(network: NetworkLayer, grid: Grid, frame: Frame) -> Floats:
    """Each route's cost on a grid; NaN for one that does not run along its steps."""
    steps, owners = steps_along(network, grid, frame)
    costs = np.where(steps < 0, np.nan, grid.step_costs[steps])
    return np.bincount(owners, costs, len(network.cost))


def steps_along(network: NetworkLayer, grid: Grid, frame: Frame) -> tuple[Ints, Ints]:
    """The routes' steps in turn, and the route of each. A route off the steps has a -1."""
    points, routes = _all_points(network, frame)
    vertices, within = frame.locate(points)
    off = np.abs(frame.to_cells(points) - frame.to_cells(frame.centres(vertices))).max(axis=1)
    astray = np.unique(routes[~(within & (off <= _ON_CENTRE))])
    kept = run_starts(vertices) | run_starts(routes)
    vertices, routes = vertices[kept], routes[kept]
    joined = routes[:-1] == routes[1:]
    steps = steps_between(vertices[:-1][joined], vertices[1:][joined], grid.costs.shape)
    return np.append(steps, np.full(len(astray), -1)), np.append(routes[1:][joined], astray)
