"""The parts of a page. Every text passed in is escaped here; what they return is HTML."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from datetime import datetime
from html import escape
from itertools import zip_longest

from ...algorithms.catalogue import RESOURCES
from ...algorithms.layers.outputs.provenance import version
from ...algorithms.translation import tr
from .amounts import Cell, even_column

# In print, a table of no more rows, or a section of fewer characters, stays on one page.
_ROWS_KEPT_TOGETHER, _SHORT_SECTION = 14, 3000
_NEGATIVE_SUM = re.compile(r"\N{MINUS SIGN}[^\d\s&]+[\d,.]*\dM?")


def page(title: str, *parts: str) -> str:
    """Under its title, a page says when it was made and by which version."""
    style = (RESOURCES / "styles" / "report.css").read_text(encoding="utf-8")
    made = tr(
        "Made on {date} with GSS {version} for QGIS",
        date=datetime.now().astimezone().strftime("%Y-%m-%d %H:%M %z"),
        version=version(),
    )
    body = "\n".join(filter(None, parts))
    return f"""<!DOCTYPE html>
<html><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>{escape(title)}</title><style>{style}</style></head><body>
<h1>{escape(title)}</h1>
{paragraph(made, "made")}
{body}
</body></html>
"""


def headline(
    answer: str, figures: Iterable[tuple[str, str]] = (), cautions: Iterable[str] = ()
) -> str:
    """The answer, its main figures as pairs of a value and its name, and each caution once."""
    tiles = "".join(f"<li><b>{escape(value)}</b> {escape(name)}</li>" for value, name in figures)
    return joined(
        paragraph(answer, "verdict"),
        tiles and f'<ul class="figures">{tiles}</ul>',
        *(paragraph(caution, "caution") for caution in dict.fromkeys(cautions)),
    )


def section(title: str, *parts: str) -> str:
    """Nothing if all its parts are empty."""
    if not any(parts):
        return ""
    html = joined(heading(title), *parts)
    return f'<section class="short">{html}</section>' if len(html) < _SHORT_SECTION else html


def joined(*parts: str) -> str:
    return "\n".join(filter(None, parts))


def heading(text: str) -> str:
    return f"<h2>{escape(text)}</h2>"


def paragraph(text: str, kind: str = "") -> str:
    return f'<p class="{kind}">{_prose(text)}</p>' if text else ""


def bullets(texts: Iterable[str]) -> str:
    items = "".join(f"<li>{_prose(text)}</li>" for text in texts if text)
    return items and f"<ul>{items}</ul>"


def _prose(text: str) -> str:
    """Browsers would end a line between a minus and a currency's sign, and so hide the minus."""
    return _NEGATIVE_SUM.sub(r'<span class="unbroken">\g<0></span>', escape(text))


def table(
    headings: Sequence[str],
    rows: Iterable[Sequence[Cell]],
    words: int = 1,
    *,
    has_total: bool = False,
) -> str:
    """The first `words` columns hold words, and the rest figures. Nothing if it has no rows.

    The numbers of a column are given the same decimals, and None is a dash. The last row is set
    apart if it `has_total`.
    """

    def row(tag: str, cells: Sequence[str]) -> str:
        kinds = [' class="words"'] * words + [""] * len(cells)
        inner = (f"<{tag}{kind}>{escape(cell)}</{tag}>" for kind, cell in zip(kinds, cells))
        return f"<tr>{''.join(inner)}</tr>"

    columns = map(even_column, zip_longest(*rows, fillvalue=""))
    lines = [row("td", cells) for cells in zip(*columns)]
    body = "".join(lines)
    kind = "scroll short" if len(lines) <= _ROWS_KEPT_TOGETHER else "scroll"
    opening = '<table class="totalled">' if has_total else "<table>"
    return body and (
        f'<div class="{kind}">{opening}<thead>{row("th", headings)}</thead>{body}</table></div>'
    )
