"""The gate of a design problem. Whatever passes it is trusted inside."""

from __future__ import annotations

import math
from numbers import Integral, Real
from typing import Any

import numpy as np

from ..arrays import Floats, Ints
from ..errors import InputError
from .pipes.trends import check_trends

_SITE_COSTS = ("capital", "fixed_om", "well_capital", "well_om", "min_flow")
_LINK_COSTS = ("capital", "fixed_om", "per_tonne")


def lengths(name: str, values: Any, count: int | None = None) -> Floats:
    try:
        array = np.array(values, float)
    except (TypeError, ValueError):
        array = np.array(math.nan)
    if array.ndim != 1 or count not in (None, len(array)):
        raise InputError("Give {name} as one number for each route.", name=name)
    is_bad = ~(np.isfinite(array) & (array >= 0))
    if is_bad.any():
        raise InputError(
            "Route {route} has {value:g} for {name}. Give a finite number of zero or more.",
            route=int(is_bad.argmax()),
            value=array[is_bad][0],
            name=name,
        )
    return array


def nodes(name: str, values: Any, count: int | None = None) -> Ints:
    array = lengths(name, values, count)
    if (array % 1).any():
        raise InputError("Give {name} as whole numbers: they name nodes.", name=name)
    return array.astype(np.int64)


def check_figures(problem: Any) -> None:
    """Everything of a `DesignProblem` but its arrays."""
    _check_settings(problem)
    check_trends(problem.trends)
    names = problem.site_names(range(len(problem.sites)))
    for name, site in zip(names, problem.sites):
        _check_site(name, site)
    for name, site in zip(names, problem.sources):
        has_wells = site.well_capital or site.well_om
        _need(not has_wells, name, "well costs", site.well_capital or site.well_om, "0 at a source")
    for index, link in enumerate(problem.links):
        _check_link(link.name or f"link {index}", link)
    for index, pipe in enumerate(problem.built):
        name = f"built pipe {index}"
        is_a_route = _is_node(pipe.route) and pipe.route < len(problem.tails)
        _need(is_a_route, name, "route", pipe.route, "the index of a route")
        _need_amount(name, "capacity", pipe.capacity)


def _check_settings(problem: Any) -> None:
    for figure in ("target", "credit_years"):
        if getattr(problem, figure) is not None:
            _need_amount("the problem", figure, getattr(problem, figure))
    _need(_is_finite(problem.credit), "the problem", "credit", problem.credit, "a finite number")
    for figure in ("years", "crf", "price_factor"):
        value = getattr(problem, figure)
        _need(_is_finite(value) and value > 0, "the problem", figure, value, "a number above 0")


def _check_site(name: str, site: Any) -> None:
    _need(_is_node(site.node), name, "node", site.node, "a whole number of zero or more")
    for figure in ("capacity", *_SITE_COSTS):
        _need_amount(name, figure, getattr(site, figure))
    _need(_is_finite(site.per_tonne), name, "per_tonne", site.per_tonne, "a finite number")
    has_rate = isinstance(site.well_rate, Real) and float(site.well_rate) > 0
    _need(has_rate, name, "well_rate", site.well_rate, "a number above 0")
    _need(site.must_build in (-1, 0, 1), name, "must_build", site.must_build, "1, 0 or -1")


def _check_link(name: str, link: Any) -> None:
    for end in ("tail", "head"):
        node = getattr(link, end)
        _need(_is_node(node), name, end, node, "a whole number of zero or more")
    if link.capacity != math.inf:
        _need_amount(name, "capacity", link.capacity)
    for figure in _LINK_COSTS:
        _need_amount(name, figure, getattr(link, figure))


def _is_node(value: Any) -> bool:
    return isinstance(value, Integral) and int(value) >= 0


def _is_finite(value: Any) -> bool:
    return isinstance(value, Real) and math.isfinite(value)


def _need_amount(owner: str, figure: str, value: Any) -> None:
    is_sound = _is_finite(value) and value >= 0
    _need(is_sound, owner, figure, value, "a finite number of zero or more")


def _need(is_sound: bool, owner: str, figure: str, value: Any, wanted: str) -> None:
    if not is_sound:
        raise InputError(
            "The {figure} of {owner} is {value}. Give {wanted}.",
            figure=figure,
            owner=owner,
            value=value,
            wanted=wanted,
        )
