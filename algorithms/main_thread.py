"""Runs a little work on the main thread, which alone may change the project's layers."""

from __future__ import annotations

import time
from collections.abc import Callable
from concurrent.futures import Future, wait

from qgis.PyQt.QtCore import (
    QCoreApplication,
    QEvent,
    QEventLoop,
    QMetaObject,
    QObject,
    Qt,
    QThread,
    pyqtSlot,
)

# A script's main thread may be waiting for us, with no event loop running.
_PATIENCE_SECONDS = 20


class _Errand(QObject):
    def __init__(self, work: Callable[[], None]) -> None:
        super().__init__()
        self._work = work
        self.outcome: Future[None] = Future()

    @pyqtSlot()
    def run(self) -> None:
        if self.outcome.set_running_or_notify_cancel():
            try:
                self._work()
                self.outcome.set_result(None)
            except Exception as error:
                self.outcome.set_exception(error)
        _pending.discard(self)


_pending: set[_Errand] = set()


def is_main_thread() -> bool:
    return bool(QThread.currentThread() == QCoreApplication.instance().thread())


def wait_until(is_done: Callable[[], bool]) -> None:
    """Let the main thread wait a while for workers, which may need it to handle their events."""
    give_up = time.monotonic() + _PATIENCE_SECONDS
    while not is_done() and time.monotonic() < give_up:
        QCoreApplication.processEvents(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
        time.sleep(0.01)


def on_main_thread(work: Callable[[], None], *, must: bool = False) -> None:
    """Wait for the work. If the main thread stays busy, drop it unless it `must` be done."""
    if is_main_thread():
        work()
        return
    errand = _Errand(work)
    outcome = errand.outcome
    errand.moveToThread(QCoreApplication.instance().thread())
    _pending.add(errand)
    QMetaObject.invokeMethod(errand, "run", Qt.ConnectionType.QueuedConnection)
    del errand
    if wait([outcome], _PATIENCE_SECONDS).done or not (must or outcome.cancel()):
        outcome.result()


def close_idle_files(*, even_in_a_loop: bool) -> None:
    """QGIS keeps a removed layer's file open until the main thread next handles its events."""
    if is_main_thread() and (even_in_a_loop or not QThread.currentThread().loopLevel()):
        QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
