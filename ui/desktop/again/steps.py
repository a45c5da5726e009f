"""What the GSS menu puts in each tool's dialog, beyond what that tool was last run with."""

from __future__ import annotations

from collections.abc import Mapping
from enum import Enum, auto
from typing import Any, NamedTuple

from qgis.core import QgsVectorLayer


class Kind(Enum):
    """What an input takes from an earlier step."""

    COSTS = auto()
    NETWORK = auto()
    PIPES = auto()
    # The newest plan, or else the newest network.
    ROUTES = auto()


class Step(NamedTuple):
    """A parameter that the tool lacks is passed over.

    `takes` has the inputs that earlier steps make. `follows` names the tools whose last run fills
    in the parameters of the same ids. `presets` hold where neither that run nor the tool's own
    gives a value: each is a value, or a function of the chosen `INPUT` layer, which may be None.
    """

    takes: Mapping[str, Kind] = {}
    follows: tuple[str, ...] = ()
    presets: Mapping[str, Any] = {}


# Options of the tools that design, which cannot be imported without SciPy.
_FULL_SEARCH, _QUICK_SEARCH = 0, 1
_DATED_PRICES = {"PIPE_MODEL": 1}
# About a hundred sites. With more, a full search takes all its time and still proves nothing.
_MOST_ROUTES_FOR_A_FULL_SEARCH = 250


def _search_for(network: QgsVectorLayer | None) -> int:
    is_large = network is not None and network.featureCount() > _MOST_ROUTES_FOR_A_FULL_SEARCH
    return _QUICK_SEARCH if is_large else _FULL_SEARCH


_SPANNERS = ("greedysubsetspanner", "greedyspanner", "delaunayspanner")
_DESIGNERS = ("designccsnetwork", "costcurve", "stresstest")
_ON_COSTS = {"INPUT": Kind.COSTS}
_ON_A_NETWORK = {"INPUT": Kind.NETWORK, "COSTS": Kind.COSTS}

STEPS = {
    "priceroutes": Step(takes={"COSTS": Kind.COSTS}),
    "greedysubsetspanner": Step(takes=_ON_COSTS, follows=_SPANNERS),
    "greedyspanner": Step(takes=_ON_COSTS, follows=_SPANNERS),
    "delaunayspanner": Step(takes=_ON_COSTS, follows=_SPANNERS),
    "comparespanners": Step(takes=_ON_COSTS, follows=_SPANNERS),
    "connectsites": Step(takes=_ON_A_NETWORK),
    "designccsnetwork": Step(
        takes=_ON_A_NETWORK, follows=_DESIGNERS, presets={**_DATED_PRICES, "SEARCH": _search_for}
    ),
    "costcurve": Step(takes={"INPUT": Kind.NETWORK}, follows=_DESIGNERS, presets=_DATED_PRICES),
    "stresstest": Step(
        takes={"INPUT": Kind.NETWORK, "PLAN": Kind.PIPES}, follows=_DESIGNERS, presets=_DATED_PRICES
    ),
    "routecorridors": Step(takes={"INPUT": Kind.ROUTES, "COSTS": Kind.COSTS}),
    "exportsimccsgrid": Step(takes=_ON_COSTS),
    "exportsimccsnetwork": Step(takes={"INPUT": Kind.NETWORK}),
}

# Studies of a design: a design that is newer than their own last run fills them in.
STUDIES = {"costcurve": "designccsnetwork", "stresstest": "designccsnetwork"}
# How hard to search, and what to call the result, is each tool's own affair.
NOT_SHARED = {"SEARCH", "SEED", "TIME_LIMIT", "GAP", "TITLE"}
# A tool that takes a network also takes these from the run that made it.
SITE_INPUTS = (
    "SITES",
    "STORAGE",
    "TABLE_CRS",
    "ID_FIELD",
    "ROLE_FIELD",
    "STORAGE_ID_FIELD",
    "LINKS",
)
# The goal that a typed target chooses.
TARGET_GOAL = 1
