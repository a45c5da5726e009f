"""Lets tests share child processes, as starting one takes longer than most tests' solving."""

import threading
import time

from gss.algorithms.core.children import Child

_MOST_KEPT = 4
_SECONDS_TO_FALL_IDLE = 0.15


class SharedChildren:
    """While `is_on`, a child that is stopped when idle is kept for the next that starts."""

    def __init__(self, patch):
        self.is_on, self._kept = True, []
        self._start, self._stop = Child.start, Child.stop
        patch.setattr(Child, "start", lambda *arguments: self._take(*arguments))
        patch.setattr(Child, "stop", lambda child: self._give_back(child))

    def _may_share(self):
        # A child ends with the thread that started it.
        return self.is_on and threading.current_thread() is threading.main_thread()

    def _take(self, child, progress):
        if child._process is None:
            child.is_shared = self._may_share()
            fitting = (one for one in self._kept if one._needs == child._needs and one._is_alive())
            if child.is_shared and (kept := next(fitting, None)):
                self._kept.remove(kept)
                _move(kept, child)
        self._start(child, progress)

    def _give_back(self, child):
        is_alive = child._is_alive()
        may_keep = is_alive and child.is_shared and self._may_share()
        if may_keep and len(self._kept) < _MOST_KEPT and _falls_idle(child):
            kept = Child()
            _move(child, kept)
            self._kept.append(kept)
        else:
            self._stop(child)

    def end(self):
        while self._kept:
            self._stop(self._kept.pop())


def _falls_idle(child):
    """A search often ends just before its solver answers."""
    give_up = time.monotonic() + _SECONDS_TO_FALL_IDLE
    while not child.is_done() and time.monotonic() < give_up:
        time.sleep(0.005)
    return child._is_alive() and child.is_done()


def _move(source, target):
    target._needs, target._process, target._folder = source._needs, source._process, source._folder
    source._process = source._folder = None
