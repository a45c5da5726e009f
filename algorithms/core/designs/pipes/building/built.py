"""A built network's pipes and pumps, and what they cost."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....arrays import Floats
from ..models import Price


class HeldPipe(NamedTuple):
    """A pipe whose size is settled. It is paid for even if unused, and carries up to `capacity`.

    With `is_paid` its capital is left out, and so is that of its system's tank and controls.
    """

    route: int
    inches: float
    capacity: float
    is_paid: bool = False


class Pump(NamedTuple):
    """It stands `km` from its route's tail, whichever way the flow goes. `om` includes power."""

    route: int
    km: float
    flow: float
    lift_mpa: float
    kw: float
    capital: float
    om: float


class Pipe(NamedTuple):
    """`flow` has the sign of its route's. `capital` and `om` leave out the `pumps`.

    `capacity` is what it was built for: its flow, or its size's capacity if that is more.
    """

    route: int
    inches: float
    flow: float
    capacity: float
    capital: float
    om: float
    pumps: tuple[Pump, ...] = ()
    is_held: bool = False


class System(NamedTuple):
    """The tank and controls of a connected system. They are booked on its busiest `route`."""

    route: int
    capital: float
    om: float


@dataclass(frozen=True)
class BuiltPipes:
    """`pipes` are in the order of their routes. A route may have several, side by side."""

    route_count: int
    crf: float
    pipes: tuple[Pipe, ...]
    systems: tuple[System, ...]

    @property
    def pumps(self) -> list[Pump]:
        return [pump for pipe in self.pipes for pump in pipe.pumps]

    @property
    def capital(self) -> float:
        return sum(item.capital for item in self._items())

    @property
    def om(self) -> float:
        return sum(item.om for item in self._items())

    @property
    def yearly_cost(self) -> float:
        return Price(self.capital, self.om).yearly(self.crf)

    def by_route(self) -> tuple[Floats, Floats]:
        """The capital and the O&M of each route, with all that stands on it."""
        capital, om = np.zeros((2, self.route_count))
        for item in self._items():
            capital[item.route] += item.capital
            om[item.route] += item.om
        return capital, om

    def held(self, *, is_paid: bool = False) -> list[HeldPipe]:
        """These pipes, to keep under other flows, lengths or prices."""
        return [HeldPipe(pipe.route, pipe.inches, pipe.capacity, is_paid) for pipe in self.pipes]

    def _items(self) -> list[Pipe | Pump | System]:
        return [*self.pipes, *self.pumps, *self.systems]
