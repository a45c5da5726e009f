"""The inner loops of the compiled search on a matrix, in the plain Python that Numba takes.

`starts`, `heads` and `weights` are the arrays of a CSR matrix. Indices are unsigned, which spares
a check for negative ones.
"""

from __future__ import annotations

from typing import Any

import numpy as np

FEW_ARCS = 4


def relax_rounds(
    starts: Any, heads: Any, weights: Any, costs: Any, seeds: Any, limit: float, delta: float
) -> int:
    """Lower `costs` from the `seeds` to Dijkstra's, up to `limit`. Return the rows relaxed.

    Each round relaxes the waiting rows within `delta` of the cheapest, which is tuned on the way.
    No branch depends on a cost, since no processor could predict it. What lies far apart in
    memory is fetched in loops of its own, where many reads can be under way at once.
    """
    index, one = np.uint64, np.uint64(1)
    room = len(costs) + len(heads) + FEW_ARCS
    rows, prices = np.empty(room, np.int32), np.empty(room)
    firsts, counts = np.empty(room, np.int32), np.empty(room, np.int32)
    arcs, offers, present = np.empty(room, np.int32), np.empty(room), np.empty(room)
    waiting, relaxed = len(seeds), 0
    for place in range(waiting):
        rows[place], prices[place] = seeds[place], costs[seeds[place]]

    while waiting:
        least = np.inf
        for place in range(index(waiting)):
            present[place] = costs[index(rows[place])]
            least = prices[place] if prices[place] < least else least
        threshold, due, later = least + delta, 0, 0
        for place in range(index(waiting)):
            row, price = rows[place], prices[place]
            # An entry is stale if its row has been queued again since.
            is_live = present[place] == price
            firsts[index(due)], present[index(due)] = row, price
            rows[index(later)], prices[index(later)] = row, price
            due += is_live & (price <= threshold)
            later += is_live & (price > threshold)

        for place in range(index(due)):
            row = index(firsts[place])
            firsts[place], counts[place] = starts[row], starts[row + one] - starts[row]
        listed = 0
        for place in range(index(due)):
            first, count, price = firsts[place], counts[place], present[place]
            # Most rows have so few arcs that writing too many is quicker than counting.
            for arc in range(FEW_ARCS):
                arcs[index(listed + arc)], offers[index(listed + arc)] = first + arc, price
            if count > FEW_ARCS:
                for arc in range(FEW_ARCS, count):
                    arcs[index(listed + arc)], offers[index(listed + arc)] = first + arc, price
            listed += count
        for place in range(index(listed)):
            entry = index(arcs[place])
            arcs[place], offers[place] = heads[entry], offers[place] + weights[entry]
        for place in range(index(listed)):
            present[place] = costs[index(arcs[place])]
        hopeful = 0
        for place in range(index(listed)):
            head, offer = arcs[place], offers[place]
            arcs[index(hopeful)], offers[index(hopeful)] = head, offer
            hopeful += (offer < present[place]) & (offer <= limit)

        waiting, redone = later, 0
        for place in range(index(hopeful)):
            head, offer = arcs[place], offers[place]
            before = costs[index(head)]
            costs[index(head)] = offer if offer < before else before
            rows[index(waiting)], prices[index(waiting)] = head, offer
            waiting += offer < before
            redone += (offer < before) & (before <= threshold)
        relaxed += due
        # Wide rounds redo work, and narrow ones look at the waiting rows too often.
        if 16 * redone > due + later / 4:
            delta *= 0.8
        elif due < later:
            delta *= 1.1
    return relaxed


def tight_entries(
    starts: Any, heads: Any, weights: Any, costs: Any, ends: Any, slack: float
) -> Any:
    """The arcs that lead back from the distinct `ends` and are within `slack` of the cheapest."""
    index, one = np.uint64, np.uint64(1)
    is_seen = np.zeros(len(costs), np.bool_)
    rows, entries = np.empty(len(costs), np.int32), np.empty(len(heads), np.int64)
    seen, found, place = 0, 0, 0
    for end in ends:
        is_seen[end], rows[seen] = True, end
        seen += 1
    while place < seen:
        row = index(rows[place])
        for entry in range(index(starts[row]), index(starts[row + one])):
            head = index(heads[entry])
            if costs[head] + weights[entry] <= costs[row] + slack:
                entries[found] = entry
                found += 1
                if not is_seen[head]:
                    is_seen[head], rows[seen] = True, head
                    seen += 1
        place += 1
    return entries[:found].copy()
