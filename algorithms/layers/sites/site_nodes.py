"""Finds each site's node in a network, and notices a site that is no longer where its node is."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from qgis.core import QgsProcessingFeedback

from ...core.arrays import Ints
from ...core.errors import InputError, abridge
from ...core.progress import Progress
from ...translation import tr
from ..ground.globe import globe_of
from ..ground.measuring import TOLERATED_SCALE_ERROR
from ..ground.reprojection import Reprojection
from ..vectors.network_layer import NO_NODE, NetworkLayer
from .site_areas import cells_of_area
from .site_reader import Sites

# In cells: how far a site may lie from its node.
_NEARBY = 3


def nodes_of(
    sites: Sites, network: NetworkLayer, feedback: QgsProcessingFeedback, *, by_label: bool
) -> Ints:
    """The node of each site. With `by_label`, one that lies elsewhere is found by its label."""
    nodes = network.nodes_at(sites.points)
    if sites.areas:
        sites = _with_areas_at_their_nodes(sites, network, nodes)
    in_place = nodes != NO_NODE
    if by_label:
        # A site that was snapped lies away from its node, which still bears its label.
        for index in np.flatnonzero(~in_place):
            label = f";{sites.labels[index]};"
            named = [node for node, text in network.site_labels.items() if label in f";{text};"]
            nodes[index] = named[0] if len(named) == 1 else NO_NODE
    if (nodes == NO_NODE).any():
        raise InputError(
            "These sites are not nodes of '{layer}': {sites}. Run the spanner with them, or "
            "restore their routes. For sites that were snapped, use the placed sites or set the "
            "label field.",
            layer=network.name,
            sites=abridge([sites.labels[index] for index in np.flatnonzero(nodes == NO_NODE)], 50),
        )
    _check_distances(sites, network, nodes, in_place, feedback)
    junctions = [
        index for index, node in enumerate(nodes.tolist()) if node not in network.site_labels
    ]
    if junctions and network.site_labels:
        feedback.pushWarning(
            tr(
                "Junctions of the network are among the sites ({count}): {sites}. They are served "
                "too, which may cost more. On a layer of nodes, select those whose kind is 'site'.",
                count=len(junctions),
                sites=abridge([sites.labels[index] for index in junctions]),
            )
        )
    return nodes


def _with_areas_at_their_nodes(sites: Sites, network: NetworkLayer, nodes: Ints) -> Sites:
    """Fill in `nodes`: of the site nodes in an area, that with its label or the spare one."""
    nodes[list(sites.areas)] = NO_NODE
    points, taken, frame = sites.points.copy(), set(nodes.tolist()), network.frame
    places = Reprojection(network.crs, frame.crs, network.context).points(network.nodes)
    vertices, within = frame.locate(frame.wrap(places))
    for index in sites.areas:
        cells, label = cells_of_area(sites, index, frame, Progress()), sites.labels[index]
        inside = np.flatnonzero(within & np.isin(vertices, cells)).tolist()
        found = [node for node in inside if node in network.site_labels or not network.site_labels]
        named = [node for node in found if f";{label};" in f";{network.site_labels.get(node)};"]
        found = named or [node for node in found if node not in taken] or found
        if len(found) > 1:
            raise InputError(
                "The site {site} covers several nodes of '{layer}'. Set the label field that the "
                "spanner had, or use its placed sites.",
                site=label,
                layer=network.name,
            )
        for node in found:
            nodes[index], points[index] = node, network.nodes[node]
    return replace(sites, points=points)


def _check_distances(
    sites: Sites,
    network: NetworkLayer,
    nodes: Ints,
    in_place: Ints,
    feedback: QgsProcessingFeedback,
) -> None:
    metres = globe_of(network.crs).metres(network.wrapped(sites.points), network.nodes[nodes])
    # How far a site may lie from its node without a word, and how far at all.
    quiet, most = 10 * float(np.median(network.length_km)), math.inf
    if network.origin is not None:
        frame, snapped = network.origin.frame, network.origin.snapped_m
        cell = np.nanmax(
            frame.globe.metres_along(frame.to_map(np.arange(2), np.arange(2))), initial=0
        )
        quiet, most = snapped * (1 + 2 * TOLERATED_SCALE_ERROR), snapped + _NEARBY * cell
        most = max(most, quiet)
    away = ~(metres <= quiet) & ~(in_place & network.knows_its_cells)

    def listed(chosen: Ints) -> str:
        return abridge(
            [f"{sites.labels[i]} ({metres[i] / 1000:,.3f} km)" for i in chosen], 20, "; "
        )

    moved = np.flatnonzero(away & ~(metres <= most))
    if len(moved):
        raise InputError(
            "These sites have moved since '{layer}' was made, and lie this far from their nodes: "
            "{sites}. Run the spanner again with the sites where they are now.",
            layer=network.name,
            sites=listed(moved),
        )
    if away.any():
        feedback.pushWarning(
            tr(
                "These sites lie away from their nodes in '{layer}', and the way there is not in "
                "the cost: {sites}. If they have moved, run the spanner again.",
                layer=network.name,
                sites=listed(np.flatnonzero(away)),
            )
        )
