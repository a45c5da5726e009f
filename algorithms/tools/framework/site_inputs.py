"""The sites of any tool: SITES and STORAGE, as points, areas or tables."""

from __future__ import annotations

from functools import reduce

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingContext,
    QgsProcessingParameterCrs,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
)

from ...core.errors import InputError
from ...layers.sites.on_network.site_nodes import SitesOnNetwork, find_nodes
from ...layers.sites.placed_sites import as_given
from ...layers.sites.site_reader import CAPTURE, STORAGE, Sites, label_field, read_sites, role_field
from ...layers.vectors.network_layer import NetworkLayer, has_route_fields
from ...layers.vectors.sources import Snapshot
from ...translation import tr
from .inputs import Parameters, is_set
from .parameters import TABLE
from .tool import Job, Tool


def site_field(name: str, label: str, layer: str = "SITES") -> QgsProcessingParameterField:
    return QgsProcessingParameterField(name, label, None, layer, optional=True)


def declare_site_layers(tool: Tool, label: str, help_text: str, *, optional: bool = False) -> None:
    kinds = tr(
        "Points, polygons or lines in any CRS, or a table (CSV, Excel, ODS) with columns of "
        "longitude and latitude."
    )
    tool.add(
        QgsProcessingParameterFeatureSource("SITES", label, [TABLE], optional=optional),
        f"{help_text} {kinds}",
    )
    tool.add(
        QgsProcessingParameterFeatureSource("STORAGE", tr("Storage sites"), [TABLE], optional=True),
        tr(
            "A second layer or table, whose features are all storage sites. The sites above then "
            "capture, unless their role field says otherwise."
        ),
    )
    tool.add(
        QgsProcessingParameterCrs("TABLE_CRS", tr("CRS of site tables"), optional=True),
        tr("For a table whose x and y are metres or feet. Degrees are taken as WGS 84."),
        advanced=True,
    )


def declare_site_fields(tool: Tool, role_help: str, *, role_advanced: bool = False) -> None:
    tool.add(
        site_field("ID_FIELD", tr("Label field")),
        tr(
            "Names each site in the results and in messages. If it is not set, a field such as "
            "'site' or 'name' is used; a spanner numbers a lone layer of points by feature id."
        ),
    )
    tool.add(
        site_field("ROLE_FIELD", tr("Role field")),
        tr("Says whether a site is 'capture', 'storage', or a 'hub' with no figures, as a port is.")
        + " "
        + role_help,
        advanced=role_advanced,
    )
    tool.add(
        site_field("STORAGE_ID_FIELD", tr("Label field of the storage sites"), "STORAGE"),
        tr("If it is not set, the field with the label field's name, or one such as 'name'."),
        advanced=True,
    )


def declare_unreachable(tool: Tool, help_text: str) -> None:
    options = [
        tr("Stop with an error"),
        tr("Warn, leave them out, and give each island its own network"),
    ]
    tool.add(
        QgsProcessingParameterEnum("UNREACHABLE", tr("Unreachable sites"), options, False, 0),
        help_text,
        advanced=True,
    )


class SiteInputs:
    """Made in `gather`. `layers` has each layer by its parameter's name."""

    def __init__(self, tool: Tool, parameters: Parameters, context: QgsProcessingContext) -> None:
        crs = QgsCoordinateReferenceSystem()
        if is_set(parameters, "TABLE_CRS"):
            crs = tool.parameterAsCrs(parameters, "TABLE_CRS", context)
        self.layers: dict[str, Snapshot] = {
            name: tool.inputs.sites(name, crs)
            for name in ("SITES", "STORAGE")
            if is_set(parameters, name)
        }
        for layer in self.layers.values():
            # A dialog offers the active layer first, and after a spanner that is its routes.
            if not layer.has_points and has_route_fields(layer.fields):
                raise InputError(
                    "'{layer}' is a network of routes, but was given as sites. Choose the layer "
                    "or table of your sites.",
                    layer=layer.name,
                )
        self._chosen = {
            name: tool.parameterAsString(parameters, name, context)
            for name in ("ID_FIELD", "ROLE_FIELD", "STORAGE_ID_FIELD")
            if tool.parameterDefinition(name) is not None
        }
        self._served: SitesOnNetwork | None = None
        if list(self.layers) == ["SITES"]:
            self.layers = as_given(self.layers["SITES"], list(self._chosen.values()))

    @property
    def crss(self) -> list[tuple[str, QgsCoordinateReferenceSystem]]:
        return [(layer.name, layer.crs) for layer in self.layers.values()]

    def read_on(
        self,
        job: Job,
        network: NetworkLayer,
        crs: QgsCoordinateReferenceSystem,
        *,
        with_hubs: bool = False,
    ) -> SitesOnNetwork:
        """The sites with their nodes, less the hubs and those that the spanner left out.

        From then on, `read` and `read_each` give only these.
        """
        has_chosen_labels = bool(
            self._chosen.get("ID_FIELD") or self._chosen.get("STORAGE_ID_FIELD")
        )
        layers, progress = self.read_each(job, crs), job.progress.quiet()
        self._served = find_nodes(
            layers, network, job.feedback, progress, by_label=has_chosen_labels, with_hubs=with_hubs
        )
        return self._served

    def read(self, job: Job, crs: QgsCoordinateReferenceSystem, *, guess: bool = True) -> Sites:
        return reduce(Sites.joined, self.read_each(job, crs, guess=guess).values())

    def read_each(
        self, job: Job, crs: QgsCoordinateReferenceSystem, *, guess: bool = True
    ) -> dict[str, Sites]:
        """Without `guess`, a lone layer of points has only the fields chosen, as released."""
        if self._served is not None:
            return self._served.layers
        found = {}
        for name, layer in self.layers.items():
            label, role = self._chosen.get("ID_FIELD", ""), self._chosen.get("ROLE_FIELD", "")
            if name == "STORAGE":
                shared = label if layer.fields.lookupField(label) >= 0 else ""
                label, role = (
                    self._chosen.get("STORAGE_ID_FIELD") or shared or label_field(layer),
                    "",
                )
            elif guess or "STORAGE" in self.layers or layer.is_table or not layer.has_points:
                label, role = label or label_field(layer), role or role_field(layer)
            elif not label and (obvious := label_field(layer)):
                job.feedback.pushInfo(
                    tr(
                        "The sites are numbered by feature id. To name them, choose '{field}' as "
                        "the label field.",
                        field=obvious,
                    )
                )
            found[name] = read_sites(
                layer,
                crs,
                job.context.transformContext(),
                job.feedback,
                job.progress.quiet(),
                id_field=label,
                role_field=role,
                role=STORAGE if name == "STORAGE" else CAPTURE * ("STORAGE" in self.layers),
            )
        return found
