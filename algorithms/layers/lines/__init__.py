"""Streets and other lines as a graph: read, joined, and given a spur to each site."""
