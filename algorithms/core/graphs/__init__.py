"""Graphs as the rest of the core sees them: any graph, the grid, and a network of routes."""
