"""The design problem. Money is in millions and CO2 in Mt, so $/t times Mt/yr is $M/yr."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Floats, Ints
from . import checks
from .pipes.building.built import HeldPipe
from .pipes.models import PipeModel
from .pipes.prices.finance import levelised_credit
from .pipes.table import RouteLengths, SizeTable, size_table
from .pipes.trends import DEFAULT_TRENDS, Trend


@dataclass(frozen=True)
class Facility:
    """A source or a sink. `capacity` is in Mt/yr for a source, and in Mt for a sink.

    Only sinks have wells. A site handles nothing, or at least `min_flow` Mt/yr. `must_build` is 1
    to build it, and -1 to rule it out. A source that must be built captures at least its
    `min_flow`, or else all its capacity. `name` is for messages.
    """

    node: int
    capacity: float
    capital: float = 0.0
    fixed_om: float = 0.0
    per_tonne: float = 0.0
    well_rate: float = math.inf
    well_capital: float = 0.0
    well_om: float = 0.0
    min_flow: float = 0.0
    must_build: int = 0
    name: str = ""


@dataclass(frozen=True)
class Link:
    """A way between two nodes that is no new pipe, such as a ship. `capacity` is in Mt/yr.

    Its fixed costs are paid if it is used, or `is_built` already.
    """

    tail: int
    head: int
    capacity: float = math.inf
    capital: float = 0.0
    fixed_om: float = 0.0
    per_tonne: float = 0.0
    one_way: bool = False
    name: str = ""
    is_built: bool = False


@dataclass(frozen=True, eq=False)
class DesignProblem:
    """Route i joins the nodes `tails[i]` and `heads[i]`. Any sequences will do for the arrays.

    A route's weights for `construction` and `right_of_way` are in km of easy ground. Its true
    `length_km` matters only for pumps, and is the sum of the weights if not given.

    Without a `target` in Mt/yr, whatever pays is captured. The `credit` for a tonne is paid for
    `credit_years`, or else for all the `years`. Each year pays the share `crf` of all capital.

    Pipes are priced by the `pipe_model`, or else by the `trends`, times the `price_factor`. Those
    already `built` are paid for, used or not, and a flow beyond them needs a new pipe.
    """

    tails: Ints
    heads: Ints
    construction: Floats
    sources: Sequence[Facility]
    sinks: Sequence[Facility]
    target: float | None = None
    credit: float = 0.0
    credit_years: float | None = None
    years: float = 30.0
    crf: float = 0.1
    right_of_way: Floats = None  # type: ignore[assignment]
    length_km: Floats = None  # type: ignore[assignment]
    trends: Sequence[Trend] = DEFAULT_TRENDS
    pipe_model: PipeModel | None = None
    price_factor: float = 1.0
    links: Sequence[Link] = ()
    built: Sequence[HeldPipe] = ()

    def __post_init__(self) -> None:
        for name in ("sources", "sinks", "links", "built"):
            self._set(name, tuple(getattr(self, name)))
        self._set("trends", tuple(Trend(*trend) for trend in self.trends))
        self._set("tails", checks.nodes("tails", self.tails))
        count = len(self.tails)
        self._set("heads", checks.nodes("heads", self.heads, count))
        self._set("construction", checks.lengths("construction", self.construction, count))
        rights = np.zeros(count) if self.right_of_way is None else self.right_of_way
        self._set("right_of_way", checks.lengths("right_of_way", rights, count))
        km = self.construction + self.right_of_way if self.length_km is None else self.length_km
        self._set("length_km", checks.lengths("length_km", km, count))
        checks.check_figures(self)

    def _set(self, name: str, value: Any) -> None:
        object.__setattr__(self, name, value)

    @property
    def sites(self) -> list[Facility]:
        """The sources, and then the sinks."""
        return [*self.sources, *self.sinks]

    @cached_property
    def site_nodes(self) -> Ints:
        return np.array([site.node for site in self.sites], np.int64)

    @cached_property
    def link_ends(self) -> tuple[Ints, Ints]:
        ends = np.array([(link.tail, link.head) for link in self.links], np.int64).reshape(-1, 2)
        return ends[:, 0], ends[:, 1]

    @cached_property
    def node_count(self) -> int:
        nodes = np.concatenate((self.tails, self.heads, self.site_nodes, *self.link_ends))
        return int(nodes.max(initial=0)) + 1

    @cached_property
    def levelised_credit(self) -> float:
        """The credit for a tonne, as if it were paid in all the years."""
        if self.credit_years is None:
            return self.credit
        return levelised_credit(self.credit, self.credit_years, years=self.years, crf=self.crf)

    @cached_property
    def size_table(self) -> SizeTable | None:
        if self.pipe_model is None:
            return None
        return size_table(self.pipe_model.scaled(self.price_factor), self.crf)

    @property
    def route_lengths(self) -> RouteLengths:
        """For a pipe model. With one cost surface, it weighs a pipe's right of way too."""
        rights = self.right_of_way if self.right_of_way.any() else self.construction
        return RouteLengths(self.length_km, self.construction, rights)

    def site_names(self, indices: Sequence[int] | Ints) -> list[str]:
        """For messages. `indices` count through `sites`."""
        sites, count = self.sites, len(self.sources)
        return [
            sites[index].name or (f"source {index}" if index < count else f"sink {index - count}")
            for index in indices
        ]
