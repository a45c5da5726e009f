"""Prints a Qt Linguist file of every text that users read: make_translation.py de > gss_de.ts.

Qt's own extractor would miss the texts of the core, which may not import Qt.
"""

from __future__ import annotations

import ast
import sys
from html import escape
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# Calls whose first argument is translated.
MARKERS = ("tr", "InputError", "FormatError", "stage")
# `Progress.warn` takes a template too, but others of its name take a finished text.
IF_LITERAL = ("warn",)


def texts() -> list[str]:
    found = set()
    for path in [*ROOT.glob("algorithms/**/*.py"), *ROOT.glob("ui/**/*.py")]:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if not isinstance(node, ast.Call) or not node.args:
                continue
            name = getattr(node.func, "id", None) or getattr(node.func, "attr", None)
            if name in (*MARKERS, *IF_LITERAL) and isinstance(node.args[0], ast.Constant):
                found.add(str(node.args[0].value))
            elif name in MARKERS and not isinstance(node.args[0], (ast.Name, ast.Attribute)):
                raise ValueError(f"{path}:{node.lineno}: give a literal text, and its values apart")
    return sorted(found)


def linguist_file(language: str) -> str:
    messages = "".join(
        f'<message><source>{escape(text)}</source><translation type="unfinished"/></message>\n'
        for text in texts()
    )
    return (
        '<?xml version="1.0" encoding="utf-8"?>\n'
        f'<TS version="2.1" language="{escape(language)}">\n'
        f"<context><name>GSS</name>\n{messages}</context>\n</TS>"
    )


if __name__ == "__main__":
    print(linguist_file(sys.argv[1]))
