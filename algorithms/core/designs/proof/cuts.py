"""Rows that a relaxed solution breaks and no design does, which raise the bound.

In the relaxation, a small site's flow pays for only a sliver of a large pipe. But one site's CO2
is never more than its capacity on a pipe that is built, and is nothing on one that is not. So
round any set of nodes with that site in it, those limits must let all its CO2 through. A greatest
flow finds the set that most fails to. The same holds for a group of sites, such as all those that
feed one trunk. Such rows are known as dicuts.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix, vstack
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from ...arrays import Bools, Floats, Ints
from ...plans.solver import Program

NO_CHOICE = -1

# SciPy's flows are whole numbers, so a group's own is counted as this many.
_WHOLE_FLOW = 100_000
# Every arc gets this much more, so that of equal cuts the one with fewest arcs is found.
_ROOM_FOR_TIES = 10
# A row that lacks less than this share of the group's flow is not worth adding.
_LEAST_LACK = 0.02
# In the program's units: a row with more to spare holds nothing up.
_SLACK = 1e-6


class Arcs(NamedTuple):
    """Pipes and sites alike. A site's arc has one end at the `outside`, which is no node.

    `flow` and `choice` are the variables of each, and `most` its flow for each one chosen.
    """

    tails: Ints
    heads: Ints
    flow: Ints
    choice: Ints
    most: Floats
    outside: int

    def reversed(self) -> Arcs:
        return self._replace(tails=self.heads, heads=self.tails)


class Cuts:
    """The rows that have been added to a program. Each is a sum that is at most 0."""

    def __init__(self, program: Program, arcs: Arcs) -> None:
        self._program, self._arcs = program, arcs
        self._rows: list[csr_matrix] = []

    def tightened(self) -> Program:
        program, count = self._program, len(self._rows)
        return replace(
            program,
            matrix=vstack((program.matrix, *self._rows), "csr"),
            low=np.append(program.low, np.full(count, -np.inf)),
            high=np.append(program.high, np.zeros(count)),
        )

    def drop_slack(self, values: Floats) -> None:
        """The relaxation keeps its optimum at these `values`, and is solved sooner."""
        self._rows = [row for row in self._rows if (row @ values)[0] > -_SLACK]

    def add_broken(self, values: Floats) -> Iterator[bool]:
        """Yield for each group of sites whether it gave a row, so that the caller can pause."""
        # Against the flow, a sink is a source.
        for arcs in (self._arcs, self._arcs.reversed()):
            for sites in _groups(arcs, values):
                row = _broken_row(arcs, list(sites), values)
                if row is not None:
                    self._rows.append(row)
                yield row is not None


def _groups(arcs: Arcs, values: Floats) -> list[tuple[int, ...]]:
    """Each source in use alone, and for each node those whose CO2 can come to it."""
    is_in_use = values[arcs.flow] > arcs.most / _WHOLE_FLOW
    is_source = arcs.tails == arcs.outside
    in_use = _matrix(arcs, is_in_use & ~is_source, np.ones(len(is_in_use), np.int32))
    sources = np.flatnonzero(is_in_use & is_source).tolist()
    upstream = defaultdict(list)
    for source in sources:
        downstream = breadth_first_order(in_use, arcs.heads[source], return_predecessors=False)
        for node in downstream.tolist():
            upstream[node].append(source)
    upstream.pop(arcs.outside, None)
    return sorted({*((source,) for source in sources), *map(tuple, upstream.values())})


def _broken_row(arcs: Arcs, sites: list[int], values: Floats) -> csr_matrix | None:
    """Each arc limits the sites' CO2 by its flow or by its choice, whichever is less here."""
    most = np.minimum(arcs.most, arcs.most[sites].sum())
    is_less_by_choice = most * values[arcs.choice] <= values[arcs.flow]
    goes_by_choice = (arcs.choice != NO_CHOICE) & is_less_by_choice
    variables = np.where(goes_by_choice, arcs.choice, arcs.flow)
    factors = np.where(goes_by_choice, most, 1.0)
    shares = factors * values[variables] / values[arcs.flow[sites]].sum()

    is_inside = _side_of_least_cut(arcs, sites, shares)
    is_leaving = is_inside[arcs.tails] & ~is_inside[arcs.heads]
    is_a_cut = is_inside[arcs.heads[sites]].all()
    if not is_a_cut or shares[is_leaving].sum() > 1 - _LEAST_LACK:
        return None
    columns = np.append(arcs.flow[sites], variables[is_leaving])
    entries = np.append(np.ones(len(sites)), -factors[is_leaving])
    return csr_matrix((entries, columns, [0, len(columns)]), shape=(1, len(values)))


def _side_of_least_cut(arcs: Arcs, sites: list[int], shares: Floats) -> Bools:
    """The nodes that the `sites` still reach once all that fits has flowed to the outside."""
    room = (shares.clip(0, 1) * _WHOLE_FLOW).astype(np.int32) + _ROOM_FOR_TIES
    # Their arcs lead from a start of their own, and are never the narrowest.
    start, tails = arcs.outside + 1, arcs.tails.copy()
    tails[sites], room[sites] = start, 2 * _WHOLE_FLOW
    is_open = (tails != arcs.outside) & (tails != arcs.heads)
    capacities = _matrix(arcs._replace(tails=tails), is_open, room)
    spare = capacities - maximum_flow(capacities, start, arcs.outside).flow
    spare.eliminate_zeros()
    is_reached = np.zeros(start + 1, bool)
    is_reached[breadth_first_order(spare, start, return_predecessors=False)] = True
    return is_reached


def _matrix(arcs: Arcs, chosen: Bools, entries: Ints) -> csr_matrix:
    """Over the nodes, the outside and one more."""
    ends = arcs.tails[chosen].astype(np.int32), arcs.heads[chosen].astype(np.int32)
    return csr_matrix((entries[chosen], ends), shape=(arcs.outside + 2,) * 2)
