"""Packs the plugin into the folder given, and prints the ZIP's path."""

from __future__ import annotations

import configparser
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
FILES = ("__init__.py", "gss_plugin.py", "metadata.txt", "LICENSE", "README.md")
FOLDERS = ("algorithms", "ui", "resources", "docs")


def shipped_files() -> list[Path]:
    found = [path for folder in FOLDERS for path in sorted((ROOT / folder).rglob("*"))]
    return [ROOT / name for name in FILES] + [
        path
        for path in found
        if path.is_file() and not path.name.startswith(".") and not _is_generated(path)
    ]


def _is_generated(path: Path) -> bool:
    return "__pycache__" in path.parts or path.name.endswith((".aux.xml", "-wal", "-shm"))


def main(folder: Path) -> None:
    metadata = configparser.ConfigParser()
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"gss-{metadata['general']['version']}.zip"
    with zipfile.ZipFile(path, "w") as archive:
        for file in shipped_files():
            # A fixed date and mode make the same sources give the same bytes.
            entry = zipfile.ZipInfo(f"gss/{file.relative_to(ROOT).as_posix()}")
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, file.read_bytes(), zipfile.ZIP_DEFLATED)
    print(path)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
