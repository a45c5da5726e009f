"""The shape of the source tree. Which folder may import which is held by import-linter."""

import ast
import re
from graphlib import TopologicalSorter

import grimp
import pytest
import tomllib

import headless

ROOT = headless.ROOT
FOLDERS = sorted(
    {path.parent for top in ("algorithms", "ui") for path in (ROOT / top).rglob("*.py")}
)


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: str(folder.relative_to(ROOT)))
def test_a_folder_is_small_and_says_what_it_holds(folder):
    assert len(list(folder.glob("*.py"))) <= 12
    assert ast.get_docstring(ast.parse((folder / "__init__.py").read_text(encoding="utf-8")))


def test_no_imports_run_in_a_circle():
    graph = grimp.build_graph("gss", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    order = list(TopologicalSorter(imports).static_order())
    assert order.index("gss.algorithms.core.arrays") < order.index("gss.gss_plugin")


def test_the_map_of_the_code_and_the_pip_package_miss_no_folder():
    page = (ROOT / "docs" / "code.md").read_text(encoding="utf-8")
    assert [f for f in FOLDERS if not re.search(rf"\b{f.name}/", page)] == []
    names = {".".join(("gss", *folder.relative_to(ROOT).parts)) for folder in FOLDERS}
    packed = set(
        tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    )
    assert {
        name for name in names if re.match(r"gss.algorithms.(core|simccs|text)", name)
    } <= packed
