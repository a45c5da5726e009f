"""A cost curve as features: its figures, and the pipes and the sites of each step."""

from __future__ import annotations

from ....core.designs.studies.curve import CostCurve
from ...outputs.feature_writer import FeatureTable, plain_table
from .. import design_tables as tables
from ..case import DesignCase

_STEP_FIELDS = {"step": int, "target": float}
_CURVE_FIELDS = {
    **_STEP_FIELDS, "yearly_cost": float, "cost_per_tonne": float, "marginal_cost": float,
    "capital": float, "length_km": float,
}  # fmt: skip


def curve_table(curve: CostCurve) -> FeatureTable:
    rows = [
        {
            "step": number,
            "target": step.target,
            "yearly_cost": step.design.yearly_cost,
            "cost_per_tonne": step.design.cost_per_tonne,
            "marginal_cost": step.marginal_cost,
            "capital": step.design.capital,
            "length_km": tables.pipe_km(step.design),
        }
        for number, step in enumerate(curve.steps, 1)
    ]
    return plain_table(_CURVE_FIELDS, rows)


def pipes_table(case: DesignCase, curve: CostCurve) -> FeatureTable:
    """Each step has all its pipes, and not only those that are new."""
    plans = [case.plan_of(step.design) for step in curve.steps]
    rows = [
        row.plus(step=number, target=step.target)
        for number, (plan, step) in enumerate(zip(plans, curve.steps), 1)
        for row in tables.pipe_rows(plan, step.design, case.links)
    ]
    return tables.pipes_table(plans[-1], rows, **_STEP_FIELDS)


def sites_table(case: DesignCase, curve: CostCurve) -> FeatureTable:
    """Every site in every step."""
    plans = [case.plan_of(step.design) for step in curve.steps]
    joining = dict(zip(case.order.tolist(), curve.joining_steps()))
    first_steps = {site: index + 1 for site, index in joining.items() if index is not None}
    rows = [
        row.plus(step=number, target=step.target, first_step=first_steps.get(site))
        for number, (plan, step) in enumerate(zip(plans, curve.steps), 1)
        for site, row in enumerate(tables.site_rows(plan, step.design))
    ]
    return tables.sites_table(plans[-1], rows, **_STEP_FIELDS, first_step=int)
