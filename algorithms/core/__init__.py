"""Spanners of cost rasters and sparse graphs. Needs NumPy and SciPy, and no QGIS."""

from .cost_model import cost_grid
from .errors import Cancelled, InputError, IslandsError
from .graph import SparseGraph
from .grid import Grid
from .network import Network
from .progress import Progress
from .site_costs import SiteCosts
from .spanners import (
    Method,
    delaunay_spanner,
    greedy_spanner,
    greedy_subset_spanner,
    site_cost_table,
)
from .steiner import Tree, steiner_tree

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
