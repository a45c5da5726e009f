"""Four regressions of what gas pipelines cost to build in the United States.

- Parker (2004), in dollars of 2000.
- McCoy and Rubin (2008), of 2004.
- Rui et al. (2011), of 2008.
- Brown, Reddi and Elgowainy (2022), of 2018.

Coefficients and price indices are as in Morgan, Sheriff and Shih, *FECM/NETL CO2 Transport Cost
Model (2024): Description and User's Manual*. Each row has the four `Parts`, in their order.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from ....errors import InputError

KM_A_MILE = 1.609344
_FEET_A_KM = 5280 / KM_A_MILE


class Parts(NamedTuple):
    materials: float
    labour: float
    right_of_way: float
    miscellaneous: float


_PARKER = (
    (35000, 330.5, 687, 26960),
    (185000, 343, 2074, 170013),
    (40000, 0, 577, 29788),
    (95000, 0, 8417, 7324),
)
_MCCOY = ((3.112, 0.901, 1.59), (4.487, 0.82, 0.94), (3.95, 1.049, 0.403), (4.39, 0.783, 0.791))
_MCCOY_REGIONS = {
    "Northeast": (0, 0.075, 0, 0.145),
    "Southeast": (0.074, 0, 0, 0.132),
    "Midwest": (0, 0, 0, 0),
    "Central": (0, -0.187, -0.382, -0.369),
    "Southwest": (0, -0.216, 0, 0),
    "West": (0, 0, 0, -0.377),
}
_RUI = ((4.814, 0.873, 0.734), (5.697, 0.808, 0.459), (1.259, 1.027, 0.191), (5.58, 0.765, 0.458))
_RUI_REGIONS = {
    "Northeast": (0, 0.784, 0.645, 0.704),
    "Southeast": (0.176, 0.772, 0.798, 0.967),
    "Midwest": (-0.098, 0.541, 1.064, 0.547),
    "Central": (0, 0, 0, 0),
    "Southwest": (0, 0.498, 0.981, 0.699),
    "West": (0, 0.653, 0.778, 0),
    "Canada": (-0.196, 0, -0.83, 0),
}
_BROWN_ROWS = {
    ("New England",): (
        (10409, 0.296847, -0.07257),
        (249131, -0.33162, -0.17892),
        (83124, -0.66357, -0.07544),
        (65990, -0.29673, -0.06856),
    ),
    ("Mid-Atlantic",): (
        (9113, 0.279875, -0.0084),
        (43692, 0.05683, -0.10108),
        (1942, 0.17394, -0.01555),
        (14616, 0.16354, -0.16186),
    ),
    ("Great Lakes",): (
        (8971, 0.255012, -0.03138),
        (58154, -0.14821, -0.10596),
        (14259, -0.65318, 0.06865),
        (41238, -0.34751, -0.11104),
    ),
    ("Great Plains", "Rocky Mountain"): (
        (5813, 0.31599, -0.00376),
        (10406, 0.20953, -0.08419),
        (2751, -0.28294, 0.00731),
        (4944, 0.17351, -0.07621),
    ),
    ("Southeast", "Pacific Northwest"): (
        (6207, 0.38224, -0.05211),
        (32094, 0.0611, -0.14828),
        (9531, -0.37284, 0.02616),
        (11270, 0.19077, -0.13669),
    ),
    ("Southwest", "California"): (
        (5605, 0.41642, -0.06441),
        (95295, -0.53848, 0.0307),
        (72634, -1.07566, 0.05284),
        (19211, -0.14178, -0.04697),
    ),
}
# Brown's nine regions, in the six groups that share their prices.
BROWN_GROUPS = tuple(_BROWN_ROWS)
_BROWN = {region: row for group, row in _BROWN_ROWS.items() for region in group}


def _parker(inches: float, km: float, region: str) -> list[float]:
    miles = km / KM_A_MILE
    return [a + miles * (b * inches**2 + c * inches + e) for a, b, c, e in _PARKER]


def _mccoy(inches: float, km: float, region: str) -> list[float]:
    rows = zip(_MCCOY, _MCCOY_REGIONS[region])
    return [10 ** (a + shift) * km**b * inches**c for (a, b, c), shift in rows]


def _rui(inches: float, km: float, region: str) -> list[float]:
    feet, square_feet = km * _FEET_A_KM, math.pi * (inches / 12) ** 2 / 4
    rows = zip(_RUI, _RUI_REGIONS[region])
    return [math.exp(a + shift) * feet**b * square_feet**c for (a, b, c), shift in rows]


def _brown(inches: float, km: float, region: str) -> list[float]:
    """The coefficients give dollars an inch-mile. Only so read do they give NETL's answers."""
    miles = km / KM_A_MILE
    return [a * inches ** (1 + b) * miles ** (1 + c) for a, b, c in _BROWN[region]]


class _Regression(NamedTuple):
    dollars: Callable[[float, float, str], list[float]]
    regions: tuple[str, ...]
    to_2011: tuple[float, ...]


def _indices(pipe: float, land: float, other: float) -> tuple[float, ...]:
    """From the price indices of a regression's own year to those of 2011."""
    return 525 / pipe, 525 / pipe, 113.8 / land, 190.9 / other


_REGRESSIONS = {
    "parker": _Regression(_parker, ("United States",), _indices(261, 88.7, 122.3)),
    "mccoy": _Regression(_mccoy, tuple(_MCCOY_REGIONS), _indices(400, 96.8, 139.6)),
    "rui": _Regression(_rui, tuple(_RUI_REGIONS), _indices(604, 108.5, 196.3)),
    # NETL prints no index for it. This one is fitted to its answers.
    "brown": _Regression(_brown, tuple(_BROWN), (0.82512,) * 4),
}


def gas_pipe_capital(
    inches: float, km: float, regression: str = "brown", region: str | None = None
) -> Parts:
    """In $M of 2011. Without a `region`, the mean over those of the United States."""
    if regression not in _REGRESSIONS:
        raise InputError(
            "There is no regression '{name}'. Choose from {known}.",
            name=regression,
            known=", ".join(_REGRESSIONS),
        )
    dollars, known, to_2011 = _REGRESSIONS[regression]
    if region is not None and region not in known:
        raise InputError(
            "The regression '{name}' has no region '{region}'. Give none, or one of {known}.",
            name=regression,
            region=region,
            known=", ".join(known),
        )
    if not (inches > 0 and km >= 0):
        raise InputError(
            "A pipe of {inches:g} inches and {km:g} km has no price. Give positive figures.",
            inches=inches,
            km=km,
        )
    regions = [region] if region else [name for name in known if name != "Canada"]
    by_part = zip(*(dollars(inches, km, name) for name in regions))
    means = [sum(costs) / len(regions) for costs in by_part]
    return Parts(*(mean * index / 1e6 for mean, index in zip(means, to_2011)))
