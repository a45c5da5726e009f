"""Sites that lie away from their nodes: a caution if it is a little, and an error if it is far."""

from __future__ import annotations

import math

import numpy as np

from ....core.arrays import Bools, Ints
from ....core.errors import InputError, abridge
from ....translation import tr
from ...ground.globe import globe_of
from ...ground.measuring import TOLERATED_SCALE_ERROR
from ...vectors.network_layer import NetworkLayer
from ..site_reader import Sites

# In cells: how far a site may lie from its node.
_NEARBY = 3


def moved_site_cautions(
    sites: Sites, nodes: Ints, network: NetworkLayer, *, is_guess: Bools
) -> list[str]:
    """A site whose node `is_guess` is named however near it lies."""
    if not len(nodes):
        return []
    metres = globe_of(network.crs).metres(network.wrapped(sites.points), network.nodes[nodes])
    quiet, most = _allowed_metres(network)

    def listed(chosen: Bools) -> str:
        texts = [
            f"{sites.labels[index]} ({metres[index] / 1000:,.3f} km)"
            for index in np.flatnonzero(chosen)
        ]
        return abridge(texts, 20, "; ")

    has_moved = ~(metres <= most)
    if has_moved.any():
        raise InputError(
            "These sites have moved since '{layer}' was made, and lie this far from their "
            "nodes: {sites}. Run the spanner again with the sites where they are now.",
            layer=network.name,
            sites=listed(has_moved),
        )
    is_away = ~(metres <= quiet) | is_guess
    if not is_away.any():
        return []
    return [
        tr(
            "These sites lie away from their nodes in '{layer}', and the way there is not in "
            "the cost: {sites}. If they have moved, run the spanner again.",
            layer=network.name,
            sites=listed(is_away),
        )
    ]


def _allowed_metres(network: NetworkLayer) -> tuple[float, float]:
    """How far a site may lie from its node without a word, and how far at all."""
    if network.origin is None:
        return 10 * float(np.median(network.length_km)), math.inf
    snapped = network.origin.snapped_m
    quiet = snapped * (1 + 2 * TOLERATED_SCALE_ERROR)
    most = max(snapped + _NEARBY * network.frame.diagonal_metres, quiet)
    # A whole record accounts for every site that was snapped, so any other has moved.
    return 0.0 if network.record is not None and network.record.is_whole else quiet, most
