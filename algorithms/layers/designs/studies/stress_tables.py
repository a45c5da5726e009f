"""A stress test as features: routes and sites by their shares, and a row for each future."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ....core.designs.studies.stress_results import Shares, StressTest
from ....translation import tr
from ...outputs.feature_writer import FeatureTable, line, plain_table
from ...plans.plan import Plan
from ...vectors.network_layer import END_FIELDS, LINK_KIND, MADE_FIELDS, PIPE_KIND
from .. import design_tables as tables
from ..case import DesignCase
from .given_plan import GivenPlan

_FLOWS = ("flow_p10", "flow_p50", "flow_p90")
_SHARE_FIELDS = {"share": float, **dict.fromkeys(_FLOWS, float)}
_ROUTE_FIELDS = {
    **END_FIELDS, **_SHARE_FIELDS, "cost": float, "length_km": float, **MADE_FIELDS, "kind": str,
    "link": str,
}  # fmt: skip
_FUTURE_FIELDS = {
    "draw": int, "captured": float, "shortfall": float, "yearly_cost": float, "regret": float,
    "cost_per_tonne": float, "capital": float, "idle_km": float, "failed": int, "note": str,
}  # fmt: skip


def ever_built(case: DesignCase, test: StressTest) -> Plan:
    """All that any future builds."""
    is_built = np.zeros(len(case.nodes), bool)
    is_built[case.order] = test.sites.share > 0
    return case.plan_with(np.flatnonzero(test.routes.share), is_built)


def routes_table(case: DesignCase, test: StressTest) -> FeatureTable:
    """The routes and links that some future builds, each drawn the way that it mostly flows."""
    plan = ever_built(case, test)
    rows = [
        tables.route_row(plan, route, backwards=test.routes.forwards[route] < 0.5).plus(
            kind=PIPE_KIND, **_share_values(test.routes, route)
        )
        for route in plan.routes.tolist()
    ]
    return tables.lines_table(plan, [*rows, *_link_rows(plan, case, test.links)], _ROUTE_FIELDS)


def _link_rows(plan: Plan, case: DesignCase, shares: Shares) -> Iterator[tables.Row]:
    for index in np.flatnonzero(shares.share).tolist():
        link, way = case.links[index], 1 if shares.forwards[index] >= 0.5 else -1
        start, end = (link.from_node, link.to_node)[::way]
        values = {
            "from_site": plan.labels_at.get(start) or case.network.site_labels.get(start),
            "to_site": plan.labels_at.get(end) or case.network.site_labels.get(end),
            "kind": LINK_KIND,
            "link": link.label,
            **_share_values(shares, index),
        }
        yield tables.Row(line(link.points[::way]), values)


def _share_values(shares: Shares, index: int) -> dict[str, Any]:
    share = float(shares.share[index])
    return {"share": share, **(dict(zip(_FLOWS, shares.flows[index].tolist())) if share else {})}


def sites_table(case: DesignCase, test: StressTest) -> FeatureTable:
    """Every site at its node, with the chance that it was given."""
    plan, chances = ever_built(case, test), test.futures.by_site("chance")
    in_problem = np.argsort(case.order).tolist()
    rows = [
        row.plus(goes_ahead=float(chances[index]), **_share_values(test.sites, index))
        for row, index in zip(tables.site_rows(plan, test.nominal), in_problem)
    ]
    columns = {"site": str, "role": str, "capacity": float, "goes_ahead": float, **_SHARE_FIELDS}
    return tables.points_table(plan, rows, columns)


def futures_table(test: StressTest, plan: GivenPlan | None) -> FeatureTable:
    """A future that failed has its reason, and no figures."""
    idle_km = plan.idle_km(test).tolist() if plan else [None] * len(test.results)
    rows: dict[int, dict[str, Any]] = {
        draw: {"failed": 1, "note": reason} for draw, reason in test.failures.items()
    }
    for result, km in zip(test.results, idle_km):
        lifted = result.broken_commitment
        rows[result.draw] = {
            "captured": result.captured,
            "shortfall": result.shortfall,
            "yearly_cost": result.yearly_cost,
            "regret": result.regret,
            "cost_per_tonne": result.cost_per_tonne,
            "capital": result.capital,
            "idle_km": km,
            "failed": 0,
            "note": tr("must_build was lifted: {reason}", reason=lifted) if lifted else None,
        }
    return plain_table(_FUTURE_FIELDS, [{"draw": draw + 1, **rows[draw]} for draw in sorted(rows)])
