"""What an edge costs for a flow, and where that cost has its corners."""

from __future__ import annotations

from math import inf

from .workspace import RETURN, Workspace


def price(space: Workspace, edge: int, flow: float) -> float:
    if edge == RETURN:
        return price_of_total(space, flow)
    if flow == 0:
        return 0.0
    cost = 0.0
    least = space.least[edge]
    if flow < least:
        # Dearest halfway, so that moves lead out on either side.
        cost = space.scales.penalty * (1 + min(flow, least - flow) / least)

    period = space.period[edge]
    if period < inf:
        whole_periods = (flow - 1) // period
        flow -= whole_periods * period
        unused_well = space.well_cost[edge] * (1 - flow / period)
        cost += whole_periods * space.period_cost[edge] - space.climate.smoothing * unused_well

    piece = space.first_piece[edge]
    while flow > space.tops[piece]:
        piece += 1
    return cost + space.fixed[piece] + space.slopes[piece] * flow


def price_of_total(space: Workspace, captured: float) -> float:
    """The target is soft, so that a large site can open before others make room for it."""
    climate = space.climate
    excess = captured - space.scales.target
    for_missing = climate.firmness * abs(excess) + 0.5 * climate.stiffness * excess * excess
    return for_missing - climate.price * excess


def price_of_more(space: Workspace, arc: int, amount: float) -> float:
    """What `amount` more along an arc adds to the cost. It is infinite where there is no room."""
    flow = space.flow[arc] + amount
    if flow > space.most[arc]:
        return inf
    edge = arc >> 1
    return price(space, edge, abs(flow)) - space.cost[edge]


def reprice(space: Workspace) -> None:
    for edge in range(len(space.cost)):
        space.cost[edge] = price(space, edge, abs(space.flow[2 * edge]))


def to_corner_below(space: Workspace, edge: int, flow: float) -> float:
    """The share of the last well, or the excess over the next size down."""
    period = space.period[edge]
    if flow > period:
        flow -= (flow - 1) // period * period
    piece = space.first_piece[edge]
    corner = 0.0
    while flow > space.tops[piece]:
        corner = space.tops[piece]
        piece += 1
    return flow - corner


def to_corner_above(space: Workspace, edge: int, flow: float) -> float:
    """What fills the last well or the present size. If that is full, what fills the next."""
    period = space.period[edge]
    if flow >= period:
        flow -= flow // period * period
    piece = space.first_piece[edge]
    while flow >= space.tops[piece]:
        piece += 1
    return min(space.tops[piece], period) - flow
