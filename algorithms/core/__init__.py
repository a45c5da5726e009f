"""Spanners of cost rasters and sparse graphs. Needs NumPy and SciPy, and no QGIS."""

from .costs.cost_model import cost_grid
from .errors import Cancelled, InputError, IslandsError
from .graphs.graph import Graph, SparseGraph
from .graphs.grid import Grid
from .graphs.network import Network
from .plans.steiner import Tree, steiner_tree
from .progress import Progress
from .search.engines import open_search
from .search.site_costs import SiteCosts
from .spanners.arguments import Method, site_cost_table
from .spanners.delaunay import delaunay_spanner
from .spanners.greedy import greedy_spanner
from .spanners.greedy_subset import greedy_subset_spanner

Graph._open_search = open_search

__all__ = [
    "Cancelled",
    "Grid",
    "InputError",
    "IslandsError",
    "Method",
    "Network",
    "Progress",
    "SiteCosts",
    "SparseGraph",
    "Tree",
    "cost_grid",
    "delaunay_spanner",
    "greedy_spanner",
    "greedy_subset_spanner",
    "site_cost_table",
    "steiner_tree",
]
