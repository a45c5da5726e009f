"""Progress by stage, and cancelling."""

from __future__ import annotations

import logging
import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

from .errors import Cancelled

T = TypeVar("T")

_LINEAR_UNTIL = 0.85
_POLL_SECONDS = 0.05


def _log(template: str, **values: object) -> None:
    logging.getLogger("gss").warning(template.format(**values))


class Shares:
    """Hands out a bar from its start, where what is still to come is learnt only on the way."""

    def __init__(self) -> None:
        self._given = 0.0

    def next(self, time: float, time_after: float) -> tuple[float, float]:
        """The start and end of the stretch for work of this `time`, in any unit."""
        start = self._given
        self._given += (1 - start) * time / (time + time_after)
        return start, self._given


class Progress:
    """Reports a fraction from 0 to 1 and the name of each stage; raises `Cancelled` on request.

    `warn` takes a template and its values, as `InputError` does.
    """

    def __init__(
        self,
        report: Callable[[float], None] = lambda fraction: None,
        cancelled: Callable[[], bool] = lambda: False,
        announce: Callable[[str], None] = lambda stage: None,
        expected: float = 1.0,
        warn: Callable[..., None] = _log,
    ) -> None:
        self._report = report
        self._cancelled = cancelled
        self._announce = announce
        self._expected = max(expected, 1.0)
        self.warn = warn
        self.done = 0.0

    def part(self, start: float, end: float, expected: float = 1.0) -> Progress:
        """The stretch of this progress from `start` to `end`, for `expected` units of work."""
        part = Progress(
            lambda fraction: self._report(start + (end - start) * fraction),
            self._cancelled,
            self._announce,
            expected,
            self.warn,
        )
        part.advance(0)
        return part

    def stage(self, name: str, start: float, end: float, expected: float = 1.0) -> Progress:
        """A `part` that is announced by name."""
        self._announce(name)
        return self.part(start, end, expected)

    def quiet(self) -> Progress:
        """A progress that only cancels, for work that its caller counts in other units."""
        return Progress(cancelled=self._cancelled, warn=self.warn)

    def timed(self, start: float, end: float, seconds: float) -> Progress:
        """A part that moves by the clock, for work that is expected to take this long."""
        part, began = self.part(start, end, 1000 * seconds), time.monotonic()
        owner = threading.current_thread()

        def tick() -> bool:
            if threading.current_thread() is not owner:
                return self._cancelled()
            part.advance(1000 * (time.monotonic() - began) - part.done)
            return False

        return Progress(cancelled=tick, announce=self._announce, warn=self.warn)

    def advance(self, work: float = 1.0) -> None:
        """Count work as done. Beyond the expected amount the bar slows, and never overshoots."""
        if self._cancelled():
            raise Cancelled
        self.done += work
        fraction = self.done / self._expected
        if fraction > _LINEAR_UNTIL:
            rest = 1 - _LINEAR_UNTIL
            fraction = 1 - rest * math.exp((_LINEAR_UNTIL - fraction) / rest)
        self._report(fraction)

    def wait_for(self, work: Callable[[], T]) -> T:
        """Run one long library call so that it can be cancelled.

        After a cancel the call runs on to its end in the background, so it must change
        nothing that others use.
        """
        outcome: Future[T] = Future()

        def run() -> None:
            try:
                outcome.set_result(work())
            except BaseException as error:
                outcome.set_exception(error)

        threading.Thread(target=run, daemon=True).start()
        while not wait([outcome], _POLL_SECONDS).done:
            self.advance(0)
        return outcome.result()
