"""The parts of a page. Every text passed in is escaped here; what they return is HTML."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape

from ...algorithms.catalogue import RESOURCES


def page(title: str, *parts: str) -> str:
    style = (RESOURCES / "styles" / "report.css").read_text(encoding="utf-8")
    body = "\n".join(filter(None, parts))
    return f"""<!DOCTYPE html>
<html><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>{escape(title)}</title><style>{style}</style></head><body>
<h1>{escape(title)}</h1>
{body}
</body></html>
"""


def heading(text: str) -> str:
    return f"<h2>{escape(text)}</h2>"


def paragraph(text: str, kind: str = "") -> str:
    return f'<p class="{kind}">{escape(text)}</p>' if text else ""


def bullets(texts: Iterable[str]) -> str:
    return "<ul>" + "".join(f"<li>{escape(text)}</li>" for text in texts if text) + "</ul>"


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], words: int = 1) -> str:
    """The first `words` columns hold words, and the rest figures. Nothing if it has no rows."""

    def row(tag: str, cells: Sequence[str]) -> str:
        kinds = [' class="words"'] * words + [""] * len(cells)
        inner = (f"<{tag}{kind}>{escape(cell)}</{tag}>" for kind, cell in zip(kinds, cells))
        return f"<tr>{''.join(inner)}</tr>"

    body = "".join(row("td", cells) for cells in rows)
    return body and (
        f'<div class="scroll"><table><thead>{row("th", headings)}</thead>{body}</table></div>'
    )


def amount(value: float, digits: int = 4) -> str:
    """To some significant digits, but never with an exponent or rounded above the units."""
    if not value:
        return "0"
    decimals = max(digits - 1 - int(f"{value:e}".partition("e")[2]), 0)
    text = f"{value:,.{min(decimals, 12)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text
