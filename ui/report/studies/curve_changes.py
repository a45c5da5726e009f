"""What changes from each step of a cost curve to the next."""

from __future__ import annotations

from statistics import median
from typing import NamedTuple

from ....algorithms.core.designs.costing import Design
from ....algorithms.core.designs.studies.curve import CostCurve

# A step is a jump if it opens this many times the usual km of routes, or gives up this share.
JUMP_FACTOR, JUMP_SHARE = 1.5, 0.25


class Change(NamedTuple):
    """Routes are the network's. Sites count through the problem's, the sources first."""

    kept: list[int]
    opened: list[int]
    given_up: list[int]
    opened_km: float
    given_up_km: float
    km_before: float
    joining: list[int]
    leaving: list[int]


def changes_of(curve: CostCurve) -> list[Change]:
    changes = []
    routes_before: set[int] = set()
    sites_before: set[int] = set()
    for step in curve.steps:
        routes, sites = set(step.design.routes), built_sites(step.design)
        opened, given_up = sorted(routes - routes_before), sorted(routes_before - routes)
        km = step.design.problem.length_km
        change = Change(
            kept=sorted(routes & routes_before),
            opened=opened,
            given_up=given_up,
            opened_km=float(km[opened].sum()),
            given_up_km=float(km[given_up].sum()),
            km_before=float(km[sorted(routes_before)].sum()),
            joining=sorted(sites - sites_before),
            leaving=sorted(sites_before - sites),
        )
        changes.append(change)
        routes_before, sites_before = routes, sites
    return changes


def built_sites(design: Design) -> set[int]:
    return {index for index, use in enumerate([*design.sources, *design.sinks]) if use.is_built}


def jumps_among(changes: list[Change]) -> list[int]:
    """Their indices. The first step starts from nothing, and is none."""
    later = changes[1:]
    usual_km = median(change.opened_km for change in later) if later else 0.0
    return [
        index
        for index, change in enumerate(later, 1)
        if change.opened_km > JUMP_FACTOR * usual_km
        or change.given_up_km > JUMP_SHARE * change.km_before
    ]
