"""Writes docs/tools.md from the tools themselves. A test fails when that page is out of date."""

from __future__ import annotations

from typing import Any

import headless

PAGE = headless.ROOT / "docs" / "tools.md"
INTRODUCTION = """# Tool reference

<!-- Written by scripts/manual: change the tools' help, and run it again. -->

Each tool is in the Processing toolbox under GSS, and runs by its id from `qgis_process` and from
Python. The fields of their outputs are in [formats](formats.md).

```sh
qgis_process run gss:greedysubsetspanner -- INPUT=cost.tif SITES=sites.gpkg K=1.5 OUTPUT=routes.gpkg
```

Run `qgis_process plugins enable gss` once first. On Debian 12, call `qgis_process.bin`.
"""
KINDS = {
    "raster": "raster",
    "source": "features",
    "sink": "output layer",
    "rasterDestination": "output raster",
    "fileDestination": "output file",
    "multilayer": "layers",
    "boolean": "yes or no",
    "string": "text",
    "matrix": "table",
}


def kind(parameter: Any) -> str:
    if parameter.type() == "enum":
        return "<br>".join(
            f"{number} {option}" for number, option in enumerate(parameter.options())
        )
    return KINDS.get(parameter.type(), str(parameter.type()))


def default(parameter: Any) -> str:
    from gss.algorithms.compat import plain

    value = plain(parameter.defaultValue())
    if value is None:
        return "optional" if parameter.flags() & parameter.Flag.FlagOptional else "required"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return ", ".join(map(str, value))
    return f"{value:g}" if isinstance(value, float) else str(value)


def section(tool: Any) -> str:
    lines = [f"## {tool.displayName()}", "", f"`{tool.id()}`", "", tool.shortHelpString(), ""]
    lines += ["| name | kind | default | meaning |", "|---|---|---|---|"]
    for parameter in tool.parameterDefinitions():
        meaning = f"**{parameter.description()}.** {parameter.help()}"
        lines.append(
            f"| `{parameter.name()}` | {kind(parameter)} | {default(parameter)} | {meaning} |"
        )
    lines += [
        f"| `{output.name()}` | result | | {output.description()}. |"
        for output in tool.outputDefinitions()
        if tool.parameterDefinition(output.name()) is None
    ]
    return "\n".join(lines) + "\n"


def reference(provider: Any) -> str:
    from gss.algorithms.catalogue import catalogue

    return "\n".join([INTRODUCTION, *(section(provider.algorithm(name)) for name in catalogue())])


if __name__ == "__main__":
    with headless.qgis() as gss_provider:
        PAGE.write_text(reference(gss_provider), encoding="utf-8")
