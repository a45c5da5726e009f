"""What scripts write, and the docs, keep up with the code."""

import re
import sys
from pathlib import Path
from xml.dom import minidom

import numpy as np
from qgis.PyQt.QtCore import QUrl

import headless
import make_help
import make_reference
import make_translation
from support.installed import check_output
from support.tools import SAMPLE, bands

ROOT = headless.ROOT


def test_the_tool_reference_is_current(provider):
    assert make_reference.PAGE.read_text(encoding="utf-8") == make_reference.reference(provider), (
        "run scripts/manual"
    )


def test_the_help_pages_are_current_and_their_links_lead_somewhere(provider):
    pages = make_help.pages(provider)
    shipped = {path.name: path.read_text(encoding="utf-8") for path in make_help.FOLDER.iterdir()}
    assert shipped == pages, "run scripts/manual"
    for name, page in pages.items():
        for file, anchor in re.findall(r'(?:href|src)="([^"#]*)#?([^"]*)"', page):
            assert (make_help.FOLDER / (file or name)).is_file(), f"{name} links to {file}"
            assert not anchor or f'id="{anchor}"' in pages[file or name], f"{name}: #{anchor}"


def test_every_tool_and_model_has_a_help_page_of_its_own(provider):
    for tool in provider.algorithms():
        path = Path(QUrl(tool.create().helpUrl()).toLocalFile())
        assert f"<h1>{tool.displayName()}</h1>" in path.read_text(encoding="utf-8")


def test_the_sample_is_what_its_script_makes(tmp_path):
    check_output(sys.executable, ROOT / "scripts" / "make_sample.py", tmp_path)
    assert np.allclose(
        bands(tmp_path / "cost.tif"), bands(SAMPLE / "cost.tif"), atol=0.011, equal_nan=True
    )
    assert (tmp_path / "sites.geojson").read_text() == (SAMPLE / "sites.geojson").read_text()


def test_texts_of_every_layer_reach_the_translators():
    document = minidom.parseString(make_translation.linguist_file("de"))
    sources = {node.firstChild.data for node in document.getElementsByTagName("source")}
    assert {"Routing pairs", "Keep as layer", "Label field"} <= sources
    assert any(source.startswith("{file}, line {line}") for source in sources)


def test_links_in_the_docs_lead_somewhere():
    for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")):
        for target in re.findall(r"\]\(([^)#]+)[^)]*\)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
