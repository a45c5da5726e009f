"""Jobs that are too large are refused before they take memory."""

import ctypes
import struct
import subprocess
import sys
import textwrap

import numpy as np
import pytest
from osgeo import gdal, osr

import headless
from gss.algorithms.layers import limits
from support.tools import LEFT, TOP, Feedback, refusal, run, site_layer, write_raster

pytestmark = pytest.mark.usefixtures("provider")


def huge_raster(path, side):
    """A sparse file of zeros: next to nothing on disk, and every cell open."""
    options = ["SPARSE_OK=YES", "TILED=YES", "BIGTIFF=YES"]
    dataset = gdal.GetDriverByName("GTiff").Create(
        str(path), side, side, 1, gdal.GDT_Float32, options
    )
    dataset.SetGeoTransform((LEFT, 1, 0, TOP, 0, -1))
    reference = osr.SpatialReference()
    reference.ImportFromEPSG(32616)
    dataset.SetSpatialRef(reference)
    return str(path)


def under_a_cap(megabytes, code):
    """What code prints in a QGIS that may take only this much more memory, and two minutes."""
    start = f"""
        import re, resource, headless
        from support.tools import *
        with headless.qgis():
            used = int(re.search(r"VmSize:\\s+(\\d+)", open("/proc/self/status").read())[1]) * 1024
            resource.setrlimit(resource.RLIMIT_AS, (used + {megabytes} * 10**6,) * 2)
    """
    script = "import headless; headless.import_plugin()" + textwrap.dedent(start)
    script += textwrap.indent(textwrap.dedent(code), "    ")
    paths = {
        "PYTHONPATH": f"{headless.ROOT / 'scripts'}:{headless.ROOT / 'tests'}",
        "GSS_SEARCH": "numpy",
    }
    done = subprocess.run(
        [sys.executable, "-c", script], env=paths, capture_output=True, text=True, timeout=120
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()


def test_refusals_under_a_cap_on_memory(tmp_path):
    large, vast, fair = (
        huge_raster(tmp_path / f"{side}.tif", side) for side in (10_000, 60_000, 3500)
    )
    *memory, cells, features, edges = under_a_cap(
        600,
        f"""
        sites = site_layer([(0, 0), (1, 1)])
        for tool in ("buildcostgrid", "greedysubsetspanner", "delaunayspanner", "comparespanners"):
            print(refusal(tool, INPUT="{large}", SITES=sites))
        print(refusal("greedysubsetspanner", INPUT="{vast}", SITES=sites))
        print(refusal("greedyspanner", INPUT="{fair}"))
        print(refusal("buildcostgrid", INPUT="{fair}", EDGES="TEMPORARY_OUTPUT"))
        """,
    )
    assert len(memory) == 4
    assert all(
        "100,000,000 cells needs about 2.5 GB" in text and "coarsen" in text for text in memory
    )
    assert "3,600,000,000 cells, and the limit is 2,000,000,000" in cells
    assert "about 24,500,000 features" in features
    assert "about 49,000,000 features" in edges


def test_a_raster_larger_than_memory_can_be_coarsened_or_clipped(tmp_path):
    raster = huge_raster(tmp_path / "r.tif", 10_000)
    counts = under_a_cap(
        250,
        f"""
        print(run("buildcostgrid", INPUT="{raster}", COARSEN=100)["VERTEX_COUNT"])
        extent = "{LEFT},{LEFT + 20},{TOP - 10},{TOP}"
        print(run("buildcostgrid", INPUT="{raster}", EXTENT=extent)["VERTEX_COUNT"])
        """,
    )
    assert counts == ["10000", "200"]


def test_too_many_sites(tmp_path):
    raster = write_raster(tmp_path / "r.tif", np.ones((101, 100)))
    message = refusal("greedysubsetspanner", INPUT=raster, SITES=site_layer(np.ndindex(101, 100)))
    assert "10,100 cells, and the limit is 10,000" in message


@pytest.mark.parametrize(("tool", "count"), [("greedyspanner", "1.3"), ("buildcostgrid", "2.6")])
def test_millions_of_features_are_announced_before_any_work(tmp_path, tool, count):
    class StopWhenWarned(Feedback):
        def pushWarning(self, text):
            super().pushWarning(text)
            self.cancel()

    feedback = StopWhenWarned()
    assert (
        run(tool, feedback, INPUT=huge_raster(tmp_path / "r.tif", 800), EDGES="TEMPORARY_OUTPUT")
        == {}
    )
    assert f"about {count} million features" in feedback.warnings[0]
    assert feedback.progress() < 1


def test_running_out_of_memory_after_all_is_no_traceback(tmp_path):
    (message,) = under_a_cap(
        200,
        f"""
        from gss.algorithms.layers import limits
        limits.free_memory = lambda: 10**15
        print(refusal("buildcostgrid", INPUT="{huge_raster(tmp_path / "r.tif", 10_000)}"))
        """,
    )
    assert "ran out of memory" in message


def test_free_memory_is_part_of_the_machines():
    assert 0 < limits.free_memory() < gdal.GetUsablePhysicalRAM()


def test_a_gdal_that_cannot_tell_the_memory(monkeypatch, tmp_path):
    monkeypatch.delattr(gdal, "GetUsablePhysicalRAM")
    assert 0 < limits.free_memory() < 2**50
    assert run("buildcostgrid", INPUT=write_raster(tmp_path / "r.tif", np.ones((2, 2))))


@pytest.mark.parametrize("platform", ["win32", "darwin"])
def test_other_systems_are_asked_for_what_is_free_not_for_the_total(monkeypatch, platform):
    class Library:
        """Answers as the two systems document: 8 GB, a quarter of it free."""

        def GlobalMemoryStatusEx(self, status):
            (length,) = struct.unpack("I", ctypes.string_at(status, 4))
            ctypes.memmove(status, struct.pack("IIQQ", length, 75, 8 * 10**9, 2 * 10**9), 24)
            return length == 64

        def sysctlbyname(self, name, value, *rest):
            value[0] = {b"hw.memsize": 8 * 10**9, b"kern.memorystatus_level": 25}[name]
            return 0

    monkeypatch.setattr(ctypes, "CDLL", lambda name: Library())
    monkeypatch.setattr(sys, "platform", platform)
    assert limits.free_memory() == 2 * 10**9
