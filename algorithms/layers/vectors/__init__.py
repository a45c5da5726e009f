"""Networks, overlays and tables, read from vector layers."""
