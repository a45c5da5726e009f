"""Corridors round routes: the lines' ends on a grid, and each corridor as an area."""
