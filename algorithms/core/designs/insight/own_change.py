"""Of the changes that came with one more site, those that belong to it."""

from __future__ import annotations

import numpy as np

from ...arrays import connected_parts
from ..costing import Flows
from ..problem import DesignProblem

# Of all that is captured: a smaller difference between two flows is rounding.
_SAME = 1e-8


def own_change(problem: DesignProblem, before: Flows, after: Flows, site: int) -> Flows:
    """`after`, but with `before` in each group of changes that does not depend on the `site`.

    A search also comes upon savings elsewhere, which would make the site look cheaper than it is.
    Changes that touch form a group. Under a target, one that captures more or less makes room.
    """
    rounding = _SAME * max(before.captured.sum(), after.captured.sum())
    link_tails, link_heads = problem.link_ends
    tails, heads = np.append(problem.tails, link_tails), np.append(problem.heads, link_heads)
    moved = np.append(after.routes - before.routes, after.links - before.links)
    is_changed = np.abs(moved) > rounding
    groups = connected_parts(tails[is_changed], heads[is_changed], problem.node_count)

    source_nodes, sink_nodes = np.split(problem.site_nodes, [len(problem.sources)])
    gains = np.bincount(groups[source_nodes], after.captured - before.captured, groups.max() + 1)
    is_kept = (np.abs(gains) > rounding) & (problem.target is not None)
    is_kept[groups[problem.site_nodes[site]]] = True

    homes = source_nodes, sink_nodes, problem.tails, link_tails
    parts = zip(homes, after, before)
    return Flows(*(np.where(is_kept[groups[nodes]], new, old) for nodes, new, old in parts))
