"""Plans on the map: their sites' figures, refining them on a raster, and their tables."""
