"""The list of tools. It imports none of them, so it can be read without SciPy."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from .translation import tr

RESOURCES = Path(__file__).resolve().parent.parent / "resources"


class Group(NamedTuple):
    id: str
    title: str


class Entry(NamedTuple):
    """`module` is the tool's module in `tools`, and its class is the file's name in CamelCase."""

    module: str
    title: str
    group: Group
    tags: str


def catalogue() -> dict[str, Entry]:
    """Each tool by its id, in the order of the manual."""
    # The toolbox sorts groups by name, so the four stages are numbered.
    costs, spanners = Group("costs", tr("1 Costs")), Group("spanners", tr("2 Candidate network"))
    plans, reports = Group("analysis", tr("3 Plan")), Group("reports", tr("4 Report"))
    simccs = Group("simccs", "SimCCS")
    return {
        "buildcostgrid": Entry(
            "costs.build_cost_grid",
            tr("Build Cost Grid"),
            costs,
            tr("cost surface,friction,land cover,barrier,crossing,corridor,right of way,coarsen"),
        ),
        "priceroutes": Entry(
            "costs.price_routes",
            tr("Price Routes"),
            costs,
            tr("cost of a line,evaluate,existing route,drawn by hand,compare,length"),
        ),
        "greedysubsetspanner": Entry(
            "networks.greedy_subset_spanner",
            tr("Greedy Subset Spanner"),
            spanners,
            tr("least cost path,candidate network,pipeline,route,CO2,CCS,GSS,simplify"),
        ),
        "greedyspanner": Entry(
            "networks.greedy_spanner",
            tr("Greedy Spanner"),
            spanners,
            tr("least cost path,network,grid,thin,simplify,graph"),
        ),
        "delaunayspanner": Entry(
            "networks.delaunay_spanner",
            tr("Delaunay Spanner"),
            spanners,
            tr("least cost path,candidate network,pipeline,triangulation,neighbours"),
        ),
        "networkfromlines": Entry(
            "networks.network_from_lines",
            tr("Network from Lines"),
            spanners,
            tr("streets,roads,right of way,fibre,cable,district heating,candidate network,spur"),
        ),
        "connectsites": Entry(
            "plans.connect_sites",
            tr("Connect Sites"),
            plans,
            tr("Steiner tree,minimum spanning tree,scenario,what if,pipeline,optimal"),
        ),
        "designccsnetwork": Entry(
            "designs.design_ccs_network",
            tr("Design CCS Network"),
            plans,
            tr("CO2,carbon capture,storage,pipeline,optimise,SimCCS,target,credit,cost per tonne"),
        ),
        "costcurve": Entry(
            "designs.studies.cost_curve",
            tr("Cost Curve"),
            plans,
            tr("CO2,marginal cost,abatement curve,supply curve,targets,phases,build-out,steps"),
        ),
        "stresstest": Entry(
            "designs.studies.stress_test",
            tr("Stress Test"),
            plans,
            tr("CO2,uncertainty,risk,Monte Carlo,futures,scenarios,robust,regret,backbone"),
        ),
        "routecorridors": Entry(
            "plans.route_corridors",
            tr("Route Corridors"),
            plans,
            tr("least cost corridor,swath,alternatives,pinch point,survey,near optimal,leeway"),
        ),
        "comparespanners": Entry(
            "reports.compare_spanners",
            tr("Compare Spanners"),
            reports,
            tr("report,stretch,choose k,trade-off,evaluate,chart"),
        ),
        "importsimccsgrid": Entry(
            "simccs.import_simccs_grid",
            tr("Import SimCCS Cost Network"),
            simccs,
            tr("SimCCS,CostMAP,construction costs,right of way,import"),
        ),
        "importsimccssites": Entry(
            "simccs.import_simccs_sites",
            tr("Import SimCCS Sites"),
            simccs,
            tr("SimCCS,sources,sinks,capture,storage,import"),
        ),
        "importsimccsnetwork": Entry(
            "simccs.import_simccs_network",
            tr("Import SimCCS Candidate Network"),
            simccs,
            tr("SimCCS,candidate network,scenario,import"),
        ),
        "exportsimccsgrid": Entry(
            "simccs.export_simccs_grid",
            tr("Export SimCCS Cost Network"),
            simccs,
            tr("SimCCS,construction costs,export"),
        ),
        "exportsimccsnetwork": Entry(
            "simccs.export_simccs_network",
            tr("Export SimCCS Candidate Network"),
            simccs,
            tr("SimCCS,candidate network,optimiser,export"),
        ),
    }


def icon_path(name: str) -> str:
    return str(RESOURCES / "icons" / f"{name}.svg")


def help_url(page: str) -> str:
    """A page of the manual, a tool's by its id, or a model's by its file's name."""
    return (RESOURCES / "help" / f"{page}.html").as_uri()
