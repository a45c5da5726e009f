"""What a project remembers: each tool's last run, and with each result the run that made it."""

from __future__ import annotations

import json
import time
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import QgsMapLayer, QgsProject

RUN_PROPERTY = "gss/run"
OUTPUT_PROPERTY = "gss/output"
# How many it had, which tells a temporary layer that came back empty.
ROWS_PROPERTY = "gss/rows"
_RECORD_PROPERTY = "gss/record"
_SCOPE = "gss"


class Setting(NamedTuple):
    """`shown` is the value as a user reads it, and `words` stand for it in a run's name.

    `is_default` is None for layers, tables and text, whose default says little.
    """

    value: Any = None
    shown: str = ""
    words: str = ""
    is_default: bool | None = None


@dataclass
class Record:
    """`heading` is the tool's own name for the run, and `told` the settings that follow it.

    `report_beside` names the report's file once that is saved in the project's folder.
    """

    tool: str
    settings: dict[str, Setting]
    began: float = field(default_factory=time.time)
    heading: str = ""
    told: list[str] = field(default_factory=list)
    report: str = ""
    report_beside: str = ""

    @property
    def values(self) -> dict[str, Any]:
        return {name: setting.value for name, setting in self.settings.items()}

    def text(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def parse(cls, text: Any) -> Record | None:
        """None for anything that this version cannot read."""
        try:
            record = cls(**json.loads(text))
            record.settings = {name: Setting(*parts) for name, parts in record.settings.items()}
        except (TypeError, ValueError, AttributeError):
            return None
        return record


@dataclass
class KeptRun:
    """A run whose layers are in a project."""

    title: str
    record: Record
    layers: list[QgsMapLayer]

    def output(self, name: str) -> QgsMapLayer | None:
        made = (layer for layer in self.layers if layer.customProperty(OUTPUT_PROPERTY) == name)
        return next(made, None)

    def report(self, project: QgsProject) -> Path | None:
        """The project may have been moved together with its report, or without it."""
        files = [Path(project.absolutePath(), self.record.report_beside), Path(self.record.report)]
        return next((file for file in files if file.is_file()), None)

    def store(self) -> None:
        for layer in self.layers:
            layer.setCustomProperty(RUN_PROPERTY, self.title)
            keep_record(layer, self.record)


def keep_record(layer: QgsMapLayer, record: Record) -> None:
    layer.setCustomProperty(_RECORD_PROPERTY, record.text())


def record_of(layer: QgsMapLayer) -> Record | None:
    return Record.parse(layer.customProperty(_RECORD_PROPERTY))


def runs_among(layers: Iterable[QgsMapLayer]) -> list[KeptRun]:
    """From the oldest to the newest."""
    runs: dict[tuple[float, str], KeptRun] = {}
    for layer in layers:
        if record := record_of(layer):
            title = layer.customProperty(RUN_PROPERTY)
            run = runs.setdefault((record.began, title), KeptRun(title, record, []))
            run.layers.append(layer)
    return [runs[key] for key in sorted(runs)]


def remember_last_run(project: QgsProject, record: Record) -> None:
    project.writeEntry(_SCOPE, f"last/{record.tool}", record.text())


def last_run(project: QgsProject, tool: str) -> Record | None:
    text, _ = project.readEntry(_SCOPE, f"last/{tool}")
    return Record.parse(text)
