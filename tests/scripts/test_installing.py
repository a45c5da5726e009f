"""The ways to get the plugin: its ZIP, a clone, and pip."""

import configparser
import re
import shutil
import subprocess
import sys
import zipfile

import pytest
from qgis.PyQt.QtGui import QImage

import headless
from support import simccs
from support.installed import Profile, check_output
from support.tools import SAMPLE, SAMPLE_INPUTS, records

ROOT = headless.ROOT


@pytest.fixture(scope="module")
def profile(tmp_path_factory):
    return Profile(tmp_path_factory.mktemp("profile")).install()


def copy_checkout(folder):
    return shutil.copytree(
        ROOT, folder, ignore=shutil.ignore_patterns(".*", "dist", "build", "*.egg-info")
    )


def test_the_zip_holds_the_plugin_and_nothing_else(profile):
    with zipfile.ZipFile(profile.zip) as archive:
        names = archive.namelist()
        metadata = configparser.ConfigParser()
        metadata.read_string(archive.read("gss/metadata.txt").decode())
    general = metadata["general"]
    assert {name.split("/")[1] for name in names} == {
        "__init__.py", "gss_plugin.py", "metadata.txt", "LICENSE", "README.md",
        "algorithms", "ui", "resources", "docs",
    }  # fmt: skip
    assert not [name for name in names if "__pycache__" in name or "/." in name]
    assert f"gss/{general['icon']}" in names
    assert profile.zip.endswith(f"gss-{general['version']}.zip")
    assert f'version = "{general["version"]}"' in (ROOT / "pyproject.toml").read_text()


def test_the_tools_chain_through_qgis_process(profile, provider, tmp_path):
    grid = profile.run(
        "buildcostgrid",
        INPUT=SAMPLE / "landcover.tif",
        CLASS_COSTS="1,blocked,2,9,3,7,4,1,5,1.3,6,2.2,7,3.5",
        BARRIERS=SAMPLE / "reserve.geojson",
        COARSEN=2,
        OUTPUT=tmp_path / "grid.tif",
    )
    inputs = {**SAMPLE_INPUTS, "INPUT": grid["OUTPUT"]}
    counts = [
        profile.run(tool, **inputs, OUTPUT=tmp_path / "routes.gpkg")["ROUTE_COUNT"]
        for tool in ("greedyspanner", "delaunayspanner", "greedysubsetspanner")
    ]
    assert counts[0] > counts[1] > counts[2] == len(records(tmp_path / "routes.gpkg"))
    tree = profile.run(
        "connectsites",
        INPUT=tmp_path / "routes.gpkg",
        SITES=inputs["SITES"],
        EXACT="true",
        OUTPUT=tmp_path / "tree.shp",
    )
    assert tree["OPTIMAL"]
    profile.run(
        "comparespanners",
        **inputs,
        K_VALUES="1.5,2",
        OUTPUT=tmp_path / "t.csv",
        REPORT=tmp_path / "r.html",
    )
    assert len(records(tmp_path / "t.csv")) == 4
    sites = profile.run(
        "importsimccssites",
        SINKS=simccs.save(tmp_path / "s.csv", simccs.SINKS_CSV),
        OUTPUT=tmp_path / "s.gpkg",
    )
    assert len(records(sites["OUTPUT"])) == 1


def test_bad_input_fails_qgis_process_without_a_traceback(profile, tmp_path):
    command = profile.command(
        "delaunayspanner", **{**SAMPLE_INPUTS, "ID_FIELD": "nope"}, OUTPUT=tmp_path / "a.gpkg"
    )
    done = subprocess.run(command, env=profile.environment, capture_output=True, text=True)
    assert done.returncode != 0
    assert "has no field 'nope'" in done.stdout + done.stderr
    assert "Traceback" not in done.stdout + done.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("package", "is_needed"), [("scipy", True), ("shapely", False)])
def test_without_a_package_it_still_loads(profile, tmp_path, package, is_needed):
    (tmp_path / f"{package}.py").write_text("raise ModuleNotFoundError('absent')")
    command = profile.command("delaunayspanner", **SAMPLE_INPUTS, OUTPUT=tmp_path / "a.gpkg")
    environment = {**profile.environment, "PYTHONPATH": str(tmp_path)}
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert (tmp_path / "a.gpkg").exists() != is_needed
    assert (f"apt install python3-{package}" in done.stdout + done.stderr) == is_needed


def test_a_clone_in_the_plugin_folder_works(tmp_path):
    profile = Profile(tmp_path)
    copy_checkout(profile.plugins / "gss")
    assert (
        profile.enable().run("greedysubsetspanner", **SAMPLE_INPUTS, OUTPUT=tmp_path / "a.gpkg")[
            "MAX_STRETCH"
        ]
        <= 1.5
    )


def test_the_demo_leaves_a_network_a_design_and_its_report(provider, tmp_path):
    check_output(ROOT / "scripts" / "demo", tmp_path)
    assert (
        sum(
            row["kind"] == "site" for row in records(f"{tmp_path / 'network.gpkg'}|layername=nodes")
        )
        == 40
    )
    assert "12 Mt of CO2 a year" in (tmp_path / "report.html").read_text(encoding="utf-8")
    picture = QImage(str(tmp_path / "map.png"))
    assert "#0072b2" in {picture.pixelColor(x, 400).name() for x in range(picture.width())}


def test_pip_gives_the_core_and_the_manuals_examples_run_without_qgis(tmp_path):
    check_output(
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-compile",
        "--target",
        tmp_path / "site",
        copy_checkout(tmp_path / "src"),
    )
    for absent in ("qgis", "PyQt5", "osgeo", "shapely"):
        (tmp_path / "site" / f"{absent}.py").write_text("raise ModuleNotFoundError('absent')")
    page = (ROOT / "docs" / "python.md").read_text()
    examples = re.findall(r"```python\n([^`]*)```\n\n```\n([^`]*)```", page)
    assert len(examples) == 3
    code, printed = map("".join, zip(*examples))
    assert check_output(sys.executable, "-c", code, cwd=tmp_path / "site") == printed


def test_loading_the_tools_leaves_the_optimiser_unloaded():
    script = (
        "import sys, headless\n"
        "with headless.qgis() as provider:\n"
        "    print(len(provider.algorithms()) > 9, 'scipy.optimize' in sys.modules)"
    )
    assert check_output(sys.executable, "-c", script, cwd=ROOT / "scripts") == "True False\n"
