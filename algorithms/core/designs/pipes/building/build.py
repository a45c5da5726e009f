"""From a network's flows to its sizes and whole pumps."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import connected_components

from ....arrays import Floats, Ints, ints, undirected_matrix
from ....errors import InputError
from ..hydraulics import pressure_loss, pump_power
from ..models import Pumping
from ..table import TOLERANCE, RouteLengths, SizeTable
from .built import BuiltPipes, HeldPipe, Pipe, Pump, System
from .pressures import Pressures, Stretch
from .runs import Run, runs_downstream

# In millions a year: a saving that is only rounding changes no size.
_LEAST_SAVING = 1e-9


@dataclass
class _Line:
    """`count` equal pipes along a run, each with `flow`. `size` is a row of the table."""

    run: Run
    km: float
    flow: float
    size: int
    # The yearly cost of one pipe, for each size that it may take.
    choices: dict[int, float]
    count: int = 1
    held: HeldPipe | None = None


def build_pipes(
    table: SizeTable,
    tails: Ints,
    heads: Ints,
    flows: Floats,
    lengths: RouteLengths,
    held: Iterable[HeldPipe] = (),
) -> BuiltPipes:
    """Size and price the pipes for flows that go round no circle.

    A flow goes from its route's tail to its head, or back if negative. It fills the route's
    `held` pipes in their order, then as many of the largest size as it can, then one more.

    A new pipe starts with the size that the table finds cheapest. Pumps are placed by walking
    downstream, and a pipe takes the size above or below the table's wherever the whole is then
    cheaper. Routes that lie end to end with one flow get one size, so splitting changes nothing.
    """
    tails, heads, flows = ints(tails), ints(heads), np.asarray(flows, float)
    lengths = RouteLengths(*(np.asarray(one, float) for one in lengths))
    _check(tails, heads, flows, lengths)
    held_on: dict[int, list[HeldPipe]] = defaultdict(list)
    for pipe in held:
        held_on[pipe.route].append(pipe)
    kinds = {route: [pipe[1:] for pipe in pipes] for route, pipes in held_on.items()}
    runs = runs_downstream(tails.tolist(), heads.tolist(), flows.tolist(), kinds)
    runs += [Run(-1, -1, 0.0, [route]) for route in held_on if not flows[route]]
    lines = _lines(table, runs, lengths, held_on)

    pumps: list[list[tuple[float, float]]] = [[] for _ in lines]
    if table.model.pumping:
        pumps = _settle_sizes(table, table.model.pumping, lines)
    pipes = [
        pipe
        for line, places in zip(lines, pumps)
        for pipe in _pipes(table, line, places, flows, lengths)
    ]
    pipes.sort(key=lambda pipe: pipe.route)
    paid = {route for route, own in held_on.items() if any(pipe.is_paid for pipe in own)}
    systems = _systems(table, pipes, tails, heads, paid)
    return BuiltPipes(len(flows), table.crf, tuple(pipes), tuple(systems))


def _check(tails: Ints, heads: Ints, flows: Floats, lengths: RouteLengths) -> None:
    if any(np.shape(one) != flows.shape for one in (tails, heads, *lengths)):
        raise InputError("Give each route a tail, a head, a flow and three lengths.")
    is_sound = np.isfinite(flows)
    for km in lengths:
        is_sound &= np.isfinite(km) & (km >= 0)
    if not is_sound.all():
        raise InputError(
            "Route {route} needs a finite flow, and finite lengths of 0 or more.",
            route=int(is_sound.argmin()),
        )


def _lines(
    table: SizeTable, runs: list[Run], lengths: RouteLengths, held_on: dict[int, list[HeldPipe]]
) -> list[_Line]:
    routes = ints([route for run in runs for route in run.routes])
    owners = np.repeat(np.arange(len(runs)), ints([len(run.routes) for run in runs]))
    totals = RouteLengths(*(np.bincount(owners, one[routes], len(runs)) for one in lengths))
    fixed_costs, flow_costs = table.fixed_costs(totals).tolist(), table.flow_costs(totals).tolist()
    limits = (table.capacities * (1 + TOLERANCE)).tolist()
    # Where capacities are physical limits, the table's choice is the last word.
    reach = 1 if table.model.pumping else 0

    lines = []
    for run, km, fixed, slopes in zip(runs, totals.km.tolist(), fixed_costs, flow_costs):
        for flow, count, held in _shares(run.flow, held_on.get(run.routes[0], []), table):
            if held:
                size, choices = table.row_of(held.inches), {}
            else:
                fitting = [row for row, limit in enumerate(limits) if flow <= limit]
                _, size = min((fixed[row] + slopes[row] * flow, row) for row in fitting)
                near = range(max(size - reach, 0), min(size + reach + 1, len(limits)))
                choices = {row: fixed[row] for row in near}
            lines.append(
                _Line(run=run, km=km, flow=flow, size=size, choices=choices, count=count, held=held)
            )
    return lines


def _shares(
    flow: float, held: list[HeldPipe], table: SizeTable
) -> Iterator[tuple[float, int, HeldPipe | None]]:
    """How a flow is shared among pipes: what each carries, how many do so, and which is held."""
    for pipe in held:
        share = flow if flow <= pipe.capacity * (1 + TOLERANCE) else pipe.capacity
        yield share, 1, pipe
        flow -= share
    if flow:
        largest = table.rows[-1].capacity
        full = math.ceil(flow / (largest * (1 + TOLERANCE))) - 1
        # Full pipes share what is within the tolerance, and the last one gets the rest.
        each = max(largest, flow / (full + 1))
        if full:
            yield each, full, None
        yield min(flow - full * each, each), 1, None


def _settle_sizes(
    table: SizeTable, pumping: Pumping, lines: list[_Line]
) -> list[list[tuple[float, float]]]:
    """Change one size at a time until none saves. Return each line's `Pressures.pumps`."""
    bores = [size.bore_m for size in table.model.sizes]
    used = [line for line in lines if line.flow]
    losses = [
        {
            size: pressure_loss(line.flow, bores[size], line.km, pumping.conditions)
            for size in line.choices or [line.size]
        }
        for line in used
    ]
    stretches = [Stretch(line.run.tail, line.run.head, line.flow, line.count) for line in used]
    first_losses = [loss[line.size] for loss, line in zip(losses, used)]
    pressures = Pressures(stretches, first_losses, pumping, table.crf)

    def is_improved(index: int, size: int) -> bool:
        line = used[index]
        for_pipes = line.count * (line.choices[size] - line.choices[line.size])
        if for_pipes + pressures.change(index, losses[index][size]) < -_LEAST_SAVING:
            line.size = size
            return True
        pressures.undo()
        return False

    # The dearest pipes choose first. That order does not hang on how routes are numbered.
    def rank(index: int) -> tuple[float, float]:
        line = used[index]
        return -round(line.choices.get(line.size, 0.0), 9), round(line.flow, 9)

    trials = [(i, size) for i in sorted(range(len(used)), key=rank) for size in used[i].choices]
    turn = turns_in_vain = 0
    while turns_in_vain < len(trials):
        index, size = trials[turn % len(trials)]
        has_saved = size != used[index].size and is_improved(index, size)
        turns_in_vain = 0 if has_saved else turns_in_vain + 1
        turn += 1
    of_used = map(pressures.pumps, range(len(used)))
    return [next(of_used) if line.flow else [] for line in lines]


