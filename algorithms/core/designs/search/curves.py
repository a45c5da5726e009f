"""The cost of each edge of the search, as straight pieces in whole units of flow."""

from __future__ import annotations

from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ..terms import Lines, SiteTerms

# Of a unit: how far the arithmetic of floats may leave a round figure from a whole number.
_FUZZ = 0.02
# Routes are taken so many at a time, since each has a corner for every two lines.
_BATCH = 2000


class Unit(NamedTuple):
    """A power of ten, so that the figures that people type are whole numbers of it."""

    in_a_mt: float

    @classmethod
    def for_total(cls, total: float) -> Unit:
        """So fine that rounding shows nowhere, and so coarse that sums of floats are exact."""
        return cls(10.0 ** (12 - np.floor(np.log10(total))))

    def up(self, mt: Floats) -> Floats:
        return np.ceil(mt * self.in_a_mt - _FUZZ).clip(0) + 0.0

    def down(self, mt: Floats) -> Floats:
        return np.floor(mt * self.in_a_mt + _FUZZ)


class Curves(NamedTuple):
    """As in a `Workspace`, but with the `counts` of each edge's pieces."""

    counts: Ints
    period: Floats
    period_cost: Floats
    well_cost: Floats
    tops: Floats
    fixed: Floats
    slopes: Floats

    @classmethod
    def joined(cls, parts: list[Curves]) -> Curves:
        return cls(*map(np.concatenate, zip(*parts)))

    def distorted(self, shares: Floats, per_unit: Floats) -> Curves:
        """Each edge pays a share of its fixed costs, and so much more for a unit of flow."""
        periods = np.where(self.period < np.inf, self.period, 0.0)
        return self._replace(
            fixed=self.fixed * np.repeat(shares, self.counts),
            slopes=self.slopes + np.repeat(per_unit, self.counts),
            period_cost=self.period_cost + per_unit * periods,
        )


def straight_curves(fixed: Floats, slopes: Floats, unit: Unit) -> Curves:
    never, nothing = np.full(len(fixed), np.inf), np.zeros(len(fixed))
    return Curves(
        counts=np.ones(len(fixed), np.int64),
        period=never,
        period_cost=nothing,
        well_cost=nothing,
        tops=never,
        fixed=fixed,
        slopes=slopes / unit.in_a_mt,
    )


def site_curves(sites: SiteTerms, unit: Unit) -> Curves:
    """The first well is part of the fixed cost. Each further one begins a period."""
    curves = straight_curves(sites.fixed + sites.well, sites.slope, unit)
    has_wells = sites.well_rate < sites.most
    period = np.where(has_wells, unit.up(sites.well_rate).clip(1), np.inf)
    well_cost = np.where(has_wells, sites.well, 0.0)
    period_cost = well_cost + curves.slopes * np.where(has_wells, period, 0.0)
    return curves._replace(period=period, period_cost=period_cost, well_cost=well_cost)


def route_curves(lines: Lines, unit: Unit) -> Curves:
    batches = [
        Lines(lines.fixed[first:][:_BATCH], lines.slopes[first:][:_BATCH], lines.limits)
        for first in range(0, len(lines.fixed) + 1, _BATCH)
    ]
    return Curves.joined([_lower_envelope(batch, unit) for batch in batches])


def _lower_envelope(lines: Lines, unit: Unit) -> Curves:
    fixed, slopes, limits = lines.fixed, lines.slopes / unit.in_a_mt, unit.up(lines.limits).clip(1)
    tops = _corners(fixed, slopes, limits)
    bottoms = np.column_stack((np.zeros(len(tops)), tops[:, :-1]))
    # The cheapest line is the same all through a stretch between corners.
    inside = np.where(tops < np.inf, (bottoms + 1 + tops) / 2, 2 * np.minimum(bottoms, 1e18) + 1)
    cheapest, least = np.zeros(tops.shape, np.int64), np.full(tops.shape, np.inf)
    for line, limit in enumerate(limits):
        costs = fixed[:, line, None] + slopes[:, line, None] * inside
        is_cheaper = (tops <= limit) & (costs < least)
        cheapest[is_cheaper], least[is_cheaper] = line, costs[is_cheaper]

    routes, stretches = np.nonzero(tops > bottoms)
    chosen, tops = cheapest[routes, stretches], tops[routes, stretches]
    ends_a_route = np.diff(routes, append=-1) != 0
    ends_a_piece = ends_a_route | (np.diff(chosen, append=-1) != 0)
    routes, chosen, tops = routes[ends_a_piece], chosen[ends_a_piece], tops[ends_a_piece]

    largest = limits[-1]
    full_pipe = fixed[:, -1] + slopes[:, -1] * largest if largest < np.inf else 0 * fixed[:, -1]
    return Curves(
        counts=np.bincount(routes, minlength=len(fixed)).astype(np.int64),
        period=np.full(len(fixed), largest),
        period_cost=full_pipe,
        well_cost=np.zeros(len(fixed)),
        tops=tops,
        fixed=fixed[routes, chosen],
        slopes=slopes[routes, chosen],
    )


def _corners(fixed: Floats, slopes: Floats, limits: Floats) -> Floats:
    """By route, in order: the limits, and the flows at which two lines cross."""
    corners = [np.full(len(fixed), limit) for limit in limits]
    for one, other in combinations(range(len(limits)), 2):
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            crossing = (fixed[:, other] - fixed[:, one]) / (slopes[:, one] - slopes[:, other])
        matters = (crossing >= 1) & (crossing < limits[one] * (1 - 1e-9))
        corners.append(np.where(matters, np.floor(crossing), limits[one]))
    return np.sort(np.column_stack(corners), axis=1)
