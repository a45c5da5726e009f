"""Windows' rule that an open file can be neither renamed, replaced nor deleted."""

import os
from contextlib import suppress
from pathlib import Path


def open_files():
    found = set()
    for descriptor in Path("/proc/self/fd").iterdir():
        with suppress(OSError):
            found.add(descriptor.readlink())
    return found


def held_in(folder):
    return sorted(path.name for path in open_files() if folder in path.parents)


def hold_to_the_rule(monkeypatch):
    def strict(operation):
        def guarded(*paths, **options):
            for path in (Path(path).absolute() for path in paths):
                if any(path in (held, *held.parents) for held in open_files()):
                    raise PermissionError(
                        13, "The file is being used by another process", str(path)
                    )
            return operation(*paths, **options)

        return guarded

    for name in ("replace", "rename", "unlink", "remove"):
        monkeypatch.setattr(os, name, strict(getattr(os, name)))
