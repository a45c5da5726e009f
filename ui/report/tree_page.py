"""The report of Connect Sites."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...algorithms.core.errors import abridge
from ...algorithms.layers.plans.plan import Plan
from ...algorithms.translation import tr
from .amounts import amount
from .document import bullets, heading, headline, page, paragraph, table
from .plan_map import PlanMap


@dataclass(frozen=True)
class TreeReport:
    """`proven` is about the plan as it stands, which may have left the network."""

    plan: Plan
    to_storage: bool
    proven_in_network: bool
    proven: bool


def tree_answer(report: TreeReport) -> str:
    plan = report.plan
    joined = tr("Joining {count:,} sites", count=int(plan.used.sum()))
    if report.to_storage:
        count = len(plan.sites.with_role("capture"))
        joined = tr("Joining {count:,} capture sites to storage", count=count)
    return tr(
        "{joining} takes {km} km of routes, and costs {cost} in {unit}.",
        joining=joined,
        km=amount(plan.km),
        cost=amount(plan.cost, 5),
        unit=tr("the lines' unit") if plan.network.on_lines else tr("the raster's unit"),
    )


def sources_of(plan: Plan) -> list[str]:
    """What a plan was made from, for its list of assumptions."""
    origin, network = plan.candidates.origin, plan.candidates
    texts = [
        tr(
            "The sites are those of '{sites}', and the {count:,} candidate routes those of "
            "'{network}'{k}.",
            sites=plan.sites.layer_name,
            count=len(network.cost),
            network=network.name,
            k=f" (k = {origin.k:g})" if origin and origin.k else "",
        )
    ]
    if plan.surface is not None:
        texts.append(tr("The routes were then refined on '{costs}'.", costs=plan.surface.name))
    return texts


def cautions_of(plan: Plan) -> list[str]:
    """Those that came with refining."""
    return [*(plan.surface.cautions if plan.surface else ()), *plan.cautions]


def tree_page(report: TreeReport) -> str:
    plan, network, sites = report.plan, report.plan.network, report.plan.sites
    ends = np.append(network.from_node[plan.routes], network.to_node[plan.routes])
    site_rows = (
        (sites.labels[index], sites.roles[index], f"{np.count_nonzero(ends == plan.nodes[index])}")
        for index in np.flatnonzero(plan.used)
    )
    route_rows = (
        (*plan.end_names(route), network.length_km[route], network.cost[route])
        for route in sorted(plan.routes.tolist(), key=lambda route: -network.cost[route])
    )
    assumptions = [
        tr(
            "Costs are in the unit of the raster or lines that gave the cost of one km. A "
            "route costs the same whatever it carries, and capture and storage are not priced: "
            "Design CCS Network does both."
        ),
        *sources_of(plan),
    ]
    return page(
        tr("Routes to build"),
        headline(tree_answer(report), cautions=[*plan.candidates.cautions, *cautions_of(plan)]),
        PlanMap(plan, None).figure(),
        heading(tr("Sites")),
        table((tr("Site"), tr("Role"), tr("Routes that meet")), site_rows, 2),
        heading(tr("Routes")),
        table((tr("From"), tr("To"), tr("Length (km)"), tr("Cost")), route_rows, 2),
        heading(tr("Left unbuilt")),
        paragraph(_unbuilt(plan)),
        heading(tr("Assumptions and units")),
        bullets(assumptions),
        heading(tr("How far from proven")),
        paragraph(_proof(report)),
    )


def _unbuilt(plan: Plan) -> str:
    used, network = plan.used, plan.candidates
    known = set(network.nodes_at(plan.places).tolist())
    left = [plan.sites.labels[index] for index in np.flatnonzero(~used)]
    left += (label for node, label in network.site_labels.items() if node not in known)
    if not left:
        return tr("Every site is joined.")
    return tr("These sites are not joined: {sites}.", sites=abridge(sorted(left), 200))


def _proof(report: TreeReport) -> str:
    plan = report.plan
    text = (
        tr("The routes chosen were proven the cheapest in the candidate network.")
        if report.proven_in_network
        else tr(
            "The routes chosen are not proven the cheapest in the candidate network. The quick "
            "search is usually within half a percent; the exact option can prove it."
        )
    )
    if plan.network.on_lines:
        return text + " " + tr("Lines outside that network may be cheaper, unless all were kept.")
    if plan.surface is None:
        return text + " " + tr("Routes outside that network may be cheaper: refining finds them.")
    text += " " + tr("Refining them on the raster saved {saving}.", saving=amount(plan.saving))
    if report.proven:
        return text + " " + tr("The result is the cheapest path on the raster.")
    return text + " " + tr("The result is not proven the cheapest on the raster.")
