"""What a `Child` runs: it takes on its parent's imports, then serves calls until its input ends.

It is run as a script, and imports nothing of the plugin itself.
"""

from __future__ import annotations

import contextlib
import json
import pickle  # nosec B403
import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import spec_from_file_location
from pathlib import Path

_PR_SET_PDEATHSIG, _SIGKILL = 1, 9


class _ParentsModules:
    """Finds a module in the file that the parent loaded it from, whatever the path now says."""

    def __init__(self, files: dict[str, str]) -> None:
        self._files = files

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        file = self._files.get(name)
        return spec_from_file_location(name, file) if file else None


def _end_with_parent() -> None:
    """Even if QGIS is killed. On other systems the call under way runs to its end first."""
    if sys.platform == "linux":
        with contextlib.suppress(ImportError, OSError, AttributeError):
            import_module("ctypes").CDLL(None).prctl(_PR_SET_PDEATHSIG, _SIGKILL)


def _serve(folder: Path) -> None:
    parent = json.loads((folder / "parent.json").read_text(encoding="utf-8"))
    if parent["python"] != sys.implementation.cache_tag:
        sys.exit(f"it is {sys.implementation.cache_tag}, not {parent['python']}")
    sys.path[:] = parent["path"]
    sys.meta_path.insert(0, _ParentsModules(parent["files"]))
    _end_with_parent()
    for name in parent["needs"]:
        import_module(name)
    (folder / "ready").touch()
    for _ in sys.stdin:
        # The folder is private, and only the parent writes this file.
        function, arguments = pickle.loads((folder / "call").read_bytes())  # nosec B301
        (folder / "draft").write_bytes(pickle.dumps(function(*arguments)))
        (folder / "draft").replace(folder / "answer")


if __name__ == "__main__":
    _serve(Path(sys.argv[1]))
