"""The parameters of every tool that designs. A tool declares them in the order of this file.

Their labels name no currency, since each result carries them in its metadata.
"""

from __future__ import annotations

from enum import IntEnum

from qgis.core import (
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterMatrix,
    QgsProcessingParameterString,
)

from ...core.designs.pipes.prices.regressions import BROWN_GROUPS
from ...core.designs.pipes.trends import DEFAULT_TRENDS
from ...translation import tr
from ..framework.parameters import LINES, declare_network, made_optional, real, whole
from ..framework.site_inputs import declare_site_fields, declare_site_layers
from ..framework.tool import Tool
from .figure_inputs import declare_figures


class Goal(IntEnum):
    ALL = 0
    TARGET = 1
    WHAT_PAYS = 2


class Pricing(IntEnum):
    """The options of PIPE_MODEL."""

    TRENDS = 0
    UNITED_STATES = 1
    UNITED_STATES_HIGH = 2
    EUROPE = 3
    OWN_SIZES = 4


def declare_places(tool: Tool) -> None:
    """Four inputs in view: INPUT, SITES, STORAGE and LINKS."""
    declare_network(tool)
    declare_site_layers(tool, tr("Sites"), tr("Sites of the network, with their figures."))
    tool.add(
        QgsProcessingParameterFeatureSource(
            "LINKS", tr("Links: existing pipes, ships, railways"), [LINES], optional=True
        ),
        tr(
            "Lines between nodes of the network, as its spanner was given them. Each may have a "
            "capacity (Mt a year; empty is unlimited), fixed_cost, fixed_om, var_om and one_way."
        ),
    )
    declare_site_fields(tool, tr("If it is not set, the field 'role' is used."))
    tool.move_to_advanced("ID_FIELD", "ROLE_FIELD")
    declare_figures(tool)


def declare_goal(tool: Tool) -> None:
    """Two inputs in view: GOAL and TARGET."""
    goals = [tr("Capture all that can be stored"), tr("Meet the target"), tr("Capture what pays")]
    tool.add(
        QgsProcessingParameterEnum("GOAL", tr("Goal"), goals, defaultValue=0),
        tr("The first two find the cheapest way. The third builds only what the credit repays."),
    )
    tool.add(real("TARGET", tr("Target (Mt a year)"), None), tr("For the goal 'Meet the target'."))


def declare_prices(tool: Tool) -> None:
    """Two inputs in view: CREDIT and PIPE_MODEL."""
    tool.add(
        real("CREDIT", tr("Credit (for each tonne)"), 0, most=1e9),
        tr("Paid for each tonne stored. It is taken off the yearly cost, whatever the goal."),
    )
    tool.add(
        real("CREDIT_YEARS", tr("Years of credit"), None, most=1e6),
        tr(
            "For a credit that ends before the project, as 45Q does after 12 years. It is spread "
            "over the project at the interest that the share of capital implies."
        ),
        advanced=True,
    )
    _declare_pipes(tool)
    _declare_money(tool)


def _declare_pipes(tool: Tool) -> None:
    models = [
        tr("SimCCS's trends: no sizes, pumps or price year"),
        tr("United States, 2023"),
        tr("United States, high, 2023"),
        tr("Europe, on land, 2023"),
        tr("My own sizes"),
    ]
    tool.add(
        QgsProcessingParameterEnum("PIPE_MODEL", tr("Pipe prices"), models, False, 0, True),
        tr(
            "The models of 2023 give each pipe a nominal size, and pumps where its pressure calls "
            "for them. Europe's is in euros, and the others are in US dollars."
        ),
    )
    regions = [tr("Mean of the regions"), *(", ".join(group) for group in BROWN_GROUPS)]
    tool.add(
        QgsProcessingParameterEnum("REGION", tr("US region"), regions, False, 0, True),
        tr("For the pipe prices 'United States, 2023'."),
        advanced=True,
    )
    headers = [tr("Inches"), tr("Mt/yr"), tr("Millions a km"), tr("O&M: millions a km a year")]
    tool.add(
        QgsProcessingParameterMatrix(
            "PIPE_SIZES", tr("Pipe sizes"), 1, False, headers, optional=True
        ),
        tr(
            "For the pipe prices 'My own sizes': a row for each size, with the most that it "
            "carries and its costs on easy ground. No pumps are added."
        ),
        advanced=True,
    )
    headers = [
        tr("Millions a km for each Mt/yr"),
        tr("Millions a km"),
        tr("Right of way: for each Mt/yr"),
        tr("Right of way: a km"),
    ]
    default = [number for trend in DEFAULT_TRENDS for number in trend]
    tool.add(
        QgsProcessingParameterMatrix(
            "PIPE_COSTS", tr("Pipe costs"), 2, False, headers, default, optional=True
        ),
        tr(
            "For SimCCS's trends: a row for each range of pipe size, from small to large, on easy "
            "ground. The default is that of SimCCS's southeast example, which names no dollar year."
        ),
        advanced=True,
    )


def _declare_money(tool: Tool) -> None:
    for parameter, help_text in (
        (
            made_optional(real("PRICE_FACTOR", tr("Price factor"), 1, least=1e-6, most=1e6)),
            tr(
                "Multiplies every cost of new pipes and pumps, to bring them to the year and the "
                "money of the sites' figures."
            ),
        ),
        (
            QgsProcessingParameterString("CURRENCY", tr("Currency"), "$", optional=True),
            tr("What the results call the money, such as € or NOK. Nothing is converted."),
        ),
        (
            real("YEARS", tr("Project length (years)"), 30, least=1e-3, most=1e6),
            tr("A storage site's capacity is spread over this time."),
        ),
        (
            real("CRF", tr("Share of capital paid each year"), 0.1, least=1e-6, most=1),
            tr("The capital recovery factor: 0.1 repays a loan at 9.3% in 30 years."),
        ),
        (
            real("EASY_KM", tr("Cost of an easy km"), 1, least=1e-12),
            tr("What the raster gives for flat, open land. It is 1 for a raster of weights."),
        ),
    ):
        tool.add(parameter, help_text, advanced=True)


def declare_seed_and_title(tool: Tool) -> None:
    """Both under Advanced."""
    tool.add(
        made_optional(whole("SEED", tr("Random seed"), 0)),
        tr("A quick search gives the same result for the same inputs and seed."),
        advanced=True,
    )
    tool.add(
        QgsProcessingParameterString("TITLE", tr("Title of the report"), optional=True),
        tr("Heads the report, in place of the usual title."),
        advanced=True,
    )
