"""Writes resources/help: the manual as web pages, and one for each tool and model.

They are what the Help buttons open. A test fails when they are out of date.
"""

from __future__ import annotations

import re
from html import escape
from typing import Any

from markdown_it import MarkdownIt

import headless
import make_reference

FOLDER = headless.ROOT / "resources" / "help"
PAGE = """<!DOCTYPE html>
<!-- Written by scripts/make_help.py. -->
<html lang="en">
<head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>{title}</title><link rel="stylesheet" href="../styles/help.css"></head>
<body>
<nav><a href="index.html">GSS</a> <a href="tutorial.html">Tutorial</a>
<a href="tools.html">Tools</a> <a href="costs.html">Choosing costs</a>
<a href="inputs.html">Inputs</a></nav>
{body}</body>
</html>
"""


def as_page(markdown: str) -> str:
    body = MarkdownIt("commonmark").enable("table").render(markdown)
    body = re.sub(r"<(h[23])>(.*?)(?=</h)", lambda m: f'<{m[1]} id="{_anchor(m[2])}">{m[2]}', body)
    body = re.sub(r'(href|src)="([^"#:]+)(?=["#])', lambda m: f'{m[1]}="{_target(m[2])}', body)
    return PAGE.format(title=escape(markdown.partition("\n")[0].lstrip("# ")), body=body)


def _anchor(heading: str) -> str:
    return re.sub(r"[^\w\- ]", "", re.sub(r"<.*?>", "", heading)).lower().replace(" ", "-")


def _target(link: str) -> str:
    name = link.rpartition("/")[2]
    if name.endswith(".md"):
        return name.replace("README", "index").removesuffix(".md") + ".html"
    return f"../../docs/images/{name}" if name.endswith(".png") else f"../../{name}"


def _model_page(model: Any) -> str:
    texts = model.helpContent()
    inputs = [one for one in model.parameterDefinitions() if one.name() in texts]
    rows = (f"| {one.description()} | {texts[one.name()]} |" for one in inputs)
    table = "\n".join(["| input or output | meaning |", "|---|---|", *rows])
    return f"# {model.displayName()}\n\n{texts['ALG_DESC']}\n\n{table}\n"


def pages(provider: Any) -> dict[str, str]:
    """Each by its file's name."""
    from gss.algorithms.catalogue import catalogue

    sources = {"index": headless.ROOT / "README.md"}
    sources |= {path.stem: path for path in (headless.ROOT / "docs").glob("*.md")}
    texts = {name: path.read_text(encoding="utf-8") for name, path in sources.items()}
    links = (f"- [{entry.title}]({name}.md)" for name, entry in catalogue().items())
    texts["tools"] = "\n".join([make_reference.INTRODUCTION, *links])
    for tool in provider.algorithms():
        name = tool.helpUrl().rpartition("/")[2].removesuffix(".html")
        texts[name] = make_reference.section(tool)[1:] if name in catalogue() else _model_page(tool)
    return {f"{name}.html": as_page(text) for name, text in texts.items()}


if __name__ == "__main__":
    with headless.qgis() as gss_provider:
        FOLDER.mkdir(exist_ok=True)
        for old in FOLDER.glob("*.html"):
            old.unlink()
        for file, html in pages(gss_provider).items():
            (FOLDER / file).write_text(html, encoding="utf-8")
