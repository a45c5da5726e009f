"""What only a GeoPackage needs: adding tables, filling in bulk, and its styles and metadata."""
