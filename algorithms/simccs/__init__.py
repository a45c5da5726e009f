"""SimCCS text formats. No QGIS."""
