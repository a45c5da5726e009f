"""What scripts write, and the docs, keep up with the code."""

import re
import sys
from xml.dom import minidom

import numpy as np

import headless
import make_reference
import make_translation
from support.installed import check_output
from support.tools import SAMPLE, bands

ROOT = headless.ROOT


def test_the_tool_reference_is_current(provider):
    assert make_reference.PAGE.read_text(encoding="utf-8") == make_reference.reference(provider), (
        "run scripts/make_reference.py"
    )


def test_the_sample_is_what_its_script_makes(tmp_path):
    check_output(sys.executable, ROOT / "scripts" / "make_sample.py", tmp_path)
    assert np.allclose(
        bands(tmp_path / "cost.tif"), bands(SAMPLE / "cost.tif"), atol=0.011, equal_nan=True
    )
    assert (tmp_path / "sites.geojson").read_text() == (SAMPLE / "sites.geojson").read_text()


def test_texts_of_every_layer_reach_the_translators():
    document = minidom.parseString(make_translation.linguist_file("de"))
    sources = {node.firstChild.data for node in document.getElementsByTagName("source")}
    assert {"Routing pairs", "Keep as layer", "Stretch k"} <= sources
    assert any(source.startswith("{file}, line {line}") for source in sources)


def test_links_in_the_docs_lead_somewhere():
    for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")):
        for target in re.findall(r"\]\(([^)#]+)[^)]*\)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
