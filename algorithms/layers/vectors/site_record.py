"""What became of the sites whose node does not follow from their place, as a field of the routes.

Only the tool that made a network knows which sites it snapped or left out, where it put an area,
and on which side of a border a rounding fell. It leaves a note for each, such as `3.5 7>4.5 7.5`.
A note holds map coordinates, in the CRS that the network was made in, and no cell numbers.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.arrays import Bools, Floats
from ...core.errors import require

RECORD_FIELD = "made_for"

_COUNT, _ROUTES = "notes=", "routes="
_NO_NODE, _OUTSIDE = "none", "out"
# A Shapefile holds 254 bytes, of which the counts take a few.
_ROOM = 222
# Stands for the place of a site that has none in the network's CRS.
_NOWHERE = 1e30


def note(box: Floats, node: Floats, *, is_outside: bool, tolerance: float) -> str:
    """`box` is a site's two corners, which are one for a point. `node` is NaN if it has none."""
    decimals = max(math.ceil(-math.log10(tolerance / 10)), 0)

    def written(numbers: Floats) -> str:
        return " ".join(f"{round(number, decimals):.15g}" for number in numbers.tolist())

    site = " ".join(dict.fromkeys((written(box[:2]), written(box[2:]))))
    if np.isfinite(node).all():
        return f"{site}>{written(node)}"
    return f"{site}>{_OUTSIDE if is_outside else _NO_NODE}"


@dataclass(frozen=True)
class SiteRecord:
    """Unless it `is_whole`, notes were lost with deleted routes or cut off by a file format.

    `routes_made` is the number of routes that the spanner wrote, or 0 if that is not known.
    """

    notes: list[str]
    is_whole: bool = True
    routes_made: int = 0

    @classmethod
    def parse(cls, values: Iterable[str]) -> SiteRecord | None:
        """From the routes' values, if any of them is part of a record."""
        counts: set[str] = set()
        notes: set[str] = set()
        routes_made = 0
        for value in set(values):
            # What follows the last semicolon is empty, unless the value was cut short.
            count, *own = [part.strip() for part in value.split(";")[:-1]] or [""]
            if count.startswith(_COUNT):
                counts.add(count.removeprefix(_COUNT))
                notes.update(text for text in own if _numbers(text))
                routes_made = max([routes_made, *map(_routes_in, own)])
        return cls(sorted(notes), counts == {str(len(notes))}, routes_made) if counts else None

    def dealt(self, route_count: int) -> Iterator[str]:
        """A value for each route. Notes repeat as room allows, so that routes may be deleted."""
        outside = [text for text in self.notes if text.endswith(_OUTSIDE)]
        inside = [text for text in self.notes if not text.endswith(_OUTSIDE)]
        inside_share = _share(inside, route_count, _ROOM)
        outside_share = _share(outside, route_count, _ROOM - inside_share * _width(inside))
        counts = [f"{_COUNT}{len(self.notes) if self.is_whole else '?'}"]
        if self.routes_made:
            counts.append(f"{_ROUTES}{self.routes_made}")
        for route in range(route_count):
            # A format may cut the end off, and that a site is outside can be seen without a note.
            own = _hand(inside, route, inside_share) + _hand(outside, route, outside_share)
            yield "; ".join(counts + own) + ";"

    @cached_property
    def boxes_and_nodes(self) -> tuple[Floats, Floats]:
        """Sites that cannot be told apart, yet fared differently, are not among them."""
        by_site = defaultdict(list)
        for text in self.notes:
            by_site[text.partition(">")[0]].append(text)
        rows = [_numbers(texts[0]) for texts in by_site.values() if len(texts) == 1]
        table = np.array(rows, np.float64).reshape(-1, 6)
        return table[:, :4], table[:, 4:]

    def look_up(self, boxes: Floats, tolerance: float) -> tuple[Bools, Floats]:
        """Whether each site is noted, and the place of its node: NaN if it has none."""
        own_boxes, own_nodes = self.boxes_and_nodes
        nodes = np.full((len(boxes), 2), np.nan)
        if not len(own_boxes):
            return np.zeros(len(boxes), bool), nodes
        index = require("scipy.spatial").cKDTree(np.nan_to_num(own_boxes, nan=_NOWHERE))
        distances, nearest = index.query(np.nan_to_num(boxes, nan=_NOWHERE), p=np.inf)
        is_noted = distances <= tolerance
        nodes[is_noted] = own_nodes[nearest[is_noted]]
        return is_noted, nodes


def record_values(record: SiteRecord | None, route_count: int) -> list[str | None]:
    """The field's value for each route."""
    return [None] * route_count if record is None else list(record.dealt(route_count))


def _routes_in(text: str) -> int:
    number = text.removeprefix(_ROUTES)
    return int(number) if text.startswith(_ROUTES) and number.isdecimal() else 0


def _numbers(text: str) -> list[float]:
    """A note's two corners and its node; or nothing, if it is no note."""
    site, _, node = text.partition(">")
    try:
        box = [float(word) for word in site.split()]
        place = [math.nan] * 2 if node in (_NO_NODE, _OUTSIDE) else list(map(float, node.split()))
    except ValueError:
        return []
    return box[:2] + box[-2:] + place if len(box) in (2, 4) and len(place) == 2 else []


def _width(notes: list[str]) -> int:
    return max(map(len, notes), default=0) + len("; ")


def _share(notes: list[str], route_count: int, room: int) -> int:
    """How many notes a route holds: those that fit, or more if some would else be on none."""
    needed = math.ceil(len(notes) / max(route_count, 1))
    return min(max(room // _width(notes), needed), len(notes))


def _hand(notes: list[str], route: int, share: int) -> list[str]:
    return [notes[(route * share + offset) % len(notes)] for offset in range(share)]
