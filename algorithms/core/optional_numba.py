"""The one way to Numba, which is optional and may be broken.

A Numba that does not fit the machine can end the process that imports it. So each installed
version is first tried in a child process, and the verdict is kept on disk.
"""

from __future__ import annotations

import hashlib
import os
import sys
import threading
from contextlib import suppress
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from .children import Child, ChildDied, NoChild
from .errors import InputError, require
from .progress import Progress

NUMPY, NUMBA = "numpy", "numba"

_TRIAL_SECONDS = 180
_HARMLESS = "harmless"
_lock = threading.Lock()


def forced_engine() -> str:
    """What GSS_SEARCH asks for, if anything."""
    name = os.environ.get("GSS_SEARCH", "").strip().lower()
    if name not in ("", NUMPY, NUMBA):
        raise InputError(
            "The environment variable GSS_SEARCH is '{name}'. Set it to numpy or numba, or unset "
            "it.",
            name=name,
        )
    return name


def is_installed() -> bool:
    """Found out without loading it."""
    return _file_of("numba") is not None


def numba() -> Any:
    """The module, or a `str` that says why there is none.

    The first call takes seconds, so make it inside `Progress.wait_for`, with the compiling.
    """
    if forced_engine() == NUMPY:
        return "GSS_SEARCH is numpy"
    with _lock:
        return _load()


def reason_for(error: BaseException) -> str:
    """An error of Numba's, cut to fit a line of the log."""
    return " ".join(str(error.__cause__ or error).split())[:200] or repr(error)


@lru_cache(1)
def _load() -> Any:
    if not is_installed():
        return "it is not installed"
    if danger := _danger():
        return danger
    try:
        return require("numba")
    except InputError as error:
        return reason_for(error)


def _danger() -> str:
    """Why Numba must not be loaded into this process, if there is a reason."""
    record = _record()
    verdict = ""
    with suppress(OSError, ValueError):
        verdict = record.read_text(encoding="utf-8")
    if not verdict:
        try:
            verdict = _trial()
        except (NoChild, OSError) as error:
            # That is no verdict on Numba, so it is not kept, and the user may overrule it.
            is_trusted = forced_engine() == NUMBA or "numba" in sys.modules
            return "" if is_trusted else f"it could not be tried in a process of its own: {error}"
        with suppress(OSError):
            record.parent.mkdir(parents=True, exist_ok=True)
            record.write_text(verdict, encoding="utf-8")
    if verdict == _HARMLESS:
        return ""
    return f"it crashed a trial process: {verdict}; delete {record} to try it again"


def _trial() -> str:
    with Child() as child:
        child.start(Progress())
        child.submit(_compile_a_little)
        try:
            child.result(Progress(), _TRIAL_SECONDS)
        except ChildDied as error:
            return str(error)
    return _HARMLESS


def _compile_a_little() -> None:
    # An exception does no harm. The parent will meet it too, and report it.
    with suppress(Exception):
        require("numba").njit(lambda number: number + 1)(1)


def _record() -> Path:
    """The verdict's file, whose name changes when Python or any of the packages is replaced."""
    marks: list[object] = [sys.version]
    for package in ("numba", "llvmlite", "numpy"):
        file = _file_of(package)
        with suppress(OSError):
            if file:
                status = Path(file).stat()
                marks.append((file, status.st_size, status.st_mtime_ns))
    digest = hashlib.sha256(ascii(marks).encode()).hexdigest()[:16]
    return _cache_folder() / "gss" / f"numba-{digest}.txt"


def _cache_folder() -> Path:
    if named := os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA"):
        return Path(named)
    # `Path.home` raises where the user has none.
    home = Path(os.path.expanduser("~"))  # noqa: PTH111
    return home / ("Library/Caches" if sys.platform == "darwin" else ".cache")


def _file_of(package: str) -> str | None:
    try:
        spec = find_spec(package)
    except (ImportError, ValueError):
        return None
    return spec.origin if spec else None
