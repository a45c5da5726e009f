"""Spanners of cost rasters and sparse graphs. Needs NumPy and SciPy, and no QGIS."""

from .costs.cost_model import cost_grid
from .designs.capacity import most_captured
from .designs.costing import Design
from .designs.design import design_network
from .designs.pipes.building.build import build_pipes
from .designs.pipes.building.built import BuiltPipes, HeldPipe
from .designs.pipes.hydraulics import (
    EUROPEAN_CONDITIONS,
    SEA_CONDITIONS,
    US_CONDITIONS,
    Conditions,
    design_flow,
    least_bore,
    pressure_gradient,
    pressure_loss,
    pump_count,
    pump_power,
)
from .designs.pipes.models import (
    PipeModel,
    european_pipe_model,
    own_pipe_model,
    us_high_pipe_model,
    us_pipe_model,
)
from .designs.pipes.prices.europe import (
    european_pipe_capital,
    european_pipeline,
    european_pump_capital,
)
from .designs.pipes.prices.finance import (
    capital_recovery_factor,
    implied_interest,
    levelised_credit,
)
from .designs.pipes.prices.regressions import gas_pipe_capital
from .designs.pipes.prices.united_states import us_pipe_capital, us_pipeline, us_pump_capital
from .designs.pipes.sizes import NOMINAL_SIZES, european_section, us_section, us_size_for
from .designs.pipes.table import RouteLengths, size_table
from .designs.pipes.trends import Trend
from .designs.problem import DesignProblem, Facility, Link
from .designs.standing import Outcome
from .designs.studies.curve import CostCurve, cost_curve
from .designs.studies.futures import Risk
from .designs.studies.plan import PlanPipe
from .designs.studies.stress import stress_test
from .designs.studies.stress_results import StressTest
from .errors import Cancelled, InputError, IslandsError
from .graphs.graph import Graph, SparseGraph
from .graphs.grid import Grid
from .graphs.network import Network
from .plans.corridors import Corridor, route_corridors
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
    "EUROPEAN_CONDITIONS",
    "NOMINAL_SIZES",
    "SEA_CONDITIONS",
    "US_CONDITIONS",
    "BuiltPipes",
    "Cancelled",
    "Conditions",
    "Corridor",
    "CostCurve",
    "Design",
    "DesignProblem",
    "Facility",
    "Grid",
    "HeldPipe",
    "InputError",
    "IslandsError",
    "Link",
    "Method",
    "Network",
    "Outcome",
    "PipeModel",
    "PlanPipe",
    "Progress",
    "Risk",
    "RouteLengths",
    "SiteCosts",
    "SparseGraph",
    "StressTest",
    "Tree",
    "Trend",
    "build_pipes",
    "capital_recovery_factor",
    "cost_curve",
    "cost_grid",
    "delaunay_spanner",
    "design_flow",
    "design_network",
    "european_pipe_capital",
    "european_pipe_model",
    "european_pipeline",
    "european_pump_capital",
    "european_section",
    "gas_pipe_capital",
    "greedy_spanner",
    "greedy_subset_spanner",
    "implied_interest",
    "least_bore",
    "levelised_credit",
    "most_captured",
    "own_pipe_model",
    "pressure_gradient",
    "pressure_loss",
    "pump_count",
    "pump_power",
    "route_corridors",
    "site_cost_table",
    "size_table",
    "steiner_tree",
    "stress_test",
    "us_high_pipe_model",
    "us_pipe_capital",
    "us_pipe_model",
    "us_pipeline",
    "us_pump_capital",
    "us_section",
    "us_size_for",
]
