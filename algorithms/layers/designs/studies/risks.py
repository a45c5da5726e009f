"""What the sites' own fields say of their futures."""

from __future__ import annotations

from ....core.designs.studies.futures import Risk
from ....core.errors import InputError
from ...plans.figures import Values
from ..case import DesignCase


def risks_of(case: DesignCase) -> list[Risk]:
    """In the order of the problem's sites."""
    _check_one_scale(case)
    return [_risk(case.figures.values[index]) for index in case.order]


def _risk(values: Values) -> Risk:
    def share(name: str) -> float | None:
        return values[name] / 100 if name in values else None

    return Risk(
        chance=values.get("chance"),
        cost_spread=share("cost_spread"),
        capacity_spread=share("capacity_spread"),
        group=values.get("group", ""),
    )


def _check_one_scale(case: DesignCase) -> None:
    """Each role is read apart, so one stray 15 among the storage sites would pass for 15%."""
    figures = case.figures
    columns = [column for column in figures.columns if column.figure.name == "chance"]
    in_parts = {(own.layer, own.heading) for own in columns if not own.unit and any(own.values)}
    for column in columns:
        if column.unit == "%" and (column.layer, column.heading) in in_parts:
            roles = case.sites.roles
            index = next(
                index
                for index, values in enumerate(figures.values)
                if roles[index] == column.role and values.get("chance")
            )
            raise InputError(
                "The site {site} of '{layer}' has {value:g} in the field '{field}', where other "
                "sites have chances from 0 to 1. Give them all from 0 to 1, or all in % with % in "
                "the heading.",
                site=case.sites.labels[index],
                layer=column.layer,
                value=100 * figures.values[index]["chance"],
                field=column.heading,
            )
