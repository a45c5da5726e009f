"""The Import SimCCS Sites tool."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterString,
    QgsWkbTypes,
)

from ....ui.styles import vector_styles
from ....ui.styles.runs import Look
from ...compat import fields
from ...core import InputError
from ...core.errors import abridge
from ...layers.outputs.feature_writer import FeatureTable, point
from ...simccs.site_tables import CAPTURE, FIGURES, STORAGE, Site, read_site_table
from ...translation import tr
from ..framework.inputs import Parameters
from ..framework.parameters import POINTS
from ..framework.simccs_files import lon_lat, text_file
from ..framework.tool import Job, Tool


class ImportSimccsSites(Tool):
    ID = "importsimccssites"

    def shortHelpString(self) -> str:
        return tr(
            "Turns a SimCCS scenario's tables of sources and sinks into one layer of points, with "
            "their capacities and costs.\n\n"
            "It reads the current .csv tables and the older .txt ones. In a spanner, choose 'site' "
            "as the label field and 'role' as the role field."
        )

    def declare(self) -> None:
        self.add(
            text_file("SOURCES", tr("Sources"), optional=True),
            tr("'Sources.csv' or 'Sources.txt': the capture sites."),
        )
        self.add(
            text_file("SINKS", tr("Sinks"), optional=True),
            tr("'Sinks.csv' or 'Sinks.txt': the storage sites."),
        )
        self.add(
            QgsProcessingParameterString("ENCODING", tr("Encoding"), optional=True),
            tr("For a file that is not Unicode and whose names come out wrong: cp1251, shift_jis…"),
            advanced=True,
        )
        self.add(
            QgsProcessingParameterFeatureSink("OUTPUT", tr("Sites"), POINTS),
            tr("A point for each source and sink, with the figures of its row."),
        )

    def gather(self, parameters: Parameters, context: QgsProcessingContext) -> None:
        self._tables = [
            (path, role)
            for name, role in (("SOURCES", CAPTURE), ("SINKS", STORAGE))
            if (path := self.inputs.optional_file(name))
        ]
        if not self._tables:
            raise InputError("No table was given. Choose the sources, the sinks or both.")

    def compute(self, job: Job) -> dict[str, Any]:
        sites = [site for path, role in self._tables for site in self._read(job, path, role)]
        rows = [
            (
                point(site.longitude, site.latitude),
                [site.label, site.role, site.name, *map(site.figures.get, FIGURES)],
            )
            for site in sites
        ]
        schema = fields(site=str, role=str, name=str, **dict.fromkeys(FIGURES, float))
        table = FeatureTable(schema, QgsWkbTypes.Type.Point, lon_lat(), len(rows), rows)
        job.outputs.write("OUTPUT", table, job.progress)
        job.present(tr("SimCCS sites"), OUTPUT=Look("", vector_styles.style_simccs_sites))
        captures, stores = (
            [site.figures.get("capacity") or 0 for site in sites if site.role == role]
            for role in ("capture", "storage")
        )
        job.conclude(
            tr(
                "{captures:,} capture sites can supply {supply:,.4g} Mt a year, and {stores:,} "
                "storage sites hold {room:,.0f} Mt.",
                captures=len(captures),
                supply=sum(captures),
                stores=len(stores),
                room=sum(stores),
            ),
            tr("Next, give them and a cost grid to the Greedy Subset Spanner."),
        )
        return {}

    def _read(self, job: Job, path: Path, role: str) -> list[Site]:
        encoding = self.parameterAsString(job.parameters, "ENCODING", job.context).strip()
        sites, guessed = read_site_table(path, role, encoding)
        job.feedback.pushInfo(tr("{count} sites in '{file}'.", count=len(sites), file=path.name))
        if unseen := [site for site in sites if not site.is_seen_by_simccs]:
            job.feedback.pushWarning(
                tr(
                    "'{file}' has a blank row before line {line}. SimCCS stops there, and would "
                    "miss these sites, which are imported: {sites}. Delete the blank row.",
                    file=path.name,
                    line=unseen[0].line,
                    sites=abridge([site.label for site in unseen]),
                )
            )
        if guessed:
            job.feedback.pushWarning(
                tr(
                    "'{file}' does not show its encoding, and was read as {encoding}. If these "
                    "names look wrong, set the encoding: {names}.",
                    file=path.name,
                    encoding=guessed,
                    names=abridge(
                        [s.name or s.label for s in sites if not (s.label + s.name).isascii()], 5
                    ),
                )
            )
        return sites
