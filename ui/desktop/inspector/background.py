"""Work that the inspector does off the main thread."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import QgsApplication, QgsTask
from qgis.PyQt import sip

from ....algorithms.core import Cancelled, Progress
from ....algorithms.failures import explain
from ....algorithms.layers.ground.lasting_crs import lasting_crss
from ....algorithms.translation import tr


class _Task(QgsTask):
    def __init__(
        self, title: str, work: Callable[[Progress], Any], done: Callable[[_Task], None]
    ) -> None:
        super().__init__(title, QgsTask.Flag.CanCancel)
        self._work, self._done = work, done
        self.result: Any = None
        self.failure = tr("Cancelled.")

    def run(self) -> bool:
        progress = Progress(lambda part: self.setProgress(100 * part), self.isCanceled)
        try:
            with lasting_crss():
                self.result = self._work(progress)
            self.failure = ""
        except Cancelled:
            return False
        except Exception as error:
            self.failure = explain(error)
        return True

    def finished(self, succeeded: bool) -> None:
        self._done(self)


class Background:
    """Runs one job at a time in QGIS's task manager. A new job silences the one before."""

    def __init__(self, on_result: Callable[[Any], None], on_failure: Callable[[str], None]) -> None:
        self._on_result, self._on_failure = on_result, on_failure
        self._current: _Task | None = None
        # QGIS owns the tasks, but would call bare C++ ones if Python forgot them.
        self._tasks: list[_Task] = []

    @property
    def busy(self) -> bool:
        return self._current is not None

    def start(self, title: str, work: Callable[[Progress], Any]) -> None:
        self.cancel()
        self._current = _Task(title, work, self._finished)
        self._tasks.append(self._current)
        QgsApplication.taskManager().addTask(self._current)

    def cancel(self, *, wait: bool = False) -> None:
        self._current = None
        self._tasks = [task for task in self._tasks if not sip.isdeleted(task)]
        for task in list(self._tasks):
            task.cancel()
            if wait:
                task.waitForFinished()

    def _finished(self, task: _Task) -> None:
        if task in self._tasks:
            self._tasks.remove(task)
        if task is self._current:
            self._current = None
            if task.failure:
                self._on_failure(task.failure)
            else:
                self._on_result(task.result)
