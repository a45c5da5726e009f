"""What both studies assume, in the words of the design's report."""

from __future__ import annotations

from ....algorithms.core.designs.costing import Design
from ....algorithms.layers.designs.case import DesignCase
from ....algorithms.translation import tr
from ..amounts import Money
from ..design.assumptions import about_money, about_pipes, own_prices
from ..design.prices import has_low_us_prices, low_us_prices, price_source
from ..document import bullets, section
from ..tree_page import sources_of


def assumptions_of(case: DesignCase, design: Design) -> str:
    """`design` is any of the study's."""
    problem, money = case.problem, Money(case.currency)
    texts = (
        *about_money(problem, money),
        *sources_of(case.plan_of(design)),
        price_source(problem, money),
        *about_pipes(problem, case.easy_km),
    )
    return section(tr("Assumptions and units"), bullets(texts), own_prices(problem, money))


def cautions_of(case: DesignCase) -> list[str]:
    return case.cautions + [low_us_prices()] * has_low_us_prices(case.problem)
