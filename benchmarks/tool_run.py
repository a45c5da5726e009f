"""Runs one tool as the toolbox does, in a task, and prints what it measured as JSON.

It is a process of its own, so that its peak memory is the tool's. Arguments: the tool's id,
its parameters as JSON, and optionally the seconds after which to cancel it.
"""

from __future__ import annotations

import json
import re
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
)
from qgis.PyQt.QtCore import QEventLoop, QTimer

import headless


def memory(kind: str) -> int:
    found = re.findall(rf"{kind}:\s+(\d+)", Path("/proc/self/status").read_text())
    return 1024 * int(found[0])


def stray(percents: Any, times: Any) -> float:
    """The most points by which the bar differed from the share of the time that had gone."""
    return float(np.abs(percents - 100 * (times - times[0]) / (times[-1] - times[0])).max())


def measure(tool: str, parameters: dict[str, Any], cancel_after: float | None) -> dict[str, Any]:
    context, feedback, loop = QgsProcessingContext(), QgsProcessingFeedback(), QEventLoop()
    ticks: list[tuple[float, float, float]] = []
    results: dict[str, Any] = {}
    cancelled: list[float] = []

    # A Python slot, so that waiting for the interpreter's lock counts as a pause too.
    def tick() -> None:
        ticks.append((time.perf_counter(), time.process_time(), feedback.progress()))
        if cancel_after and not cancelled and ticks[-1][0] - ticks[0][0] > cancel_after:
            cancelled.append(ticks[-1][0])
            feedback.cancel()

    def finish(succeeded: bool, outputs: dict[str, Any]) -> None:
        results.update(outputs)
        tick()
        loop.quit()

    timer = QTimer(interval=10, timeout=tick)
    idle = memory("VmRSS")
    tick()
    timer.start()
    algorithm = QgsApplication.processingRegistry().algorithmById(f"gss:{tool}")
    task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, feedback)
    task.executed.connect(finish)
    QgsApplication.taskManager().addTask(task)
    loop.exec()
    if not results and not cancelled:
        raise RuntimeError(feedback.textLog())

    times, cpu_times, percents = np.array(ticks).T
    estimate = re.search(r"about ([\d,]+) MB", feedback.textLog())
    return {
        "seconds": times[-1] - times[0],
        "cpu_seconds": cpu_times[-1] - cpu_times[0],
        "bytes": memory("VmHWM") - idle,
        "estimate": 1e6 * int(estimate[1].replace(",", "")) if estimate else None,
        "pause": np.diff(times).max(),
        "progress_error": stray(percents, times),
        "cpu_progress_error": stray(percents, cpu_times),
        "cancel_seconds": times[-1] - cancelled[0] if cancelled else None,
        "results": results,
    }


if __name__ == "__main__":
    with headless.qgis():
        after = float(sys.argv[3]) if len(sys.argv) > 3 else None
        print(json.dumps(measure(sys.argv[1], json.loads(sys.argv[2]), after)))
