"""A lower bound on the yearly cost that `build_pipes` gives, as a few lines for each route.

Three things are true of every network that it builds without held pipes:

1. No pipe is more than one size below the first whose capacity holds its flow.
2. A route starts at no more than the inlet's pressure, so its own pumps restore all that it loses
   beyond one lift.
3. A tonne enters the pipes with one lift in hand, so all pumps together restore all that the
   network loses beyond that.

The second is the stronger for short networks, and the third for long ones. Any mix of them holds.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...progress import Progress
from .hydraulics import pressure_loss, pump_power
from .prices.europe import LARGEST_PUMP_UNIT_KW
from .table import TOLERANCE, RouteLengths, SizeTable

_FLOWS_TRIED = 300
_POOLED_SHARES = (0.0, 0.25, 0.5, 1.0)
# Covers rounding.
_SAFETY = 1 - 1e-6


class CostFloor(NamedTuple):
    """`fixed` and `slopes` are by route and line, and none is negative.

    A route with a flow counts for the lowest of its lines at that flow, however large. From the
    sum, `rebate` is taken off for each Mt/yr that enters the pipes: at a source, or from a link.
    """

    fixed: Floats
    slopes: Floats
    rebate: float

    def of(self, tails: Ints, heads: Ints, flows: Floats) -> float:
        """The bound for these signed flows."""
        sizes = np.abs(flows)
        lowest = (self.fixed + self.slopes * sizes[:, None]).min(axis=1)
        leaving = np.bincount(np.append(tails, heads), np.append(flows, -flows))
        return float(lowest[sizes > 0].sum() - self.rebate * leaving.clip(0).sum())


def cost_floor(
    table: SizeTable, lengths: RouteLengths, *, lines: int = 4, pooled: float = 1.0
) -> CostFloor:
    """`pooled`, from 0 to 1, is the share of the pumps' cost that is bounded by the third fact.

    A model without pumps needs none of this: its table is its cost.
    """
    limits = table.capacities * (1 + TOLERANCE)
    flows = np.geomspace(limits[0] / 8, limits[-1], _FLOWS_TRIED, endpoint=False)
    flows = np.union1d(np.append(0, flows), limits)
    lift_cost = _least_cost_of_a_lift(table)
    # Costs rise with the flow, so each of these holds from its flow up to the next.
    costs = _least_costs(table, lengths, flows[:-1], lift_cost, pooled)

    # The lines meet at capacities, where costs are lowest for their flow.
    sizes = np.linspace(len(limits) - 1, min(1, len(limits) - 1), lines).round().astype(int)
    borders = np.append(0, np.searchsorted(flows, limits[np.unique(sizes)]))
    fixed, slopes = np.empty((2, len(costs), len(borders) - 1))
    right, slope = costs[:, -1], np.zeros(len(costs))
    for line in reversed(range(len(borders) - 1)):
        first, last = borders[line : line + 2]
        chord = (right - costs[:, max(first - 1, 0)]) / (flows[last] - flows[first])
        # Steeper than the line before, but with no negative fixed cost. The lowest of the lines
        # is then concave, and so holds for several pipes on one route too.
        slope = np.minimum(np.maximum(slope, chord), right / flows[last])
        intercept = (right - slope * flows[last]).clip(0)
        # Each line need hold only in its own band of flows.
        heights = intercept[:, None] + np.outer(slope, flows[first + 1 : last + 1])
        fits = (costs[:, first:last] / heights.clip(1e-300)).min(axis=1).clip(0, 1)
        fixed[:, line], slopes[:, line] = fits * intercept, fits * slope
        right = intercept + slope * flows[first]
    return CostFloor(_SAFETY * fixed, _SAFETY * slopes, pooled * lift_cost)


def closest_cost_floor(
    table: SizeTable,
    tails: Ints,
    heads: Ints,
    flows: Floats,
    lengths: RouteLengths,
    *,
    lines: int = 4,
    progress: Progress | None = None,
) -> CostFloor:
    """The floor that is highest for a good design's flows. It holds for all others too."""
    progress = progress or Progress()
    floors = []
    for share in _POOLED_SHARES:
        floors.append(cost_floor(table, lengths, lines=lines, pooled=share))
        progress.advance(1 / len(_POOLED_SHARES))
    return max(floors, key=lambda floor: floor.of(tails, heads, flows))


def _least_cost_of_a_lift(table: SizeTable) -> float:
    """For a year and each Mt/yr. A kW is cheapest in the largest station whose units are full."""
    pumping = table.model.pumping
    if pumping is None:
        return 0.0
    kw_a_flow = pump_power(1, pumping.conditions.lift_mpa, pumping.conditions)
    most_kw = kw_a_flow * table.rows[-1].capacity * (1 + TOLERANCE)
    kw = math.ceil(most_kw / LARGEST_PUMP_UNIT_KW) * LARGEST_PUMP_UNIT_KW
    return pumping.pump_price(kw).yearly(table.crf) / kw * kw_a_flow


def _least_costs(
    table: SizeTable, lengths: RouteLengths, flows: Floats, lift_cost: float, pooled: float
) -> Floats:
    """By route and flow: the least that one pipe counts for, with any flow above that one."""
    pumping = table.model.pumping
    limits = table.capacities * (1 + TOLERANCE)
    if pumping:
        limits = np.append(limits[1:], limits[-1])
    fixed_costs = table.fixed_costs(lengths)
    least = np.full((len(fixed_costs), len(flows)), np.inf)
    for row, size in enumerate(table.model.sizes):
        count = int(np.searchsorted(flows, limits[row]))
        carried, costs = flows[:count], fixed_costs[:, row, None]
        if pumping:
            conditions = pumping.conditions
            losses = [pressure_loss(flow, size.bore_m, 1, conditions) for flow in carried.tolist()]
            lifts = np.outer(lengths.km, losses) / conditions.lift_mpa
            counted = pooled * lifts + (1 - pooled) * (lifts - 1).clip(0)
            costs = costs + lift_cost * carried * counted
        np.minimum(least[:, :count], costs, out=least[:, :count])
    return least
