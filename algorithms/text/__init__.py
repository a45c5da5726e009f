"""Text files and tables, however people saved them. No QGIS."""
