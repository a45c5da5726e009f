"""Rasters and cost grids, read into a grid of steps."""
