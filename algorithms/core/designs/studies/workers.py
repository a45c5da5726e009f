"""Spreads a study's designs over the machine's cores, or over any executor."""

from __future__ import annotations

import os
import queue
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import contextmanager
from itertools import islice
from typing import Any

from ...children import Child, NoChild
from ...errors import Cancelled, InputError
from ...progress import Progress

# Each worker holds its own SciPy, and perhaps Numba: about 200 MB.
_MOST_WORKERS = 12
# Calls are handed out as others end, so that a long study holds few at a time.
_MOST_IN_FLIGHT = 256
_POLL_SECONDS = 0.05

# In a thread that works without a process: how its call learns of a cancel.
_own_thread = threading.local()


def progress_in_worker() -> Progress:
    """For the function that a worker runs. A process needs no telling: it is ended."""
    return getattr(_own_thread, "progress", None) or Progress()


class ChildPool(Executor):
    """An executor on child processes of this Python, which works inside QGIS too.

    Shutting it down ends them at once. Where none can be started, one thread does the work, and
    `failure` says why.
    """

    def __init__(self, workers: int | None = None) -> None:
        self.failure = ""
        self._size = workers or min(_cores(), _MOST_WORKERS)
        self._calls: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._threads: list[threading.Thread] = []
        self._is_over = threading.Event()
        self._alone = threading.Lock()

    def submit(self, function: Callable[..., Any], /, *arguments: Any) -> Future[Any]:  # type: ignore[override]
        future: Future[Any] = Future()
        self._calls.put((future, function, arguments))
        if len(self._threads) < self._size:
            self._threads.append(threading.Thread(target=self._serve, daemon=True))
            self._threads[-1].start()
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._is_over.set()
        for _ in self._threads:
            self._calls.put(None)
        for thread in self._threads if wait else ():
            thread.join()

    def _serve(self) -> None:
        progress = _own_thread.progress = Progress(cancelled=self._is_over.is_set)
        with Child() as child:
            while (call := self._calls.get()) is not None:
                future, function, arguments = call
                if self._is_over.is_set():
                    future.cancel()
                if future.set_running_or_notify_cancel():
                    try:
                        future.set_result(self._run(child, function, arguments, progress))
                    except Exception as error:
                        future.set_exception(error)

    def _run(self, child: Child, function: Any, arguments: Any, progress: Progress) -> Any:
        if not self.failure:
            try:
                child.start(progress)
            except NoChild as error:
                self.failure = str(error)
        if self.failure:
            with self._alone:
                return function(*arguments)
        child.submit(_keeping_errors, function, arguments)
        answer = child.result(progress.quiet())
        if isinstance(answer, InputError):
            raise answer
        return answer


def _keeping_errors(function: Callable[..., Any], arguments: Any) -> Any:
    """Any other error ends the child, and is reported by its last words."""
    try:
        return function(*arguments)
    except InputError as error:
        return error


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def executor_or_pool(executor: Executor | None, progress: Progress) -> Iterator[Executor]:
    """The caller's executor is left running."""
    if executor is not None:
        yield executor
        return
    with ChildPool() as pool:
        yield pool
    if pool.failure:
        progress.warn(
            "No worker processes could be started ({reason}), so one core did all the work. The "
            "answer is the same.",
            reason=pool.failure,
        )


def as_they_end(
    executor: Executor, function: Callable[..., Any], calls: Iterable[Any], progress: Progress
) -> Iterator[tuple[int, Future[Any]]]:
    """Each call's index and its future, once that is done. `progress` advances by one for each."""
    waiting = enumerate(calls)
    running: dict[Future[Any], int] = {}
    try:
        while True:
            for index, arguments in islice(waiting, _MOST_IN_FLIGHT - len(running)):
                running[executor.submit(function, *arguments)] = index
            if not running:
                return
            progress.advance(0)
            for future in wait(running, _POLL_SECONDS, FIRST_COMPLETED).done:
                progress.advance()
                yield running.pop(future), future
    except (Cancelled, GeneratorExit):
        for future in running:
            future.cancel()
        raise
