"""The runs that are under way, whoever started them. They must end before their provider does."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from qgis.core import QgsProcessingFeedback

from .main_thread import is_main_thread, wait_until


class _Run(NamedTuple):
    feedback: QgsProcessingFeedback
    is_on_main_thread: bool


_runs: list[_Run] = []


@contextmanager
def under_way(feedback: QgsProcessingFeedback) -> Iterator[None]:
    run = _Run(feedback, is_main_thread())
    _runs.append(run)
    try:
        yield
    finally:
        _runs.remove(run)


def is_inside_a_run() -> bool:
    """Whether the main thread is handling an event in the middle of one, which must wait for it."""
    return any(run.is_on_main_thread for run in list(_runs))


def stop_runs() -> None:
    for run in list(_runs):
        run.feedback.cancel()
    wait_until(lambda: all(run.is_on_main_thread for run in list(_runs)))
