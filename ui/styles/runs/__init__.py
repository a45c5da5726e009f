"""Runs in a project: what each was run with, and its name, colour and place on the map."""

from .arriving import Look, Run
from .records import RUN_PROPERTY

__all__ = ["RUN_PROPERTY", "Look", "Run"]
