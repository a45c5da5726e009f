"""Groups of sites that neither a path nor a link joins."""

from __future__ import annotations

from collections import defaultdict

import numpy as np
from qgis.core import QgsProcessingFeedback

from ...core.arrays import Ints, connected_parts
from ...core.errors import abridge_groups
from ...translation import tr
from .site_placement import LEFT_OUT, Placement


def unlinked_groups(placement: Placement, islands: list[Ints]) -> list[Ints]:
    """`islands` hold vertices that paths join. A vertex in none of them is an island of its own."""
    vertices = placement.distinct_vertices
    links = placement.end_vertices.reshape(-1, 2)
    pairs = [links[(links != LEFT_OUT).all(axis=1)]]
    pairs += (np.column_stack((island[:-1], island[1:])) for island in islands)
    tails, heads = np.searchsorted(vertices, np.concatenate(pairs)).T
    groups = defaultdict(list)
    for vertex, part in zip(vertices.tolist(), connected_parts(tails, heads, len(vertices))):
        groups[part].append(vertex)
    return [np.array(group, np.int64) for group in groups.values()]


def listed_groups(placement: Placement, groups: list[Ints]) -> str:
    labels = [
        [label for vertex in group.tolist() for label in placement.labels_at[vertex]]
        for group in groups
    ]
    return abridge_groups(labels)


def log_islands(
    placement: Placement, islands: list[Ints], groups: list[Ints], feedback: QgsProcessingFeedback
) -> None:
    """For a run that goes on. `groups` are the `unlinked_groups` of the `islands`."""
    if len(groups) > 1:
        feedback.pushWarning(
            tr(
                "The sites lie on {count} islands, each spanned apart: {groups}.",
                count=len(groups),
                groups=listed_groups(placement, groups),
            )
        )
    elif len(islands) > 1:
        feedback.pushInfo(
            tr(
                "The sites lie on {count} islands that only links join. Each gets its own routes, "
                "so give the same links to the design.",
                count=len(islands),
            )
        )
