"""Processing's Results Viewer, in which each report goes by its run's name."""

from __future__ import annotations

import re
import time
from contextlib import suppress
from html import escape
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingUtils, QgsProject
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QDockWidget, QMainWindow

from ....algorithms.catalogue import icon_path
from ...styles.runs.names import shown_name
from ...styles.runs.records import runs_among


def results_viewer(window: QMainWindow) -> Any:
    """None while the Processing plugin is off."""
    return window.findChild(QDockWidget, "ResultsViewer")


def is_in_temporary_folder(file: Path) -> bool:
    return file.resolve().is_relative_to(Path(QgsProcessingUtils.tempFolder()).resolve())


def titled(page: bytes, name: str) -> bytes:
    """With this name on the browser's tab, and in the margin of a print."""
    title = f"<title>{escape(name)}</title>".encode()
    return re.sub(rb"<title>.*?</title>", lambda found: title, page, count=1)


def list_reports(project: QgsProject, window: QMainWindow, moved: dict[Path, Path]) -> None:
    """Also those of a reopened project, and of a batch. `moved` has new files by their old."""
    from processing.core.ProcessingResults import Result, resultsList

    listed = resultsList.getResults()
    before = [(entry.name, entry.filename) for entry in listed]
    for entry in listed:
        entry.filename = str(moved.get(Path(entry.filename), entry.filename))
    for run in runs_among(project.mapLayers().values()):
        report, name = run.report(project), shown_name(run, project)
        if report is None:
            continue
        entries = [entry for entry in listed if Path(entry.filename) == report]
        if not entries:
            made = time.localtime(run.record.began)
            entries = [Result(QIcon(icon_path(run.record.tool)), "", made, str(report))]
            listed.extend(entries)
        for entry in entries:
            if entry.name != name and is_in_temporary_folder(report):
                with suppress(OSError):
                    report.write_bytes(titled(report.read_bytes(), name))
            entry.name = name
    viewer = results_viewer(window)
    if hasattr(viewer, "fillTree") and before != [(entry.name, entry.filename) for entry in listed]:
        viewer.fillTree()
        viewer.treeResults.setCurrentItem(viewer.treeResults.topLevelItem(0))
