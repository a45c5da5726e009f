"""A pipe model as an optimiser sees it: for each size a capacity, a fixed cost and a slope."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from .hydraulics import bisect, pressure_loss, pump_power
from .models import PipeModel, PipeSize, Price, Pumping

# Of a capacity: the slack that a solver's arithmetic needs.
TOLERANCE = 1e-6
_LARGEST_OVER_THE_NEXT = 1.4


class RouteLengths(NamedTuple):
    """Each route's true km, and its km of easy ground for construction and for right of way.

    With one cost surface, both weights are the route's cost.
    """

    km: Floats
    construction: Floats
    right_of_way: Floats


class TableRow(NamedTuple):
    """A pipe is priced for a weighted km. `pumps` are for a true km and each Mt/yr."""

    inches: float
    capacity: float
    construction: Price
    right_of_way: Price
    pumps: Price


@dataclass(frozen=True)
class SizeTable:
    """Where the model has pumps, this only guides a search: `build_pipes` gives the cost.

    It leaves out tank and controls, and charges a km for a fraction of a pump at the size's
    capacity. That capacity is no physical limit, but the flow from which the next size is cheaper.
    """

    model: PipeModel
    crf: float
    rows: tuple[TableRow, ...]

    @property
    def capacities(self) -> Floats:
        return np.array([row.capacity for row in self.rows])

    def row_of(self, inches: float) -> int:
        """Of a pipe that is already built."""
        sizes = [row.inches for row in self.rows]
        if inches not in sizes:
            raise InputError(
                "A pipe that is already built has {inches:g} inches, and the pipe model has only "
                "{sizes}. Choose the model that it was designed with.",
                inches=inches,
                sizes=", ".join(f"{size:g}" for size in sizes),
            )
        return sizes.index(inches)

    def fixed_costs(self, lengths: RouteLengths) -> Floats:
        """The yearly cost of each route's pipe, by route and size."""
        construction = [row.construction.yearly(self.crf) for row in self.rows]
        right_of_way = [row.right_of_way.yearly(self.crf) for row in self.rows]
        building = np.outer(lengths.construction, construction)
        return building + np.outer(lengths.right_of_way, right_of_way)

    def flow_costs(self, lengths: RouteLengths) -> Floats:
        """The yearly cost of pumping each Mt/yr, by route and size."""
        return np.outer(lengths.km, [row.pumps.yearly(self.crf) for row in self.rows])


@lru_cache(maxsize=32)
def size_table(model: PipeModel, crf: float) -> SizeTable:
    """The table for a capital recovery factor."""
    if not 0 <= crf < math.inf:
        raise InputError("The capital recovery factor must be 0 or more, not {crf:g}.", crf=crf)
    sizes, pumping = model.sizes, model.pumping
    capacities = [size.capacity for size in sizes]
    pumps = [Price()] * len(sizes)
    if pumping:
        capacities = [_break_even(*pair, pumping, crf) for pair in zip(sizes, sizes[1:])]
        capacities.append(_LARGEST_OVER_THE_NEXT * capacities[-1])
        pumps = [
            _pumps_a_km(size, flow, pumping).times(1 / flow)
            for size, flow in zip(sizes, capacities)
        ]
    rows = tuple(
        TableRow(
            inches=size.inches,
            capacity=capacity,
            construction=size.construction,
            right_of_way=size.right_of_way,
            pumps=price,
        )
        for size, capacity, price in zip(sizes, capacities, pumps)
    )
    return SizeTable(model, crf, rows)


def _pumps_a_km(size: PipeSize, flow: float, pumping: Pumping) -> Price:
    conditions = pumping.conditions
    share = pressure_loss(flow, size.bore_m, 1, conditions) / conditions.lift_mpa
    return pumping.pump_price(pump_power(flow, conditions.lift_mpa, conditions)).times(share)


def _break_even(smaller: PipeSize, larger: PipeSize, pumping: Pumping, crf: float) -> float:
    """The flow at which an easy km of either size costs the same a year."""

    def cost(size: PipeSize, flow: float) -> float:
        prices = (size.construction, size.right_of_way, _pumps_a_km(size, flow, pumping))
        return sum(price.yearly(crf) for price in prices)

    return bisect(lambda flow: cost(smaller, flow) < cost(larger, flow), 1e-3, 1e4)