def _pipes(
    table: SizeTable,
    line: _Line,
    places: list[tuple[float, float]],
    flows: Floats,
    lengths: RouteLengths,
) -> Iterator[Pipe]:
    """A line's pipes on each of its routes. `places` are as `Pressures.pumps` gives them."""
    row, pumping = table.rows[line.size], table.model.pumping
    waiting = [(share * line.km, lift) for share, lift in reversed(places)]
    km_before = 0.0
    for route in line.run.routes:
        km, is_forward = float(lengths.km[route]), flows[route] >= 0
        pumps = []
        is_last = route == line.run.routes[-1]
        while pumping and waiting and (is_last or waiting[-1][0] < km_before + km):
            along, lift = waiting.pop()
            along = min(max(along - km_before, 0.0), km)
            kw = pump_power(line.flow, lift, pumping.conditions)
            price = pumping.pump_price(kw)
            pump = Pump(
                route=route,
                km=along if is_forward else km - along,
                flow=line.flow,
                lift_mpa=lift,
                kw=kw,
                capital=price.capital,
                om=price.om,
            )
            pumps.append(pump)
        km_before += km

        building = row.construction.times(float(lengths.construction[route]))
        land = row.right_of_way.times(float(lengths.right_of_way[route]))
        is_paid = line.held is not None and line.held.is_paid
        pipe = Pipe(
            route=route,
            inches=row.inches,
            flow=line.flow if is_forward else -line.flow,
            capacity=line.held.capacity if line.held else max(line.flow, row.capacity),
            capital=0.0 if is_paid else building.capital + land.capital,
            om=building.om + land.om,
            pumps=tuple(pumps),
            is_held=line.held is not None,
        )
        yield from [pipe] * line.count


def _systems(
    table: SizeTable, pipes: list[Pipe], tails: Ints, heads: Ints, paid: set[int]
) -> list[System]:
    pumping = table.model.pumping
    if not (pipes and pumping and pumping.tank_and_controls):
        return []
    routes = ints([pipe.route for pipe in sorted(pipes, key=lambda pipe: -abs(pipe.flow))])
    node_count = int(max(tails.max(), heads.max())) + 1
    joined = undirected_matrix(tails[routes], heads[routes], np.ones(len(routes)), node_count)
    _, parts = connected_components(joined, directed=False)
    _, firsts = np.unique(parts[tails[routes]], return_index=True)
    paid_parts = {parts[tails[route]] for route in paid}
    capital, om = pumping.system_price
    return [
        System(route, 0.0 if parts[tails[route]] in paid_parts else capital, om)
        for route in routes[firsts].tolist()
    ]
