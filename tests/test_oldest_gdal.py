"""Every GDAL name that the plugin uses is in GDAL 3.3. Run by scripts/test-oldest."""

import ast
import os
import re
import tarfile

import pytest

import headless

SHIPPED = [*headless.ROOT.glob("algorithms/**/*.py"), *headless.ROOT.glob("ui/**/*.py")]


def gdal_names(source):
    """What is asked of its modules, and methods in its style, which no other library here has."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", "") in (
            "gdal",
            "ogr",
            "osr",
        ):
            yield node.attr
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute):
            owner = ast.unparse(node.func.value)
            is_other = re.match(
                r"np|io$|Q[A-Z]|Qgs|ctypes|require|subprocess|threading|optimize|struct"
                r"|configparser|price_lists|shapely|geometry$|shapes$|expat|parser$|tables$|queue",
                owner,
            )
            if re.match("[A-Z][a-z]", node.func.attr) and not is_other:
                yield node.func.attr


@pytest.mark.skipif("OLDEST_GDAL" not in os.environ, reason="scripts/test-oldest runs this")
def test_each_name_is_in_the_oldest_bindings():
    with tarfile.open(os.environ["OLDEST_GDAL"]) as archive:
        files = [name for name in archive.getnames() if re.search(r"/osgeo/\w+\.py$", name)]
        text = "".join(archive.extractfile(name).read().decode() for name in files)
    known = {*re.findall(r"(?:def|class) (\w+)", text), *re.findall(r"(\w+) = ", text)}
    assert set(gdal_names("gdal.GetUsablePhysicalRAM(); band.GetScale()")) - known == {
        "GetUsablePhysicalRAM"
    }
    used = {name for path in SHIPPED for name in gdal_names(path.read_text(encoding="utf-8"))}
    assert len(used) > 50
    assert used - known == set()
