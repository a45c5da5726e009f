"""Keeping results: Save Results, its reminders, and the reports in the Results Viewer."""
