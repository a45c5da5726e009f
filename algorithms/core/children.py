"""Runs functions in another process of this Python, with the very packages that are loaded here.

`multiprocessing` cannot: on Windows and macOS `sys.executable` is QGIS itself. Nor is `sys.path`
a guide to what is loaded, since other plugins change it.
"""

from __future__ import annotations

import inspect
import json
import math
import os
import pickle  # nosec B403
import shutil
import subprocess  # nosec B404
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib.machinery import ModuleSpec
from pathlib import Path
from typing import Any

from . import child_main
from .progress import Progress

_POLL_SECONDS = 0.005
_START_SECONDS = 60


class NoChild(Exception):
    """No Python could be started. The message says why the likeliest one failed."""


class ChildDied(Exception):
    """The process crashed, or the function raised. The message holds its last words."""


class Child:
    """A context manager for one process, which takes one call at a time and is gone at the end.

    A function must stand at the top of a module; its arguments and its answer are pickled. To
    work on several cores, `submit` to several children and then take each `result`. On Linux the
    process also ends with the thread that started it.
    """

    def __init__(self, needs: Sequence[str] = ()) -> None:
        """A Python counts as started once it has imported the core and the modules in `needs`."""
        self._needs = [__name__, *needs]
        self._process: subprocess.Popen[bytes] | None = None
        self._folder: Path | None = None

    def __enter__(self) -> Child:
        return self

    def __exit__(self, *details: object) -> None:
        self.stop()

    def start(self, progress: Progress) -> None:
        """Does nothing if it runs already. Raises `NoChild`."""
        if self._process is not None:
            return
        reasons = []
        for python, home in _interpreters():
            try:
                self._launch(python, home)
                self._wait_for("ready", progress.quiet(), _START_SECONDS)
                return
            except (OSError, ChildDied) as error:
                reasons.append(f"{python}: {error}")
                self.stop()
        raise NoChild(reasons[0] if reasons else f"there is no Python in {sys.base_exec_prefix}")

    def submit(self, function: Callable[..., Any], *arguments: object) -> None:
        """Begin a call, once started."""
        self._file("answer").unlink(missing_ok=True)
        self._file("call").write_bytes(pickle.dumps((function, arguments)))
        # If it has died, `result` says so.
        with suppress(OSError):
            if self._process and self._process.stdin:
                self._process.stdin.write(b"\n")

    def is_done(self) -> bool:
        """Whether `result` would return, or raise, at once."""
        return self._file("answer").exists() or not self._is_alive()

    def result(self, progress: Progress, patience: float = math.inf) -> Any:
        """The call's answer. `progress` advances by the seconds that pass.

        Raises `ChildDied`, or `TimeoutError` after `patience` seconds; either stops the process.
        """
        try:
            self._wait_for("answer", progress, patience)
        except (ChildDied, TimeoutError):
            self.stop()
            raise
        # The folder is private, and only the child writes this file.
        return pickle.loads(self._file("answer").read_bytes())  # nosec B301

    def stop(self) -> None:
        """End the process, whatever it is doing. It can be started again."""
        process, self._process = self._process, None
        if process is not None:
            process.kill()
            with suppress(OSError):
                process.communicate()
        folder, self._folder = self._folder, None
        if folder is not None:
            shutil.rmtree(folder, ignore_errors=True)

    def _launch(self, python: Path, home: dict[str, str]) -> None:
        self._folder = Path(tempfile.mkdtemp(prefix="gss-child-"))
        # Python's own imports pass over whatever is not text, such as a `Path`.
        path = [str(Path(entry).absolute()) for entry in sys.path if isinstance(entry, str)]
        parent = {
            "python": sys.implementation.cache_tag,
            "path": path,
            "files": _loaded_files(),
            "needs": self._needs,
        }
        self._file("parent.json").write_text(json.dumps(parent), encoding="utf-8")
        # Until it has read that file, the child sees only Python's own folders.
        prefixes = sys.base_prefix, sys.base_exec_prefix
        own_path = os.pathsep.join(entry for entry in path if entry.startswith(prefixes))
        with self._file("log").open("wb") as log:
            self._process = subprocess.Popen(  # nosec B603
                [str(python), child_main.__file__, str(self._folder)],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                env={**os.environ, "PYTHONPATH": own_path, **home},
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )

    def _file(self, name: str) -> Path:
        if self._folder is None:
            raise RuntimeError("the child is not started")
        return self._folder / name

    def _is_alive(self) -> bool:
        return self._process is not None and self._process.poll() is None

    def _wait_for(self, name: str, progress: Progress, patience: float) -> None:
        began = last = time.monotonic()
        while not self._file(name).exists():
            if not self._is_alive():
                raise ChildDied(self._last_words())
            if last - began > patience:
                raise TimeoutError(f"no answer in {patience:.0f} s")
            time.sleep(_POLL_SECONDS)
            now = time.monotonic()
            progress.advance(now - last)
            last = now

    def _last_words(self) -> str:
        status = self._process.returncode if self._process else 0
        if status < 0:
            return f"ended by signal {-status}"
        log = self._file("log").read_text(encoding="utf-8", errors="replace").strip()
        return log.rpartition("\n")[2][:200] or f"ended with status {status}"


def _loaded_files() -> dict[str, str]:
    """The file of each top-level module. The plugin is one, under whatever name it has here."""
    files = {}
    for name, module in sys.modules.copy().items():
        if "." in name:
            continue
        # A plain `getattr` would set a lazy module loading.
        spec = inspect.getattr_static(module, "__spec__", None)
        if isinstance(spec, ModuleSpec) and spec.name == name and spec.has_location:
            file = Path(str(spec.origin))
            with suppress(OSError):
                if file.is_file():
                    files[name] = str(file.absolute())
    return files


def _interpreters() -> list[tuple[Path, dict[str, str]]]:
    """Where this Python's own program may be, each with what to add to its environment."""
    own, prefix = Path(sys.executable or "."), Path(sys.base_exec_prefix)
    names = ("python{}.{}".format(*sys.version_info), "python3", "python.exe", "python")
    folders = (prefix / "bin", prefix, own.parent, own.parent / "bin")
    paths = [own] if own.name.lower().startswith("python") else []
    paths += [folder / name for folder in folders for name in names]
    # A Python inside an app may not find its library unless it is told.
    homes: tuple[dict[str, str], ...] = ({}, {"PYTHONHOME": sys.base_prefix})
    return [(path, home) for path in dict.fromkeys(paths) if path.is_file() for home in homes]
