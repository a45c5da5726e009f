"""The table of site costs, once the sites are known to be enough and joined."""

from __future__ import annotations

from qgis.core import QgsProcessingFeedback

from ....core.errors import InputError
from ....core.progress import Progress
from ....core.search.site_costs import SiteCosts
from ...rasters.cost_surface import CostSurface
from ..islands import listed_groups, log_islands, unlinked_groups
from ..site_placement import Placement


def connect(
    placement: Placement,
    surface: CostSurface,
    feedback: QgsProcessingFeedback,
    progress: Progress,
    *,
    allow_islands: bool,
) -> SiteCosts:
    """Islands that links join are always allowed. The table lacks nodes that only links reach."""
    grid, vertices = surface.grid, placement.distinct_vertices
    if len(vertices) < 2:
        raise InputError(
            "A network needs sites in at least two cells, and those of '{layer}' ({sites}) lie in "
            "{cells}. Add or select more sites, or use a finer raster.",
            sites=len(placement.vertices),
            layer=placement.sites.layer_name,
            cells=len(vertices),
        )
    table = SiteCosts(grid, vertices[vertices < grid.size], progress.part(0, 1, grid.sweep_size))
    islands = [table.sites[island] for island in table.islands]
    groups = unlinked_groups(placement, islands)
    if len(groups) > 1 and not allow_islands:
        raise InputError(
            "The sites lie on {count} islands with no path between them: {groups}. Open a way "
            "through the blocked cells, join them by links (LINKS), or let Unreachable sites "
            "(UNREACHABLE) give each island its own network.{hint}",
            hint=surface.corner_hint(),
            count=len(groups),
            groups=listed_groups(placement, groups),
        )
    log_islands(placement, islands, groups, feedback)
    return table
