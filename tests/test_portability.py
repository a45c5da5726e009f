"""Static checks for what cannot be run here: QGIS 4 with Qt 6, and Python 3.9."""

import ast
import importlib
import re
from enum import Enum

import headless

ROOT = headless.ROOT
SHIPPED = [*ROOT.glob("*.py"), *ROOT.glob("algorithms/**/*.py"), *ROOT.glob("ui/**/*.py")]


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"), feature_version=(3, 9))):
        if isinstance(node, ast.ImportFrom):
            yield from (
                ("." * node.level + (node.module or ""), alias.name) for alias in node.names
            )
        elif isinstance(node, ast.Import):
            yield from ((alias.name, "") for alias in node.names)


def unscoped_enums(source, names):
    """Uses such as `Qt.LeftButton`, which Qt 6 knows only as `Qt.MouseButton.LeftButton`."""
    for owner, member in re.findall(r"(?<![\w.])(Q\w+)\.([A-Z]\w+)", source):
        value = getattr(names.get(owner), member, None)
        if isinstance(value, (int, Enum)) and type(value) is not int:
            yield f"{owner}.{member}"


def test_the_enum_check_can_tell():
    from qgis.PyQt.QtCore import Qt

    source = "Qt.LeftButton, Qt.MouseButton.LeftButton"
    assert list(unscoped_enums(source, {"Qt": Qt})) == ["Qt.LeftButton"]


def test_qt_and_qgis_are_used_as_qgis_4_allows():
    for path in SHIPPED:
        source, found = path.read_text(encoding="utf-8"), list(imports(path))
        names = {
            name: getattr(importlib.import_module(m), name, None)
            for m, name in found
            if m.startswith("qgis")
        }
        assert not list(unscoped_enums(source, names)), path
        assert not [module for module, _ in found if module.startswith(("PyQt", "sip"))], path
        assert path.name == "compat.py" or not re.search(r"QVariant|exec_\(|QRegExp", source), path
