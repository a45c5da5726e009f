"""Work on QGIS's worker threads, which end as they do when a person takes a break."""

import time

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
)
from qgis.PyQt.QtCore import QThreadPool
from qgis.PyQt.QtTest import QTest


def wait_until(is_done, seconds=120):
    give_up = time.monotonic() + seconds
    while not is_done():
        if time.monotonic() > give_up:
            raise TimeoutError
        QTest.qWait(10)


def _pools():
    manager = QgsApplication.taskManager()
    own = [manager.threadPool()] if hasattr(manager, "threadPool") else []
    return [QThreadPool.globalInstance(), *own]


def hasten_expiry():
    """Idle threads end after a fifth of a second, and not after 30."""
    for pool in _pools():
        pool.setExpiryTimeout(200)


def end_threads():
    """Let the workers finish, and end their threads."""
    wait_until(lambda: not any(pool.activeThreadCount() for pool in _pools()))
    for pool in _pools():
        pool.waitForDone()
    # A thread's storage is freed just after Qt counts it as finished.
    QTest.qWait(50)


class TaskRun:
    """Starts a tool as its dialog does."""

    def __init__(self, project, tool_id, parameters):
        self.context, self.feedback = QgsProcessingContext(), QgsProcessingFeedback()
        self.context.setProject(project)
        self.outcome = None
        tool = QgsApplication.processingRegistry().algorithmById(tool_id)
        task = QgsProcessingAlgRunnerTask(tool, parameters, self.context, self.feedback)
        task.executed.connect(lambda *outcome: setattr(self, "outcome", outcome))
        QgsApplication.taskManager().addTask(task)

    def results(self):
        """Once it has ended. Temporary layers are taken from the context."""
        wait_until(lambda: self.outcome)
        succeeded, results = self.outcome
        assert succeeded, self.feedback.textLog()
        return {
            name: (isinstance(value, str) and self.context.takeResultLayer(value)) or value
            for name, value in results.items()
        }
