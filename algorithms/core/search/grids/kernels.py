"""The compiled search's inner loops, in the plain Python that Numba takes.

`compiler` compiles them. Indices are unsigned, which spares a check for negative ones.
"""

from __future__ import annotations

from typing import Any

import numpy as np

BUCKETS = 2048
# Cells relaxed in one go, before those that they improved are queued.
BATCH = 256


def relax_buckets(
    costs: Any,
    step_costs: Any,
    offsets: Any,
    waiting: Any,
    targets: Any,
    limit: float,
    delta: float,
    log: Any,
) -> tuple[Any, int, int, float]:
    """Delta-stepping from the `waiting` cells, until `limit` or all the `targets` are passed.

    It also stops when its buckets, its queue or the `log` of relaxed cells run out. It returns the
    cells that still wait, how many it logged, how many it had to redo, and the least cost left.
    """
    index, size, count = np.uint64, len(costs), len(offsets)
    most = 2 * count * BATCH
    # A queue entry is a cell, its cost when it was queued, and the next entry of its bucket.
    room = 2 * len(waiting) + 8 * most
    cells, prices, links = np.empty(room, np.int64), np.empty(room), np.empty(room, np.int32)
    improved, offers = np.empty(most + 1, np.int64), np.empty(most + 1)
    heads = np.full(BUCKETS + 1, -1, np.int32)
    base, scale, margin = np.inf, 1 / delta, 0
    for offset in offsets:
        margin = max(margin, abs(offset))
    for cell in waiting:
        base = min(base, costs[cell])
    for entry in range(len(waiting)):
        cells[entry], prices[entry] = waiting[entry], costs[waiting[entry]]
        bucket = int(min((prices[entry] - base) * scale, BUCKETS))
        links[entry], heads[bucket] = heads[bucket], entry
    fresh, spare, logged, redone, reached, now = len(waiting), -1, 0, 0, 0, 0
    last, entry = int(min(max(limit - base, -delta) * scale + 1, BUCKETS)), -1

    # A bucket is taken whole, and what returns to it waits for the next pass.
    while entry >= 0 or now < last:
        if logged + BATCH > len(log) or fresh + most > room:
            break
        if entry < 0:
            entry, heads[now] = heads[now], -1
        if entry < 0:
            now += 1
            while reached < len(targets) and (costs[targets[reached]] - base) * scale < now:
                reached += 1
            if reached and reached == len(targets):
                break
            continue

        first = logged
        while entry >= 0 and logged - first < BATCH:
            at = index(entry)
            log[index(logged)] = cells[at]
            # An entry is stale if its cell has been queued again since.
            logged += costs[index(cells[at])] == prices[at]
            following = links[at]
            links[at], spare, entry = spare, entry, following

        # No branch depends on a cost here, since no processor could predict it.
        found = 0
        for place in range(first, logged):
            cell = log[index(place)]
            cost, is_inner = costs[index(cell)], margin <= cell < size - margin
            for way in range(2 * count):
                other = cell + offsets[way] if way < count else cell - offsets[way - count]
                if is_inner or 0 <= other < size:
                    step = cell * count + way if way < count else other * count + way - count
                    offer, before = cost + step_costs[index(step)], costs[index(other)]
                    costs[index(other)] = offer if offer < before else before
                    improved[index(found)], offers[index(found)] = other, offer
                    found += offer < before

        for place in range(found):
            bucket = int(min((offers[index(place)] - base) * scale, BUCKETS))
            redone += bucket == now
            if spare < 0:
                links[index(fresh)], spare, fresh = -1, fresh, fresh + 1
            at = index(spare)
            following = links[at]
            cells[at], prices[at] = improved[index(place)], offers[index(place)]
            links[at], heads[index(bucket)], spare = heads[index(bucket)], spare, following

    left, kept, radius = np.empty(fresh, np.int64), 0, np.inf
    for bucket in range(now - 1, BUCKETS + 1):
        entry = heads[bucket] if bucket >= now else entry
        while entry >= 0:
            if costs[cells[entry]] == prices[entry]:
                left[kept], kept, radius = cells[entry], kept + 1, min(radius, prices[entry])
            entry = links[entry]
    return left[:kept].copy(), logged, redone, radius


def find_rim(costs: Any, step_costs: Any, offsets: Any, cells: Any, radius: float) -> Any:
    """The neighbours of some cells that cost less than `radius`. Meanwhile NaN marks those seen."""
    size, count = len(costs), len(offsets)
    rim, own = np.empty(2 * count * len(cells), np.int64), np.empty(2 * count * len(cells))
    found = 0
    for cell in cells:
        for way in range(2 * count):
            other = cell + offsets[way] if way < count else cell - offsets[way - count]
            step = cell * count + way if way < count else other * count + way - count
            if 0 <= other < size and costs[other] < radius and step_costs[step] < np.inf:
                rim[found], own[found], costs[other] = other, costs[other], np.nan
                found += 1
    for place in range(found):
        costs[rim[place]] = own[place]
    return rim[:found].copy()


def trace_back(costs: Any, step_costs: Any, offsets: Any, ends: Any) -> Any:
    """The cells of every cheapest path to any of `ends`. Meanwhile NaN marks those seen."""
    size, count = len(costs), len(offsets)
    seen, own = np.empty(len(ends) + 4096, np.int64), np.empty(len(ends) + 4096)
    found = 0
    for cell in ends:
        seen[found], own[found], costs[cell] = cell, costs[cell], np.nan
        found += 1
    place = 0
    while place < found:
        if found + 2 * count > len(seen):
            seen, own = np.concatenate((seen, seen)), np.concatenate((own, own))
        cell = seen[place]
        for way in range(2 * count):
            other = cell + offsets[way] if way < count else cell - offsets[way - count]
            if 0 <= other < size:
                step = cell * count + way if way < count else other * count + way - count
                if costs[other] + step_costs[step] == own[place]:
                    seen[found], own[found], costs[other] = other, costs[other], np.nan
                    found += 1
        place += 1
    for place in range(found):
        costs[seen[place]] = own[place]
    return seen[:found]
