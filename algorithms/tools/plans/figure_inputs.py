"""The parameters that say where the sites' figures are, for every tool that designs."""

from __future__ import annotations

from functools import reduce

from qgis.core import QgsCoordinateReferenceSystem

from ...layers.plans.figures import Figures
from ...layers.sites.site_reader import Sites
from ...translation import tr
from ..framework.site_inputs import SiteInputs, site_field
from ..framework.tool import Job, Tool


def declare_figures(tool: Tool) -> None:
    tool.add(
        site_field("CAPACITY_FIELD", tr("Capacity field")),
        tr("Mt a year for capture, and Mt in all for storage. If it is not set, 'capacity'."),
    )
    tool.add(
        site_field("UNIT_COST_FIELD", tr("Cost per tonne field")),
        tr("In $. Unless empty or 0, it replaces the site's other costs. If not set, 'unit_cost'."),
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
    tool: Tool, job: Job, inputs: SiteInputs, crs: QgsCoordinateReferenceSystem
) -> tuple[Sites, Figures]:
    """The sites, and their figures in the same order. The log gets the columns that were read."""
    each, figures = inputs.read_each(job, crs), Figures()
    for name, sites in each.items():
        layer, chosen = inputs.layers[name], {}
        for figure in ("capacity", "unit_cost"):
            chosen[figure] = field = tool.text(job, f"{figure.upper()}_FIELD")
            if name == "STORAGE":
                shared = field if layer.fields.lookupField(field) >= 0 else ""
                chosen[figure] = tool.text(job, f"STORAGE_{figure.upper()}_FIELD") or shared
        figures.read(layer, sites, chosen)
    for column in figures.columns:
        job.feedback.pushInfo(column.sentence())
    return reduce(Sites.joined, each.values()), figures
