"""The parameters that say where the sites' figures are, for every tool that designs."""

from __future__ import annotations

from collections.abc import Collection
from functools import reduce

from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingParameterMatrix

from ...layers.plans.figure_kinds import parse_choices
from ...layers.plans.figures import Figures
from ...layers.sites.site_reader import Sites
from ...layers.vectors.sources import Snapshot
from ...translation import tr
from ..framework.site_inputs import SiteInputs, site_field
from ..framework.tool import Job, Tool


def declare_figures(tool: Tool) -> None:
    tool.add(
        site_field("CAPACITY_FIELD", tr("Capacity field")),
        tr(
            "Mt a year for capture and Mt in all for storage, unless its heading names another "
            "unit. If it is not set, 'capacity'."
        ),
        advanced=True,
    )
    tool.add(
        site_field("UNIT_COST_FIELD", tr("Cost per tonne field")),
        tr("Unless empty or 0, it replaces the site's other costs. If not set, 'unit_cost'."),
        advanced=True,
    )
    headers = [tr("Figure"), tr("Heading"), tr("Unit")]
    tool.add(
        QgsProcessingParameterMatrix(
            "COLUMNS", tr("Columns to read"), 1, False, headers, optional=True
        ),
        tr(
            "Takes a figure from any heading, in any unit: capacity, Emissions 2023, kt/yr. An "
            "empty unit is the heading's own. Write 'storage capacity' for storage sites alone, "
            "and 'unused' for a column to pass over."
        ),
        advanced=True,
    )
    for name, label in (
        ("CAPACITY_FIELD", tr("Capacity field of the storage sites")),
        ("UNIT_COST_FIELD", tr("Cost per tonne field of the storage sites")),
    ):
        tool.add(
            site_field(f"STORAGE_{name}", label, "STORAGE"),
            tr("For a layer of storage sites that gives this field another name."),
            advanced=True,
        )


def read_figures(
    tool: Tool,
    job: Job,
    inputs: SiteInputs,
    crs: QgsCoordinateReferenceSystem,
    *,
    optional: Collection[str] = (),
    links: Snapshot | None = None,
    currency: str = "$",
) -> tuple[Sites, Figures]:
    """The sites, and their figures in the same order. The log gets the columns that were read.

    `optional` are those of `COMMITMENTS` and `FUTURES` that the tool uses.
    """
    each = inputs.read_each(job, crs)
    figures = Figures(
        choices=parse_choices(tool.parameterAsMatrix(job.parameters, "COLUMNS", job.context)),
        optional=optional,
        years=tool.number(job, "YEARS"),
        currency=currency,
    )
    figures.check_choices([*inputs.layers.values(), *([] if links is None else [links])])
    for name, sites in each.items():
        layer, chosen = inputs.layers[name], {}
        for figure in ("capacity", "unit_cost"):
            chosen[figure] = field = tool.text(job, f"{figure.upper()}_FIELD")
            if name == "STORAGE":
                shared = field if layer.fields.lookupField(field) >= 0 else ""
                chosen[figure] = tool.text(job, f"STORAGE_{figure.upper()}_FIELD") or shared
        figures.read(layer, sites, chosen)
    if links is not None:
        figures.read_links(links)
    for sentence in figures.sentences():
        job.feedback.pushInfo(sentence)
    return reduce(Sites.joined, each.values()), figures
