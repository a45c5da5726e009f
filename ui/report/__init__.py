"""The report of Compare Spanners: one HTML page that needs nothing else."""

from .page import Report, render_report

__all__ = ["Report", "render_report"]
