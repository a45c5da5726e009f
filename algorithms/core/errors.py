"""The errors that the core raises on purpose."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from importlib import import_module
from typing import Any


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy.

    The template and its values stay apart, so that QGIS can translate the template and
    users' text is never read as a format string.
    """

    def __init__(self, template: str, **values: object) -> None:
        super().__init__(template.format(**values))
        self.template = template
        self.values = values

    def __reduce__(self) -> tuple[Any, ...]:
        """To come back from another process, as a plain InputError."""
        return partial(InputError, self.template, **self.values), ()


class IslandsError(InputError):
    """No path joins some of the sites. `islands` holds the vertices of each group."""

    def __init__(self, islands: Sequence[Sequence[int]]) -> None:
        super().__init__(
            "The sites lie on {count} islands with no path between them: {groups}. "
            "Pass allow_islands=True to span each island apart.",
            count=len(islands),
            groups=abridge_groups(islands),
        )
        self.islands = islands


class MissingPackage(InputError):
    """A module that only some work needs is absent or broken."""

    def __init__(self, module: str, reason: Exception) -> None:
        super().__init__(
            "This needs the Python module {module}, which does not load ({reason}).",
            module=module,
            reason=" ".join(str(reason).split())[:200],
        )
        self.package = module.partition(".")[0]


def require(module: str) -> Any:
    """Import late, so that a broken module disables only what needs it."""
    try:
        return import_module(module)
    # A compiled module that does not fit its NumPy raises almost anything.
    except Exception as error:
        raise MissingPackage(module, error) from error


class Cancelled(Exception):
    """The caller asked to stop."""


def abridge(items: Sequence[object], most: int = 20, separator: str = ", ") -> str:
    """List items for a message, counting those that do not fit."""
    shown = separator.join(str(item) for item in items[:most])
    return shown if len(items) <= most else f"{shown}{separator}… (+{len(items) - most})"


def percent(share: float) -> str:
    """Never 0% or 100% unless it is."""
    text = f"{share:.1%}".replace(".0%", "%")
    return text if share in (0, 1) else {"0%": "under 0.1%", "100%": "over 99.9%"}.get(text, text)


def abridge_groups(groups: Sequence[Sequence[Any]]) -> str:
    """List groups for a message, the small ones first: they are the likely strays."""
    ordered = sorted(map(sorted, groups), key=lambda group: (len(group), group))
    return abridge([f"[{abridge(group)}]" for group in ordered], separator="; ")
